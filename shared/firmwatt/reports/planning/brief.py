"""What the manager's page says. Lists are whole and in order of importance; the page shows as many as fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firmwatt.records import PriceBasis, Season
from firmwatt.reports.costs import YearOutageCost
from firmwatt.reports.planning.forecast import Percentiles


@dataclass(frozen=True)
class Need:
    """The sum of some positions in one season. Prices are in $/MW-day, and costs in $."""

    required_mw: float
    held_mw: float
    short_mw: float
    prices: Sequence[float]
    price_bases: Sequence[PriceBasis]
    short_cost: float | None


@dataclass(frozen=True)
class SeasonFigures:
    """A participant's own credits in one season or annual year, and their `worth` in $ at the published prices."""

    season: Season
    zrc: float
    worth: float | None
    need: Need | None


@dataclass(frozen=True)
class ResourceChange:
    """How one resource's ZRCs moved in each season that can be compared, and the main cause."""

    resource: str
    zrc: Mapping[Season, float]
    why: str


@dataclass(frozen=True)
class Changes:
    """The changes since last year. `notes` say what was compared, and what could not be."""

    resources: Sequence[ResourceChange]
    totals: Mapping[Season, float]
    notes: Sequence[str]


@dataclass(frozen=True)
class OfficialDifference:
    resource: str
    season: Season
    zrc: float
    official_zrc: float


@dataclass(frozen=True)
class SeasonProspect:
    """The forecast of one season. `earlier_rule` is None unless direct loss of load makes `zrc` differ from it."""

    year: int
    season: Season
    zrc: Percentiles
    earlier_rule: Percentiles | None
    without_class_figure: Sequence[str]
    required_mw: float | None
    chance_short: float | None
    short_mw: Percentiles | None


@dataclass(frozen=True)
class Prospect:
    """The outlook, in order of time. With no `seasons`, `notes` say why there is none."""

    dlol_from_year: int | None
    seasons: Sequence[SeasonProspect] = ()
    notes: Sequence[str] = ()
    assumptions: Sequence[str] = ()


@dataclass(frozen=True)
class Brief:
    """One participant's planning year or, for None, that of all together.

    `credits`, `provisional`, `blocked` and `official` are counts of credits.
    """

    participant: str | None
    year: int
    credits: int
    provisional: int
    blocked: int
    seasons: Sequence[SeasonFigures]
    changes: Changes
    official: int
    official_differences: Sequence[OfficialDifference]
    outages: Sequence[tuple[str, YearOutageCost]]
    prospect: Prospect
    doubts: Sequence[str]
    assumptions: Sequence[str]
