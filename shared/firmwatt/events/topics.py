"""Every topic. All have the same number of partitions, so that a resource's events meet in one of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

from firmwatt.events import schemas
from firmwatt.events.schemas import Record

ENVELOPE = ("revision", "withdrawn", "cause", "at")
TOPICS: dict[str, "Topic"] = {}


@dataclass(frozen=True, eq=False)
class Topic:
    """`route` is by resource, a copy to all partitions, or to the writer's own. An `input` is kept for ever, as is a
    topic with `history`; any other keeps only the latest event of each key. `remember` names the fields of the last
    event that its writer can look up.
    """

    name: str
    schema_name: str
    key: tuple[str, ...] = ("resource",)
    route: Literal["resource", "all", "own"] = "resource"
    input: bool = False
    history: bool = False
    remember: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        TOPICS[self.name] = self

    @property
    def schema(self) -> Record:
        return schemas.schema(self.schema_name)

    @property
    def compacted(self) -> bool:
        return not self.key or not (self.input or self.history)  # of the ticks of a clock, only the last matters

    @cached_property
    def defaults(self) -> Record:
        return schemas.defaults(self.schema)

    def key_of(self, record: Mapping[str, Any]) -> str:
        return "/".join([str(record.get(name, "")) for name in self.key]) if self.key else self.name

    def event(self, **fields: Any) -> "Event":
        return Event(self, {**self.defaults, **fields})

    def as_json(self, record: Mapping[str, Any], zone: str, *, envelope: bool = False) -> Record:
        shown = schemas.as_json(self.schema, record, zone)
        return shown if envelope else {name: value for name, value in shown.items() if name not in ENVELOPE}


class Event(NamedTuple):
    topic: Topic
    record: Record


def resource_of(record: Mapping[str, Any]) -> str:
    """Empty for an event about the whole system."""
    return record.get("resource") or ""


SUBMITTED: dict[str, Topic] = {}


def _table(name: str, schema: str, route: Literal["resource", "all"] = "resource") -> Topic:
    """Declares a table's input topic, and returns the topic of its clean facts."""
    series = schema == "HourlySeriesUpdated"
    SUBMITTED[name] = Topic(f"submitted.{name}", "ReadingsSubmitted" if series else schema, input=True)
    return Topic(name, schema, ("resource", "block" if series else "period"), route)


RESOURCES = _table("resources", "ResourcesReported")
CLASS_AVERAGES = _table("class_averages", "ClassAveragesReported", "all")
LOAD = _table("load", "HourlySeriesUpdated")
LOAD_FORECAST = _table("load_forecast", "HourlySeriesUpdated", "all")
METER = _table("meter", "HourlySeriesUpdated")
CURTAILMENT = _table("curtailment", "HourlySeriesUpdated")
GADS_PERFORMANCE = _table("gads_performance", "GadsPerformanceReported")
GADS_EVENTS = _table("gads_events", "GadsEventsReported")
COMMITMENTS = _table("commitments", "CommitmentsReported")
OFFERS = _table("offers", "OffersReported")
FORECASTS = _table("forecasts", "ForecastsReported")
OUTAGES = _table("outages", "OutagesReported")
EMERGENCIES = _table("emergencies", "EmergenciesReported")
ERCOT_CAPACITY = _table("ercot_capacity", "ErcotCapacityReported")
SUPPLY_CUSHION = _table("supply_cushion", "HourlySeriesUpdated")

TICKS = Topic("submitted.clock", "ClockTicked", (), "all", input=True)
ACKNOWLEDGEMENTS = Topic("acknowledgements", "AlertAcknowledged", ("id",), input=True)
SUBMISSIONS = Topic("submissions", "SubmissionAccepted", ("id",), input=True)

CLOCK = Topic("clock", "ClockTicked", (), "own")
HALF_HOURS = Topic("half_hours", "HalfHoursUpdated", ("resource", "table", "day"))
SET_ASIDE = Topic("set_aside", "ReadingsSetAside", ("resource", "year"))
FRESHNESS = Topic("freshness", "DataArrived", ("table", "partition"), "own")
REJECTS = Topic("rejects", "EventRejected", ("service", "topic", "partition", "offset"), "own", history=True)
PEAK_HOURS = Topic("peak_hours", "PeakHoursDetected", ("year",))
PLANNING_YEARS = Topic("planning_years", "PlanningYearsChosen", (), "all")
OUTAGE_RATES = Topic("outage_rates", "OutageRateCalculated", ("resource", "planning_year"))
WIND_STUDIES = Topic("wind_studies", "WindStudyCompleted", ("planning_year",), "all")
FLEET_ALLOCATIONS = Topic("fleet_allocations", "FleetAllocated", ("planning_year",))
PEAK_OUTPUT = Topic("peak_output", "PeakOutputSampled", ("resource", "year"))
ALLOCATIONS = Topic("allocations", "OutputAssessed", ("resource", "planning_year"))

FIGURES = ("basis", "icap_mw", "ucap_mw", "convertible_ucap_mw", "zrc")
CREDITS = Topic(
    "credits", "CreditChanged", ("resource", "planning_year"), history=True, remember=("participant", "type", *FIGURES)
)
VERDICTS = Topic("verdicts", "OffersJudged", ("resource", "day", "market"))
ALERTS = Topic(
    "alerts",
    "AlertChanged",
    ("id",),
    history=True,
    remember=("kind", "status", "participant", "planning_year", "day", "market", "closes_at", "raised_at", "notify"),
)
DELIVERIES = Topic("deliveries", "DeliveryProgressed", ("receiver",))
