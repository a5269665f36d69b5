import pytest

from tests.support.folders import as_json, events, firmwatt, refusal, rows, text
from tests.support.small_market import ENTRY, TABLES, error, market, position, positions


def figures(found, *names):
    return {key: tuple(each[name] for name in names) if names[1:] else each[names[0]] for key, each in found.items()}


def test_prmr_is_that_of_the_bpms_example(tmp_path):
    """Section 3.4. It sells 10 MW more than it buys, so a fourth entity buys those."""
    folder = market(
        tmp_path,
        "prm = 0.062\n",
        peak_forecasts="lse,lba,zone,peak_mw\nA,L,N,10\nB,L,N,20\nC,L,N,50\nD,L,N,10\n",
        responsibility="buyer,seller,lba,mw\nA,B,L,5\nC,B,L,5\nD,C,L,10\n",
        losses="lba,loss_factor\nL,2%\n",
    )
    found = figures(positions(folder), "prmr_mw")
    assert found == {("A", "N"): 5.4, ("B", "N"): 32.5, ("C", "N"): 59.6, ("D", "N"): 0.0}


def test_a_position_says_what_is_needed_and_held_and_what_being_short_costs(tmp_path):
    found = positions(market(tmp_path))
    assert figures(found, "prmr_mw", "lcr_mw", "held_mw", "short_mw") == {
        ("ACME", "N"): (220, 110, 90, 130),
        ("BOLT", "N"): (110, 55, 225, 0),
        ("DUNE", "S"): (110, 55, 0, 110),
    }
    assert found["ACME", "N"]["short_cost"] == 130 * 250 * 365
    assert found["ACME", "N"]["short_deficiency_charge"] == pytest.approx(130 * 2.748 * 250 * 365)
    assert "is in the name of DUNE" in found["DUNE", "S"]["doubts"][0]


def test_a_states_margin_replaces_the_markets_and_goes_with_load_that_is_sold(tmp_path):
    forecasts = "lse,lba,zone,peak_mw,prm\nACME,LN,N,200,0.2\nDUNE,LS,S,100,\n"
    sale = "buyer,seller,lba,mw\nACME,DUNE,LN,50\n"
    found = positions(market(tmp_path, peak_forecasts=forecasts, responsibility=sale))
    assert figures(found, "prmr_mw") == {("ACME", "N"): 180, ("DUNE", "N"): 60, ("DUNE", "S"): 110}


def test_a_seller_outside_the_market_leaves_the_load_with_its_buyer(tmp_path):
    found = positions(market(tmp_path, responsibility="buyer,seller,lba,mw\nACME,FAR,LN,50\n"))
    assert found["ACME", "N"]["prmr_mw"] == 220
    assert "outside the market" in found["ACME", "N"]["doubts"][0]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"responsibility": "buyer,seller,lba,mw\nBOLT,ACME,LN,100.5\n"}, "BOLT buys 0.5 MW more than its demand in LN"),
        ({"responsibility": "buyer,seller,lba,mw\nBOLT,ACME,LS,1\n"}, "has no demand to cover"),
        ({"responsibility": "buyer,seller,lba,mw\nBOLT,ACME,LN,1\n", "peak_contributions": "edc,lse,date,mw\nBOLT,R,2021-06-01,5\n"}, "retail-choice load"),
        ({"peak_contributions": "edc,lse,date,mw\nNONE,R,2021-06-01,5\n"}, "NONE has no PRMR to share out"),
        ({"load_switches": "from_lse,to_lse,zone,start,prmr_mw\nBOLT,ACME,N,2021-08-01,111\n"}, "BOLT gives up 1.0 MW more"),
        ({"peak_forecasts": "lse,lba,zone,peak_mw\nACME,LN,North,1\n"}, "North, which is not in zones"),
        ({"peak_forecasts": "lse,lba,zone,peak_mw,deficient_mw\nACME,LN,N,100,120\n"}, "10.0 MW more than its PRMR"),
        ({"zones": "zone,prmr_mw\nN,300\nS,110\n"}, "N's prmr_mw is less than the sum"),
    ],
)  # fmt: skip
def test_rows_that_cannot_be_right_are_an_error(tmp_path, tables, cause):
    assert cause in error("position", market(tmp_path, **tables))


def test_a_zones_requirements_and_limits_are_worked_out(tmp_path):
    folder = market(
        tmp_path,
        zones="zone,cone,lrr_per_unit,zia_mw,zea_mw,exports_mw,controllable_exports_mw\nN,250,1.2,100,90,10,6\nS,200,1.1,500,,,\n",
        peak_forecasts="lse,lba,zone,peak_mw,zonal_peak_mw\nACME,LN,N,200,250\nDUNE,LS,S,100,\n",
        losses="lba,loss_factor,zonal_loss_factor\nLN,0.01,0.02\nLS,0,0\n",
    )
    report = position(folder)
    zones = figures({it["zone"]: it for it in report["zones"]}, "prmr_mw", "lrr_mw", "lcr_mw", "cil_mw", "cel_mw")
    assert zones == {"N": (222.2, 306, 200, 110, 80), "S": (110, 110, 0, 500, None)}
    assert report["warnings"] == ["S's LRR takes peak_mw where there is no zonal_peak_mw, so it may be low."]


