"""Shares tenths of a MW, or cents, so that the parts add up to the whole."""

from collections.abc import Mapping
from typing import TypeVar

Name = TypeVar("Name", str, tuple[str, str], tuple[str, str, int])


def share(units: int, weights: Mapping[Name, float]) -> dict[Name, int]:
    """Splits whole units pro rata. Leftover units go to the largest remainders, with ties broken by name."""
    if units == 0:
        return dict.fromkeys(weights, 0)
    if units < 0:
        return {name: -part for name, part in share(-units, weights).items()}
    whole_weights = {name: round(weight * 1e6) for name, weight in weights.items()}  # so equal remainders are equal
    total = sum(whole_weights.values())
    if total <= 0:
        raise ValueError(f"there is nothing to share {units} units by")
    parts = {name: units * weight // total for name, weight in whole_weights.items()}
    claims = sorted((-(units * weight % total), name) for name, weight in whole_weights.items())
    for _, name in claims[: units - sum(parts.values())]:
        parts[name] += 1
    return parts
