"""Topics that are not as Firmwatt made them, on a real broker that creates any topic that a client names."""

import secrets
import time
from contextlib import closing

import pytest
from aiokafka.errors import MessageSizeTooLargeError
from aiokafka.protocol.fetch import FetchRequest
from confluent_kafka import Producer

from firmwatt.errors import InputError, LostEventsError, UnavailableError
from firmwatt.events.topics import TOPICS
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.kafka import clients
from firmwatt.runtime.kafka.log import KafkaLog
from firmwatt.runtime.kafka.losses import HoleFinder
from firmwatt.runtime.log import Message, read_to
from firmwatt_cli.local.kafka import start_kafka
from firmwatt_cli.local.processes import Supervisor
from tests.support.brokers import Admin
from tests.support.folders import firmwatt
from tests.support.live import eventually
from tests.support.needs import own_broker

pytestmark = pytest.mark.kafka


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    own_broker()
    folder = tmp_path_factory.mktemp("lax")
    with Supervisor(folder) as supervisor:
        yield start_kafka(
            supervisor, folder / "kafka", {"auto.create.topics.enable": "true", "log.cleaner.backoff.ms": 100}
        )
        supervisor.children["kafka"].process.kill()


@pytest.fixture(scope="module")
def admin(servers):
    return Admin(servers)


def new_log(servers):
    return closing(KafkaLog(Connections(kafka=servers, prefix=f"t{secrets.token_hex(3)}")))


@pytest.fixture
def bare(servers):
    """A log that has no topics yet."""
    with new_log(servers) as log:
        yield log


@pytest.fixture(scope="module")
def log(servers):
    """Each test harms topics of its own."""
    with new_log(servers) as log:
        log.create_topics(1, None)
        yield log


@pytest.fixture
def topics(servers, monkeypatch):
    def run(log, *options):
        monkeypatch.setenv("FIRMWATT_KAFKA", servers)
        monkeypatch.setenv("FIRMWATT_PREFIX", log.prefix)
        return firmwatt("topics", *options)

    return run


def read(log, topic_partition, start=0):
    return [message.value for message in read_to(log, {topic_partition: start})]


def compact(log, admin, name):
    """Has the broker compact a topic whose first two events have one key."""
    admin.configure(f"{log.prefix}.{name}", {"segment.ms": "1", "min.cleanable.dirty.ratio": "0.0"})
    for value in (b"old", b"new"):
        log.append([Message(f"{name}/0", b"key", value)])

    def has_dropped_the_first():
        log.append([Message(f"{name}/0", b"other", b"filler")])
        try:
            return b"old" not in read(log, f"{name}/0")
        except LostEventsError:
            return True

    eventually(has_dropped_the_first, pause=0.2)


def test_an_empty_topic_that_a_client_made_by_naming_it_is_mended(servers, admin, bare, topics):
    Producer({"bootstrap.servers": servers}).list_topics(f"{bare.prefix}.credits", timeout=30)
    eventually(lambda: admin.shapes(bare.prefix) == {"credits": (1, 1)})
    ran = topics(bare, "--partitions", 2)
    assert ran.status == 0 and admin.shapes(bare.prefix) == dict.fromkeys(TOPICS, (2, 1))
    assert f"mended {bare.prefix}.credits: partitions from 1 to 2" in ran.err
    assert "retention.ms from 604800000 to -1" in ran.err
    assert admin.config(f"{bare.prefix}.credits")["retention.ms"] == "-1"

    again = topics(bare)
    assert (again.status, again.err) == (0, "") and "with 2 partitions" in again.out
    fewer = topics(bare, "--partitions", 1)
    assert fewer.status == 2 and "has a partition count of 2, not 1: it is empty" in fewer.err


def test_one_that_holds_events_is_refused_and_stops_expiring(admin, bare, topics):
    admin.create(name := f"{bare.prefix}.submitted.meter")
    bare.append([Message("submitted.meter/0", b"A", b"x")])
    for options in (["--partitions", 4], []):
        ran = topics(bare, *options)
        assert ran.status == 2 and f"{name} has a partition count of 1, not 4: it holds events" in ran.err
    assert list(admin.shapes(bare.prefix)) == ["submitted.meter"] and admin.config(name)["retention.ms"] == "-1"


def test_more_replicas_than_brokers_are_refused_and_our_own_clients_create_nothing(admin, bare, topics):
    ran = topics(bare, "--replication", 3)
    assert ran.status == 2 and "need 3 replicas, and the number of brokers that are up is 1" in ran.err
    with closing(bare.reader({"credits/0": 0})) as reader:
        assert reader.poll(0.5) == []
    assert admin.shapes(bare.prefix) == {}


