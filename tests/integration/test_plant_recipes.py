"""The manual's recipes for a plant's own files, run together on one folder with its aliases."""

import re
from pathlib import Path

import pytest

import firmwatt
from tests.support.folders import write

MANUAL = (Path(__file__).parents[2] / "docs" / "sources.md").read_text()
FILES = {
    "fleet.csv": "Unit,Fuel,Net MW,Status\nPRAIRIE1,Coal,100,Operating\nBUFFALO,Wind,50,Operating\nOLD,Gas,9,Retired\n",
    "aliases.csv": "alias,resource\n7A1-101,PRAIRIE1\nBUFF.GEN.NETMW.PV,BUFFALO\n",
    "log.csv": (
        "Unit,Kind,Start,End,Derate %\n7A1-101,Trip,2020-07-01 00:00,2020-07-02 00:00,\n"
        "7A1-101,Derate,2020-07-03 00:00,2020-07-04 00:00,25\n"
    ),
    "historian/july.csv": (
        "Tag,Timestamp,Value\nBUFF.GEN.NETMW.PV,2020-07-01 00:00:00,10\nBUFF.GEN.NETMW.PV,2020-07-01 00:14:00,40\n"
        "BUFF.GEN.NETMW.PV,2020-07-01 01:00:00,I/O Timeout\n"
    ),
    "revenue/july.csv": "Read At,Dial\n2020-07-02 00:00,9000\n2020-07-02 01:00,9050\n2020-07-02 02:00,9051\n",
    "july.dat": "7A1-101  2020-07-05 00:00\n    95.5\n7A1-101  2020-07-05 01:00\n    80.0\n",
}


@pytest.mark.filterwarnings("ignore:.*only starts the count")
def test_they_need_no_script(tmp_path):
    write(tmp_path, re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    for name, content in FILES.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(content)
    table = firmwatt.open(tmp_path).table

    def values(name, *columns):
        return sorted(table(name)[list(columns)].fillna(0).itertuples(index=False, name=None))

    assert values("resources", "resource", "type", "rmax_mw") == [("BUFFALO", "wind", 50), ("PRAIRIE1", "thermal", 100)]
    assert values("gads_events", "resource", "type", "lost_share") == [("PRAIRIE1", "D1", 0.25), ("PRAIRIE1", "U1", 0)]
    assert values("meter", "resource", "mw") == [("BUFFALO", 0.4), ("BUFFALO", 20), ("BUFFALO", 33)]
    assert values("availability", "resource", "mw") == [("PRAIRIE1", 80), ("PRAIRIE1", 95.5)]
