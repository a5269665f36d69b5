"""A table or a kind of alert is declared once, and nothing that follows from it can be forgotten."""

import json
import re
from pathlib import Path
from typing import get_args

import pytest

from firmwatt import records
from firmwatt.events import schemas
from firmwatt.events.alert_kinds import ALERT_KINDS
from firmwatt.events.input_tables import TABLES, tables_for
from firmwatt.events.table import Sender, Table, Use, Visibility
from firmwatt_engine.pipeline import CREDIT_PATH, INGESTION, MARKET, MUST_OFFER

DOCS = "\n".join(path.read_text() for path in (Path(__file__).parents[2] / "docs").glob("*.md"))


@pytest.mark.parametrize("given", [{"used_for": Use.CREDITS}, {"visibility": Visibility.PUBLIC}])
def test_a_table_must_say_who_may_see_it_and_what_reads_it(given):
    with pytest.raises(TypeError, match="missing 1 required keyword-only argument"):
        Table("new", records.SuspensionsReported, **given)


@pytest.mark.parametrize(
    ("stages", "uses"),
    [
        (CREDIT_PATH, Use.CREDITS | Use.SEASONAL_CREDITS | Use.CALLS),
        ([MUST_OFFER], Use.CREDITS | Use.MUST_OFFER),
        ([MARKET], Use.CREDITS | Use.MARKET),
    ],
)
def test_the_commands_read_every_table_that_their_stages_do(stages, uses):
    reads = {topic for stage in stages if stage is not INGESTION for topic in stage.reads}
    used = {name for name, table in TABLES.items() if reads & {table.facts, table.submitted}}
    assert used and used <= set(tables_for(uses))


def test_who_may_see_and_send_each_table():
    def having(**trait):
        return {name for name, table in TABLES.items() if trait.items() <= vars(table).items()}

    assert having(visibility=Visibility.PUBLIC) >= {"zones", "market_parameters"}
    assert "load" in having(visibility=Visibility.SUBSCRIBERS)
    assert having(visibility=Visibility.CONFIDENTIAL) >= {name for name, table in TABLES.items() if table.parties}
    assert having(sender=Sender.OPERATOR) >= {"resources", "commitments", *having(per_resource=False)}


def test_every_finding_but_not_modelled_is_a_kind_of_alert():
    assert set(ALERT_KINDS) == set(get_args(records.AlertKind.__value__))
    assert set(get_args(records.FindingKind.__value__)) - set(ALERT_KINDS) == {"not_modelled"}


def test_the_kinds_of_alert_and_of_finding_are_each_listed_in_one_schema():
    text = json.dumps([schemas.schema(path.stem) for path in schemas.FOLDER.glob("*.avsc")])
    listed = re.findall(r'"one_of": \{"name": "(\w+)"', text)
    assert (listed.count("AlertKind"), listed.count("FindingKind")) == (1, 1)


def test_every_table_and_kind_of_alert_is_in_the_manual():
    assert [name for name in (*TABLES, *ALERT_KINDS) if f"`{name}`" not in DOCS] == []
