"""Draws the RA hours and the peak hours that are neither posted nor derivable, from those of past years."""

from collections.abc import Mapping, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from firmwatt.records import Season
from firmwatt.rules.calendar import HOUR_MS, Flags, Ints, slice_within
from firmwatt.rules.peaks import PEAK_DAYS
from firmwatt.rules.ra_hours import Margins
from firmwatt.rules.seasons import SEASONS, EvidencePeriod, data_year_hours
from firmwatt.settings import Seasons
from firmwatt.stages.spans import days_span
from firmwatt_engine.planning.drawing.futures import DRAWS, Streams
from firmwatt_peak_hours.stage import PeakHours
from firmwatt_resource_performance.isac.ra_sets import RaSets
from firmwatt_resource_performance.isac.working import ENOUGH_MARGINS

SPELL_GAP_HOURS = 72  # hours that are no further apart belong to one spell of weather, and are drawn together
SHIFT_DAYS = 14  # the most by which a spell moves from its own date
EVENNESS = 0.5  # of the spells' random weights; it is below 1, as the spells of one year are alike
NO_HOURS = np.zeros(0, np.int64)


class PastHours(NamedTuple):
    """The hours that counted in one past period. `counts` marks those of which a period has a set number."""

    period: range
    hours: Ints
    counts: Flags


class Placed(NamedTuple):
    """Past hours that one draw has placed in another year: where each now is, and where it came from."""

    hours: Ints
    sources: Ints


