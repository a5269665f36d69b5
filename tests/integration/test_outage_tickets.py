"""Outage tickets as operators publish them: sized by what is left, cancelled, open, in segments, and respelt."""

import json

import pytest

from firmwatt.rules.outages import NO_END, outage_id, plain_number
from tests.support.advice import OPTION, following
from tests.support.folders import credits_of, firmwatt, refusal, rows, warnings_of, write

DAY = "2026-07-14 00:00,2026-07-15 00:00"
REPORTS = '[[source]]\npath = "report*.csv"\ntable = "outages"\n'
HEADER = "resource,Ticket,start,end,mw\n"


def check(folder, offered_mw, source="", **files):
    """Runs `compliance` on 14 July, for a 100 MW unit that must offer 90 MW less its outages."""
    return firmwatt(
        "compliance",
        write(
            folder,
            f'[must_offer]\nmarkets = ["DA"]\n{source}',
            resources="resource,type,rmax_mw,xeford\nG,thermal,100,0\n",
            commitments="resource,planning_year,zrc\nG,2026,100\n",
            offers="resource,market,date,HE,mw\n"
            + "".join(f"G,DA,2026-07-14,{n},{offered_mw}\n" for n in range(1, 25)),
            **files,
        ),
        *("--from", "2026-07-14", "--to", "2026-07-14", "--json"),
    )


def short_mw(ran):
    assert ran.status != 2, ran.err
    return [each["required_mw"] - each["offered_mw"] for each in json.loads(ran.out)["violations"]]


def test_the_mw_that_are_left_are_taken_from_the_capacity(tmp_path):
    outages = f"Unit,Start,End,InstalledCapacity,AvailableCapacity\nG,{DAY},100,90\n"
    assert short_mw(check(tmp_path, 20, outages=outages)) == [60] * 24
    assert "is more than the capacity" in refusal("outages", outages.replace("100,90", "90,100"))


def test_the_mw_that_are_left_are_refused_without_a_capacity_and_both_kinds_of_advice_work(tmp_path):
    report = f"Unit,Start,End,Available MW\nG,{DAY},90\n"
    message = check(tmp_path, 20, REPORTS, report=report).err
    assert "column 'Available MW': gives the MW that are left" in message
    one, columns, values = (each.replace("NAME", "G").replace("N }", "100 }") for each in OPTION.findall(message))
    for options in (one, f"{columns}\n{values}"):
        assert short_mw(check(tmp_path, 20, REPORTS + options, report=report)) == [60] * 24


def test_mw_out_wins_where_both_are_given_and_nothing_left_is_the_whole_unit():
    content = f"resource,outage,start,end,Reduction MW,Available MW\nG,1,{DAY},30,50\nG,2,{DAY},,0"
    assert [row["mw"] for row in rows("outages", content)] == [30, None]


@pytest.mark.parametrize("options", ["", 'ignore = ["*"]\ncolumns = { mw = "mw" }'])
@pytest.mark.parametrize(("status", "short"), [("Cancelled", [70] * 24), ("WITHDRAWN", [70] * 24), ("Approved", [])])
def test_a_cancelled_outage_excuses_nothing(tmp_path, options, status, short):
    report = f"resource,outage,start,end,mw,Status\nG,1,{DAY},80,{status}\n"
    assert short_mw(check(tmp_path, 20, REPORTS + options, report=report)) == short


def test_a_later_report_cancels_an_outage(tmp_path):
    header = "resource,outage,start,end,mw,Status\n"
    reports = {"report1": f"{header}G,1,{DAY},80,Active\n", "report2": f"{header}G,1,{DAY},80,Canceled\n"}
    assert short_mw(check(tmp_path, 20, REPORTS + "later_files_win = true", **reports)) == [70] * 24


def test_a_status_that_is_not_known_is_refused_with_two_ways_out():
    content = f"resource,outage,start,end,Status\nG,1,{DAY},Study\nG,2,{DAY},Approved"
    assert [len(rows("outages", content, **following("outages", content, n))) for n in (0, 1)] == [2, 1]
    content = content.replace("Status", "Stage").replace("Study", "Void")
    assert [row["deleted"] for row in rows("outages", content, **following("outages", content))] == [True, False]


def test_an_outage_with_no_end_lasts_until_it_is_given_one(tmp_path):
    still_out = "resource,start,end,mw\nG,2026-07-10 04:06,,40\n"
    assert "has no end" in warnings_of("outages", still_out)[0]
    assert short_mw(check(tmp_path, 60, REPORTS + "later_files_win = true", report1=still_out)) == []
    ended = still_out.replace(",,", ",2026-07-14 20:00,")
    assert short_mw(check(tmp_path, 60, REPORTS + "later_files_win = true", report2=ended)) == [30] * 4


