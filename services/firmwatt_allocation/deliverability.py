"""Works out how much of an intermittent resource's output is deliverable (BPM H.3.1)."""

from typing import TypedDict

from firmwatt.rules.allocation import deliverable_ratio
from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import Registration


class Deliverability(TypedDict):
    """The deliverable share of output, and the highest output. Both are None if deliverability sets no limit."""

    deliverable_ratio: float | None
    highest_output_mw: float | None


UNLIMITED = Deliverability(deliverable_ratio=None, highest_output_mw=None)


def deliverability(row: Registration, output_mw: Floats) -> Deliverability:
    """Returns how much of `output_mw` is deliverable, or `UNLIMITED` if all of the resource's ICAP is."""
    if row.deliverable_mw >= row.icap_mw:
        return UNLIMITED
    return {
        "deliverable_ratio": deliverable_ratio(output_mw, row.deliverable_mw),
        "highest_output_mw": float(output_mw.max()),
    }
