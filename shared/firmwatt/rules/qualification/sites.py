"""Resources that share one interconnection, such as solar with storage. Together they earn at most its limit."""

from collections.abc import Mapping
from typing import NamedTuple, overload

import numpy as np

from firmwatt.rules.calendar import Floats
from firmwatt.rules.registration import Registration

SITE_STEP = "Share within its site's limit"
SOURCE = "a hybrid, as recalled; the cut in proportion is a choice"


class Site(NamedTuple):
    """One participant's resources at one site, and the different limits that they give, from the lowest."""

    name: str
    participant: str | None
    members: tuple[str, ...]
    limits_mw: tuple[float, ...]

    @property
    def limit_mw(self) -> float | None:
        """The limit that applies: the lowest that any member gives, or None if none gives one."""
        return self.limits_mw[0] if self.limits_mw else None


def sites_of(rows: Mapping[str, Registration]) -> list[Site]:
    """Returns the sites that these registrations name.

    A site belongs to one participant, so that another participant cannot cut its credits by using its name.
    """
    members: dict[tuple[str, str | None], list[str]] = {}
    for resource, row in sorted(rows.items()):
        if row.site:
            members.setdefault((row.site, row.participant), []).append(resource)
    found = []
    for (name, participant), resources in members.items():
        limits_mw = {mw for resource in resources if (mw := rows[resource].site_limit_mw) is not None}
        found.append(Site(name, participant, tuple(resources), tuple(sorted(limits_mw))))
    return found


@overload
def site_share(total_mw: float, limit_mw: float) -> float: ...
@overload
def site_share(total_mw: Floats, limit_mw: float) -> Floats: ...
def site_share(total_mw: float | Floats, limit_mw: float) -> float | Floats:
    """Returns the share of its ZRCs that each part of a site keeps: min(1, limit / total).

    `total_mw` is the sum of the parts' ZRCs before the cut, or an array of such sums. Each part's ZRCs x the share are
    then rounded to 0.1 MW again, so their sum may pass the limit by up to 0.05 MW for each part.
    """
    total = np.round(np.asarray(total_mw, float), 9)
    share = np.divide(limit_mw, total, out=np.ones_like(total), where=total > limit_mw)
    return share if share.ndim else float(share)
