"""Reads outage tickets as operators publish them: with a status, with no end yet, and sized by what is left."""

import numpy as np

from firmwatt.rules.calendar import Flags, Floats
from firmwatt.rules.outages import NO_END
from firmwatt.tables.columns.statuses import CANCELLED, SOUND
from firmwatt.tables.files.grid import Column
from firmwatt.tables.findings import MAX_ALIKE, FileReport, option, quoted
from firmwatt.tables.validation import plain


def cancelled(status: Column, report: FileReport) -> Flags:
    """Returns which outages are cancelled, and refuses a status that shows neither that nor that the outage stands."""
    texts, codes = status.distinct
    states = [plain(text) for text in texts]
    unknown = [text for text, state in zip(texts, states, strict=True) if text and state not in CANCELLED | SOUND]
    if unknown:
        stands, leave = dict.fromkeys(unknown[:MAX_ALIKE], "approved"), {status.header: unknown[:MAX_ALIKE]}
        advice = (
            f'if it does, set {option("values", {"status": stands})}, or "cancelled" for one that is taken back; '
            f"to leave out such rows, set {option('drop', leave)}"
        )
        first = int(np.argmax(np.isin(codes, [texts.index(text) for text in unknown])))
        message = f"{quoted(status.text(first))} does not say whether the outage stands; {advice}"
        report.error(message, int(status.rows[first]), status.header)
    is_cancelled = np.array([state in CANCELLED for state in states])[codes]
    if count := int(np.count_nonzero(is_cancelled)):
        report.note(f"{count:,} cancelled")
    return is_cancelled


def ends_or_open(ends_ms: Floats, end: Column, stands: Flags, report: FileReport) -> Floats:
    """Returns the ends, with NO_END for each outage that stands and has none, and warns of those."""
    is_open = np.isnan(ends_ms) & stands
    if len(still_out := np.flatnonzero(is_open & ~end.matches(r"\d"))):
        others = f", like {len(still_out) - 1:,} more" if len(still_out) > 1 else ""
        message = f"has no end{others}, so it excuses offers until a later version gives one, and precludes no credit"
        report.warn(message, int(end.rows[still_out[0]]), end.header)
    return np.where(is_open, NO_END, ends_ms)


def mw_out(given_mw: Floats, left_mw: Floats, capacity_mw: Floats, left: Column, report: FileReport) -> Floats:
    """Returns the MW that are out: those given or, failing that, the capacity less the MW that are left.

    NaN is the whole unit, which is what 0 MW left means if there is no capacity.
    """
    needs_capacity = np.isnan(given_mw) & (left_mw > 0)
    if (lacking := needs_capacity & np.isnan(capacity_mw)).any():
        for_each = {"resource": report.columns.get("resource", "resource")}
        for_each["capacity_mw"] = for_each["resource"]
        report.error(
            "gives the MW that are left, and an outage is sized by the MW that are out, so the unit's capacity is "
            "needed; name its column as capacity_mw in columns; or, with the MW in place of N, set "
            f"constants = {{ capacity_mw = N }}; or for several units, set {option('columns', for_each)} and "
            "values = { capacity_mw = { NAME = N } }",
            int(left.rows[lacking.argmax()]),
            left.header,
        )
    too_high = needs_capacity & (left_mw > capacity_mw)
    left.refuse(report, too_high, lambda at: f"{quoted(left.text(at))} is more than the capacity; are they swapped?")
    return np.where(np.isnan(given_mw) & ~too_high, (capacity_mw - left_mw).round(9), given_mw)
