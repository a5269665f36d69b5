"""Compares each participant's position without a scenario and with it, draw by draw."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from firmwatt.errors import first_names
from firmwatt.reports.planning.what_if import AtPrice, PositionChange
from firmwatt.rules.calendar import Floats
from firmwatt.rules.published import dollars
from firmwatt.rules.seasons import PlanningPeriod
from firmwatt_engine.planning.drawing.futures import DRAWS
from firmwatt_engine.planning.outlook import Outlook
from firmwatt_engine.planning.positions import Standing, percentiles

PositionKey = tuple[str | None, PlanningPeriod]


def worth(zrc: Floats | None, price: float | None, period: PlanningPeriod) -> float | None:
    """Returns what the mean of these draws is paid over the period, or None if they or the price are not known."""
    paid = None if zrc is None else dollars(float(zrc.mean()), price, period)
    return None if paid is None else round(paid, 2) + 0.0


class _Side(NamedTuple):
    """One position, without the scenario or with it."""

    standing: Standing
    zrc: Floats
    short_mw: Floats | None

    @classmethod
    def of(cls, standing: Standing, own: dict[str, Floats], held_mw: Floats) -> "_Side":
        return cls(standing, sum(own.values(), np.zeros(DRAWS)), standing.short_mw(held_mw))

    @property
    def middle_short_mw(self) -> float | None:
        return None if self.short_mw is None else percentiles(self.short_mw)["middle"]


class PositionComparison:
    """Every position's change, as `rows`, and the `assumptions` behind them."""

    def __init__(self, before: Outlook, after: Outlook, open_years: Collection[int], prices: Sequence[float]) -> None:
        self._before, self._after, self._prices = before, after, list(dict.fromkeys(prices))
        self._own_before, self._own_after = _by_position(before), _by_position(after)
        self._official_moved = set[str]()
        keys = sorted({*before.standings, *after.standings}, key=lambda key: (key[0] or "", key[1].sort_key))
        not_final = {
            (drawn.credit["participant"], period)
            for outlook in (before, after)
            for (_, period), drawn in outlook.credits.items()
            if period.year in open_years and not drawn.is_final
        }
        self.rows = [self._row(key, key in not_final) for key in keys]

    @property
    def assumptions(self) -> list[str]:
        found = ["Prices, sales and purchases stay as they are: the scenario does not move the auction."]
        if self._official_moved:
            found.append(
                f"In the position, the official credits of {first_names(sorted(self._official_moved), 3)} are taken "
                "to move by as much as ours do, and to 0 where the resource is gone."
            )
        if unpriced := sorted({str(row["planning_year"]) for row in self.rows if row["price"] is None}):
            found.append(
                f"Some figures for {', '.join(unpriced)} have no dollars, as there is no price. Give a price to try, "
                "or one in market_parameters."
            )
        return found

    def _row(self, key: PositionKey, is_estimate: bool) -> PositionChange:
        participant, period = key
        was, now = (outlook.standings.get(key) or Standing() for outlook in (self._before, self._after))
        old = _Side.of(was, self._own_before[key], was.held_mw(self._own_before[key]))
        held = {**self._own_after[key], **{name: self._official(name, period, was, now) for name in now.official}}
        self._official_moved.update(name for name in was.official if self._is_gone(name, period))
        new = _Side.of(now, self._own_after[key], replace(now, official={}).held_mw(held))
        change, price = new.zrc - old.zrc, was.price if now.price is None else now.price
        return {
            "participant": participant,
            "planning_year": period.year,
            "season": period.season,
            "estimated": is_estimate,
            "before_zrc": percentiles(old.zrc)["middle"],
            "after_zrc": percentiles(new.zrc)["middle"],
            "change": percentiles(change),
            "before_required_mw": was.required_mw,
            "after_required_mw": now.required_mw,
            "before_short_mw": old.middle_short_mw,
            "after_short_mw": new.middle_short_mw,
            "price": price,
            "dollars": worth(change, price, period),
            "before_short_cost": worth(old.short_mw, was.price, period),
            "after_short_cost": worth(new.short_mw, price, period),
            "at_prices": [
                AtPrice(
                    price=each,
                    dollars=worth(change, each, period) or 0.0,
                    before_short_cost=worth(old.short_mw, each, period),
                    after_short_cost=worth(new.short_mw, each, period),
                )
                for each in self._prices
            ],
        }

    def _is_gone(self, resource: str, period: PlanningPeriod) -> bool:
        return (resource, period) in self._before.credits and (resource, period) not in self._after.credits

    def _official(self, resource: str, period: PlanningPeriod, was: Standing, now: Standing) -> Floats:
        """Returns an official credit, moved by as much as ours. One that the scenario itself gives stands as given."""
        if self._is_gone(resource, period):
            return np.zeros(DRAWS)
        old, new = (outlook.credits.get((resource, period)) for outlook in (self._before, self._after))
        official = now.official[resource]
        if old and new and was.official.get(resource) == official and (new.zrc != old.zrc).any():
            self._official_moved.add(resource)
            return np.maximum(0.0, official + new.zrc - old.zrc)
        return np.full(DRAWS, official)


def _by_position(outlook: Outlook) -> defaultdict[PositionKey, dict[str, Floats]]:
    own = defaultdict[PositionKey, dict[str, Floats]](dict)
    for (resource, period), drawn in outlook.credits.items():
        own[drawn.credit["participant"], period][resource] = drawn.zrc
    return own
