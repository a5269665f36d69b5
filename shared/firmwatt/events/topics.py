"""Every topic. All have the same number of partitions, so that a resource's events meet in one of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property
from typing import Any, Generic, NamedTuple, TypeVar, cast

from firmwatt import records
from firmwatt.events import schemas
from firmwatt.events.schemas import ENVELOPE, Record

E = TypeVar("E", bound=Mapping[str, Any])  # the type of a topic's events
TOPICS: dict[str, "Topic[Any]"] = {}


class Route(Enum):
    RESOURCE = auto()  # to the partition of its resource
    ALL = auto()  # a copy to every partition
    OWN = auto()  # to the partition of the worker that writes it


@dataclass(frozen=True, eq=False)
class Topic(Generic[E]):
    """An `input` is kept for ever, as is a topic with `history`; any other keeps only the latest event of each key.

    An `internal` topic carries summaries from one stage to another, and is not part of the public contract.
    Its writer can look up the `remember` and `figures` fields of a key's last event. A withdrawal repeats the first.
    """

    name: str
    carries: type[E]
    key: tuple[str, ...] = ("resource",)
    route: Route = Route.RESOURCE
    input: bool = False
    history: bool = False
    internal: bool = False
    remember: tuple[str, ...] = ()
    figures: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        TOPICS[self.name] = self

    @cached_property
    def schema_name(self) -> str:
        return self.carries.__name__

    @property
    def schema(self) -> Record:
        return schemas.schema(self.schema_name)

    @property
    def compacted(self) -> bool:
        return not self.key or not (self.input or self.history)  # of the ticks of a clock, only the last matters

    @cached_property
    def dated_by(self) -> str | None:
        """The field that says which day, block or period a result is about."""
        return next((name for name in ("day", "block", "period") if name in (*self.key, *self.remember)), None)

    @cached_property
    def fields(self) -> tuple[str, ...]:
        return tuple(field["name"] for field in self.schema["fields"])

    @cached_property
    def kept(self) -> tuple[str, ...]:
        """The fields that its writer can look up."""
        return tuple(dict.fromkeys(("resource", *self.key, *self.remember, *self.figures)))

    @cached_property
    def takes_a_table(self) -> bool:
        """Whether it is the input topic of one of the tables."""
        return self in SUBMITTED.values()

    @cached_property
    def defaults(self) -> Record:
        return schemas.defaults(self.schema)

    @cached_property
    def _annual_key(self) -> tuple[str, ...]:
        return tuple(name for name in self.key if name != "season")

    def key_of(self, record: Mapping[str, Any]) -> str:
        """The season is left out of the key of what is annual."""
        names = self._annual_key if record.get("season", "annual") == "annual" else self.key
        return "/".join([str(record.get(name, "")) for name in names]) if names else self.name

    def whole(self, record: E) -> E:
        """A copy with the default of each field that was left out."""
        return cast(E, {**self.defaults, **record})

    def event(self, record: E) -> "Event":
        return Event(self, {**self.defaults, **record})

    def as_json(self, record: E, timezone: str, *, envelope: bool = False) -> Record:
        shown = schemas.as_json(self.schema, record, timezone)
        return shown if envelope else {name: value for name, value in shown.items() if name not in ENVELOPE}


AnyTopic = Topic[Any]


class Event(NamedTuple):
    """An event on any topic, as the transports carry it. A handler is given the record, under its topic's type."""

    topic: AnyTopic
    record: Record

    def on(self, topic: Topic[E]) -> E | None:
        """Its record, if it is on this topic."""
        return cast(E, self.record) if self.topic is topic else None


def resource_of(record: Mapping[str, Any]) -> str:
    """Empty for an event about the whole system."""
    return record.get("resource") or ""


SUBMITTED: dict[str, AnyTopic] = {}


def _rows(name: str, carries: type[E], route: Route = Route.RESOURCE) -> Topic[E]:
    """Declares a table's input topic, and returns the topic of its clean facts."""
    SUBMITTED[name] = Topic(f"submitted.{name}", carries, input=True)
    return Topic(name, carries, ("resource", "period"), route)


def _series(name: str, route: Route = Route.RESOURCE) -> Topic[records.HourlySeriesUpdated]:
    SUBMITTED[name] = Topic(f"submitted.{name}", records.ReadingsSubmitted, input=True)
    return Topic(name, records.HourlySeriesUpdated, ("resource", "block"), route)


RESOURCES = _rows("resources", records.ResourcesReported)
CLASS_AVERAGES = _rows("class_averages", records.ClassAveragesReported, Route.ALL)
LOAD = _series("load")
LOAD_FORECAST = _series("load_forecast", Route.ALL)
METER = _series("meter")
CURTAILMENT = _series("curtailment")
GADS_PERFORMANCE = _rows("gads_performance", records.GadsPerformanceReported)
GADS_EVENTS = _rows("gads_events", records.GadsEventsReported)
COMMITMENTS = _rows("commitments", records.CommitmentsReported)
OFFERS = _rows("offers", records.OffersReported)
FORECASTS = _rows("forecasts", records.ForecastsReported)
OUTAGES = _rows("outages", records.OutagesReported)
EMERGENCIES = _rows("emergencies", records.EmergenciesReported)
ERCOT_CAPACITY = _rows("ercot_capacity", records.ErcotCapacityReported)
SUPPLY_CUSHION = _series("supply_cushion")
AVAILABILITY = _series("availability")
PUBLISHED_PEAK_HOURS = _rows("published_peak_hours", records.PublishedPeakHoursReported)
MARKET_PARAMETERS = _rows("market_parameters", records.MarketParametersReported, Route.ALL)
OFFICIAL_CREDITS = _rows("official_credits", records.OfficialCreditsReported)
RA_HOURS = _rows("ra_hours", records.RaHoursReported)
EXEMPTIONS = _rows("exemptions", records.ExemptionsReported)
SUSPENSIONS = _rows("suspensions", records.SuspensionsReported)
GVTC_TESTS = _rows("gvtc_tests", records.GvtcTestsReported)
DEFERRALS = _rows("deferrals", records.DeferralsReported)
LMR_CALLS = _rows("lmr_calls", records.LmrCallsReported)
ZONES = _rows("zones", records.ZonesReported)
REGIONAL_LIMITS = _rows("regional_limits", records.RegionalLimitsReported)
PEAK_FORECASTS = _rows("peak_forecasts", records.PeakForecastsReported)
LOSSES = _rows("losses", records.LossesReported)
RESPONSIBILITY = _rows("responsibility", records.ResponsibilityReported)
PEAK_CONTRIBUTIONS = _rows("peak_contributions", records.PeakContributionsReported)
LOAD_SWITCHES = _rows("load_switches", records.LoadSwitchesReported)
ZRC_ENTRIES = _rows("zrc_entries", records.ZrcEntriesReported)
ZRC_OFFERS = _rows("zrc_offers", records.ZrcOffersReported)
HEDGES = _rows("hedges", records.HedgesReported)
AUCTION_PRICES = _rows("auction_prices", records.AuctionPricesReported)

