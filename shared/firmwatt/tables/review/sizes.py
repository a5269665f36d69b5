"""Checks each resource's RMax and commitments against the other figures that show its size."""

from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from firmwatt.rules.plausible import HIGHEST_SHARE, SLACK, TINY_SHARE
from firmwatt.rules.registration import INTERMITTENT, LOAD_SIDE, History, Registration
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt.tables.review.evidence import Evidence, once

RATING_FACTOR = 5  # how many times above or below RMax a tested capacity may be
LOOSE_FACTOR = 50  # the same, for a figure that may rightly be far from it, such as a shared interconnection
HIGHEST_ZRC_SHARE = 2  # of RMax; a demand resource's credit is above its RMax
GVTC_COLUMNS = ("gvtc_mw", "gvtc_fall_mw", "gvtc_winter_mw", "gvtc_spring_mw")
TABLES = ("resources", "gads_performance", "availability", "meter", "offers", "official_credits", "commitments")


class Figure(NamedTuple):
    """One figure that shows a resource's size, and the least and the most that it may be, as shares of RMax."""

    name: str
    mw: float
    least: float
    most: float

    def __str__(self) -> str:
        return f"{self.name} ({self.mw:,.7g})"

    def is_below(self, rows: list[Registration]) -> bool:
        """Returns whether it is too small for the RMax of all these rows. A figure of 0 shows nothing."""
        return 0 < self.mw * SLACK < self.least * min(row.rmax_mw for row in rows)

    def is_above(self, rows: list[Registration]) -> bool:
        return self.mw > self.most * SLACK * max(row.rmax_mw for row in rows)

    def is_out_of_scale(self, rows: list[Registration]) -> bool:
        return self.is_below(rows) or self.is_above(rows)


def odd_rmax(evidence: Evidence) -> Iterator[str]:
    """Warns of an RMax that several of the resource's figures contradict, or else its own registration or GADS."""
    found = {}
    for name, history in evidence.registered(*TABLES):
        if figures := against_rmax(evidence, name):
            found[name] = f"{_rmax_against(name, history.rows[-1], figures)}; correct RMax or, if it is right, those"
        elif doubt := next(_odd_ratings(evidence, name, history), None):
            found[name] = f"{doubt}; correct whichever is not in MW"
    return once(found)


def odd_commitments(evidence: Evidence) -> Iterator[str]:
    """Warns of a commitment far above RMax, or of a resource whose commitments in a year are all a tiny share of it."""
    found = {}
    for name, history in evidence.registered("commitments"):
        largest = {
            row["planning_year"]: row for row in sorted(evidence.rows("commitments", name), key=itemgetter("zrc"))
        }
        for _, row in sorted(largest.items()):
            if _commitment(row["zrc"]).is_out_of_scale(history.rows) and not against_rmax(evidence, name):
                period = PlanningPeriod.of(row)
                found[name] = (
                    f"{name}'s commitment of {row['zrc']:,.7g} ZRCs for {period.name} is out of scale with its RMax of "
                    f"{history.on(period.first_day).rmax_mw:,.7g} MW, and sets what it must offer; a ZRC is 1 MW, so "
                    "correct whichever is in another unit"
                )
                break
    return once(found)


def against_rmax(evidence: Evidence, name: str) -> list[Figure]:
    """Returns the figures that show a resource's RMax to be wrong, or an empty list if they do not.

    They do if at least two are out of scale on the same side, and no other table has one that fits. A check that would
    blame one of those figures then keeps quiet, so that the cause is reported once.
    """
    history, others = evidence.history(name), []
    for figure in (each for each in _in_other_tables(evidence, name, history) if each.mw > 0):
        if not figure.is_out_of_scale(history.rows):
            return []
        others.append(figure)
    for is_odd in (Figure.is_above, Figure.is_below):
        if all(is_odd(figure, history.rows) for figure in others):
            own = [figure for figure in _registered(history.rows[-1]) if is_odd(figure, history.rows[-1:])]
            if len(own) + len(others) >= 2 and (others or name in evidence.tables["resources"]):
                return own + others
    return []


def _odd_ratings(evidence: Evidence, name: str, history: History) -> Iterator[str]:
    """Yields a clause for each way in which the registrations or GADS months that were sent contradict RMax."""
    if name in evidence.tables["resources"]:
        for row in history.rows:
            if figures := [figure for figure in _registered(row) if figure.is_out_of_scale([row])]:
                yield _rmax_against(name, row, figures)
        sizes = [row.rmax_mw for row in history.rows if row.rmax_mw]
        if sizes and max(sizes) > LOOSE_FACTOR * min(sizes):
            yield f"{name}'s RMax is {min(sizes):,.7g} MW in one row of resources, and {max(sizes):,.7g} MW in another"
    ndc_mw = evidence.numbers("gads_performance", name, "ndc_mw")
    if len(ndc_mw := ndc_mw[ndc_mw > 0]):
        for figure in (_ndc(ndc_mw.max()), _ndc(ndc_mw.min())):
            if figure.is_out_of_scale(history.rows):
                yield _rmax_against(name, history.rows[-1], [figure])


def _rmax_against(name: str, row: Registration, figures: list[Figure]) -> str:
    return f"{name}'s RMax of {row.rmax_mw:,.7g} MW is out of scale with its {', '.join(map(str, figures))}"


def _registered(row: Registration) -> Iterator[Figure]:
    """Yields the figures of one registration. A demand resource's GVTC may rightly be small out of its season."""
    factor = LOOSE_FACTOR if row.type in LOAD_SIDE else RATING_FACTOR
    for column in GVTC_COLUMNS:
        if gvtc_mw := getattr(row, column):
            yield Figure(column, gvtc_mw, 1 / factor, RATING_FACTOR)
    if service_mw := (row.nris_mw or 0.0) + (row.eris_mw or 0.0):
        yield Figure("NRIS + ERIS", service_mw, 1 / LOOSE_FACTOR, LOOSE_FACTOR)


def _in_other_tables(evidence: Evidence, name: str, history: History) -> Iterator[Figure]:
    """Yields the resource's highest figure in each table but resources; 0 where it has none.

    Only an intermittent resource's output shows its size: another may be idle, or its meter may read its load.
    """

    def highest(table: str, column: str) -> float:
        return float(np.fmax.reduce(evidence.numbers(table, name, column), initial=0.0))

    yield _ndc(highest("gads_performance", "ndc_mw"))
    yield Figure("highest availability", evidence.extremes("availability", name).max(), TINY_SHARE, HIGHEST_SHARE)
    if not history.ever(*LOAD_SIDE):
        output = Figure("highest output", evidence.extremes("meter", name).max(), TINY_SHARE, HIGHEST_SHARE)
        if history.ever(*INTERMITTENT) or not output.is_below(history.rows):
            yield output
    yield Figure("highest offer", highest("offers", "mw"), TINY_SHARE, HIGHEST_SHARE)
    yield Figure("official credit", highest("official_credits", "zrc"), TINY_SHARE, HIGHEST_ZRC_SHARE)
    yield _commitment(highest("commitments", "zrc"))


def _ndc(mw: float) -> Figure:
    return Figure("GADS ndc_mw", mw, 1 / RATING_FACTOR, RATING_FACTOR)


def _commitment(zrc: float) -> Figure:
    return Figure("commitment", zrc, TINY_SHARE, HIGHEST_ZRC_SHARE)
