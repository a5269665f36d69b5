"""GADS records that are spread over labelled lines. The layouts here are made up; they are not NERC's."""

import re
import tomllib

import pandas as pd
import pytest
from pytest import approx

from firmwatt.tables.findings import option
from tests.support.advice import OPTION
from tests.support.folders import credits_of, read, refusal, rows, warnings_of, write

IDENTITY = {"code": "1-2", "utility": "3-5", "resource": "6-8", "year": "9-12"}
EVENTS = {
    "lines": {"key": "1-16", "label": "59-60"},
    "positions": IDENTITY
    | {"event": "13-16", "revision": "17-17", "type": "1:18-19", "start": "1:20-27", "end": "1:28-35"}
    | {"available_mw": "1:36-41", "dominant": "1:42-42", "cause_code": "2:18-21"},
    "ignore": ["code"],
}
MONTHS = {
    "lines": {"key": "1-14", "label": "59-60"},
    "positions": IDENTITY
    | {"month": "13-14", "revision": "15-15", "ndc_mw": "1:16-21", "attempted_starts": "1:22-24"}
    | {"actual_starts": "1:25-27", "service_hours": "2:16-21", "reserve_shutdown_hours": "2:22-27"}
    | {"pumping_hours": "2:28-33", "synchronous_hours": "2:34-39"},
    "ignore": ["code"],
}


def line(text, label):
    return f"{text:58}{label:02}\n"


def event(number, label, fields, revision=0):
    return line(f"077A11012020{number:04}{revision}{fields}", label)


OUTAGE = event(1, 1, "U10113000001222400") + event(1, 2, "1000") + event(1, 3, "TUBE LEAK, 2 FT")
DERATING = event(2, 1, "D10413000004230000  50.0") + event(2, 2, "0310")
YEAR = "".join(
    line(f"057A1101{month:%Y%m}0 100.0  1  1", 1) + line(f"057A1101{month:%Y%m}0500.00  0.00", 2)
    for month in pd.date_range("2019-09-01", periods=12, freq="MS")
)


def summary(content, **changes):
    found = rows("gads_events", content, **EVENTS | changes)
    return [(row["event"], row["type"], row["cause_code"], row["revision"], row["deleted"]) for row in found]


def source_text(table, path, options):
    lines = [option(name, value) for name, value in ({"path": path, "table": table} | options).items()]
    return "\n".join(["[[source]]", *lines, ""])


def xeford(folder, settings, **files):
    write(folder, settings, resources="resource,type,rmax_mw\n7A1-101,thermal,100\n", **files)
    return credits_of(folder)["7A1-101"]["xeford"]


def test_one_file_of_both_kinds_gives_an_outage_rate(tmp_path):
    settings = source_text("gads_events", "all.csv", EVENTS | {"where": {"code": "07"}})
    settings += source_text("gads_performance", "all.csv", MONTHS | {"where": {"code": "05"}})
    assert xeford(tmp_path, settings, all=YEAR + OUTAGE + DERATING) == approx((240 + 120) / 6240)


def test_a_record_may_lack_a_line_and_its_lines_come_in_any_order():
    content = event(3, 1, "RS0501000005020000") + "".join(reversed((OUTAGE + DERATING).splitlines(True)))
    assert summary(content) == [("1", "U1", 1000, 0, False), ("2", "D1", 310, 0, False), ("3", "RS", None, 0, False)]
    assert warnings_of("gads_events", content, **EVENTS) == []


def test_a_position_with_no_label_is_never_taken_from_a_later_line():
    positions = {name: each.removeprefix("1:") for name, each in EVENTS["positions"].items()}
    assert summary(event(1, 2, "1000") + OUTAGE, positions=positions) == [("1", "U1", 1000, 0, False)]
    stray = event(2, 2, "1000")
    assert "row 4" in refusal("gads_events", OUTAGE + stray, **EVENTS | {"positions": positions})
    assert "no line is labelled 1" in refusal("gads_events", stray, **EVENTS | {"positions": positions})


@pytest.mark.parametrize("key", ["1-16", "1-17"])
@pytest.mark.parametrize("first", [True, False])
def test_a_later_revision_replaces_only_the_line_that_it_resends(key, first):
    correction = event(1, 2, "9300", revision=1)
    content = correction + OUTAGE if first else OUTAGE + correction
    assert summary(content, lines={"key": key, "label": "59-60"}) == [("1", "U1", 9300, 1, False)]


