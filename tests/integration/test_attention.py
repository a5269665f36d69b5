"""What `accredit` lists under "Needs attention": a row for each fix."""

import re

from tests.support.folders import firmwatt
from tests.support.seasons import SEASONS, YEAR, series, unit_folder

UNITS = [f"U{number}" for number in range(5)]
RESOURCES = "resource,type,rmax_mw,unit_class,region\n" + "".join(
    f"{name},thermal,100,class_of_{name},North\n" for name in UNITS
)


def attention(folder):
    """Each row's count, and the rest of its text."""
    listed = firmwatt("accredit", folder, *YEAR).out.partition("Needs attention")[2].partition("All credits")[0]
    parts = re.split(r"^ +(\d+)  ", listed, flags=re.MULTILINE)[1:]
    return [(int(count), " ".join(text.split())) for count, text in zip(parts[::2], parts[1::2], strict=True)]


def test_each_missing_table_has_one_row_however_many_credits_lack_it(tmp_path):
    availability = series(**dict.fromkeys(UNITS, 100))
    gads, ra_hours = attention(unit_folder(tmp_path, resources=RESOURCES, availability=availability, ra_hours=None))
    assert gads[0] == ra_hours[0] == 20
    assert gads[1].startswith("U0, U1, U2 and 2 more Blocked: it has 0 summer months of GADS")
    assert "Submit ra_hours" in ra_hours[1]


def test_the_ratios_of_all_classes_and_seasons_are_one_fix(tmp_path):
    tables = {"resources": RESOURCES, "availability": series(**dict.fromkeys(UNITS, 100))}
    rows = attention(unit_folder(tmp_path, f"{SEASONS}dlol_from_year = 2021\n", **tables))
    assert [count for count, text in rows if "ucap_isac_ratio" in text] == [20]


def test_different_causes_keep_their_own_rows(tmp_path):
    rows = "A,demand,10,2,\nB,demand,10,3,\nC,demand,10,,1\n"
    folder = unit_folder(tmp_path, "", resources=f"resource,type,rmax_mw,duration_hours,max_calls\n{rows}")
    assert [(count, "lasts" in text, "calls" in text) for count, text in attention(folder)] == [
        (2, True, False),
        (1, False, True),
    ]
