"""The embedded system's log: one Valkey stream for each topic. Entry 0-N is offset N - 1."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from redis import Redis

from firmwatt.errors import FirmwattError
from firmwatt.runtime.log import FULL_POLL, Message, Positions, locate, now_ms
from firmwatt.runtime.store import redis_errors

FORMAT = b"1"
# Appends an entry. With ARGV[4] it also drops the key's previous entry, as Kafka's compaction would.
APPEND = """
local id = redis.call('XADD', KEYS[1], '0-*', 'k', ARGV[1], 'v', ARGV[2], 't', ARGV[3])
if ARGV[4] == '1' then
  local previous = redis.call('HGET', KEYS[2], ARGV[1])
  if previous then redis.call('XDEL', KEYS[1], previous) end
  redis.call('HSET', KEYS[2], ARGV[1], id)
end
return id
"""


class StreamLog:
    """One process holds the data folder's lock and runs every worker, so there is never a rival writer to shut out."""

    partitions = 1

    def __init__(self, redis: Redis) -> None:
        self._redis = redis
        self._append = redis.register_script(APPEND)
        with redis_errors():
            redis.set("log-format", FORMAT, nx=True)
            if redis.get("log-format") != FORMAT:
                raise FirmwattError("this data folder was written by a newer Firmwatt; upgrade to open it")

    def append(self, messages: Sequence[Message]) -> Positions:
        with redis_errors(), self._redis.pipeline(transaction=True) as pipe:
            now = now_ms()
            for place, key, value, *_ in messages:
                compact = int(locate(place)[0].compacted)
                self._append([f"log:{place}", f"log-keys:{place}"], [key or b"", value or b"", now, compact], pipe)
            ids = pipe.execute()
        return {message.place: _sequence(entry) for message, entry in zip(messages, ids, strict=True)}

    def sole_writer(self, name: str) -> "StreamLog":
        return self

    def reader(self, positions: Mapping[str, int]) -> "StreamReader":
        return StreamReader(self._redis, dict(positions))

    def ends(self, places: Iterable[str]) -> Positions:
        places = list(places)
        with redis_errors(), self._redis.pipeline(transaction=True) as pipe:
            for place in places:
                pipe.xrevrange(f"log:{place}", count=1)
            lasts = pipe.execute()
        return {place: _sequence(last[0][0]) if last else 0 for place, last in zip(places, lasts, strict=True)}

    def close(self) -> None:
        """The connection belongs to whoever made it."""


class StreamReader:
    def __init__(self, redis: Redis, positions: Positions) -> None:
        self._redis, self._positions = redis, positions

    def poll(self, seconds: float) -> list[Message]:
        after: dict[Any, Any] = {f"log:{place}": f"0-{offset}" for place, offset in self._positions.items()}
        with redis_errors():
            found: Any = self._redis.xread(after, count=FULL_POLL, block=int(seconds * 1000) or None)
        messages = []
        for stream, entries in found or ():
            place = stream.decode().removeprefix("log:")
            messages += [Message(place, f[b"k"], f[b"v"], _sequence(entry) - 1, int(f[b"t"])) for entry, f in entries]
            self._positions[place] = messages[-1].offset + 1
        return messages

    def positions(self) -> Positions:
        return dict(self._positions)

    def close(self) -> None:
        """It holds nothing."""


def _sequence(entry_id: bytes) -> int:
    return int(entry_id[2:])