@pytest.mark.parametrize(
    ("claims", "prmrs"),
    [
        ("R,2021-06-01,40,\nBOLT,2021-06-01,0,yes", {"R": [40], "BOLT": [70]}),
        ("R,2021-06-01,40,\nQ,2021-06-01,10,", {"R": [88], "Q": [22], "BOLT": [0]}),
        ("R,2021-06-01,165,\nBOLT,2021-06-01,55,yes", {"R": [82.5], "BOLT": [27.5]}),
        ("R,2021-07-01,40,\nR,2021-09-01,10,\nP,2021-07-01,0,yes", {"R": [0, 40, 10], "P": [0, 70, 100], "BOLT": [110, 0]}),
    ],
)  # fmt: skip
def test_retail_suppliers_share_their_distribution_companys_prmr(tmp_path, claims, prmrs):
    table = "edc,lse,date,mw,last_resort\n" + "".join(f"BOLT,{line}\n" for line in claims.splitlines())
    found = positions(market(tmp_path, peak_contributions=table))
    assert {lse: [days["prmr_mw"] for days in found[lse, "N"]["periods"]] for lse in prmrs} == prmrs


def test_a_switch_moves_prmr_for_its_days_and_only_those_are_priced(tmp_path):
    switch = "from_lse,to_lse,zone,start,end,prmr_mw\nACME,BOLT,N,2021-08-01,2021-08-11,120\n"
    bolt = positions(market(tmp_path, load_switches=switch))["BOLT", "N"]
    assert [tuple(each.values()) for each in bolt["periods"]] == [
        ("2021-06-01", "2021-07-31", 110, 0),
        ("2021-08-01", "2021-08-10", 230, 5),
        ("2021-08-11", "2022-05-31", 110, 0),
    ]
    assert (bolt["prmr_mw"], bolt["short_mw"], bolt["short_cost"]) == (110, 5, 5 * 10 * 250)


def test_zrcs_count_once_first_in_their_own_zone_and_then_where_they_are_lacking(tmp_path):
    forecasts = "lse,lba,zone,peak_mw\nBOLT,LN,N,100\nBOLT,LS,S,200\n"
    found = positions(market(tmp_path, peak_forecasts=forecasts))
    assert figures(found, "held_mw", "local_mw", "short_mw") == {
        ("BOLT", "N"): (110, 110, 0),
        ("BOLT", "S"): (115, 0, 105),
    }


def test_the_ledger_moves_positions_and_a_refused_entry_names_its_test_and_its_mw(tmp_path):
    entries = """\
        1,2021-02-01,convert,BOLT,B1,180
        2,2021-02-02,transfer,BOLT,B1,100,ACME,2021-02-03 09:00
        3,2021-02-04,transfer,BOLT,B1,80.5,ACME,yes
        4,2021-02-05,transfer,BOLT,B1,10,DUNE,
        5,2021-02-06,frap,ACME,B1,60,,,N
    """
    report = position(market(tmp_path, zrc_entries=ENTRY + text(entries)))
    verdicts = [(each["status"], each["test"], each["short_mw"]) for each in report["entries"]]
    accepted = ("accepted", None, None)
    assert verdicts == [accepted, accepted, ("refused", "balance", 0.5), ("pending", None, None), accepted]
    held = figures({it["lse"]: it for it in report["positions"]}, "frap_mw", "balance_mw", "unconverted_mw", "short_mw")
    assert held == {"ACME": (60, 40, 90, 30), "BOLT": (0, 80, 45, 0), "DUNE": (0, 0, 0, 110)}
    assert "3 of 5 entries accepted" in firmwatt("position", tmp_path, "--planning-year", 2021).out


def test_an_official_credit_binds(tmp_path):
    found = positions(market(tmp_path, official_credits="resource,planning_year,zrc\nA1,2021,80\n"))
    assert found["ACME", "N"]["held_mw"] == 80


def test_a_row_for_the_year_replaces_one_for_every_year_and_a_season_makes_four_terms(tmp_path):
    forecasts = "lse,lba,zone,peak_mw,planning_year,season\nACME,LN,N,100,,\nACME,LN,N,200,2021,\nACME,LN,N,300,2021,winter\nACME,LN,N,9,2022,fall\n"
    found = position(market(tmp_path, peak_forecasts=forecasts))["positions"]
    assert {it["season"]: it["prmr_mw"] for it in found} == {"summer": 220, "fall": 220, "winter": 330, "spring": 220}
    assert found[2]["short_cost"] == 240 * 250 * 90
    assert [it["prmr_mw"] for it in as_json("position", tmp_path, "--planning-year", 2020)["positions"]] == [110]


