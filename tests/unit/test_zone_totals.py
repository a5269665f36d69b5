from firmwatt.reports.totals import by_zone


def zones(min_owners, **owners):
    figures = {"icap_mw": 2.0, "ucap_mw": 1.0, "sac_mw": None}
    credits = [
        {"zone": zone, "participant": owner, "zrc": float(owner.isupper()), **figures}
        for zone, names in owners.items()
        for owner in names
    ]
    return {each["zone"]: each["zrc"] for each in by_zone(credits, min_owners)}


def test_an_operator_sees_every_zone():
    assert zones(0, north="A", south="BC") == {"north": 1, "south": 2}


def test_small_zones_are_merged_with_each_other():
    assert zones(3, east="ABC", north="A", south="BC") == {"east": 3, "north + south": 3}


def test_a_lone_small_zone_joins_the_next_smallest():
    assert zones(3, east="ABCD", north="AA", south="ABC") == {"east": 4, "north + south": 5}


def test_owners_with_no_zrcs_hide_no_one():
    assert zones(3, north="Abc", south="ABC") == {"north + south": 4}


def test_a_market_with_too_few_owners_has_no_totals():
    assert zones(3, north="AB", south="AB") == {}