def test_a_far_date_may_be_declared_to_mean_no_end():
    content = "resource,start,end\nG,2026-07-10,9999-12-31"
    assert rows("outages", content, **following("outages", content))[0]["end"] == NO_END


def test_a_planned_end_serves_where_there_is_no_actual_one(tmp_path):
    report = (
        "Unit,Start,Planned End,Actual End,Reduction\n"
        "G,2026-07-01 04:00,2026-07-20 23:59,2026-07-03 10:00,70\nG,2026-07-12 09:00,2026-07-14 22:00,,40\n"
    )
    use_it, ignore_it = OPTION.findall(check(tmp_path, 60, REPORTS, report=report).err)
    assert short_mw(check(tmp_path, 60, REPORTS + use_it)) == [30] * 2
    assert short_mw(check(tmp_path, 60, REPORTS + ignore_it)) == []


def test_all_of_a_tickets_segments_count(tmp_path):
    report = f"{HEADER}G,501,2026-07-14 00:00,2026-07-14 12:00,30\nG,501,2026-07-14 12:00,2026-07-15 00:00,40\n"
    (as_segments,) = OPTION.findall(check(tmp_path, 60, REPORTS, report=report).err)
    assert short_mw(check(tmp_path, 60, REPORTS + as_segments)) == []


def test_a_later_days_report_does_not_erase_a_segment_unless_it_is_said_to_move_the_outage(tmp_path):
    reports = {"report14": f"{HEADER}G,501,{DAY},30\n", "report15": f"{HEADER}G,501,2026-07-15,2026-07-16,40\n"}
    source = REPORTS + "later_files_win = true\n"
    as_segments, as_moved = OPTION.findall(check(tmp_path, 60, source, **reports).err)
    assert short_mw(check(tmp_path, 60, source + as_segments)) == []
    assert short_mw(check(tmp_path, 60, source + as_moved)) == [30] * 24


def test_a_segment_ends_where_the_next_begins_so_they_never_add_up(tmp_path):
    report = f"{HEADER}G,501,2026-07-13 00:00,,30\nG,501,2026-07-14 12:00,2026-07-14 18:00,20\n"
    ran = check(tmp_path, 60, REPORTS + "constants = { segment = true }", report=report)
    assert short_mw(ran) == [10] * 6 + [30] * 6


def test_a_version_that_continues_the_last_is_warned_of():
    content = "resource,outage,start,end,approved_at\nG,1,2026-07-14,2026-07-15,2026-07-01\nG,1,2026-07-15,2026-07-16,2026-07-02"
    assert "segment = true" in warnings_of("outages", content)[0]
    assert warnings_of("outages", content, constants={"segment": False}) == []


@pytest.mark.parametrize("respelt", ["7001234.0", "007001234", "7.001234E+06", '"7,001,234"', "7 001 234", "7.001.234"])
def test_a_number_that_a_spreadsheet_respelt_is_the_same_outage(tmp_path, respelt):
    reports = {"report1": f"{HEADER}G,7001234,{DAY},30\n", "report2": f"{HEADER}G,{respelt},{DAY},30\n"}
    assert short_mw(check(tmp_path, 40, REPORTS, **reports)) == [20] * 24


def test_a_number_that_has_lost_digits_is_refused():
    assert "has lost its last digits" in refusal("outages", f"{HEADER}G,7.00123E+06,{DAY},30")


def test_numbers_that_are_already_held_are_compared_in_the_same_way():
    assert {outage_id({"outage": number, "segment": False}) for number in ("0007.0", "7")} == {"7"}
    assert [plain_number(each) for each in ("7.100", "12E3", "A007")] == ["7.100", "12E3", "A007"]


def test_an_outage_with_no_end_precludes_no_credit_and_takes_no_treatment(tmp_path):
    unit = "resource,type,rmax_mw,xeford\nG,thermal,100,0\n"
    zrcs = [
        credits_of(write(tmp_path, resources=unit, outages=f"resource,start,end,mw\nG,2026-05-01,{end},40\n"), 2026)[
            "G"
        ]
        for end in ("", "2026-12-01")
    ]
    assert [each["zrc"] for each in zrcs] == [100, 60]
    assert "give the end that is expected" in refusal("outages", "resource,start,end,treatment\nG,2026-05-01,,exclude")