TICKS = Topic("submitted.clock", records.ClockTicked, (), Route.ALL, input=True)
ACKNOWLEDGEMENTS = Topic("acknowledgements", records.AlertAcknowledged, ("id",), input=True)
WITHDRAWALS = Topic("withdrawals", records.SubmissionWithdrawn, input=True)
FLAGS = Topic("flags", records.ChangeFlagged, input=True)
SUBMISSIONS = Topic("submissions", records.SubmissionAccepted, ("id",), input=True)

CLOCK = Topic("clock", records.ClockTicked, (), Route.OWN)
HALF_HOURS = Topic("half_hours", records.HalfHoursUpdated, ("resource", "table", "day"))
SET_ASIDE = Topic("set_aside", records.ReadingsSetAside, ("resource", "year"))
FRESHNESS = Topic("freshness", records.DataArrived, ("table", "partition"), Route.OWN)
REJECTS = Topic("rejects", records.EventRejected, ("service", "topic", "partition", "offset"), Route.OWN, history=True)
EVIDENCE_PERIOD, PLANNING_PERIOD = ("year", "season"), ("planning_year", "season")
PEAK_HOURS = Topic("peak_hours", records.PeakHoursDetected, EVIDENCE_PERIOD)
RA_HOUR_SETS = Topic("ra_hour_sets", records.RaHoursChosen, ("year", "origin", "region"), Route.ALL)
PLANNING_YEARS = Topic("planning_years", records.PlanningYearsChosen, (), Route.ALL)
OUTAGE_RATES = Topic("outage_rates", records.OutageRateCalculated, ("resource", *PLANNING_PERIOD))
ISAC = Topic("isac", records.IsacCalculated, ("resource", *PLANNING_PERIOD))
RA_HOURS_MISSED = Topic("ra_hours_missed", records.RaHoursMissed)
WIND_STUDIES = Topic("wind_studies", records.WindStudyCompleted, PLANNING_PERIOD, Route.ALL, figures=("credit",))
FLEET_RATIOS = Topic("fleet_ratios", records.FleetRatioCalculated, PLANNING_PERIOD, Route.ALL)
FLEET_ALLOCATIONS = Topic("fleet_allocations", records.FleetAllocated, PLANNING_PERIOD)
PEAK_OUTPUT = Topic("peak_output", records.PeakOutputSampled, ("resource", *EVIDENCE_PERIOD))
ALLOCATIONS = Topic("allocations", records.OutputAssessed, ("resource", *PLANNING_PERIOD))
CREDITS = Topic(
    "credits",
    records.CreditChanged,
    ("resource", *PLANNING_PERIOD),
    history=True,
    remember=("participant", "type"),
    figures=("basis", "icap_mw", "ucap_mw", "convertible_ucap_mw", "isac_mw", "sac_mw", "zrc"),
)
CALLS_JUDGED = Topic("calls_judged", records.CallsJudged, ("resource", "planning_year"))
POSITIONS = Topic("positions", records.PositionChanged, ("lse", "zone", *PLANNING_PERIOD), history=True)
DUTIES = Topic("duties", records.DutiesChanged, ("resource", "planning_year"))
VERDICTS = Topic("verdicts", records.OffersJudged, ("resource", "day", "market"))
ALERTS = Topic(
    "alerts",
    records.AlertChanged,
    ("id",),
    history=True,
    remember=(
        *("kind", "status", "participant", "planning_year", "day", "market", "closes_at", "raised_at", "notify"),
        *("season", "message", "hours", "shortfall_mw", "acknowledged"),
    ),
)
DELIVERIES = Topic("deliveries", records.DeliveryProgressed, ("receiver",))
UNDELIVERED = Topic("undelivered", records.NoticeSetAside, ("receiver", "id"))

SAMPLE_HOURS = Topic("internal.sample_hours", records.SampleHoursChosen, EVIDENCE_PERIOD, Route.ALL, internal=True)
SUMMER_OUTPUT = Topic(
    "internal.summer_output", records.SummerOutputSampled, ("resource", *EVIDENCE_PERIOD), internal=True
)
GROUPS = Topic("internal.groups", records.GroupAssessed, ("resource", *PLANNING_PERIOD), internal=True)
FLEET_OUTPUT = Topic(
    "internal.fleet_output",
    records.FleetOutputSummed,
    ("partition", *EVIDENCE_PERIOD, "block"),
    Route.OWN,
    internal=True,
)
