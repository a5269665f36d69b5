"""A call that was written against a release's Python API still binds. Add each new public name to the JSON file."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import pytest

import firmwatt
import firmwatt.rules

RELEASED = json.loads((Path(__file__).parents[1] / "released_parameters.json").read_text())


@pytest.mark.parametrize(("name", "released"), RELEASED.items())
def test_its_parameters_keep_their_names_and_order_and_any_new_one_is_optional(name, released):
    parameters = [
        each for each in inspect.signature(attrgetter(name)(firmwatt)).parameters.values() if each.name != "self"
    ]
    assert [each.name for each in parameters[: len(released)]] == released
    assert [each.name for each in parameters[len(released) :] if each.default is each.empty] == []
