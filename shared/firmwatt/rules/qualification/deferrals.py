"""Deferrals, which accredit a resource on an ICAP that it has yet to show (BPM 4.2.2, Appendix U)."""

from collections.abc import Sequence
from dataclasses import replace

from firmwatt.records import Deferral
from firmwatt.rules.calendar import planning_year_of
from firmwatt.rules.qualification.notes import WRONG_UNIT_FACTOR, Notes, day_at
from firmwatt.rules.registration import LOAD_SIDE, Registration
from firmwatt.rules.steps import shown

SOURCE = "BPM 4.2.2"


def year_deferred(deferral: Deferral, timezone: str) -> int:
    """Returns the planning year that a deferral names, or else the next one to start after its notice."""
    return deferral["planning_year"] or planning_year_of(day_at(deferral["notified"], timezone)) + 1


def valid_deferral(
    row: Registration, deferrals: Sequence[Deferral], planning_year: int, timezone: str, notes: Notes
) -> Deferral | None:
    """Returns the planning year's latest valid deferral, if any. The notes say why each other one is disregarded."""
    found = None
    for each in sorted(deferrals, key=lambda each: (-each["notified"], each["planning_year"] is None)):
        if year_deferred(each, timezone) != planning_year:
            continue
        if why := _fault(row, each, planning_year, timezone) or ("another counts" if found else None):
            notes.disregard(deferral_name(each, timezone), why, each["icap_mw"], "MW", SOURCE)
        else:
            found = each
    return found


def deferral_name(deferral: Deferral, timezone: str) -> str:
    return f"Deferral notified on {day_at(deferral['notified'], timezone)}"


def at_icap(row: Registration, icap_mw: float) -> Registration:
    """Returns the registration with this ICAP. Any interconnection service that it lacks is assumed to come as NRIS."""
    lacking_mw = icap_mw - row.service_mw
    if lacking_mw > 0 and not row.provisional:
        row = replace(row, nris_mw=(row.nris_mw or 0.0) + lacking_mw)
    return row.rated_at(icap_mw)


def deferred(
    registered: Registration, so_far: Registration, deferral: Deferral, timezone: str, notes: Notes
) -> Registration:
    """Returns the registration at its deferred ICAP. `so_far` has the capacity that the resource has already shown."""
    icap_mw, shown_mw = deferral["icap_mw"], so_far.icap_mw
    formula = f"the whole ICAP that is expected, of which {shown(min(icap_mw, shown_mw))} MW has been shown"
    notes.step(deferral_name(deferral, timezone), formula, icap_mw, "MW", SOURCE)
    row = at_icap(registered, icap_mw)
    if row.nris_mw != registered.nris_mw:
        notes.assumptions.append("The deferred ICAP above its NRIS + ERIS is taken to come with NRIS.")
    if icap_mw > registered.rmax_mw:
        notes.assumptions.append(
            f"The deferred ICAP is above its RMax of {shown(registered.rmax_mw)} MW, as in an uprate."
        )
    if icap_mw < shown_mw:
        notes.doubt(
            f"It is accredited on a deferred ICAP of {shown(icap_mw)} MW, though it has shown {shown(shown_mw)} MW. "
            "A deferral gives the whole ICAP, not the increase."
        )
    return row


def tested_icap_mw(row: Registration, deferral: Deferral, notes: Notes) -> float | None:
    """Returns the deferral's test result, or None if it has none or the result is implausibly large."""
    mw = deferral["tested_icap_mw"]
    if mw is None and deferral["completed"] is not None:
        notes.doubt("Its deferral is marked completed, but has no tested_icap_mw.")
    if mw is not None and (why := _too_large(row, mw)):
        notes.disregard("The deferral's tested_icap_mw", why, mw, "MW", SOURCE)
        return None
    return mw


def _fault(row: Registration, deferral: Deferral, planning_year: int, timezone: str) -> str | None:
    due = f"{planning_year}-02-15"
    if row.type in LOAD_SIDE:
        return f"a {row.type} resource has no ICAP to defer"
    if day_at(deferral["notified"], timezone) > due:
        return f"notice was due by {due}"
    return _too_large(row, deferral["icap_mw"])


def _too_large(row: Registration, mw: float) -> str | None:
    is_wrong = mw > WRONG_UNIT_FACTOR * row.rmax_mw
    return f"{shown(mw)} MW cannot be right for an RMax of {shown(row.rmax_mw)} MW" if is_wrong else None
