"""The whole system on real Apache Kafka, with other people's clients."""

import asyncio
import json
import secrets
import subprocess
import sys
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.admin.config_resource import ConfigResource, ConfigResourceType
from aiokafka.cluster import ClusterMetadata
from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.schema_registry import SchemaRegistryClient
from confluent_kafka.schema_registry.avro import AvroDeserializer, AvroSerializer
from confluent_kafka.serialization import MessageField, SerializationContext

from firmwatt.events import input_tables, topics
from firmwatt.runtime.health import beats
from firmwatt.runtime.kafka.faust_app import BATCH_EVENTS, FaustStage
from firmwatt.runtime.kafka.partitioner import partition_of
from firmwatt.runtime.log import Message, SupersededError, all_topic_partitions
from firmwatt_cli.parser import SERVICES
from tests.faults.workload import SETTINGS
from tests.support.brokers import Admin
from tests.support.cluster import Cluster, logged
from tests.support.folders import as_json, credits_of, firmwatt, write
from tests.support.live import Live, alive, eventually
from tests.support.needs import own_broker

pytestmark = pytest.mark.kafka
ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, sample, broker):
    folder = write(tmp_path_factory.mktemp("cluster"), SETTINGS)
    with Cluster(folder, folder / "firmwatt.toml", broker) as cluster:
        cluster.set_clock("2026-07-13T00:00:00Z")
        assert firmwatt("submit", sample, "--url", cluster.url, "--wait").status == 0
        cluster.registry = SchemaRegistryClient({"url": cluster.url})
        yield cluster


class Subscriber:
    """confluent-kafka's own consumer and deserializer."""

    def __init__(self, cluster, topic="credits"):
        self._topic, self._decode = f"{cluster.connections.prefix}.{topic}", AvroDeserializer(cluster.registry)
        options = {
            "bootstrap.servers": cluster.broker,
            "group.id": secrets.token_hex(4),
            "auto.offset.reset": "earliest",
        }
        self._consumer = Consumer(options)
        self._consumer.subscribe([self._topic])

    def poll(self):
        """Each new event's key and value."""
        context = SerializationContext(self._topic, MessageField.VALUE)
        return [(each.key().decode(), self._decode(each.value(), context)) for each in self._consumer.consume(500, 0.2)]

    def until(self, done):
        credits = []

        def poll():
            for key, credit in self.poll():
                credits.append(credit)
                assert key == f"{credit['resource']}/{credit['planning_year']}"
            return done({credit["resource"]: credit["revision"] for credit in credits})

        eventually(poll)
        return credits

    def catch_up(self, cluster, before=None):
        wanted = {
            name: each["revision"] for name, each in cluster.credits(2026).items() if each != (before or {}).get(name)
        }
        return self.until(lambda revisions: revisions == wanted)

    def close(self):
        self._consumer.close()


@pytest.mark.smoke
def test_credits_and_verdicts_equal_the_one_shot_commands(cluster, sample):
    expected = credits_of(sample, 2026)
    assert {name: each["steps"] for name, each in expected.items()} == {
        name: cluster.get(f"/v1/credits/{name}")["steps"] for name in expected
    }
    cluster.set_clock("2026-07-16T00:00:00Z")
    verdicts = as_json("compliance", sample, "--from", "2026-07-14", "--to", "2026-07-16", status=1)
    live = cluster.get("/v1/compliance", **{"from": "2026-07-14", "to": "2026-07-16"})
    assert live == {**verdicts, "at_risk": []} and len(verdicts["violations"]) > 50


@pytest.mark.smoke
def test_a_corrected_peak_reading_reaches_a_plain_consumer_and_a_repeat_sends_nothing(cluster):
    subscriber = Subscriber(cluster)
    subscriber.catch_up(cluster)
    before, peak = cluster.credits(2026), cluster.get("/v1/peak-hours")["peak_hours"][0]["interval_end"]
    correction = f"resource,interval_end,mw\nWIND_004,{peak},61\n"
    submission = cluster.send(meter=correction)["id"]
    changed = subscriber.catch_up(cluster, before)
    own = [each for each in changed if each["resource"] == "WIND_004"][-1]
    assert {each["type"] for each in changed} == {"wind"} and len(changed) >= 13
    assert own["pk_metric"] > before["WIND_004"]["pk_metric"] and own["cause"] == [submission]

    cluster.send(meter=correction)
    cluster.send(
        resources="resource,type,rmax_mw\n" + "".join(f"MARK_{n},demand,1\n" for n in range(6))
    )  # in every partition
    assert {each["resource"][:4] for each in subscriber.until(lambda revisions: len(revisions) >= 6)} == {"MARK"}
    subscriber.close()


