"""The inputs to the market model for one planning period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from firmwatt import records
from firmwatt.rules.registration import History
from firmwatt.rules.seasons import PlanningPeriod


@dataclass(frozen=True)
class Credited:
    """A resource's credit as the market uses it: the official figure if there is one."""

    participant: str | None
    zone: str | None
    zrc: float
    ucap_mw: float
    is_provisional: bool = False
    deferral: records.DeferredCredit | None = None


@dataclass(frozen=True)
class MarketFacts:
    """The market's input rows that apply to one planning period. Each mapping is by resource."""

    period: PlanningPeriod
    timezone: str
    prm: float
    zones: Sequence[records.ZoneRow]
    limits: Sequence[records.RegionalLimitsRow]
    forecasts: Sequence[records.PeakForecast]
    losses: Sequence[records.Losses]
    responsibility: Sequence[records.Responsibility]
    contributions: Sequence[records.PeakContribution]
    switches: Sequence[records.LoadSwitch]
    hedges: Sequence[records.HedgeRow]
    prices: Sequence[records.AuctionPrice]
    registered: Mapping[str, History]
    credits: Mapping[str, Credited]
    entries: Mapping[str, Sequence[records.ZrcEntry]]
    offers: Mapping[str, Sequence[records.ZrcOffer]]
    commitments: Mapping[str, Sequence[records.Commitment]]
    suspensions: Mapping[str, Sequence[records.Suspension]]
    catastrophes: Mapping[str, Sequence[records.Outage]]
    calls: Mapping[str, records.CallsJudged]
    calls_last_year: Mapping[str, records.CallsJudged]

    def owner(self, resource: str, day: str | None = None) -> str | None:
        """Returns the resource's owner on that day, by default the period's first, or None if it is not registered."""
        history = self.registered.get(resource)
        return history.on(day or self.period.first_day).participant if history else None
