"""The sample company's own load and offers, among offers that stand in for the rest of the market."""

import numpy as np
import pandas as pd

from firmwatt.rules.seasons import SEASONS

COMPANY, HOME, AWAY = "OWNER", "LRZ 1", "LRZ 2"
PRM, LOSSES = 0.09, 0.02
NEED = {"summer": 1.2, "fall": 0.9, "winter": 0.95, "spring": 0.85}  # its PRMR over its official ZRCs
ZONE_PRMR_MW = {"summer": 18_000, "fall": 15_500, "winter": 16_500, "spring": 14_500}
OWN_PRICES = {"GAS_1": 0.0, "GAS_2": 12.0, "GAS_3": 22.0}  # its wind is offered at $0
# The others' MW in each zone, and the range of their prices. The first block is at $0.
OTHERS = {HOME: (17_500, (20, 160)), AWAY: (22_000, (1, 60))}
BLOCK_SHARES = (0.6, 0.1, 0.1, 0.1, 0.1)


def tables(random: np.random.Generator, official: pd.DataFrame, day: pd.Timestamp) -> dict[str, pd.DataFrame]:
    """Returns the capacity market's tables, sized to the year's `official` credits, which the market uses over ours."""
    year, own = int(official.planning_year.iloc[0]), official[["resource", "season", "zrc"]]
    zrcs = own.groupby("season").zrc.sum()
    peaks = [round(NEED[season] * zrcs[season] / (1 + PRM) / (1 + LOSSES), 1) for season in SEASONS]
    offers = own.rename(columns={"zrc": "mw"}).assign(zone=HOME, price=own.resource.map(OWN_PRICES).fillna(0))
    found = {
        "zones": _zones(),
        "regional_limits": pd.DataFrame([{"south_to_north_mw": 2500, "north_to_south_mw": 3000}]),
        "peak_forecasts": pd.DataFrame(
            {"lse": COMPANY, "lba": "LBA 1", "zone": HOME, "season": SEASONS, "peak_mw": peaks, "prm": PRM}
        ),
        "losses": pd.DataFrame([{"lba": "LBA 1", "loss_factor": LOSSES}]),
        "zrc_entries": own.assign(entry="C-" + own.resource, time=day, kind="convert", participant=COMPANY),
        "zrc_offers": pd.concat([offers, _others_offers(random)], ignore_index=True),
    }
    return {name: frame.assign(planning_year=year) for name, frame in found.items()}


def _zones() -> pd.DataFrame:
    rows = [
        {"zone": zone, "season": season, "cone": cone, "prmr_mw": mw, "lcr_mw": round(local_share * mw)}
        for season, mw in ZONE_PRMR_MW.items()
        for zone, cone, local_share in ((HOME, 262.0, 0.85), (AWAY, 250.0, 0.6))
    ]
    return pd.DataFrame(rows).assign(south_share=0, cil_mw=5000, cel_mw=4500)


def _others_offers(random: np.random.Generator) -> pd.DataFrame:
    """Returns the offers of the rest of the market. They name no season, and so apply to all four."""
    rows = []
    for zone, (total_mw, (low, high)) in OTHERS.items():
        edges = np.linspace(low, high, len(BLOCK_SHARES))
        prices = [0.0, *(np.floor(100 * random.uniform(edges[:-1], edges[1:])) / 100)]
        name = f"OTHERS_{zone.replace(' ', '_')}"
        rows += [
            {"resource": name, "zone": zone, "price": price, "mw": round(share * total_mw)}
            for price, share in zip(prices, BLOCK_SHARES, strict=True)
        ]
    return pd.DataFrame(rows)
