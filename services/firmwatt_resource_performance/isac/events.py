"""Works out how many MW each forced GADS event took from a unit in each hour, given the events around it."""

from collections.abc import Iterable, Sequence

import numpy as np

from firmwatt.rules import gads
from firmwatt.rules.calendar import Floats, Ints
from firmwatt.rules.gads_months import Span, merged


class ForcedEvents:
    """A unit's forced outages and deratings, sized by the GADS rules. `starts` and `ends` go with `losses`.

    An event that lies wholly within an earlier full outage took nothing, and is left out of `losses`.
    """

    def __init__(self, unit: gads.Unit) -> None:
        self._unit = unit
        spans = np.array([(loss.event.start, loss.event.end) for loss in unit.losses], float).reshape(-1, 2)
        self._all_starts, self._all_ends = spans.T
        is_full = np.array([loss.event.type in gads.FULL_OUTAGES for loss in unit.losses], bool)
        out_until = np.maximum.accumulate(np.concatenate([[-np.inf], np.where(is_full, self._all_ends, -np.inf)]))
        shown = np.flatnonzero(self._all_ends > out_until[:-1]).tolist()
        forced = [at for at in shown if unit.losses[at].event.type in gads.FORCED]
        self.losses = [unit.losses[at] for at in forced]
        self.starts, self.ends = spans[forced].T
        self.full_outages = spans[is_full]

    def taken_mw(self, loss: gads.Loss, hours: Ints, short_mw: Floats, icap_mw: Floats) -> Floats:
        """Returns how much more the unit would have had available in these hours, had this one event not happened.

        The hours are ones that the event touches, in which the unit was `short_mw` below `icap_mw`. A derating gives
        back its own MW for its part of the hour, up to the shortfall. A full outage gives back all of the shortfall,
        but for what the other events would still have taken. The other events keep their sizes.
        """
        event = loss.event
        if event.type in gads.DERATINGS and not event.dominant:  # it hides nothing
            return np.minimum(short_mw, self._derated_mw([loss], hours))
        touching = np.flatnonzero((self._all_starts < hours[-1] + 1) & (self._all_ends > hours[0]))
        together = [self._unit.losses[at] for at in touching.tolist()]
        if event.type in gads.FULL_OUTAGES and len(together) == 1:
            return short_mw
        others = gads.unhidden([(each.event, each.share) for each in together if each is not loss])
        if event.type in gads.DERATINGS:
            return np.minimum(short_mw, self._derated_mw(together, hours) - self._derated_mw(others, hours))
        out = merged(each.spans[0] for each in others if each.event.type in gads.FULL_OUTAGES)
        in_service_mw = np.maximum(icap_mw, self._unit.ndc_mw(event.start)) * (1 - _covered(out, hours))
        left_mw = in_service_mw - self._derated_mw(others, hours)
        return np.maximum(0.0, short_mw - np.maximum(0.0, icap_mw - left_mw))

    def _derated_mw(self, losses: Iterable[gads.Loss], hours: Ints) -> Floats:
        """Returns the mean MW that the deratings among these losses take in each hour."""
        total_mw = np.zeros(len(hours))
        for loss in losses:
            if loss.event.type in gads.DERATINGS and loss.spans:
                total_mw += loss.share * self._unit.ndc_mw(loss.event.start) * _covered(loss.spans, hours)
        return total_mw


def _covered(spans: Sequence[Span], hours: Ints) -> Floats:
    """Returns the fraction of each hour that lies in these spans, which do not overlap."""
    fractions = np.zeros(len(hours))
    for start, end in spans:
        fractions += np.maximum(0.0, np.minimum(hours + 1, end) - np.maximum(hours, start))
    return fractions
