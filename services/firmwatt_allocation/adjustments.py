"""Explains how outage treatments changed a resource's output history, or why they did not (BPM 4.2.3.5)."""

from collections.abc import Iterable, Sequence

from firmwatt.records import Finding, SummerOutputSampled
from firmwatt.rules.outage_treatments import ADJUSTING
from firmwatt.rules.seasons import EvidencePeriod

STEP, SOURCE = "Outage adjustments", "BPM 4.2.3.5"


def is_adjusted(samples: Iterable[SummerOutputSampled]) -> bool:
    return any(each["adjusted"] for each in samples)


def describe_adjusted(samples: Iterable[SummerOutputSampled]) -> str:
    """Returns a phrase that says how many hours were dropped and how many were prorated."""
    counts = [found for each in samples if (found := each["adjusted"])]
    above_rmax = sum(each["above_rmax"] for each in counts)
    held = f" ({above_rmax:,} held to RMax, as it made more than the outage left)" if above_rmax else ""
    parts = (
        (sum(each["excluded"] for each in counts), "dropped as outside management control"),
        (sum(each["fully_out"] for each in counts), "dropped for a full outage"),
        (sum(each["prorated"] for each in counts), f"prorated by RMax / (RMax - outage MW){held}"),
    )
    said = [f"{hours:,} hour{'s' if hours > 1 else ''} {what}" for hours, what in parts if hours]
    return ", ".join(said) or "its outages take no MW from a judged hour that has a reading"


def not_applied_to_wind(samples: Sequence[SummerOutputSampled]) -> list[Finding]:
    """Returns a finding if a wind resource's outages name an adjusting treatment, since none applies to wind.

    `samples` are the samples on which its credit rests, in order.
    """
    unused = [(each, name) for each in samples for name in each["treatments"] if name in ADJUSTING]
    if not unused:
        return []
    names = " or ".join(sorted({name for _, name in unused}))
    when = ", ".join(dict.fromkeys(EvidencePeriod.of(each).name for each, _ in unused))
    why = "wind is judged on all of its peak hours"
    message = f"Its outages marked {names} do not change its output in {when}, as {why} ({SOURCE})."
    return [{"kind": "not_modelled", "message": message}]
