"""The body that `firmwatt submit` sends: for each event, its table's name and its Avro, each after a 4-byte length."""

from collections.abc import Iterator

from firmwatt.events.topic import Event
from firmwatt.events.topics import SUBMITTED
from firmwatt.events.wire import InvalidEventError, Wire

MEDIA_TYPE = "application/vnd.firmwatt.events"


def frame(event: Event, wire: Wire) -> bytes:
    parts = (event.topic.name.removeprefix("submitted.").encode(), wire.encode(*event))
    return b"".join(len(part).to_bytes(4) + part for part in parts)


def unframe(body: bytes, wire: Wire) -> Iterator[Event]:
    """Yields the events of a batch. Raises InvalidEventError if it is malformed or names an unknown table."""
    at, parts = 0, []
    while at < len(body):
        at, start = at + 4 + int.from_bytes(body[at : at + 4]), at + 4
        parts.append(body[start:at])
    if at > len(body) or len(parts) % 2:
        raise InvalidEventError("the body is not a batch from `firmwatt submit`, or is cut short")
    for name, value in zip(parts[::2], parts[1::2], strict=True):
        topic = SUBMITTED.get(name.decode(errors="replace"))
        if topic is None:
            raise InvalidEventError("the batch names a table that this system does not have")
        yield Event(topic, wire.decode(topic, value, to_restamp=True))
