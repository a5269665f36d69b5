"""Ratings that come from the loss-of-load model."""

import calendar
from collections.abc import Iterator

import numpy as np

from firmwatt.compare.fleet import Evidence, Fleet
from firmwatt.reports.ratings import Rating
from firmwatt.rules.allocation import allocate
from firmwatt.rules.calendar import Flags, Floats, Hours, year_hours
from firmwatt.rules.loss_of_load import Study, why_not_a_market
from firmwatt.rules.peaks import highest
from firmwatt.rules.registration import INTERMITTENT
from firmwatt.studies.facts import MissingDataError

YEARS = 5
WA_PEAK_DAYS = 12
SMALLEST_RISK = 1e-15
SMALLEST_CLASS_MW = 1e-6
MARGINAL_SHARE = 0.01


class Model:
    """A loss-of-load model of today's fleet, under the load and weather of up to five past years that have both.

    A class's output is its historical output over RMax, times today's RMax. With `half_hours`, load is half-hourly
    where the data allows. An interval with no reading from a class counts as 0.
    """

    def __init__(self, fleet: Fleet, half_hours: bool = False) -> None:
        self.fleet, facts = fleet, fleet.facts
        self.table = facts.outage_table(fleet.planning_year)
        self.parts = 2 if half_hours and facts.has_half_hours("load") else 1
        groups: dict[str, dict[str, float]] = {
            kind: {n: row.rmax_mw for n, row in fleet.of_type(kind).items() if not row.behind_meter}
            for kind in INTERMITTENT
        }
        self.members = {kind: group for kind, group in groups.items() if sum(group.values()) >= SMALLEST_CLASS_MW}
        years = [year for year in facts.load_years() if fleet.planning_year - YEARS <= year < fleet.planning_year]
        years = [year for year in years if (facts.values("load", year_hours(year, fleet.timezone).hour) > 0).any()]
        shares = {(kind, year): self._shares(kind, year) for kind in self.members for year in years}
        covered = {key for key, (_, coverage) in shares.items() if coverage >= facts.settings.elcc.min_coverage}
        self.unmeasured = [kind for kind in self.members if not any((kind, year) in covered for year in years)]
        self.members = {kind: group for kind, group in self.members.items() if kind not in self.unmeasured}
        self.years = [year for year in years if self.members and all((kind, year) in covered for kind in self.members)]
        if not self.years:
            raise MissingDataError(f"no year of the last {YEARS} has load above 0, and intermittent readings")
        self.hours = Hours.of(
            np.concatenate([year_hours(year, fleet.timezone).hour for year in self.years]), fleet.timezone
        )
        self.year = np.concatenate(
            [np.full(len(year_hours(year, fleet.timezone).hour) * self.parts, year) for year in self.years]
        )
        self.load_mw = facts.values("load", self.hours.hour, parts=self.parts)
        peak_mw = float(np.nanmax(self.load_mw[self.year == self.years[-1]]))
        if reason := why_not_a_market(self.table.capacity_mw, peak_mw, self.years[-1]):
            raise MissingDataError(reason)
        self.output_mw = {
            kind: np.nan_to_num(np.concatenate([shares[kind, year][0] for year in self.years])) * sum(group.values())
            for kind, group in self.members.items()
        }

    def _shares(self, kind: str, year: int) -> tuple[Floats, float]:
        hours = year_hours(year, self.fleet.timezone).hour
        shares = self.fleet.shares(self.fleet.ever(kind), hours, self.parts)[0]
        has_load = ~np.isnan(self.fleet.facts.values("load", hours, parts=self.parts))
        return shares, float((~np.isnan(shares[has_load])).mean())

    def study(self, month: int | None = None) -> tuple[Study, dict[str, Floats], Evidence]:
        """Returns a study of the intervals that have load, each class's output in them, and their description.

        With `month`, only that month of each year is studied.
        """
        chosen: Flags = ~np.isnan(self.load_mw) & (month is None or self.hours.month.repeat(self.parts) == month)
        if not chosen.any():
            raise MissingDataError(f"there is no load for {calendar.month_name[month or 0]}")
        options = {"uncertainty": self.fleet.facts.settings.elcc.load_uncertainty, "interval_hours": 1 / self.parts}
        study = Study(self.table, self.load_mw[chosen], self.hours.day.repeat(self.parts)[chosen], **options)
        words = "every half hour" if self.parts > 1 else "every hour"
        if month:
            words += f" of {calendar.month_abbr[month]}"
        counts = {year: count for year in self.years if (count := int((self.year[chosen] == year).sum()))}
        return study, {kind: output[chosen] for kind, output in self.output_mw.items()}, Evidence(words, counts)

    def by_size(self, class_mw: dict[str, float], season: str, evidence: Evidence) -> Iterator[Rating]:
        """Shares each class's MW among its members by RMax."""
        for kind, mw in class_mw.items():
            credit = mw / sum(self.members[kind].values())
            yield from (self.fleet.rating(name, season, credit, evidence) for name in self.members[kind])

    def missing(self) -> list[str]:
        return [f"{kind} has too few readings, and is left out" for kind in self.unmeasured]


