"""Works out how much of a credit on a deferred ICAP the resource has demonstrated (BPM 4.2.2, Appendix U)."""

from collections.abc import Callable

from firmwatt.records import CreditChanged
from firmwatt.rules.qualification.deferrals import SOURCE
from firmwatt.rules.qualification.notes import Notes
from firmwatt.rules.registration import Registration
from firmwatt.rules.steps import shown
from firmwatt_ucap.qualified import Deferred


def with_deferral(credit: CreditChanged, deferred: Deferred, zrc_at: Callable[[Registration], float]) -> CreditChanged:
    """Returns `credit` with the ZRCs that it has already shown, and those that its deferred test supports.

    `zrc_at` gives the ZRCs that the resource would earn on another registration.
    """
    notes, deferred_zrc = Notes([*credit["steps"]], findings=[*credit["findings"]]), credit["zrc"]
    shown_zrc, tested_zrc = min(deferred_zrc, zrc_at(deferred.shown)), None
    formula = f"ZRCs - those at the ICAP that it has shown = {shown(deferred_zrc)} - {shown(shown_zrc)}"
    notes.step("Deferred ZRCs", formula, round(deferred_zrc - shown_zrc, 1), "MW", SOURCE)
    if deferred.tested:
        tested_zrc, tested_mw = zrc_at(deferred.tested), deferred.tested.icap_mw
        formula = f"ZRCs - those at the {shown(tested_mw)} MW tested = {shown(deferred_zrc)} - {shown(tested_zrc)}"
        short_zrc = max(0.0, round(deferred_zrc - tested_zrc, 1))
        if notes.step("ZRCs not shown by its test", f"{formula}, at least 0", short_zrc, "MW", SOURCE):
            notes.doubt(
                f"Its deferred test showed {shown(tested_mw)} MW, which earns {tested_zrc:,.1f} of its "
                f"{deferred_zrc:,.1f} ZRCs. Whatever it has committed beyond that must be replaced."
            )
    return {
        **credit,
        "deferral": {"shown_zrc": shown_zrc, "tested_zrc": tested_zrc, "completed": deferred.completed},
        "steps": notes.steps,
        "findings": notes.findings,
    }
