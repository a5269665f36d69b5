"""tests/released_schemas.json lists the id of every schema ever released. It only grows."""

import io
import json
from pathlib import Path

import avro.compatibility as compatibility
import avro.io
import avro.schema
import pytest

from firmwatt.events import schemas, topics
from firmwatt.events.wire import STAMPS, InvalidEventError, Wire

RELEASED = json.loads(Path(__file__).parent.with_name("released_schemas.json").read_text())
NAMES = sorted(path.stem for path in schemas.FOLDER.glob("*.avsc"))
HOW = "copy the old schema to schemas/superseded/NAME.N.avsc, and add the new id to tests/released_schemas.json"


def fields(definition, path=""):
    for field in definition["fields"]:
        yield path + field["name"], field
        kind = schemas.base_type(field)
        inner = kind.get("items", kind) if isinstance(kind, dict) else None
        if isinstance(inner, dict) and "fields" in inner:
            yield from fields(inner, f"{path}{field['name']}.")


def breaks(old, new):
    """Why old readers could not read new events, or new readers old ones. Avro's own check ignores meaning."""
    parsed = [avro.schema.parse(json.dumps(each)) for each in (old, new)]
    results = [
        compatibility.ReaderWriterCompatibilityChecker().get_compatibility(*pair) for pair in (parsed, parsed[::-1])
    ]
    found = [message for result in results for message in result.messages]
    now = dict(fields(new))
    for name, field in fields(old):
        if name not in now or (schemas.is_time(field), field.get("unit")) != (
            schemas.is_time(now[name]),
            now[name].get("unit"),
        ):
            found.append(f"{name} is gone, or has changed its meaning")
    return found


@pytest.mark.parametrize("name", NAMES)
def test_every_released_version_is_kept_and_compatible_both_ways(name):
    versions = [each for each in schemas.every_version() if each["name"] == name]
    assert [schemas.built_in_id(each) for each in versions] == RELEASED.get(name), HOW
    assert [fault for old in versions for fault in breaks(old, versions[-1])] == []


@pytest.mark.parametrize(
    "change",
    [
        lambda fields: fields.append({"name": "added", "type": "int"}),
        lambda fields: fields.pop(5),
        lambda fields: fields[1].update(type="string"),
        lambda fields: fields[7].update(unit="kW"),
        lambda fields: fields[-1].update(type=["null", {"type": "long", "logicalType": "timestamp-micros"}]),
    ],
)
def test_the_check_catches_a_breaking_change(change):
    changed = json.loads(json.dumps(topics.CREDITS.schema))
    change(changed["fields"])
    assert breaks(topics.CREDITS.schema, changed)


@pytest.mark.parametrize("name", NAMES)
def test_every_field_is_documented_and_the_stamps_come_last(name):
    definition = schemas.schema(name)
    for path, field in fields(definition):
        assert field["doc"], path
        assert "unit" in field or not field["name"].endswith(("mw", "mwh", "zrc", "eford")), path
    stamped = [field["name"] in STAMPS for field in definition["fields"] if field["name"] != "sender"]
    assert stamped == sorted(stamped)


def test_every_schema_has_a_topic_and_none_has_been_dropped():
    assert sorted({topic.schema_name for topic in topics.TOPICS.values()}) == NAMES == sorted(RELEASED)


def test_apache_avro_reads_what_goes_on_the_wire():
    value = Wire().encode(
        *topics.CREDITS.event({"resource": "A", "planning_year": 2021, "zrc": 56.3, "revision": 7, "cause": ["x"]})
    )
    assert (value[0], int.from_bytes(value[1:5])) == (0, RELEASED["CreditChanged"][-1])
    read = avro.io.DatumReader(avro.schema.parse(json.dumps(topics.CREDITS.schema))).read(
        avro.io.BinaryDecoder(io.BytesIO(value[5:]))
    )
    assert (read["resource"], read["zrc"], read["revision"], read["cause"]) == ("A", 56.3, 7, ["x"])


def test_an_event_in_a_superseded_schema_is_read_with_defaults(monkeypatch):
    old = {**topics.CLOCK.schema, "fields": topics.CLOCK.schema["fields"][:1]}
    monkeypatch.setattr(schemas, "by_built_in_id", lambda: {schemas.built_in_id(old): old})
    assert (
        Wire().decode(topics.CLOCK, b"\0" + schemas.built_in_id(old).to_bytes(4) + b"\x0e")
        == topics.CLOCK.event({"now": 7}).record
    )


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda value: b"{}", "framing"),
        (lambda value: b"\0\0\0\0\1" + value[5:], "not known"),
        (lambda value: value[:-2], "cannot be read"),
        (lambda value: value + b"x", "left over"),
        (lambda value: Wire().encode(*topics.CLOCK.event({})), "is not CreditChanged"),
    ],
)
def test_a_spoilt_event_is_refused_with_its_reason(spoil, cause):
    with pytest.raises(InvalidEventError, match=cause):
        Wire().decode(
            topics.CREDITS, spoil(Wire().encode(*topics.CREDITS.event({"resource": "A", "planning_year": 2021})))
        )
