"""Smaller copies of the owner's sample, for tests that must draw futures."""

import shutil

import pandas as pd

NOT_NEEDED = ("offers", "forecasts", "zrc_offers", "zrc_entries")


def part_of(company, folder, *resources):
    """Writes the sample company with only these resources, and returns the folder."""
    shutil.copytree(company, folder, dirs_exist_ok=True, ignore=lambda *_: [f"{name}.csv" for name in NOT_NEEDED])
    others = set(pd.read_csv(folder / "resources.csv").resource).difference(resources)
    for path in folder.glob("*.csv"):
        columns = set(pd.read_csv(path, nrows=0))
        if "resource" in columns or columns & others:
            rows = pd.read_csv(path, dtype=str, usecols=lambda name: name not in others)
            rows = rows[rows.resource.isin(resources)] if "resource" in columns else rows
            if rows.empty or len(rows.columns) == 1:
                path.unlink()
            else:
                rows.to_csv(path, index=False)
    return folder
