"""Decides the unit of each numeric column, from all that the file and its source say of it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Flags, Floats, Ints
from firmwatt.settings import Source
from firmwatt.tables.columns.remarks import Remark, unread_words
from firmwatt.tables.columns.unit_words import BRACKETED, DOUBTS, PER_MW, PERCENT, is_known, only_unit, units_in
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import FileReport, UnreadableError, option, quoted
from firmwatt.tables.validation import plain

KNOWN = "W, kW, MW, GW or their watt-hours"
CUMULATIVE = "cumulative"
NOT_HOURS = re.compile(r"(?i)\b(min|mins|minutes?|s|sec|seconds?|d|days?)\b")
REGISTER_ADVICE = (
    f"if the values are a running total of energy, set {option('readings', 'register')}; "
    f"if each is its own interval's, set {option('readings', 'intervals')}"
)
PRICE_UNITS = {  # and the words in a header that mean another
    "$/MW-day": re.compile(r"[kg]w|mwh|month|\bmo\b|year|\byr\b|annual|season|cent|\u00a2|\$k|k\$|000|thousand"),
    "$/MWh": re.compile(r"[kg]w|day|month|year|cent|\u00a2|\$k|k\$|000|thousand"),
}


@dataclass(frozen=True)
class Measure:
    """The unit of each cell, or of all: what one MW is in that unit, and whether it is a unit of energy."""

    per_mw: Floats
    energy: Flags

    def scale(self, seconds: Ints | int = 3600) -> Floats:
        """Returns what the file would hold for one MW that is sustained through intervals of this length."""
        return self.per_mw * np.where(self.energy, seconds / 3600, 1.0) if self.energy.any() else self.per_mw

    def name(self, energy: bool) -> str:
        """Returns the unit of power, or of `energy`, that has the first cell's prefix: kW or kWh for either of them."""
        power = next(unit for unit, per_mw in PER_MW.items() if per_mw == self.per_mw.flat[0])
        return f"{power}h" if energy else power


