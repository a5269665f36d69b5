"""Computes a year's curve of wind ELCC against penetration (wind report section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.rules.loss_of_load import Study

GOOD_FIT = 0.99
COARSE_MW, FINE_MW = 2.0**-20, 2.0**-53


def exact_sums(output_mw: Floats) -> tuple[Floats, Floats]:
    """Adds up the rows, as a coarse sum and a fine one. A group of rows may be summed apart and added in later.

    Each value is split into multiples of COARSE_MW and FINE_MW, which doubles add without rounding for up to two
    million rows and 8 x 10^9 MW. So neither the order of the rows nor their grouping can change a bit of the total.
    """
    steps = output_mw / COARSE_MW
    coarse = np.rint(steps)
    steps -= coarse
    steps *= COARSE_MW / FINE_MW
    return coarse.sum(axis=0) * COARSE_MW, np.rint(steps, out=steps).sum(axis=0) * FINE_MW


@dataclass(frozen=True)
class WindYear:
    """One year's system and load, and its wind fleet's output in the same hours."""

    study: Study
    output_mw: Floats
    installed_mw: float
    peak_load_mw: float
    target_lole: float

    @property
    def penetration(self) -> float:
        return self.installed_mw / self.peak_load_mw

    def elcc_at(self, penetration: float) -> float:
        """Returns ELCC as a fraction of installed MW, with output and installed MW both scaled to this penetration."""
        scale = penetration / self.penetration
        installed_mw = self.installed_mw * scale
        return self.study.elcc_mw(self.output_mw * scale, self.target_lole) / installed_mw if installed_mw else 0.0

    def curve(self, points: Sequence[float]) -> dict[float, float]:
        return {penetration: self.elcc_at(penetration) for penetration in sorted({self.penetration, *points})}


def read_curve(curve: dict[float, float], penetration: float) -> tuple[float | None, float | None]:
    """Fits a quadratic to the curve, and returns its value at this penetration and its R squared.

    The value is None if the fit is poor or the penetration is outside the curve. Both are None with under 3 points.
    """
    x, y = np.array(list(curve)), np.array(list(curve.values()))
    if len(x) < 3:
        return None, None
    quadratic = np.polynomial.Polynomial.fit(x, y, 2, full=True)[0]
    spread = float(((y - y.mean()) ** 2).sum())
    r_squared = 1 - float(((y - quadratic(x)) ** 2).sum()) / spread if spread > 1e-20 else 1.0
    usable = r_squared >= GOOD_FIT and x.min() <= penetration <= x.max()
    return float(quadratic(penetration)) if usable else None, r_squared