def test_a_service_mends_settings_as_it_starts_and_keeps_the_others(admin, log):
    admin.configure(name := f"{log.prefix}.submitted.load", {"retention.bytes": "5000", "compression.type": "gzip"})
    told = []
    log.setup.check(told.append)
    assert told == [f"mended {name}: retention.bytes from 5000 to -1"]
    eventually(lambda: admin.config(name)["retention.bytes"] == "-1")
    assert admin.config(name)["compression.type"] == "gzip"


def test_a_service_refuses_a_topic_with_other_partitions(admin, bare):
    bare.create_topics(1, None)
    admin.grow(f"{bare.prefix}.offers", 2)
    with pytest.raises(InputError, match="offers has a partition count of 2, not 1"):
        bare.setup.check(print)


@pytest.mark.parametrize("name", ["submitted.offers", "alerts", "offers"])
def test_a_read_from_before_a_lost_start_is_refused(admin, log, topics, name):
    log.append([Message(f"{name}/0", value, value) for value in (b"a", b"b")])
    admin.configure(f"{log.prefix}.{name}", {"cleanup.policy": "delete"})  # as Kafka makes a topic unasked
    admin.delete_before(f"{log.prefix}.{name}", 0, 1)
    lost = f"{log.prefix}.{name} has lost the events before offset 1 of partition 0"
    with pytest.raises(LostEventsError, match=lost):
        read(log, f"{name}/0")
    assert read(log, f"{name}/0", 1) == [b"b"]
    ran = topics(log)
    assert ran.status == 2 and lost in ran.err
    assert topics(log, "--warn-of-loss").status == 0


def test_an_input_that_was_once_compacted_is_not_replayed(admin, log):
    admin.configure(name := f"{log.prefix}.submitted.outages", {"cleanup.policy": "compact"})
    compact(log, admin, "submitted.outages")
    told = []
    log.setup.check(told.append)
    assert f"mended {name}: cleanup.policy from compact to delete" in told
    with pytest.raises(LostEventsError, match=f"{name} has lost events near offset 0 of partition 0, to compaction"):
        read(log, "submitted.outages/0")


def test_compaction_of_a_result_and_transactions_on_an_input_are_no_loss(admin, log):
    config = admin.config(f"{log.prefix}.outages")
    assert (config["segment.bytes"], config["segment.ms"]) == ("16777216", "3600000")
    compact(log, admin, "outages")
    assert read(log, "outages/0")[0] == b"new" and not any(f"{log.prefix}.outages" in each for each in log.losses())
    with closing(log.fenced_writer("feed")) as writer:
        for value in (b"a", b"b"):
            writer.append([Message("submitted.forecasts/0", b"key", value)])
    eventually(lambda: read(log, "submitted.forecasts/0") == [b"a", b"b"])


def test_a_transaction_with_a_refused_send_publishes_none_of_its_events(admin, log):
    admin.configure(f"{log.prefix}.verdicts", {"max.message.bytes": "200"})
    with closing(log.fenced_writer("worker")) as writer:
        with pytest.raises((MessageSizeTooLargeError, UnavailableError)):
            writer.append([Message("credits/0", b"key", b"half"), Message("verdicts/0", b"key", bytes(1000))])
        log.append([Message("credits/0", b"key", b"later")])
        assert eventually(lambda: read(log, "credits/0")) == [b"later"]


def test_an_append_of_many_batches_keeps_each_place_in_order_and_gives_its_end(log):
    large = [bytes([number]) * 100_000 for number in range(40)]
    values = {"submitted.meter/0": large, "submitted.curtailment/0": [b"a", bytes(950_000), b"b"]}
    ends = log.append(
        [Message(topic_partition, b"key", value) for topic_partition, its in values.items() for value in its]
    )
    assert ends == log.ends(values) == {"submitted.meter/0": 40, "submitted.curtailment/0": 3}
    assert {topic_partition: read(log, topic_partition) for topic_partition in values} == values


def test_a_reader_with_events_in_hand_starts_no_long_wait_for_its_idle_places(log, monkeypatch):
    log.append([Message("submitted.supply_cushion/0", b"key", b"waiting")])
    asked, send = [], HoleFinder.send

    async def noted(client, node, request, **options):
        asked.extend([request] if isinstance(request, FetchRequest) else [])
        return await send(client, node, request, **options)

    monkeypatch.setattr(HoleFinder, "send", noted)
    monkeypatch.setattr(clients, "PREFETCH_BACKOFF_SECONDS", 600)
    with closing(log.reader({"submitted.supply_cushion/0": 0, "submitted.load_forecast/0": 0})) as reader:
        eventually(lambda: reader._consumer._fetcher._records)
        fetches = len(asked)
        time.sleep(0.5)
        assert len(asked) == fetches and [message.value for message in reader.poll(1)] == [b"waiting"]
