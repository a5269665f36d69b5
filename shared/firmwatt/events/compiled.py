"""Avro for one record schema, as Python written for that schema. It is quicker than fastavro's general code.

It covers only well-formed events of today's schemas. On anything else it raises, whatever the exception, and `wire`
hands the event to fastavro, which stays the judge of what is valid.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any

from firmwatt.events.schemas import Record

Encoder = Callable[[Mapping[str, Any]], bytes]
Decoder = Callable[[bytes, int], tuple[Record, int]]  # from a place in the bytes, to the record and the place after it
Lines = Iterator[str]
DOUBLE, SIX = struct.Struct("<d"), struct.Struct("6B")
TIME = (  # from 1971 to 2039, it has six bytes
    "n, b, c, d, e, f = data[at:at + 6].ljust(6)",
    "if n & b & c & d & e > 127 > f:",
    "    n += (b << 7) + (c << 14) + (d << 21) + (e << 28) + (f << 35) - 0x810204080; at += 6",  # less their top bits
    "elif n > 127: n, at = rest(data, at + 1, n)",
    "else: at += 1",
)


class _Varints(dict[int, bytes]):
    """Small numbers are kept once they have been written."""

    def __missing__(self, number: int) -> bytes:
        if 1 << 34 <= number < 1 << 41:  # a time in milliseconds, until 2039
            n = number << 1
            return SIX.pack(
                n & 127 | 128,
                n >> 7 & 127 | 128,
                n >> 14 & 127 | 128,
                n >> 21 & 127 | 128,
                n >> 28 & 127 | 128,
                n >> 35,
            )
        if not -(1 << 63) <= number < 1 << 63:
            raise OverflowError
        rest, written = (number << 1) ^ (number >> 63), bytearray()
        while rest > 127:
            written.append(rest & 127 | 128)
            rest >>= 7
        written.append(rest)
        return self.setdefault(number, bytes(written)) if abs(number) < 1 << 14 else bytes(written)


def _rest_of_varint(data: bytes, at: int, first: int) -> tuple[int, int]:
    """`first` is its first byte, which is just before `at`."""
    if (second := data[at]) < 128:
        return first & 127 | second << 7, at + 1
    number = first & 127 | (second & 127) << 7
    for shift in (14, 21, 28, 35, 42, 49, 56):
        byte = data[at := at + 1]
        if byte < 128:
            return number | byte << shift, at + 1
        number |= (byte & 127) << shift
    raise OverflowError


_varints = _Varints()


def encoder(definition: Record) -> Encoder:
    body = _Writing().value(definition, "record")
    found: Encoder = _function("record", ["parts = []", "add = parts.append", *body, "return b''.join(parts)"])
    return found


def decoder(definition: Record) -> Decoder:
    found: Decoder = _function("data, at", [*_Reading().value(definition, "record"), "return record, at"])
    return found


def _function(arguments: str, body: list[str]) -> Any:
    names: Record = {
        "struct": struct,
        "varint": _varints,
        "rest": _rest_of_varint,
        "pack": DOUBLE.pack,
        "unpack": DOUBLE.unpack_from,
    }
    exec("\n".join([f"def function({arguments}):", *_within(body)]), names)
    return names["function"]


def _within(lines: Iterable[str]) -> Lines:
    return (f"    {line}" for line in lines)


class _Source:
    def __init__(self) -> None:
        self._named: dict[str, Record] = {}
        self._numbers = count()

    def variable(self) -> str:
        return f"v{next(self._numbers)}"

    def resolved(self, kind: str | Record) -> Record:
        if isinstance(kind, str):
            return self._named.get(kind, {"type": kind})
        if "name" in kind:
            self._named[kind["name"]] = kind
        return kind


class _Writing(_Source):
    def value(self, kind: Any, name: str) -> Lines:
        """The lines that add the variable of this name."""
        if isinstance(kind, list):
            yield from self._union(kind, name)
            return
        match (kind := self.resolved(kind))["type"]:
            case "int" | "long":
                yield f"add(varint[{name}])"
            case "double":
                yield f"add(pack({name}))"
            case "boolean":
                yield rf"add(b'\1' if {name} else b'\0')"
            case "string":
                yield f"text = {name}.encode(); add(varint[len(text)]); add(text)"
            case "bytes":
                yield f"add(varint[len({name})]); add({name})"
            case "enum":
                yield f"add(varint[{tuple(kind['symbols'])!r}.index({name})])"
            case "record":
                for field in kind["fields"]:
                    default = f".get({field['name']!r}, {field.get('default')!r})"
                    yield f"{(cell := self.variable())} = {name}{default if 'default' in field else [field['name']]}"
                    yield from self.value(field["type"], cell)
            case _:
                yield from self._collection(kind, name)

    def _union(self, kinds: list[Any], name: str) -> Lines:
        """Of a union that has no null, only the first branch is written."""
        if kinds[0] == "null":
            yield from (rf"if {name} is None: add(b'\0')", "else:", r"    add(b'\2')")
            yield from _within(self.value(kinds[1], name))
        else:
            yield r"add(b'\0')"
            yield from self.value(kinds[0], name)

    def _collection(self, kind: Record, name: str) -> Lines:
        key, item = self.variable(), self.variable()
        yield f"if len({name}): add(varint[len({name})])"
        if kind["type"] == "map":
            yield f"for {key}, {item} in {name}.items():"
            yield from _within(self.value("string", key))
            yield from _within(self.value(kind["values"], item))
        elif kind["items"] == "double":
            yield f"add(struct.pack('<%dd' % len({name}), *{name}))"
        else:
            yield f"for {item} in {name}:"
            yield from _within(self.value(kind["items"], item))
        yield r"add(b'\0')"


class _Reading(_Source):
    def value(self, kind: Any, name: str) -> Lines:
        """The lines that read the variable of this name."""
        if isinstance(kind, list):
            yield from self._union(kind, name)
            return
        match (kind := self.resolved(kind))["type"]:
            case "null":
                yield f"{name} = None"
            case "int" | "long":
                yield from TIME if kind.get("logicalType") else self._varint()
                yield f"{name} = ~(n >> 1) if n & 1 else n >> 1"
            case "double":
                yield f"{name}, = unpack(data, at); at += 8"
            case "boolean":
                yield f"{name} = data[at] != 0; at += 1"
            case "string" | "bytes":
                yield from self._size()
                yield f"{name} = data[at:(at := at + n)]{'.decode()' * (kind['type'] == 'string')}"
            case "enum":
                yield from self._size()
                yield f"{name} = {tuple(kind['symbols'])!r}[n]"
            case "record":
                cells = {field["name"]: self.variable() for field in kind["fields"]}
                for field in kind["fields"]:
                    yield from self.value(field["type"], cells[field["name"]])
                yield f"{name} = {{{', '.join(f'{key!r}: {cell}' for key, cell in cells.items())}}}"
            case _:
                yield from self._collection(kind, name)

    def _varint(self) -> Lines:
        yield from ("n = data[at]; at += 1", "if n > 127: n, at = rest(data, at, n)")

    def _size(self) -> Lines:
        yield from self._varint()
        yield from ("if n & 1: raise ValueError", "n >>= 1")

    def _union(self, kinds: list[Any], name: str) -> Lines:
        yield "n = data[at]; at += 1"
        for place, kind in enumerate(kinds):
            yield f"{'elif' if place else 'if'} n == {2 * place}:"
            yield from _within(self.value(kind, name))
        yield "else: raise ValueError"

    def _collection(self, kind: Record, name: str) -> Lines:
        key, item = self.variable(), self.variable()
        if kind["type"] == "map":
            each = [*self.value("string", key), *self.value(kind["values"], item), f"{name}[{key}] = {item}"]
        else:
            each = [*self.value(kind["items"], item), f"{name}.append({item})"]
        block = ["for _ in range(n):", *_within(each)]
        if kind.get("items") == "double":
            block = [f"{name} += struct.unpack_from('<%dd' % n, data, at); at += 8 * n"]
        yield from (f"{name} = {'{}' if kind['type'] == 'map' else '[]'}", "while True:")
        yield from _within([*self._size(), "if not n: break", *block])
