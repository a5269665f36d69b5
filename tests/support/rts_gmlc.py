"""NREL's RTS-GMLC test system as a data folder, with the tables that some other markets' methods need.

python -m tests.support.rts_gmlc DIR
"""

import sys
from pathlib import Path

import pandas as pd

from firmwatt_cli.sample import rts_gmlc


def tables_of(folder):
    """Its resources, its load and its output."""
    load, output = (pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True) for name in ("load", "meter"))
    return pd.read_csv(folder / "resources.csv"), load.mw, output


def write_rts_gmlc(folder):
    """It has no emergencies or supply cushion. The cushion made here is thermal capacity less net load, and the
    emergencies are that cushion's ten tightest hours.
    """
    rts_gmlc.write(folder)
    units, load, output = tables_of(folder)
    cushion = units.rmax_mw[units.type == "thermal"].sum() - load + output.sum(axis=1)
    tightest = cushion.nsmallest(10).index
    cushion.rename("mw").to_csv(folder / "supply_cushion.csv")
    pd.DataFrame({"start": tightest, "end": tightest + pd.Timedelta(hours=1)}).to_csv(
        folder / "emergencies.csv", index=False
    )
    return folder


if __name__ == "__main__":
    write_rts_gmlc(Path(sys.argv[1]))
