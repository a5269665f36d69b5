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