def test_a_forecast_and_a_scenario_read_the_facts_from_kafka(cluster, tmp_path):
    folder = cluster.export(tmp_path)
    forecast = cluster.get("/v1/plan/forecast", planning_year=2027)
    assert forecast["credits"] == as_json("forecast", folder, "--planning-year", 2027)["credits"]
    assert any(each["low"] < each["high"] for each in forecast["credits"])

    changes = cluster.http.post("/v1/plan/what-if", json={"retire": [{"resource": "UNIT_0003"}]}).json()["changes"]
    assert changes == as_json("what-if", folder, "--planning-year", 2026, "--retire", "UNIT_0003")["changes"]
    (retired,) = (each for each in changes if each["resource"] == "UNIT_0003")
    assert (retired["before_zrc"], retired["after_zrc"]) == (cluster.credits(2026)["UNIT_0003"]["zrc"], None)


def test_a_transfer_sent_live_changes_a_position_on_the_topic_and_on_the_route(cluster):
    def on_the_route():
        return next(each for each in cluster.get("/v1/positions")["positions"] if each["lse"] == "NEW_LSE")

    def on_the_topic():
        """The next that is published."""
        return eventually(lambda: [each for key, each in subscriber.poll() if key.startswith("NEW_LSE/")])[0]

    ledger = "entry,time,kind,participant,resource,zrc,counterparty,confirmed,planning_year\n"
    cluster.send(
        resources="resource,type,rmax_mw,participant,zone\nFOR_SALE,demand,20,NEW_SELLER,LRZ 1\n",
        zrc_entries=ledger + "new-1,2026-02-01 09:00,convert,NEW_SELLER,FOR_SALE,20,,,2026\n",
    )
    cluster.send(peak_forecasts="lse,lba,zone,peak_mw,prm,planning_year\nNEW_LSE,NEW_LBA,LRZ 1,10,0.1,2026\n")
    subscriber = Subscriber(cluster, "positions")
    before = on_the_topic()
    assert [(each["held_mw"], each["short_mw"]) for each in (before, on_the_route())] == [(0, 11)] * 2

    with cluster.frozen("market"):
        sale = cluster.post(
            "zrc_entries", ledger + "new-2,2026-02-02 09:00,transfer,NEW_SELLER,FOR_SALE,8,NEW_LSE,yes,2026\n"
        )
        commit = cluster.http.post("/v1/auction/commit")
    assert commit.status_code == 409 and "earlier input is still being processed, by market" in commit.text
    submission, after = cluster.settled(sale)["id"], on_the_topic()
    assert [(each["held_mw"], each["short_mw"]) for each in (after, on_the_route())] == [(8, 3)] * 2
    assert (after["revision"], after["cause"]) == (before["revision"] + 1, [submission])
    subscriber.close()


def test_confluents_serializer_produces_meter_readings(cluster):
    topic = f"{cluster.connections.prefix}.submitted.meter"
    encode = AvroSerializer(cluster.registry, cluster.registry.get_latest_version(f"{topic}-value").schema.schema_str)
    producer = Producer({"bootstrap.servers": cluster.broker, "partitioner": "murmur2_random"})
    hour = cluster.get("/v1/credits/WIND_005")["peak_hours"][0]
    start = datetime.fromisoformat(hour["interval_end"]) - timedelta(hours=1)
    reading = {
        "resource": "WIND_005",
        "interval_start": start,
        "interval_minutes": 30,
        "mw": [3.0, 5.0],
        "cause": ["scada-1"],
    }
    value = encode(reading, SerializationContext(topic, MessageField.VALUE))
    producer.produce(topic, value, "WIND_005")
    producer.produce(topic, value, "WIND_005", partition=1 - partition_of("WIND_005", 2))
    assert producer.flush(30) == 0
    eventually(lambda: cluster.get("/v1/credits/WIND_005")["history"][0]["cause"] == ["scada-1"])
    assert cluster.get("/v1/credits/WIND_005")["peak_hours"][0]["metered_mw"] == 4
    assert "partitioner=murmur2_random" in eventually(lambda: cluster.get("/v1/rejects")["rejects"])[0]["reason"]


def test_fausts_own_offsets_keep_up_so_that_it_holds_no_list_of_them(cluster):
    log, topic_partitions = cluster.system.log, all_topic_partitions([input_tables.METER.submitted], 2)
    reading = {"resource": "M", "interval_start": 1_735_707_600_000, "mw": [1.0]}
    cluster.system.append([input_tables.METER.submitted.event(reading)] * 40 * BATCH_EVENTS)
    group = Consumer({"bootstrap.servers": cluster.broker, "group.id": f"{log.prefix}.ingestion.output"})
    partitions = [TopicPartition(*log.to_kafka(topic_partition)) for topic_partition in topic_partitions]
    ends = list(log.ends(topic_partitions).values())
    eventually(lambda: [each.offset for each in group.committed(partitions, 10)] == ends, 30, pause=0.5)
    group.close()


