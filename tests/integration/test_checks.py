"""The checks that `make lint` relies on do catch what they are there for."""

import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from firmwatt.events import codegen

ROOT = Path(__file__).parents[2]
MISTAKES = """\
from firmwatt.events import topics
from firmwatt.records import CreditChanged, OutputAssessed
from firmwatt.stages.facts import ByPeriod
from firmwatt.stages.handlers import Handler, Outbox


class Careless(Handler):
    def start(self, out: Outbox, credit: CreditChanged) -> None:
        held = ByPeriod[int, CreditChanged](self.state, "credits")
        self.on(topics.CREDITS, lambda new: held.put(new["resource"], new["planning_year"], new))
        out.put(topics.CREDITS, CreditChanged(resource="A", planning_year=2026, basis="gads"))
        self.on(topics.CREDITS, lambda new: held.put(new["resource"], new["planing_year"], new))  # wrong
        self.on(topics.ALLOCATIONS, lambda new: held.put(new["resource"], 2026, new))  # wrong
        out.put(topics.CREDITS, CreditChanged(resource="A", planning_year=2026, ucap=1.0))  # wrong
        out.put(topics.CREDITS, {"resource": "A", "planning_year": 2026, "ucap": 1.0})  # wrong
        out.put(topics.CREDITS, CreditChanged(resource="A"))  # wrong
        out.put(topics.CREDITS, OutputAssessed(resource="A", planning_year=2026))  # wrong
        print(held.at(2026)["A"]["steps"][0]["formulae"])  # wrong
        print(credit["basis"] == "blokced")  # wrong
"""


def test_the_event_types_are_those_of_the_schemas():
    assert codegen.TARGET.read_text() == codegen.as_text(), "run `make generated`"


def test_mypy_refuses_each_misspelt_field_or_value_in_a_handler(tmp_path):
    (tmp_path / "careless.py").write_text(MISTAKES)
    ran = subprocess.run(
        [sys.executable, "-m", "mypy", tmp_path / "careless.py"], cwd=ROOT, capture_output=True, text=True
    )
    refused = {int(line) for line in re.findall(r"careless.py:(\d+): error", ran.stdout)}
    assert refused == {n for n, line in enumerate(MISTAKES.splitlines(), 1) if line.endswith("# wrong")}, ran.stdout


def test_no_package_keeps_a_services_code_in_its_init():
    modules = [ast.parse(path.read_text()) for path in ROOT.glob("services/*/__init__.py")]
    assert {(len(module.body), bool(ast.get_docstring(module))) for module in modules} == {(1, True)}


@pytest.mark.parametrize(
    ("text", "failing"),
    [("export const a = 1;\n", []), ("export const a=1\n", ["fmt"]), ("export var a = 1;\ndebugger;\n", ["lint"])],
)
def test_a_new_javascript_file_is_linted_and_its_format_checked(tmp_path, text, failing):
    dashboard = Path("services", "firmwatt_gateway", "dashboard")
    shutil.copytree(ROOT / dashboard, tmp_path / dashboard)
    shutil.copy(ROOT / "deno.json", tmp_path)
    (tmp_path / dashboard / "pages" / "new.js").write_text(text)
    deno, quiet = Path(sys.executable).with_name("deno"), os.environ | {"DENO_NO_UPDATE_CHECK": "1"}
    commands = {"lint": [deno, "lint"], "fmt": [deno, "fmt", "--check"]}
    ran = {
        name: subprocess.run(words, cwd=tmp_path, env=quiet, capture_output=True) for name, words in commands.items()
    }
    assert [name for name, each in ran.items() if each.returncode] == failing
