"""Avro in Confluent's framing: a zero byte, the schema's id in four bytes, then the record."""

import hashlib
import io
import json
from functools import cache
from typing import TYPE_CHECKING, Any, cast

import fastavro

from firmwatt.errors import FirmwattError, UnavailableError
from firmwatt.events import schemas
from firmwatt.events.columns import RowColumns
from firmwatt.events.schemas import ENVELOPE, Record
from firmwatt.events.topics import TOPICS, AnyTopic, E, Topic

if TYPE_CHECKING:
    import ssl

    import httpx

STAMPS = (*ENVELOPE, "previous", "sender", "sent_as")  # they come last in every schema
CONTENT = "encoded content"  # a record may carry its content already encoded, as encoding is most of the cost


class InvalidEventError(FirmwattError):
    """An event that can never be used. It is rejected, with this reason, and work goes on."""


def _parse(definition: Record) -> Any:
    return fastavro.parse_schema(schemas.without(definition, "logicalType"))  # times stay as milliseconds


@cache
def _current(schema_name: str) -> Any:
    return _parse(schemas.schema(schema_name))


@cache
def _parts(schema_name: str) -> tuple[Any, Any]:
    """The schemas of an event's content and of its stamps. Avro's encoding of the whole is the two, end to end."""
    whole = schemas.schema(schema_name)
    cut = max(at for at, field in enumerate(whole["fields"], 1) if field["name"] not in STAMPS)
    return _parse({**whole, "fields": whole["fields"][:cut]}), _parse({**whole, "fields": whole["fields"][cut:]})


def _encoded(parsed: Any, record: Record) -> bytes:
    buffer = io.BytesIO()
    fastavro.schemaless_writer(buffer, parsed, record)
    return buffer.getvalue()


def _content(topic: AnyTopic, record: Record) -> bytes:
    if encoded := record.get(CONTENT):
        return bytes(encoded)
    if isinstance(rows := record.get("rows"), RowColumns):
        record = {**record, "rows": list(rows)}
    return _encoded(_parts(topic.schema_name)[0], record)


def fingerprint(topic: AnyTopic, record: Record) -> bytes:
    """Of the record's content, which from now on must not change."""
    record[CONTENT] = _content(topic, record)
    return hashlib.sha256(record[CONTENT]).digest()[:16]


@cache
def _authorities() -> "ssl.SSLContext":
    """Loading them takes longer than a request to the registry does, and a start makes one for each topic."""
    import httpx

    return httpx.create_ssl_context()


class Wire:
    """Encodes and decodes events. Schema ids come from the registry if one is set, else they are built in."""

    def __init__(self, registry_url: str | None = None, prefix: str = "firmwatt") -> None:
        self._registry_url, self._prefix = registry_url, prefix
        self._definitions = {schemas.built_in_id(each): each for each in schemas.every_version()}
        self._ids: dict[AnyTopic, int] = {}
        self._writers: dict[tuple[int, str], Any] = {}

    def register(self) -> None:
        for topic in TOPICS.values():
            self.schema_id(topic)

    def schema_id(self, topic: AnyTopic) -> int:
        if topic not in self._ids:
            if self._registry_url is None:
                self._ids[topic] = schemas.built_in_id(topic.schema)
            else:
                subject = f"{self._prefix}.{topic.name}-value"
                reply = self._ask("POST", f"/subjects/{subject}/versions", {"schema": json.dumps(topic.schema)})
                if not reply.is_success:
                    raise FirmwattError(
                        f"the schema registry refused {subject}: {reply.status_code} {reply.text[:300]}"
                    )
                self._ids[topic] = reply.json()["id"]
                self._definitions[self._ids[topic]] = topic.schema
        return self._ids[topic]

    def encode(self, topic: AnyTopic, record: Record) -> bytes:
        return (
            b"\0"
            + self.schema_id(topic).to_bytes(4)
            + _content(topic, record)
            + _encoded(_parts(topic.schema_name)[1], record)
        )

    def decode(self, topic: Topic[E], value: bytes | None, *, to_restamp: bool = False) -> E:
        """With `to_restamp`, the record keeps its encoded content, and only its stamps may be changed."""
        if not value or len(value) < 5 or value[0]:
            raise InvalidEventError("not Avro in Confluent framing (a zero byte, then a four-byte schema id)")
        writer = self._writer(int.from_bytes(value[1:5]), topic)
        reader = _current(topic.schema_name)
        buffer = io.BytesIO(value)
        buffer.seek(5)
        try:
            record: Any = fastavro.schemaless_reader(buffer, writer, None if writer is reader else reader)
        except Exception as error:  # fastavro reports malformed bytes with many kinds of exception
            raise InvalidEventError(f"cannot be read as {topic.schema_name}: {error!r}"[:300]) from None
        if buffer.tell() != len(value):
            raise InvalidEventError(f"has {len(value) - buffer.tell()} bytes left over after a {topic.schema_name}")
        if to_restamp and writer is reader and value.endswith(stamps := _encoded(_parts(topic.schema_name)[1], record)):
            record[CONTENT] = value[5 : -len(stamps)]
        return cast(E, record)

    def _writer(self, schema_id: int, topic: AnyTopic) -> Any:
        if (schema_id, topic.schema_name) not in self._writers:
            definition = self._definitions.get(schema_id) or self._fetch(schema_id)
            if str(definition.get("name", "")).rpartition(".")[2] != topic.schema_name:
                raise InvalidEventError(f"schema {schema_id} is not {topic.schema_name}, which this topic carries")
            parsed = _current(topic.schema_name) if definition == topic.schema else _parse(definition)
            self._writers[schema_id, topic.schema_name] = parsed
        return self._writers[schema_id, topic.schema_name]

    def _fetch(self, schema_id: int) -> Record:
        reply = self._ask("GET", f"/schemas/ids/{schema_id}") if self._registry_url else None
        if reply is None or reply.status_code == 404:
            raise InvalidEventError(f"schema id {schema_id} is not known")
        if not reply.is_success:
            raise UnavailableError(f"the schema registry answered {reply.status_code}")
        found = reply.json()
        definition = json.loads(found["schema"]) if found.get("schemaType", "AVRO") == "AVRO" else None
        if not isinstance(definition, dict) or found.get("references"):
            raise InvalidEventError(f"schema {schema_id} is not a self-contained Avro record")
        self._definitions[schema_id] = definition
        return definition

    def _ask(self, method: str, path: str, body: Record | None = None) -> "httpx.Response":
        import httpx

        assert self._registry_url
        url = self._registry_url.rstrip("/") + path
        headers = {"Content-Type": "application/vnd.schemaregistry.v1+json"}
        try:
            reply = httpx.request(method, url, json=body, headers=headers, timeout=10, verify=_authorities())
        except httpx.HTTPError as error:
            raise UnavailableError(f"the schema registry does not answer ({type(error).__name__})") from None
        if reply.is_server_error:
            raise UnavailableError(f"the schema registry answered {reply.status_code}")
        return reply