def test_the_example_subscriber_prints_credits(cluster):
    command = [
        sys.executable,
        "-u",
        ROOT / "examples" / "subscriber.py",
        cluster.broker,
        cluster.url,
        cluster.connections.prefix,
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as example:
        line = example.stdout.readline()
        example.kill()
    assert " 2026: " in line and "ZRCs" in line


def test_the_broker_shuts_out_a_superseded_writer(cluster):
    log, message = cluster.system.log, Message("half_hours/0", b"fence", b"x")
    zombie = log.fenced_writer("test/0")
    zombie.append([message])
    heir = log.fenced_writer("test/0")
    with pytest.raises(SupersededError):
        zombie.append([message])
    assert heir.append([message])
    heir.close()


def test_input_topics_never_expire(cluster):
    async def describe(name):
        admin = AIOKafkaAdminClient(bootstrap_servers=cluster.broker)
        await admin.start()
        (reply,) = await admin.describe_configs(
            [ConfigResource(ConfigResourceType.TOPIC, f"{cluster.connections.prefix}.{name}")]
        )
        await admin.close()
        return {entry[0]: entry[1] for entry in reply.resources[0][4]}

    for name, policy in {"submitted.meter": "delete", "credits": "delete", "meter": "compact"}.items():
        found = asyncio.run(describe(name))
        assert (found["cleanup.policy"], found["retention.ms"], found["retention.bytes"]) == (policy, "-1", "-1")


def test_each_service_has_probes_metrics_and_json_logs(cluster):
    for name in SERVICES:
        assert cluster.probes(name).answers("/healthz") and cluster.probes(name).answers("/readyz")
        assert cluster.metric(name, "firmwatt_ready") == 1
        assert all(
            json.loads(line)["service"] == name for line in cluster.supervisor.log_path(name).read_text().splitlines()
        )
    assert cluster.metric("ucap", "firmwatt_latency_seconds_count") > 0


def test_services_that_disagree_on_settings_say_so(cluster, tmp_path):
    (tmp_path / "other.toml").write_text("prm = 0.5\n")
    cluster.start("notifier.2", tmp_path / "other.toml")
    eventually(lambda: "disagree on settings" in firmwatt("status", "--url", cluster.url).err)
    eventually(lambda: "settings differ" in cluster.supervisor.log_path("ucap").read_text())
    cluster.stop("notifier.2")
    eventually(lambda: firmwatt("status", "--url", cluster.url).status == 0)


def test_up_kafka_restarts_a_dead_service_and_ctrl_c_leaves_no_process(tmp_path):
    own_broker()
    with Live(tmp_path / "data", kafka=True) as live:
        next(each for each in live.family() if each.cmdline()[-2:] == ["run", "elcc"]).kill()
        live.send(resources="resource,type,rmax_mw\nD,demand,7\n", load="interval_start,mw\n2021-07-01 00:00,1\n")
        assert live.credits()["D"]["zrc"] == 7
        family = live.family()
        assert len(family) == len(SERVICES) + 4  # with the supervisor, its janitor, Kafka and Valkey
        assert (live.stop(), alive(family)) == (0, [])


def test_partitions_are_assigned_even_if_a_restarted_broker_reports_no_topics(cluster, tmp_path):
    async def assignment():
        service = next(each for each in cluster.system.pipeline if each.name == "ucap")
        assignor = FaustStage(cluster.system, service, cluster.system.log)._app(str(tmp_path)).assignor
        return assignor.assign(ClusterMetadata(), {"only": assignor.metadata({"a", "b"})})["only"].assignment

    assert sorted((topic, sorted(partitions)) for topic, partitions in asyncio.run(assignment())) == [
        ("a", [0, 1]),
        ("b", [0, 1]),
    ]


def test_after_an_input_loses_its_start_a_service_goes_on_but_will_not_rebuild(cluster):
    """It leaves the cluster broken, so it comes last."""

    def published():
        return len(logged(cluster.system, input_tables.GADS_EVENTS.facts, input_tables.RESOURCES.facts, topics.CREDITS))

    name = f"{cluster.connections.prefix}.submitted.gads_events"
    lost = f"{name} has lost the events before offset 1 of partition 0"
    Admin(cluster.broker).delete_before(name, 0, 1)
    ran = firmwatt("status", "--url", cluster.url)
    assert ran.status == 1 and lost in ran.err
    export = cluster.http.get("/v1/export/folder")
    assert export.status_code == 503 and lost in export.text

    cluster.stop("ingestion")
    cluster.start("ingestion")
    cluster.send(resources="resource,type,rmax_mw\nLATE,demand,3\n")
    log = cluster.supervisor.log_path("ingestion")
    assert cluster.credits(2026)["LATE"]["icap_mw"] == 3 and lost in log.read_text()

    before, credits = published(), cluster.credits(2026)
    assert cluster.http.post("/v1/rebuild").status_code == 202
    eventually(lambda: log.read_text().count(f"ingestion/0 will start afresh: {lost}") > 2)
    eventually(cluster.answers)
    assert not cluster.probes("ingestion").answers()
    assert any(lost in each for beat in beats(cluster.system) for each in beat["lost"])
    assert (published(), cluster.credits(2026)) == (before, credits)
    ran = firmwatt("status", "--url", cluster.url)
    assert ran.status == 1 and "ingestion is not ready" in ran.err