def place(past: Sequence[PastHours], period: range, random: np.random.Generator) -> list[Placed]:
    """Returns, for each draw, past spells near their own dates in `period`, with as many hours as one past year had.

    Each draw favours some spells over others, since so few years cannot show what is usual.
    """
    spells: list[tuple[Ints, Flags, int, range]] = []  # hours, counts, hours to the same date, and the days it may move
    for each in past:
        offset = round((period.start - each.period.start) / 24) * 24
        for at in np.split(np.arange(len(each.hours)), np.flatnonzero(np.diff(each.hours) > SPELL_GAP_HOURS) + 1):
            if len(at):
                earliest = -((each.hours[at[0]] + offset - period.start) // 24)
                latest = max(earliest, (period.stop - 1 - each.hours[at[-1]] - offset) // 24)
                days = range(max(earliest, -SHIFT_DAYS), min(latest, SHIFT_DAYS) + 1)
                spells.append((each.hours[at], each.counts[at], offset, days))
    if not spells:
        return [Placed(NO_HOURS, NO_HOURS)] * DRAWS
    placed = []
    for wanted in random.choice([np.count_nonzero(each.counts) for each in past], DRAWS).tolist():
        picks = random.choice(len(spells), 4 * len(spells), p=random.dirichlet(np.full(len(spells), EVENNESS)))
        chosen: dict[int, int] = {}
        for pick, luck in zip(picks.tolist(), random.random(len(picks)).tolist(), strict=True):
            if not wanted:
                break
            hours, counts, offset, days = spells[pick]
            shift = offset + 24 * days[int(luck * len(days))]
            for hour, does_count in zip(hours.tolist(), counts.tolist(), strict=True):
                if wanted and hour + shift not in chosen and hour + shift in period:
                    chosen[hour + shift] = hour
                    wanted -= does_count
        placed.append(Placed(np.array(list(chosen), np.int64), np.array(list(chosen.values()), np.int64)))
    return placed


def _known_until(has_value: Flags) -> int:
    """Returns how many of a period's first hours a series covers. With too many gaps, it covers none."""
    length = int(np.flatnonzero(has_value).max(initial=-1)) + 1
    return length if np.count_nonzero(has_value) >= ENOUGH_MARGINS * length else 0


class RaDraw(NamedTuple):
    """One draw's RA hours in a data year, as masks over its hours. `placed` has those that came from past years."""

    seasonal: Flags
    annual: Flags
    placed: Placed


class RaYear:
    """What is known of one region's RA hours in one data year.

    A posting settles every season up to that of its last hour. After those, the margins so far settle which of their
    own hours are the tightest, but not how many of them will stay in the sets.
    """

    def __init__(self, year: int, region: str | None, sets: RaSets, peak_hours: PeakHours, options: Seasons) -> None:
        timezone, self._options = peak_hours.timezone, options
        self.hours, self.today = data_year_hours(year, timezone), sets.of(year, region)
        self.seasons = {each: slice_within(EvidencePeriod(year, each).hours(timezone), self.hours) for each in SEASONS}
        is_posted = self.today.origin == "posted"
        self._seasonal, self._annual = self.today.seasonal & is_posted, self.today.annual & is_posted
        last_posted = np.flatnonzero(self._seasonal | self._annual).max(initial=-1)
        margins = peak_hours.tightness(year).margins
        self.known, unposted = np.zeros(len(self.hours), bool), np.ones(len(self.hours), bool)
        for at in self.seasons.values():
            if at.start <= last_posted:
                self.known[at], unposted[at] = True, False
            else:
                self.known[at][: _known_until(~np.isnan(margins.margin[at]))] = True
        self._margins = Margins(np.where(self.known & unposted, margins.margin, np.nan), margins.emergency & unposted)
        self._tightest = cache(self._find_tightest)

    def past(self, season: Season) -> PastHours | None:
        """Returns a season's hours to draw from, or None unless all of them are known."""
        at = self.seasons[season]
        if not self.known[at].all():
            return None
        seasonal, annual = (each[at] for each in self.settled)
        hours = np.flatnonzero(seasonal | annual)
        return PastHours(self.hours[at], self.hours[at].start + hours, seasonal[hours])

    @property
    def settled(self) -> tuple[Flags, Flags]:
        """The seasonal and the annual hours, were no more to come."""
        return self.completed(*np.zeros((2, len(self.hours)), bool))

    def completed(self, seasonal: Flags, annual: Flags) -> tuple[Flags, Flags]:
        """Returns these drawn hours with the posted ones, and with as many of the tightest so far as still fit."""
        seasonal, annual = seasonal | self._seasonal, annual | self._annual
        for season, at in self.seasons.items():
            seasonal[at] |= self._tightest(season, self._options.ra_hours - np.count_nonzero(seasonal[at]))
        return seasonal, annual | self._tightest("annual", self._options.annual_ra_hours - np.count_nonzero(annual))

    def _find_tightest(self, season: Season, count: int) -> Flags:
        return self._margins.part(self.seasons.get(season, slice(None))).tightest(count, self._options.max_margin)


class RaHours:
    """Draws one region's RA hours in a run of data years. A year that is settled has only one draw."""

    def __init__(self, streams: Streams, years: Mapping[int, RaYear], options: Seasons) -> None:
        self._streams, self.years, self.options = streams, years, options
        self.past = {
            season: [past for each in self.years.values() if (past := each.past(season))] for season in SEASONS
        }
        self._first_hour = years[min(years)].hours.start
        self._seasonal, self._annual = map(
            np.concatenate, zip(*(each.settled for each in self.years.values()), strict=True)
        )
        self.draws = cache(self._draw)

    def _draw(self, year: int) -> list[RaDraw]:
        its = self.years[year]
        by_season = [
            place(self.past[season], its.hours[at], self._streams.of("RA hours", year, season))
            for season, at in its.seasons.items()
            if not its.known[at].all()
        ]
        if not by_season:
            return [RaDraw(*its.settled, Placed(NO_HOURS, NO_HOURS))]
        draws = []
        for seasons in zip(*by_season, strict=True):
            hours, sources = map(np.concatenate, zip(*seasons, strict=True))
            is_open = ~its.known[hours - its.hours.start]
            placed, (seasonal, annual) = Placed(hours[is_open], sources[is_open]), np.zeros((2, len(its.hours)), bool)
            seasonal[placed.hours - its.hours.start] = self._seasonal[placed.sources - self._first_hour]
            annual[placed.hours - its.hours.start] = self._annual[placed.sources - self._first_hour]
            draws.append(RaDraw(*its.completed(seasonal, annual), placed))
        return draws


class PeakYear(NamedTuple):
    """What is known of one period's peak hours. Those found from load so far are highest first."""

    period: range  # the days on which they may fall
    hours: list[int]
    known_until: int

    @property
    def is_known(self) -> bool:
        return self.known_until >= self.period.stop


class Peaks:
    """Draws the peak hours of each evidence period. Published ones settle it, as does the load so far as it goes."""

    def __init__(self, streams: Streams, years: range, peak_hours: PeakHours) -> None:
        self._streams, self._years = streams, years
        self.of = cache(partial(_peak_year, peak_hours, peak_hours.published_hours()))
        self.draws = cache(self._draw)

    def past(self, season: Season) -> list[PastHours]:
        known = (each for year in self._years if (each := self.of(EvidencePeriod(year, season))).is_known)
        return [PastHours(each.period, np.sort(each.hours), np.ones(len(each.hours), bool)) for each in known]

    def _draw(self, period: EvidencePeriod) -> list[Placed]:
        """Returns each draw's peak hours. One that was found from load is its own source."""
        its, draws = self.of(period), []
        for hours, sources in place(self.past(period.season), its.period, self._streams.of("peak hours", *period)):
            is_open = hours >= its.known_until
            kept = np.array(its.hours[: max(0, PEAK_DAYS - int(np.count_nonzero(is_open)))], np.int64)
            draws.append(Placed(np.concatenate([kept, hours[is_open]]), np.concatenate([kept, sources[is_open]])))
        return draws


def _peak_year(stage: PeakHours, published: dict[EvidencePeriod, list[int]], period: EvidencePeriod) -> PeakYear:
    days = range(*days_span(period.first_peak_day, period.last_peak_day, stage.timezone))
    if period in published:
        return PeakYear(days, published[period], days.stop)
    length = _known_until(~np.isnan(stage.load.hours(days.start, days.stop)))
    found = [each["interval_end"] // HOUR_MS - 1 for each in stage.ranked(period)] if length else []
    return PeakYear(days, found, days.start + length)