class Units:
    """Decides the units of one file's columns.

    The first of these to give a unit decides: the source, a unit column, the header, a line above it; else MW. The
    source and a unit column overrule the rest, with a warning. A header and a line that disagree are refused.
    """

    def __init__(self, uom: Column | None, remarks: Sequence[Remark], source: Source, report: FileReport) -> None:
        self._uom, self._source, self._report = uom, source, report
        self._remarks = [remark for remark in remarks if remark.units]

    def of_readings(self, column: Column, hourly: bool) -> Measure:
        """Returns the unit of a column of readings. In `hourly` data, MW and MWh are the same."""
        sources, codes = column.sources or ([column], np.zeros((), np.int64))
        for source in sources:
            self._refuse_cumulative(source)
        units = [self._decide(source, "mw", hourly, lambda unit: unit != CUMULATIVE) for source in sources]
        if self._uom is not None:
            units, codes = self._by_row(self._uom, sources[0], units, codes, hourly)
        return self._measure(units, codes)

    def is_stated(self, column: Column) -> bool:
        """Returns whether anything gives the unit of a column of readings, which is otherwise taken to be MW."""
        said = [*units_in(column.label), *(unit for remark in self._remarks if remark.binds for unit in remark.units)]
        return bool(self._source.unit or self._uom is not None or only_unit(column.label) or any(map(is_known, said)))

    def of_capacity(self, column: Column, name: str) -> Measure:
        """Returns the unit of a column such as rmax_mw or energy_mwh, with no interval to turn energy into power."""

        def fits(unit: str) -> bool:
            return is_known(unit) and unit.endswith("h") == name.endswith("mwh")

        stated = self._in_label(column, name, hourly=False)
        if stated and is_known(stated) and not fits(stated) and not self._source.unit:
            message = f"is in {stated}, and {name} is {'energy' if name.endswith('mwh') else 'power'}"
            raise UnreadableError(f"{message}; is it the right column?", column=column.header)
        units, codes = [self._decide(column, name, True, fits)], np.zeros((), np.int64)
        if self._uom is not None:
            units, codes = self._by_row(self._uom, column, units, codes, hourly=True)
        return self._measure(units, codes)

    def is_percent(self, column: Column) -> bool:
        """Returns whether a column of rates is in percent, as its label says.

        A line that speaks of percentages may mean another column, so it is not applied; if it leaves doubt, the file is
        refused.
        """
        self._refuse_odd(column, [unit for unit in units_in(column.label) if unit not in (PERCENT, "pu", "per unit")])
        if PERCENT in units_in(column.label):
            return True
        remark = next((each for each in self._remarks if PERCENT in each.units), None)
        if remark and "fraction" not in column.label.lower() and (column.filled() & ~column.matches("%")).any():
            fix = "end this column's header with (%) or (fraction)"
            raise UnreadableError(f"{remark.location} speaks of percentages; {fix}", remark.row, column.header)
        return False

    def check_hours(self, column: Column) -> None:
        """Refuses a column of hours whose label gives another unit."""
        self._refuse_odd(column, [*units_in(column.label), *NOT_HOURS.findall(_brackets(column))])

    def check_price(self, column: Column, unit: str) -> None:
        """Refuses a column of prices whose label suggests a unit other than `unit`."""
        if found := PRICE_UNITS[unit].search(column.label.lower().replace("_", " ")):
            fix = "convert the values, and take that out of the header"
            raise UnreadableError(
                f"its header says {found[0]!r}, and it must be in {unit}; {fix}", column=column.header
            )

    def _refuse_cumulative(self, column: Column) -> None:
        """Refuses readings that the file calls cumulative, unless the source says what they are."""
        if re.search(r"(?i)\b(register|odometer)\b", column.label) and not self._source.readings:
            raise UnreadableError(f"its header names a register; {REGISTER_ADVICE}", column=column.header)
        places = ["its header"] if CUMULATIVE in units_in(column.label) else []
        places += [remark.location for remark in self._remarks if CUMULATIVE in remark.units]
        if places and not self._source.readings:
            raise UnreadableError(f"{places[0]} says {CUMULATIVE!r}; {REGISTER_ADVICE}", column=column.header)

    def _refuse_odd(self, column: Column, units: list[str]) -> None:
        if units:
            fix = "convert the values, and take that out of the header"
            raise UnreadableError(f"{quoted(units[0])} is not a unit for this column; {fix}", column=column.header)
        self._warn_of_words(column)

    def _warn_of_words(self, column: Column) -> None:
        if words := unread_words(column.label):
            self._report.warn(f"{quoted(' '.join(words))} in its header is not understood", None, column.header)

    def _measure(self, units: list[str], codes: Ints) -> Measure:
        for unit in sorted(set(units) - {"MW"}):
            self._report.note(f"values in {unit}")
        per_mw = np.array([PER_MW[unit.removesuffix("h")] for unit in units])
        return Measure(per_mw[codes], np.array([unit.endswith("h") for unit in units])[codes])

    def _decide(self, column: Column, name: str, hourly: bool, may_mean: Callable[[str], bool]) -> str:
        """Returns a column's unit. `may_mean` says which of the units in a remark could be this column's."""
        stated = self._in_label(column, name, hourly)
        # A header that is just the column's standard name, such as mw, may not be meant as a unit.
        is_explicit = bool(stated) and plain(column.label) != plain(name)
        remarks = [(remark, said) for remark in self._remarks if (said := list(filter(may_mean, remark.units)))]
        if told := self._source.unit:
            others = [(remark.location, said) for remark, said in remarks]
            if is_explicit:
                others.append(("its header", [stated or ""]))
            for location, said in others:
                if not any(_same(told, unit, hourly) for unit in said):
                    self._report.warn(
                        f"{location} says {said[0]}, but unit says {told}, which is used", None, column.header
                    )
            return told
        self._check_label(column, stated)
        for remark, said in remarks:
            if not stated and remark.binds and all(is_known(unit) and _same(unit, said[0], hourly) for unit in said):
                stated = said[0]
                if not _same(stated, "MW", hourly):
                    self._report.warn(f"the values are read in {stated}, as {remark.location} says")
            elif (stated or len(said) == 1) and any(_same(stated or "MW", unit, hourly) for unit in said):
                continue
            elif self._uom is not None or (is_explicit and not (remark.advice or (remark.binds and is_known(said[0])))):
                self._report.warn(f"{remark.location} says {said[0]}, which is not applied", None, column.header)
            else:
                doubt = (
                    f"{remark.location} says {' and '.join(said)}, and this column would be read in {stated or 'MW'}"
                )
                raise UnreadableError(f"{doubt}; {remark.advice or _choice(*said, stated)}", remark.row, column.header)
        return stated or "MW"

    def _in_label(self, column: Column, name: str, hourly: bool) -> str | None:
        """Returns the unit in a column's label, if any. It may be one that is not known."""
        own_name = plain(BRACKETED.sub("", column.label)) == plain(name)
        units = (own_name and units_in(_brackets(column))) or units_in(column.label)
        if self._source.readings:
            units = tuple(unit for unit in units if unit != CUMULATIVE)
        if not units and (alone := only_unit(column.label)):
            self._report.warn(f"is read as values in {alone}; if that is not so, set unit", None, column.header)
            return alone
        if not self._source.unit and any(not _same(units[0], unit, hourly) for unit in units[1:]):
            unknown = [unit for unit in units if not is_known(unit)]
            if unknown:
                return unknown[0]
            raise UnreadableError(f"its header says {' and '.join(units)}; {_choice(*units)}", column=column.header)
        return units[0] if units else None

    def _check_label(self, column: Column, stated: str | None) -> None:
        words = unread_words(column.label)
        if stated in DOUBTS or (words and not stated and self._uom is None):
            doubt = f"{quoted(stated or ' '.join(words))} in its header may be a unit, or may not"
            raise UnreadableError(f"{doubt}; {_choice(DOUBTS.get(stated or ''))}", column=column.header)
        if stated and not is_known(stated):
            fix = f"convert the values to {KNOWN}, or choose another column"
            raise UnreadableError(f"{quoted(stated)} cannot be turned into MW; {fix}", column=column.header)
        if column.header not in self._source.columns.values():
            self._warn_of_words(column)

    def _by_row(
        self, uom: Column, column: Column, units: list[str], codes: Ints, hourly: bool
    ) -> tuple[list[str], Ints]:
        """Returns the units, and each row's index among them. A filled cell of the unit column overrides `units`."""
        texts, text_codes = uom.distinct
        named = [only_unit(text) or text for text in texts]
        given = [unit for unit in named if is_known(unit)]
        differing = [unit for unit in named if unit and not _same(units[0], unit, hourly)]
        if self._source.unit:
            if differing:
                self._report.warn(f"says {differing[0]}, but unit says {units[0]}, which is used", None, uom.header)
            return units, codes
        unknown = np.array([bool(unit) and not is_known(unit) for unit in named])[text_codes]
        fix = f"if this column is not the unit, set {option('ignore', [*self._source.ignore, uom.header])}"
        uom.refuse(self._report, unknown, lambda at: f"{quoted(uom.text(at))} is not {KNOWN}; {fix}")
        if differing and units_in(column.label) and not re.fullmatch(r"(?i)mw|[a-z_]+_mwh?", column.label):
            self._report.warn(
                f"says {differing[0]}, which is used, but {column.header!r} says {units[0]}", None, uom.header
            )
        index = np.array([len(units) + given.index(unit) if unit in given else -1 for unit in named])[text_codes]
        return units + given, np.where(index >= 0, index, codes)


def _brackets(column: Column) -> str:
    return " ".join(BRACKETED.findall(column.label))


def _same(unit: str, other: str, hourly: bool) -> bool:
    return unit == other or (hourly and unit.removesuffix("h") == other.removesuffix("h"))


def _choice(*units: str | None) -> str:
    """Returns advice on how to choose among these units with the `unit` option."""
    known = dict.fromkeys(unit for unit in units if unit and is_known(unit))
    if len(known) < 2:
        known["MW"] = None
    return f"if the values are in {' or '.join(known)}, set {' or '.join(option('unit', unit) for unit in known)}"
