"""Whether a load-modifying resource (LMR) qualifies, and what its test showed (BPM 4.2.8, 4.2.9, Appendix W)."""

from collections.abc import Iterator

from firmwatt.rules.market.amounts import EPSILON_MW
from firmwatt.rules.market.calls.performance import is_untested
from firmwatt.rules.qualification.notes import WRONG_UNIT_FACTOR, Notes
from firmwatt.rules.registration import INTERMITTENT, Registration
from firmwatt.rules.steps import shown

LEAST_MW, LEAST_HOURS, LEAST_CALLS, MAX_NOTICE_HOURS = 0.1, 4, 5, 12
PASSING_SHARE, MAX_ADJUSTMENT_SHARE = 0.8, 0.5
TEST_SOURCE = "BPM 4.2.9.8"


def call_limited_credit(icap_mw: float, perfect_adjustment_mw: float, limited_adjustment_mw: float) -> float:
    """Returns the credit of demand that may be called a limited number of times, over its ICAP (BPM Appendix W).

    The adjustments are the MW that bring the system to its target LOLE. This is a study, which no credit uses.
    """
    return (icap_mw + perfect_adjustment_mw - limited_adjustment_mw) / icap_mw


def after_eligibility(row: Registration, notes: Notes) -> Registration:
    """Returns the registration, rated at 0 MW if an LMR misses one of the required terms. An empty term passes."""
    name, source = "LMR eligibility", "BPM 4.2.8" if row.is_btmg else "BPM 4.2.9"
    terms = {"notice_hours": row.notice_hours, "duration_hours": row.duration_hours, "max_calls": row.max_calls}
    empty = [column for column, value in terms.items() if value is None]
    has_terms = len(empty) < len(terms)
    if not row.is_load_modifying:
        if has_terms:
            notes.step(name, "unchanged: it is not an LMR, so its terms do not count", row.capability_mw, "MW", source)
        return row
    if missed := "; ".join(_terms_missed(row)):
        notes.doubt(f"It does not qualify as a load-modifying resource: {missed}.")
        return row.rated_at(notes.step(name, f"0, as {missed}", 0.0, "MW", source))
    if has_terms:
        notes.step(name, f"in full, as it meets every term{_documents(row)}", row.capability_mw, "MW", source)
        if empty:
            notes.assumptions.append(f"With no {' or '.join(empty)}, it is taken to meet an LMR's terms for that.")
    return row


def note_misplaced_flag(row: Registration, notes: Notes) -> None:
    if row.no_generator and row.type != "thermal":
        why = "a demand response resource registers as thermal"
        notes.disregard("The flag no_generator", why, row.capability_mw, "MW", "BPM 4.2.6.1")


def note_demand_test(row: Registration, notes: Notes) -> None:
    """Records what a demand resource's test showed. A test decides the penalty for falling short, never the MW."""
    if row.test_mw is None and row.test_adjustment_mw is None and not row.untested:
        return
    if row.type != "demand":
        notes.disregard("Demand test", "only a demand resource has one", row.test_mw or 0.0, "MW", TEST_SOURCE)
        return
    share = (row.test_mw or 0.0) / row.rmax_mw if row.rmax_mw else 0.0
    ratio = "none" if row.test_mw is None else f"tested / registered = {shown(row.test_mw)} / {shown(row.rmax_mw)}"
    notes.step("Demand test", f"{ratio}: {_verdict(row)}", share, "fraction", TEST_SOURCE)
    if row.test_mw is not None:
        notes.assumptions.append("Its test is taken to have lasted 1 h, in the calendar year before.")
    if share > WRONG_UNIT_FACTOR:
        notes.doubt(f"Its test_mw is {share:,.0f} times its registered MW. Is it in MW?")
    if row.test_adjustment_mw:
        asked_mw, most_mw = row.test_adjustment_mw, MAX_ADJUSTMENT_SHARE * row.rmax_mw
        formula = f"min({shown(asked_mw)}, half of its registered MW); it does not count in the ratio"
        notes.step("Test adjustment", formula, min(asked_mw, most_mw), "MW", TEST_SOURCE)
        if asked_mw > most_mw + EPSILON_MW:
            notes.doubt(f"Its test adjustment of {shown(asked_mw)} MW is over the {shown(most_mw)} MW that is allowed.")


def _terms_missed(row: Registration) -> Iterator[str]:
    if 0 < row.capability_mw < LEAST_MW - EPSILON_MW:
        yield f"it has {shown(row.capability_mw)} MW, under {LEAST_MW}"
    if row.duration_hours is not None and row.duration_hours < LEAST_HOURS:
        yield f"it lasts {shown(row.duration_hours)} h, under {LEAST_HOURS}"
    if row.max_calls is not None and row.max_calls < LEAST_CALLS:
        yield f"it allows {row.max_calls} calls, under {LEAST_CALLS}"
    if row.notice_hours is not None and row.notice_hours > MAX_NOTICE_HOURS:
        yield f"it needs {shown(row.notice_hours)} h of notice, over {MAX_NOTICE_HOURS}"


def _documents(row: Registration) -> str:
    if row.notice_hours is None or row.notice_hours <= 2 or row.type in INTERMITTENT:
        return ""
    needs = f"; {shown(row.notice_hours)} h of notice needs documents"
    return f"{needs} on request" if row.notice_hours < 6 else needs


def _verdict(row: Registration) -> str:
    if is_untested(row):
        return "untested, at full credit" + (", its penalty waived" if row.penalty_waived else " and a triple penalty")
    if row.test_mw is None:
        return "test_mw is empty, so it is taken as tested"
    return "it passes" if row.test_mw > PASSING_SHARE * row.rmax_mw + EPSILON_MW else "it needs an attestation"
