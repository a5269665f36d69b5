"""A zone as the auction and the ledger see it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Zone:
    """A limit of None never binds. An external zone has no load, and may leave its CONE to follow from its regions.

    `south_share` is 0 in the north, 1 in the south, or the shift factor of an external zone that is tied to both.
    """

    name: str
    prmr_mw: float = 0.0
    lcr_mw: float = 0.0
    cil_mw: float | None = None
    cel_mw: float | None = None
    cone: float | None = None
    external: bool = False
    south_share: float = 0.0
    opted_out_mw: float = 0.0

    @property
    def required_mw(self) -> float:
        """What the auction must find for it (BPM Appendix M)."""
        return 0.0 if self.external else max(self.prmr_mw - self.opted_out_mw, self.lcr_mw)


@dataclass(frozen=True)
class RegionalLimits:
    south_to_north_mw: float
    north_to_south_mw: float