def test_an_entity_with_no_plants_needs_only_its_forecast(tmp_path):
    found = positions(market(tmp_path, **{name: None for name in TABLES if name != "peak_forecasts"}))["ACME", "N"]
    assert (found["prmr_mw"], found["short_mw"], found["short_cost"]) == (220, 220, None)
    assert [doubt[:18] for doubt in found["doubts"][:2]] == ["losses has no row ", "zones gives no CON"]


@pytest.mark.parametrize(
    ("zones", "doubt"),
    [
        ("zone,cone,lcr_mw\nN,7.9,0\nS,200,0\n", "N's cone of 7.9 is very low"),
        ("zone,cone,lcr_mw,lrr_per_unit\nN,250,0,0.15\nS,200,0,\n", "N's lrr_per_unit of 0.15 is very low"),
        ("zone,cone,lcr_mw\nN,250,0\n", "not in zones, whose ZRCs are local to none: S."),
    ],
)
def test_a_zone_that_looks_mistyped_is_warned_of(tmp_path, zones, doubt):
    folder = market(tmp_path, zones=zones, peak_forecasts="lse,lba,zone,peak_mw\nACME,LN,N,200\n")
    warning = position(folder)["warnings"][0]
    assert doubt in warning


def test_a_folder_with_no_market_says_what_to_add(tmp_path):
    folder = market(tmp_path, **{name: None for name in TABLES if name != "resources"})
    assert "add peak_forecasts" in error("position", folder)


DEFERRED = {
    "deferrals": "resource,icap_mw,notified\nA1,150,2021-02-01\n",
    "commitments": "resource,planning_year,zrc\nA1,2021,135\n",
    "auction_prices": "zone,acp\nN,50\nS,10\n",
}


def charges(folder):
    return {each["kind"]: (each["zrc_days"], each["dollars"]) for each in position(folder)["charges"]}


def test_a_deferral_posts_credit_and_pays_each_day_until_its_test(tmp_path):
    assert charges(market(tmp_path, **DEFERRED)) == {
        "deferral_credit": (None, 90 * 250 * 45),
        "deferral_charge": (45 * 365, 300 * 45 * 365),
    }
    late = "resource,icap_mw,notified,tested_icap_mw,completed\nA1,150,2021-02-01,150,2021-06-11\n"
    folder = market(tmp_path, **{**DEFERRED, "deferrals": late})
    assert charges(folder) == {"deferral_credit": (None, 0), "deferral_charge": (450, 135_000)}
    assert figures(positions(folder), "receives") == {
        ("ACME", "N"): 67_500,
        ("BOLT", "N"): 33_750,
        ("DUNE", "S"): 33_750,
    }
    steps = as_json("explain", folder, "A1", "--planning-year", 2021)["steps"]
    assert [(step["name"], step["value"]) for step in steps[-2:]] == [
        ("Deferral credit", 0),
        ("Deferral charge", 135_000),
    ]


def test_a_replacement_cures_a_deferral_from_its_day(tmp_path):
    entries = "1,2021-06-01,convert,ACME,A2,45\n2,2021-06-02,replace,ACME,A2,45,,,,A1,2021-06-21\n"
    resources = text(TABLES["resources"]) + "A2,thermal,50,0.1,ACME,N\n"
    folder = market(tmp_path, **DEFERRED, resources=resources, zrc_entries=ENTRY + entries)
    assert charges(folder)["deferral_charge"] == (45 * 20, 300 * 45 * 20)


@pytest.mark.parametrize(
    ("tables", "days"),
    [
        ({"suspensions": "resource,start,end\nA1,2021-07-01,2021-07-11\n"}, 10),
        ({"resources": "resource,type,rmax_mw,xeford,zone,retired\nA1,thermal,100,0.1,N,2022-05-01\n"}, 31),
        ({"outages": "resource,start,end,treatment,notified\nA1,2021-11-01,2022-07-01,catastrophic,2021-11-02\n"}, 212 - 75),
    ],
)  # fmt: skip
def test_committed_zrcs_that_must_be_replaced_are_reported_and_not_priced(tmp_path, tables, days):
    folder = market(tmp_path, commitments="resource,planning_year,zrc\nA1,2021,80\n", **tables)
    assert charges(folder) == {"unreplaced": (80 * days, None)}


