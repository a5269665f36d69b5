"""Sets a participant's drawn credits against what it must hold, as the market's own books give that."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import fsum

import numpy as np

from firmwatt.reports.planning.forecast import Percentiles
from firmwatt.reports.results import Results
from firmwatt.rules.calendar import Floats
from firmwatt.rules.market.model import MarketModel
from firmwatt.rules.market.positions import positions
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine.planning.drawing.futures import DRAWS


def percentiles(draws: Floats) -> Percentiles:
    """Returns the 10th, 50th and 90th percentiles. Each is one of the draws."""
    in_order = np.sort(draws)
    low, middle, high = (round(float(in_order[round(at * (len(draws) - 1))]), 6) + 0.0 for at in (0.1, 0.5, 0.9))
    return Percentiles(low=low, middle=middle, high=high)


@dataclass
class Standing:
    """All that sets one participant's position in one planning period, but for its own calculated credits.

    `traded_mw` is what it has bought, less what it has sold or used to replace.
    """

    required_mw: float | None = None
    price: float | None = None
    official: dict[str, float] = field(default_factory=dict)
    traded_mw: float = 0.0

    def held_mw(self, own: Mapping[str, Floats]) -> Floats:
        """Returns the ZRCs that it holds in each draw, given its resources' credits. An official one replaces ours."""
        drawn = (zrc for resource, zrc in own.items() if resource not in self.official)
        return np.asarray(sum(drawn, np.full(DRAWS, self.traded_mw + fsum(self.official.values()))).round(6))

    def short_mw(self, held_mw: Floats) -> Floats | None:
        """Returns what it lacks in each draw, or None if it has no requirement."""
        return None if self.required_mw is None else np.maximum(0.0, self.required_mw - held_mw).round(6)


def standings(results: Results, period: PlanningPeriod) -> tuple[dict[str | None, Standing], list[str]]:
    """Returns the standing of each participant that has a credit or a requirement, and the faults in the market's rows.

    An entity with load in several zones has their requirements added up, and the highest of their prices.
    """
    model, found = MarketModel(results.market.facts(period)), dict[str | None, Standing]()
    ours = {credit["resource"]: credit for credit in results.credits(period.year, season=period.season)}
    for resource, credited in model.facts.credits.items():
        standing, credit = found.setdefault(credited.participant, Standing()), ours.get(resource)
        if credit is None or results.reconciled(credit)["official_zrc"] is not None:
            standing.official[resource] = credited.zrc
        if standing.price is None:
            standing.price = model.acps.get(credited.zone or "", model.facts.price)
    prices: dict[str, list[float]] = {}
    for position in positions(model, {}):
        standing = found.setdefault(position["lse"], Standing())
        most_mw = max(each["prmr_mw"] for each in position["periods"])
        standing.required_mw = round((standing.required_mw or 0.0) + most_mw - position["opted_out_mw"], 6)
        if position["price"] is not None:
            prices.setdefault(position["lse"], []).append(position["price"])
            standing.price = max(prices[position["lse"]])
    for (holder, _), account in model.ledger.accounts.items() if model.facts.entries else ():
        if holder in found:
            found[holder].traded_mw += (account.bought - account.sold - account.replacing) / 10
    return found, [each.message for each in model.remarks.faults]