def test_a_correction_that_may_have_lost_something_is_warned_of():
    alone = event(1, 1, "U20113000001222400", revision=1)
    assert "has no line 2" in warnings_of("gads_events", alone, **EVENTS)[0]
    assert warnings_of("gads_events", alone + event(1, 2, "1000"), **EVENTS) == []
    (warning,) = read("gads_events", OUTAGE + event(1, 1, "U201130000", revision=1), **EVENTS).warnings
    assert (warning.row, warning.column) == (4, "end")


@pytest.mark.parametrize("before", ["", OUTAGE])
def test_revision_x_deletes_the_record(before):
    *_, revision, deleted = summary(before + event(1, 1, "", revision="X") + DERATING)[0]
    assert (revision, deleted) == (10, True)


def test_revision_x_on_a_later_line_alone_is_refused():
    content = OUTAGE + event(1, 2, "", revision="X")
    assert "row 4: has revision X" in refusal("gads_events", content, **EVENTS)
    assert summary(content + event(1, 1, "", revision="X"))[0][-1] is True


def test_two_different_lines_with_one_key_and_label_are_refused():
    message = refusal("gads_events", OUTAGE + event(1, 2, "9300"), **EVENTS)
    assert "row 4: has the key and the label of row 2" in message
    assert "widen the key" in refusal(
        "gads_events", OUTAGE + DERATING, **EVENTS | {"lines": {"key": "1-12", "label": "59-60"}}
    )


def test_a_revision_that_only_one_line_has_needs_its_label():
    content = event(1, 1, "U10113000001222400", revision=2) + event(1, 2, "1000", revision="*")
    assert "row 2: '*' at 17 is not a revision" in refusal("gads_events", content, **EVENTS)
    positions = EVENTS["positions"] | {"revision": "1:17-17"}
    assert summary(content, positions=positions, ignore=["c*e", "characters*"])[0][3] == 2


def test_a_line_that_has_lost_its_label_is_refused():
    content = OUTAGE + DERATING[:-10]
    assert "row 5: has no label at 59-60" in refusal("gads_events", content, **EVENTS)
    assert len(summary(f"GADS events\n{OUTAGE}{DERATING}#{content[-30:]}")) == 2


def test_labels_that_no_line_has_are_refused():
    content = event(1, 3, "U10113000001222400")
    message = refusal("gads_events", content, **EVENTS | {"positions": {"type": "1:18-19"}})
    assert "its lines are labelled 3, and positions names 1" in message


@pytest.mark.parametrize("sent_as", ["gads_events", "gads_performance"])
@pytest.mark.parametrize(
    ("content", "table", "layout"),
    [(OUTAGE + DERATING, "gads_events", EVENTS), (YEAR, "gads_performance", MONTHS)],
    ids=["07", "05"],
)
def test_nerc_records_are_answered_with_a_form_that_works_once_filled_in(sent_as, content, table, layout):
    message = refusal(sent_as, content)
    assert f"NERC's GADS {content[:2]} records" in message
    form = tomllib.loads("\n".join(OPTION.findall(message)))
    assert not re.search(r"\d", str(form))
    assert form.get("table", sent_as) == table
    source = {"lines": layout["lines"], "positions": {name: layout["positions"][name] for name in form["positions"]}}
    assert all(form["positions"][name].count(":") == each.count(":") for name, each in source["positions"].items())
    source |= tomllib.loads(OPTION.findall(refusal(table, content, **source))[0])
    assert rows(table, content, **source) == rows(table, content, **layout)


def test_other_forms_of_nerc_records_are_recognised():
    assert 'where = { code = "07" }' in refusal("gads_events", YEAR + OUTAGE)
    assert "GADS 97 records" in refusal("gads_events", OUTAGE.replace("077A1", "977A1"))
    separated = "07,7A1,101,2020,1,0,U1,01130000,01222400,01\n07,7A1,101,2020,1,0,1000,02\n"
    assert "GADS 07 records" in refusal("gads_events", separated)


def test_a_key_may_be_a_run_of_cells():
    content = "01,999,101,2020,1,U1,1130000,1222400\n02,999,101,2020,1,1000\n01,999,102,2020,1,U2,1130000,\n"
    names = ["utility", "resource", "year", "event", "type", "start", "end"]
    positions = dict(zip(names, range(2, 9), strict=True)) | {"cause_code": "2:6"}
    found = rows("gads_events", content, positions=positions, lines={"key": "2-5", "label": 1})
    assert [(row["type"], row["cause_code"]) for row in found] == [("U1", 1000), ("U2", None)]
