"""What only the simulation needs of the sample: each zone's load, the ties between the zones, and stores."""

import numpy as np
import pandas as pd

from firmwatt.events.schemas import Record
from firmwatt_cli.sample.weather import drift

TIE_SHARE, STORAGE_SHARE = 0.3, 0.03  # of the thermal MW: a mean zone's, and the whole market's


def stores(random: np.random.Generator, count: int, resources: pd.DataFrame) -> pd.DataFrame:
    """Returns the registrations with this many batteries added. Each has the owner and the zone of some unit."""
    thermal, rows = resources[resources.type == "thermal"], list[Record]()
    for number, host in enumerate(thermal.sample(count, random_state=random).to_dict("records"), 1):
        mw = round(STORAGE_SHARE * thermal.rmax_mw.sum() / count * random.uniform(0.5, 1.5))
        row = {"resource": f"STORE_{number:03}", "type": "storage", "rmax_mw": mw, "nris_mw": mw, "xeford": 0.03}
        row |= {"energy_mwh": mw * random.choice([2, 4, 4, 8]), "round_trip_efficiency": 0.87, "mttr_hours": 24}
        rows.append(row | {"participant": host["participant"], "zone": host["zone"]})
    if not rows:
        return resources
    return pd.concat([resources, pd.DataFrame(rows)], ignore_index=True).sort_values("resource", kind="stable")


def _thermal_mw(today: pd.DataFrame) -> "pd.Series[float]":
    return today.rmax_mw.where(today.type == "thermal", 0.0).groupby(today.zone).sum()


def zone_load(random: np.random.Generator, year: dict[str, pd.DataFrame], today: pd.DataFrame) -> pd.DataFrame:
    """Shares a year's load among the zones, so that some lean on others, and each has weather of its own."""
    zone_mw, load_mw = _thermal_mw(today), year["load"].mw.to_numpy()
    usual = 0.85 * zone_mw.to_numpy() + 0.15 * zone_mw.mean()
    weights = usual[:, None] * (1 + 0.02 * drift(random, len(load_mw), 48, len(usual)))
    loads_mw = (load_mw * weights / weights.sum(axis=0)).round(1)
    return pd.DataFrame(
        {"interval_start": year["meter"].interval_start, **dict(zip(zone_mw.index, loads_mw, strict=True))}
    )


def ties(today: pd.DataFrame) -> pd.DataFrame:
    """Joins the zones in a ring and, where there are many, every other zone to the third along."""
    zone_mw = _thermal_mw(today)
    zones, mw = sorted(zone_mw.index, key=lambda zone: (len(zone), zone)), round(TIE_SHARE * zone_mw.mean())
    count = len(zones)
    pairs = [(at, (at + 1) % count) for at in range(count if count > 2 else count - 1)]
    pairs += [(at, (at + 3) % count) for at in range(0, count if count > 6 else 0, 2)]
    rows = [(zones[start], zones[end], mw, round(0.8 * mw), 0.01, 24) for start, end in pairs]
    return pd.DataFrame(rows, columns=["from_zone", "to_zone", "mw", "reverse_mw", "outage_rate", "mttr_hours"])
