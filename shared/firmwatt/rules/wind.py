"""A year's ELCC curve against penetration (wind report section 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.rules.loss_of_load import Study

GOOD_FIT = 0.99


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
        """ELCC as a fraction of installed MW, with output and installed MW scaled together to this penetration."""
        scale = penetration / self.penetration
        installed_mw = self.installed_mw * scale
        return self.study.elcc_mw(self.output_mw * scale, self.target_lole) / installed_mw if installed_mw else 0.0

    def curve(self, points: Sequence[float]) -> dict[float, float]:
        return {penetration: self.elcc_at(penetration) for penetration in sorted({self.penetration, *points})}


def read_curve(curve: dict[float, float], penetration: float) -> tuple[float | None, float | None]:
    """A quadratic's value at this penetration, and its R squared. The value is None where the fit is not to be used."""
    x, y = np.array(list(curve)), np.array(list(curve.values()))
    if len(x) < 3:
        return None, None
    quadratic = np.polynomial.Polynomial.fit(x, y, 2, full=True)[0]
    spread = float(((y - y.mean()) ** 2).sum())
    r_squared = 1 - float(((y - quadratic(x)) ** 2).sum()) / spread if spread > 1e-20 else 1.0
    usable = r_squared >= GOOD_FIT and x.min() <= penetration <= x.max()
    return float(quadratic(penetration)) if usable else None, r_squared
