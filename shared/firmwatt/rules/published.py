"""What the market has published for one term, from the rows of market_parameters."""

from collections.abc import Iterable
from typing import Literal

from firmwatt.records import MarketParameters
from firmwatt.rules.seasons import PlanningPeriod

Figure = Literal["wind_credit", "k", "k_without_curtailment", "ucap_isac_ratio", "sac_icap_ratio", "price"]
WIND_FIGURES: tuple[Figure, ...] = ("wind_credit", "k", "k_without_curtailment")
WIND_CLASS = "wind"


class Published:
    def __init__(self, rows_of_its_year: Iterable[MarketParameters], period: PlanningPeriod) -> None:
        self._period = period
        self._rows = {(row["season"], row["unit_class"]): row for row in rows_of_its_year}

    def of_class(self, figure: Figure, unit_class: str | None) -> float | None:
        """In the row of just that class; None stands for the row that names no class."""
        row = self._rows.get((self._period.season, unit_class))
        return row[figure] if row else None

    def of_class_or_all(self, figure: Figure, unit_class: str | None) -> float | None:
        own = self.of_class(figure, unit_class)
        return self.of_class(figure, None) if own is None else own

    def wind(self, figure: Figure) -> float | None:
        return self.of_class_or_all(figure, WIND_CLASS)

    def price(self, unit_class: str | None) -> float | None:
        """A season that has none takes the year's."""
        price = self.of_class_or_all("price", unit_class)
        if price is None and self._period.is_seasonal:
            return Published(self._rows.values(), PlanningPeriod(self._period.year)).price(unit_class)
        return price


def row_wanted(figure: Figure, period: PlanningPeriod, unit_class: str | None = None) -> str:
    """Names the cell that is missing."""
    key = [f"planning_year {period.year}"]
    key += [f"season {period.season}"] * period.is_seasonal + [f"unit_class {unit_class}"] * bool(unit_class)
    return f"market_parameters: {figure} for {', '.join(key)}"


def dollars(zrc: float, price: float | None, period: PlanningPeriod) -> float | None:
    """What these ZRCs are paid over the term, at a price in $/MW-day."""
    return None if price is None else zrc * price * period.days
