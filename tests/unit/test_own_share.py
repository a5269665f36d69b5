"""Which rows of a plant that changed hands each owner is given in its export."""

import pytest

from firmwatt.events.input_tables import TABLES
from firmwatt.rules.registration import History
from firmwatt_gateway.access.keys import Caller
from firmwatt_gateway.exports.own_share import Share
from tests.support.folders import EST, rows

SOLD = "resource,type,rmax_mw,participant,effective_from\nU,thermal,100,OLD,\nU,thermal,100,NEW,2022-06-01\n"


def places_given(owner, table, content):
    share = Share(Caller("key", "participant", owner), {"U": History(rows("resources", SOLD))}, EST, 3)
    held = rows(table, content)
    return [held.index(row) for row in share.of_rows(TABLES[table], "U", held)]


@pytest.mark.parametrize(
    ("table", "content"),
    [
        ("suspensions", "resource,start,end\nU,2021-01-01,2021-03-01\nU,2023-01-01,\n"),
        ("deferrals", "resource,icap_mw,notified,planning_year\nU,100,2021-02-01,\nU,100,2022-02-01,2022\n"),
        ("zrc_offers", "resource,zone,price,mw,planning_year\nU,Z,1,5,2021\nU,Z,2,5,2022\n"),
        ("zrc_offers", "resource,zone,price,mw,participant\nU,Z,1,5,OLD\nU,Z,2,5,NEW\nU,Z,3,5,BUYER\nU,Z,4,5,\n"),
    ],
)
def test_each_owner_gets_only_the_row_that_is_its_own(table, content):
    assert [places_given(owner, table, content) for owner in ("OLD", "NEW")] == [[0], [1]]


def test_an_entrys_id_in_one_year_brings_no_test_of_anothers_entry_in_the_next():
    entries = """
        entry,time,kind,participant,resource,zrc,counterparty,planning_year,season,test_id
        1,2021-02-01,convert,OLD,U,90,,2021,,load
        1,2022-02-01,transfer,OLD,U,5,BUYER,2022,,load
        2,2021-02-02,transfer,BUYER,U,7,OLD,,,load
        2,2022-02-02,frap,OLD,U,99,,2022,,load
    """
    tests = """
        resource,entry,test_id,planning_year,credit_zrc,failed,short_mw,reason
        U,1,load,2021,93.7,,,
        U,1,load,2022,,balance,1.3,OLD is 1.3 MW short.
        U,2,load,2021,,balance,7,BUYER is 7.0 MW short.
        U,2,load,2022,,balance,95.3,OLD is 95.3 MW short.
    """
    share = Share(Caller("key", "participant", "BUYER"), {}, EST, 3)
    share.of_rows(TABLES["zrc_entries"], "U", rows("zrc_entries", entries))
    given = share.of_rows(TABLES["entry_tests"], "U", rows("entry_tests", tests))
    columns = ("entry", "planning_year", "credit_zrc", "short_mw", "reason")
    assert sorted(tuple(each[name] for name in columns) for each in given) == [
        ("1", 2022, None, None, None),
        ("2", 2021, None, 7, "BUYER is 7.0 MW short."),
    ]
