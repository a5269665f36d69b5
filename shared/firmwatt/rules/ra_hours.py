"""Resource adequacy (RA) hours, derived from the margin of supply over load."""

from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Flags, Floats
from firmwatt.rules.peaks import highest


@dataclass(frozen=True)
class Margins:
    """The margin in each of a run of hours, and which of the hours had an emergency.

    A margin is the supply cushion divided by the load. It is NaN if either is missing.
    """

    margin: Floats
    emergency: Flags

    @classmethod
    def of(cls, cushion_mw: Floats, load_mw: Floats, emergency: Flags) -> "Margins":
        return cls(np.divide(cushion_mw, load_mw, out=np.full(len(load_mw), np.nan), where=load_mw > 0), emergency)

    def part(self, hours: slice) -> "Margins":
        return Margins(self.margin[hours], self.emergency[hours])

    def tightest(self, count: int, max_margin: float) -> Flags:
        """Marks every emergency hour, and then the hours of least margin, up to `count` in all.

        An hour whose margin is above `max_margin` is not added. A tie goes to the earlier hour.
        """
        chosen = self.emergency.copy()
        candidates = np.where(~chosen & (self.margin <= max_margin), -self.margin, np.nan)
        chosen[highest(candidates, max(0, count - int(chosen.sum())))] = True
        return chosen
