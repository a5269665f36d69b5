"""The code that is generated for each schema agrees with fastavro, byte for byte, on good events and on damaged ones."""

import io
import random

import fastavro
import numpy as np
import pytest

from firmwatt.events import compiled, input_tables, schemas, series, wire

NAMES = sorted(path.stem for path in schemas.FOLDER.glob("*.avsc"))
EDGES = [sign * 2**bits + step for bits in (0, 6, 13, 14, 34, 41, 61) for step in (-1, 0) for sign in (1, -1)]


def any_value(kind, dice, named):
    if isinstance(kind, list):
        return any_value(dice.choice(kind), dice, named)
    kind = named.get(kind, {"type": kind}) if isinstance(kind, str) else kind
    size = dice.choice([0, 1, 3])
    match kind["type"]:
        case "record":
            return {field["name"]: any_value(field["type"], dice, named) for field in kind["fields"]}
        case "array":
            return [any_value(kind["items"], dice, named) for _ in range(size)]
        case "map":
            return {str(key): any_value(kind["values"], dice, named) for key in range(size)}
        case "enum":
            return dice.choice(kind["symbols"])
        case "int":
            return dice.choice([edge for edge in EDGES if abs(edge) < 2**31])
        case "long":
            return dice.choice([*EDGES, 1_784_116_800_123])
    simple = {"null": None, "boolean": size > 0, "double": dice.uniform(-9, 9), "bytes": dice.randbytes(size * 40)}
    return simple.get(kind["type"], "né" * size * 20)


@pytest.mark.parametrize("name", NAMES)
def test_it_writes_and_reads_what_fastavro_does(name):
    definition, dice, named = schemas.schema(name), random.Random(1), {}
    parsed = fastavro.parse_schema(schemas.without(definition, "logicalType"), named)
    encode, decode = compiled.encoder(definition), compiled.decoder(definition)
    for _ in range(20):
        record, buffer = any_value(parsed, dice, named), io.BytesIO()
        fastavro.schemaless_writer(buffer, parsed, record)
        assert (encoded := encode(record)) == buffer.getvalue()
        assert decode(encoded, 0) == (record, len(encoded))


def test_a_damaged_event_is_read_or_refused_just_as_fastavro_would(monkeypatch):
    def outcome(value):
        try:
            return repr(codec.decode(topic, value))
        except wire.InvalidEventError as error:
            return str(error).partition(" at 0x")[0]

    topic, codec, dice = input_tables.GADS_EVENTS.submitted, wire.Wire(), random.Random(1)
    rows = [{"event": "1", "type": "U1", "start": 1_784_116_800_000, "available_mw": 2.5, "cause_code": 9000}] * 2
    good = codec.encode(*topic.event({"resource": "A", "rows": rows, "cause": ["x"], "at": 1_784_116_800_000}))
    damaged = [good[:cut] for cut in range(len(good))] + [good + b"\0"]
    damaged += [good[:at] + dice.randbytes(1) + good[at + 1 :] for at in range(5, len(good)) for _ in range(10)]
    found = list(map(outcome, damaged))
    monkeypatch.setattr(wire, "_read_current", lambda name, value, _: wire._read(name, value, 5, wire._current(name)))
    assert found == list(map(outcome, damaged))


COUNT = {"type": "record", "name": "Count", "fields": [{"name": "count", "type": "long"}]}


def broken_codec(monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(compiled, "encoder", lambda _: fail)
    monkeypatch.setattr(compiled, "decoder", lambda _: fail)
    return wire._Part(COUNT)


USES = [(lambda part: part.encode({"count": 3}), b"\6"), (lambda part: part.decode(b"\6", 0), ({"count": 3}, 1))]


@pytest.mark.parametrize(("use", "expected"), USES)
def test_refusing_a_valid_event_is_logged_once_and_loses_nothing(monkeypatch, caplog, use, expected):
    part = broken_codec(monkeypatch, ValueError("its own fault"))
    assert use(part) == use(part) == expected
    (logged,) = caplog.records
    assert "a valid Count" in logged.message and "its own fault" in logged.exc_text


@pytest.mark.parametrize("use", [use for use, _ in USES])
def test_a_fault_that_no_event_could_cause_is_raised(monkeypatch, use):
    with pytest.raises(NameError):
        use(broken_codec(monkeypatch, NameError("v7")))


def test_an_invalid_event_is_not_blamed_on_the_generated_code(caplog):
    with pytest.raises(wire.InvalidEventError):
        wire._Part(COUNT).decode(b"\x80", 0)
    with pytest.raises(TypeError):
        wire._Part(COUNT).encode({"count": "three"})
    assert not caplog.records


@pytest.mark.parametrize(
    ("value", "signed", "unsigned"),
    [
        (0, True, True),
        (131_071.9, True, True),
        (-5, True, False),
        *((odd, False, False) for odd in (131_072, -2e6, np.nan, np.inf)),
    ],
)
def test_only_readings_that_are_surely_in_range_skip_their_check(value, signed, unsigned):
    packed = series.pack(np.array([1.0, value, 2.0]))
    assert (series.is_ordinary(packed), series.is_ordinary(packed, signed=False)) == (signed, unsigned)