def test_penalties_go_to_the_load_where_they_arose_and_a_second_failure_ends_payments(tmp_path):
    folder = market(
        tmp_path,
        resources="resource,type,rmax_mw,participant,zone,lba\nD,demand,10,DUNE,N,LN\n",
        lmr_calls="resource,event,interval_start,target_mw,baseline_mw,lmp\nD,E1,2021-07-01 15:00,10,30,100\nD,E2,2022-05-22 15:00,10,30,200\n",
        meter="resource,interval_start,mw,interval_minutes\nD,2021-07-01 15:00,24,60\nD,2022-05-22 15:00,21,60\n",
        commitments="resource,planning_year,zrc\nD,2021,11\nD,2022,10\n",
        auction_prices=DEFERRED["auction_prices"],
    )
    assert charges(folder) == {"performance_penalty": (None, 600), "payments_ended": (110, 5500)}
    assert figures(positions(folder), "receives") == {("ACME", "N"): 400, ("BOLT", "N"): 200, ("DUNE", "S"): 0}
    next_year = as_json("position", folder, "--planning-year", 2022)["charges"]
    assert [(each["kind"], each["dollars"]) for each in next_year] == [("payments_ended", 10 * 365 * 50)]


@pytest.mark.parametrize(
    ("table", "content", "cause"),
    [
        ("zones", "zone,CONE ($/MW-year)\nN,900\n", "must be in $/MW-day"),
        ("zrc_offers", "resource,zone,Price ($/kW-month),mw\nA,N,7.43,1\n", "must be in $/MW-day"),
        ("zrc_offers", "resource,zone,price,mw\nA,N,5,$1\n", "column 'mw': '$1' is not a number"),
        ("zrc_offers", "resource,zone,price,mw\nA,N,C$5,1\n", "column 'price': 'C$5' is not a number"),
        ("zones", "zone,cone\nN,91250\n", "row 2, column 'cone'"),
        ("zones", "zone,cone,Delivery Year\nN,250,2021\n", "every row would be for every year"),
        ("zones", "zone,external,prmr_mw\nE,yes,5\n", "an external zone has no load"),
        ("zones", "zone,south_share\nN,0.4\n", "0 in the north, or 1 in the south"),
        ("losses", "lba,loss_factor\nL,2.5\n", "as a fraction"),
        ("zrc_entries", ENTRY + "1,2021-02-01,convert,A,R,0.25\n", "row 2, column 'zrc': 0.25 is not a multiple"),
        ("zrc_entries", ENTRY + "1,2021-02-01,transfer,A,R,1\n", "a transfer needs a buyer"),
        ("zrc_entries", ENTRY + "1,2021-02-01,replace,A,R,1\n", "needs the resource"),
        ("zrc_entries", ENTRY + "1,2021-02-01,transfer,A,R,1,B,yes,,,2021-07-01\n", "only a replacement has dates"),
        ("zrc_entries", ENTRY + "1,2021-02-01,transfer,A,R,1,B,soon\n", "is not a flag"),
        (
            "lmr_calls",
            "resource,event,interval_start,target_mw,lmp ($/kWh)\nD,1,2021-07-01 15:00,5,0.1\n",
            "must be in $/MWh",
        ),
        (
            "lmr_calls",
            "resource,event,interval_start,target_mw,lmp,instructed_at\nD,1,2021-07-01 15:00,5,9,2021-07-01\n",
            "only the day",
        ),
        ("hedges", "source,sink,mw\nN,N,5\n", "the same as source"),
    ],
)
def test_a_row_that_is_wrong_by_itself_is_refused_by_the_reader(table, content, cause):
    assert cause in refusal(table, content)


def test_deferrals_that_name_no_year_are_told_apart_by_their_notices():
    assert len(rows("deferrals", "resource,icap_mw,notified\nA,5,2021-02-01\nA,6,2022-02-01\n")) == 2
    assert "differs" in refusal("deferrals", "resource,icap_mw,notified\nA,5,2021-02-01\nA,6,2021-02-02\n")


def test_a_row_that_deletes_needs_only_its_key():
    deletes = "entry,time,kind,participant,resource,zrc,deleted\n7,,,,R,,yes\n"
    assert [(row["entry"], row["deleted"]) for row in rows("zrc_entries", deletes)] == [("7", True)]


@pytest.mark.parametrize(
    ("cell", "price"),
    [("$65.87", 65.87), (" $ 5.00 ", 5), ('"$1,250.50"', 1250.5), ("-$3", -3), ("($3.50)", -3.5), ("$ (3.50)", -3.5)],
)
def test_a_price_is_read_as_a_spreadsheet_formats_money(cell, price):
    (event,) = events("lmr_calls", f"resource,event,interval_start,target_mw,lmp\nD,1,2021-07-01 15:00,5,{cell}\n")
    assert [row["lmp"] for row in event.record["rows"]] == [price]
