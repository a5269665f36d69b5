"""Generates Python that writes and reads one Avro schema. docs/performance.md says how much it saves over fastavro.

The generated code raises one of `BAD_RECORD` or `BAD_BYTES` on an event that it cannot handle. `wire` then asks
fastavro, which stays the judge of what is valid. Any other exception is a fault of this module, and is not caught.
"""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import count
from typing import Any

from firmwatt.events.schemas import Record

Encoder = Callable[[Mapping[str, Any]], bytes]
Decoder = Callable[[bytes, int], tuple[Record, int]]  # takes an offset, and gives the record and the offset after it
Lines = Iterator[str]
BAD_RECORD = (KeyError, TypeError, ValueError, AttributeError, OverflowError, struct.error)
BAD_BYTES = (IndexError, ValueError, OverflowError, struct.error)
DOUBLE, SIX = struct.Struct("<d"), struct.Struct("6B")
READ_TIME = (  # a time in milliseconds from 1971 to 2039 is a varint of six bytes
    "n, b, c, d, e, f = data[at:at + 6].ljust(6)",
    "if n & b & c & d & e > 127 > f:",
    "    n += (b << 7) + (c << 14) + (d << 21) + (e << 28) + (f << 35) - 0x810204080; at += 6",  # less their top bits
    "elif n > 127: n, at = rest(data, at + 1, n)",
    "else: at += 1",
)


class _Varints(dict[int, bytes]):
    """Maps a number to its Avro encoding, a zigzag varint. Only small numbers are cached."""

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
    """Returns a varint of several bytes, and the offset after it. Its first byte, `first`, is just before `at`."""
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
    """Returns a function that encodes a record of this schema."""
    body = _Writing().value(definition, "record")
    found: Encoder = _function("record", ["parts = []", "add = parts.append", *body, "return b''.join(parts)"])
    return found


def decoder(definition: Record) -> Decoder:
    """Returns a function that decodes a record of this schema."""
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
    exec("\n".join([f"def function({arguments}):", *_indented(body)]), names)
    return names["function"]


def _indented(lines: Iterable[str]) -> Lines:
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
        """Yields the lines of Python that write the variable of this name."""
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
        """Yields the lines that write a union of two types, of which the first is null or bytes."""
        first, second = kinds
        if first == "null":
            yield rf"if {name} is None: add(b'\0')"
        elif first == "bytes":
            yield from (f"if isinstance({name}, bytes | bytearray):", r"    add(b'\0')")
            yield from _indented(self.value(first, name))
        else:
            raise NotImplementedError(f"a union must start with null or bytes, not {first}")
        yield from ("else:", r"    add(b'\2')")
        yield from _indented(self.value(second, name))

    def _collection(self, kind: Record, name: str) -> Lines:
        key, item = self.variable(), self.variable()
        yield f"if len({name}): add(varint[len({name})])"
        if kind["type"] == "map":
            yield f"for {key}, {item} in {name}.items():"
            yield from _indented(self.value("string", key))
            yield from _indented(self.value(kind["values"], item))
        elif kind["items"] == "double":
            yield f"add(struct.pack('<%dd' % len({name}), *{name}))"
        else:
            yield f"for {item} in {name}:"
            yield from _indented(self.value(kind["items"], item))
        yield r"add(b'\0')"


class _Reading(_Source):
    def value(self, kind: Any, name: str) -> Lines:
        """Yields the lines of Python that read a value into the variable of this name."""
        if isinstance(kind, list):
            yield from self._union(kind, name)
            return
        match (kind := self.resolved(kind))["type"]:
            case "null":
                yield f"{name} = None"
            case "int" | "long":
                yield from READ_TIME if kind.get("logicalType") else self._varint()
                yield f"{name} = ~(n >> 1) if n & 1 else n >> 1"
            case "double":
                yield f"{name}, = unpack(data, at); at += 8"
            case "boolean":
                yield f"{name} = data[at] != 0; at += 1"
            case "string" | "bytes":
                yield from self._size()
                yield f"{name} = data[at:(at := at + n)]" + (".decode()" if kind["type"] == "string" else "")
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
        for index, kind in enumerate(kinds):
            yield f"{'elif' if index else 'if'} n == {2 * index}:"
            yield from _indented(self.value(kind, name))
        yield "else: raise ValueError"

    def _collection(self, kind: Record, name: str) -> Lines:
        key, item = self.variable(), self.variable()
        if kind["type"] == "map":
            each = [*self.value("string", key), *self.value(kind["values"], item), f"{name}[{key}] = {item}"]
        else:
            each = [*self.value(kind["items"], item), f"{name}.append({item})"]
        block = ["for _ in range(n):", *_indented(each)]
        if kind.get("items") == "double":
            block = [f"{name} += struct.unpack_from('<%dd' % n, data, at); at += 8 * n"]
        yield from (f"{name} = {'{}' if kind['type'] == 'map' else '[]'}", "while True:")
        yield from _indented([*self._size(), "if not n: break", *block])