def wa_elcc(model: Model) -> Iterator[Rating]:
    """Rates the fleet by Western Australia's ELCC method (ERA Appendix 5).

    Each class gets its ELCC at the system's own LOLH, and wind and solar split the interaction between the classes. A
    class's MW are shared among its members by their output at the daily peaks of load and of net load.
    """
    study, outputs, evidence = model.study()
    own = _own_risk(study, 0.0)
    class_mw = {kind: study.elcc_mw(output, own, "lolh") for kind, output in outputs.items()}
    interaction = study.elcc_mw(sum(outputs.values(), np.zeros(1)), own, "lolh") - sum(class_mw.values())
    sharers = [kind for kind in class_mw if kind in ("wind", "solar")] or list(class_mw)
    class_mw = _without_negatives(
        {kind: mw + interaction / len(sharers) if kind in sharers else mw for kind, mw in class_mw.items()}
    )
    days, net_mw = model.hours.day.repeat(model.parts), model.load_mw - sum(model.output_mw.values())
    peaks = np.concatenate(
        [
            highest(np.where(model.year == year, mw, np.nan), WA_PEAK_DAYS, days)
            for year in model.years
            for mw in (model.load_mw, net_mw)
        ]
    )
    evidence.hours += f"; shared by the top {WA_PEAK_DAYS} daily peaks of load and of net load"
    for kind, members in model.members.items():
        average = model.output_mw[kind][peaks] / sum(members.values())
        own_shares = (model.fleet.shares([name], model.hours.hour, model.parts)[0][peaks] for name in members)
        factors = np.array([np.where(np.isnan(shares), average, shares).mean() for shares in own_shares]).clip(0)
        credits = allocate(
            class_mw[kind] / sum(members.values()), list(members.values()), factors if factors.any() else factors + 1
        )
        yield from (
            model.fleet.rating(name, "annual", credit, evidence) for name, credit in zip(members, credits, strict=True)
        )


def caiso_elcc(model: Model) -> Iterator[Rating]:
    """Rates wind and solar by CAISO's monthly ELCC (ERA A2.2).

    The diversity adjustment is shared between the two in proportion to their standalone ELCCs.
    """
    if not {"wind", "solar"} & set(model.members):
        raise MissingDataError("it rates wind and solar, and neither has readings")
    for month in sorted(set(model.hours.month.repeat(model.parts)[~np.isnan(model.load_mw)].tolist())):
        study, outputs, evidence = model.study(month)
        outputs = {kind: output for kind, output in outputs.items() if kind in ("wind", "solar")}
        target = model.fleet.facts.settings.elcc.target_lole / 12 * len(evidence.counts)
        alone = {kind: max(0.0, study.elcc_mw(output, target)) for kind, output in outputs.items()}
        together = study.elcc_mw(sum(outputs.values(), np.zeros(1)), target)
        weights = alone if any(alone.values()) else dict.fromkeys(alone, 1.0)
        class_mw = {kind: together * weight / sum(weights.values()) for kind, weight in weights.items()}
        yield from model.by_size(class_mw, calendar.month_abbr[month].lower(), evidence)


def equivalent_firm_capacity(model: Model) -> Iterator[Rating]:
    """Rates each class as the perfectly reliable unit that could replace it at the system's own LOLH (ERA A3.1)."""
    study, outputs, evidence = model.study()
    total = sum(outputs.values(), np.zeros(1))
    own = _own_risk(study, total)
    slack = study.shift_mw(own, "lolh", total)
    class_mw = {kind: slack - study.shift_mw(own, "lolh", total - output) for kind, output in outputs.items()}
    yield from model.by_size(class_mw, "annual", evidence)


def marginal_elcc(model: Model) -> Iterator[Rating]:
    """Rates each class by the ELCC of 1 % more of it, by EUE. Load is first shifted to meet the LOLE target."""
    study, outputs, evidence = model.study()
    total = sum(outputs.values(), np.zeros(1))
    try:
        total = total - study.shift_mw(model.fleet.facts.settings.elcc.target_lole * len(model.years), "lole", total)
    except ValueError as error:
        raise MissingDataError(str(error)) from None
    eue = study.risk("eue", total)
    if eue < SMALLEST_RISK:
        raise MissingDataError("the system has no unserved energy at the target, so there is none to reduce")
    class_mw = {
        kind: study.shift_mw(eue, "eue", total + MARGINAL_SHARE * output) / MARGINAL_SHARE
        for kind, output in outputs.items()
    }
    yield from model.by_size(class_mw, "annual", evidence)


def _own_risk(study: Study, output_mw: Floats | float) -> float:
    """Returns the system's LOLH at its actual load. Raises MissingDataError if loss is negligible or certain."""
    risk = study.risk("lolh", output_mw)
    if risk < SMALLEST_RISK or risk >= study.risk("lolh", -2.0 * study.table.capacity_mw - 1e7) * (1 - 1e-9):
        state = "no measurable risk" if risk < SMALLEST_RISK else "a shortfall in every interval"
        raise MissingDataError(f"at its own load the system has {state}, so there is no level of risk to hold")
    return risk


def _without_negatives(class_mw: dict[str, float]) -> dict[str, float]:
    """Raises each negative class to 0, and scales the others down so that the sum is kept."""
    positive = sum(max(0.0, mw) for mw in class_mw.values())
    return {
        kind: max(0.0, mw) * max(0.0, sum(class_mw.values())) / positive if positive else 0.0
        for kind, mw in class_mw.items()
    }
