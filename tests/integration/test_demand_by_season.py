"""In a season, a demand or efficiency resource's ICAP is that season's GVTC where one is given."""

import pytest

from tests.support.folders import as_json, credits_of, write
from tests.support.seasons import SEASONS, YEAR, explained

COLUMNS = "resource,type,rmax_mw,gvtc_mw,gvtc_fall_mw,gvtc_winter_mw,duration_hours\n"


@pytest.mark.parametrize(
    ("row", "zrcs"),
    [
        ("demand,50,40,10,0,", [44, 11, 0, 44]),
        ("efficiency,50,,10,,", [55, 11, 55, 55]),
        ("demand,50,,,0,", [55, 55, 0, 55]),
        ("demand,50,,,,", [55, 55, 55, 55]),
        ("demand,50,40,10,,2", [0, 0, 0, 0]),
    ],
)
def test_each_season_has_its_own_icap(tmp_path, row, zrcs):
    write(tmp_path, f"prm = 0.1\n{SEASONS}", resources=f"{COLUMNS}U,{row}\n")
    assert [each["zrc"] for each in as_json("accredit", tmp_path, *YEAR)["credits"]] == zrcs


def test_the_working_names_the_figure_and_an_annual_credit_keeps_rmax(tmp_path):
    write(tmp_path, SEASONS, resources=f"{COLUMNS}U,demand,50,,10,,\n")
    first = [explained(tmp_path, season)["steps"][0] for season in ("fall", "winter")]
    assert [(step["formula"], step["value"]) for step in first] == [("the season's GVTC", 10), ("RMax", 50)]
    assert credits_of(write(tmp_path, resources=f"{COLUMNS}U,demand,50,40,10,0,\n"))["U"]["icap_mw"] == 50
