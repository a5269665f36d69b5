"""A year from 2023 on that is accredited annually: the result stands, and one warning says so."""

import openpyxl
import pytest

import firmwatt as api
from firmwatt.errors import DataWarning
from tests.support.folders import as_json, firmwatt, write
from tests.support.seasons import posted

UNITS = "resource,type,rmax_mw,xeford\nA,thermal,100,0.1\nB,thermal,50,0.1\n"
EXPIRED, YEAR = "annual rules that have expired", ("--planning-year", 2023)


def test_each_run_says_so_once(tmp_path):
    folder, out = write(tmp_path / "in", resources=UNITS), tmp_path / "out.xlsx"
    for command in (("accredit", folder, "--out", out), ("explain", folder, "A"), ("diff", folder, folder)):
        assert " ".join(firmwatt(*command, *YEAR).err.split()).count(EXPIRED) == 1
    notes = openpyxl.load_workbook(out)["Assumptions and warnings"].iter_rows(values_only=True)
    assert str(list(notes)).count(EXPIRED) == 1
    with pytest.warns(DataWarning, match=EXPIRED) as caught:
        assert api.open(folder).credits(2023).zrc.tolist() == [90, 45]
    assert len(caught) == 1


def test_it_takes_in_the_warnings_that_have_the_same_fix(tmp_path):
    parameters = "planning_year,season,k\n2023,summer,0.7\n"
    write(tmp_path, resources=UNITS, ra_hours=posted(), market_parameters=parameters)
    (warning,) = as_json("accredit", tmp_path, *YEAR)["warnings"]
    assert all(warning.count(words) == 1 for words in (EXPIRED, "nothing uses ra_hours", "has seasons", "from_year"))


@pytest.mark.parametrize(("settings", "year"), [("", 2022), ("[seasons]\nfrom_year = 2100\n", 2026)])
def test_an_earlier_year_or_a_chosen_from_year_gets_none(tmp_path, settings, year):
    found = as_json("accredit", write(tmp_path, settings, resources=UNITS), "--planning-year", year)
    assert (found["warnings"], [each["zrc"] for each in found["credits"]]) == ([], [90, 45])
