"""Kafka with SASL over TLS, Redis with a password over TLS, and a real schema registry."""

import base64
import json
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
import trustme

from firmwatt.errors import FirmwattError, UnavailableError
from firmwatt.events import schemas, topics
from firmwatt.events.wire import InvalidEventError, Wire
from firmwatt.runtime.connections import Connections
from firmwatt.runtime.kafka.log import KafkaLog
from firmwatt.runtime.log import all_topic_partitions, read_to
from firmwatt.runtime.store import connect, redis_errors
from firmwatt_cli.local.kafka import start_kafka
from firmwatt_cli.local.processes import Supervisor, free_ports
from tests.support.cluster import Cluster
from tests.support.folders import write
from tests.support.live import Api
from tests.support.needs import own_broker, redis_with_tls
from tests.support.receivers import Hooks
from tests.support.registry import schema_registry


@pytest.fixture(scope="module")
def registry(tmp_path_factory):
    with schema_registry(tmp_path_factory.mktemp("registry")) as url:
        yield Api(url)


def register(registry, subject, definition):
    return registry.http.post(f"/subjects/{subject}/versions", json={"schema": json.dumps(definition)})


def guard(registry, subject):
    """From now on, the subject takes only a schema that is compatible both ways with all that it has."""
    assert registry.http.put(f"/config/{subject}", json={"compatibility": "FULL_TRANSITIVE"}).is_success


def test_every_schema_registers_after_those_that_it_supersedes(registry):
    counts = {}
    for topic in topics.TOPICS.values():
        subject = f"upgraded.{topic.name}-value"
        *superseded, _ = (each for each in schemas.every_version() if each["name"] == topic.schema_name)
        counts[subject] = len(superseded) + 1
        for definition in superseded:
            assert register(registry, subject, definition).is_success, subject
            guard(registry, subject)
    wire, restarted = Wire(registry.url, "upgraded"), Wire(registry.url, "upgraded")
    wire.register()
    assert all(restarted.schema_id(topic) == wire.schema_id(topic) for topic in topics.TOPICS.values())
    assert {subject: len(registry.get(f"/subjects/{subject}/versions")) for subject in counts} == counts


def test_a_schema_that_the_registry_refuses_is_named(registry):
    other = {**topics.CLOCK.schema, "fields": [{"name": "now", "type": "string"}]}
    assert register(registry, "clashing.clock-value", other).is_success
    guard(registry, "clashing.clock-value")
    with pytest.raises(FirmwattError, match=r"refused clashing\.clock-value: 409"):
        Wire(registry.url, "clashing").register()


def test_a_schema_that_only_the_registry_knows_is_fetched(registry):
    event, url = topics.CLOCK.event({"now": 7}), registry.url
    assert Wire(url).decode(topics.CLOCK, Wire(url).encode(*event)) == event.record
    assert Wire(url).decode(topics.CLOCK, Wire().encode(*event)) == event.record
    producers = {**topics.CLOCK.schema, "fields": topics.CLOCK.schema["fields"][:1]}
    schema_id = register(registry, "producer.clock-value", producers).json()["id"]
    assert Wire(url).decode(topics.CLOCK, b"\0" + schema_id.to_bytes(4) + b"\x0e") == event.record
    with pytest.raises(InvalidEventError, match="not known"):
        Wire(url).decode(topics.CLOCK, b"\0" + (999_999).to_bytes(4) + b"\x0e")


def test_a_registry_is_sent_its_password_and_a_dead_one_rejects_nothing():
    with Hooks() as server:
        server.refusal = lambda _: (401, {})
        wire = Wire(server.url.replace("//", "//user:registry-secret@"))
        with pytest.raises(FirmwattError, match="401"):
            wire.register()
    assert server.refused[0][0]["Authorization"] == f"Basic {base64.b64encode(b'user:registry-secret').decode()}"
    with pytest.raises(UnavailableError):
        wire.decode(topics.CLOCK, b"\0\0\0\0\1\x0e")


def start_secured_kafka(servers, folder):
    """The account fw has a password for each mechanism, so that one cannot pass for another."""
    port, controller, plain = free_ports(3)
    subprocess.run(
        ["openssl", "pkcs12", "-export", "-in", "server.pem", "-out", "server.p12", "-passout", "pass:x"],
        cwd=folder,
        check=True,
    )
    scram = "org.apache.kafka.common.security.scram.ScramLoginModule required;"
    broker = {
        "listeners": f"CLIENT://127.0.0.1:{plain},SECURE://127.0.0.1:{port},CONTROLLER://127.0.0.1:{controller}",
        "controller.quorum.voters": f"1@127.0.0.1:{controller}",
        "listener.security.protocol.map": "CLIENT:PLAINTEXT,SECURE:SASL_SSL,CONTROLLER:PLAINTEXT",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        "listener.name.secure.plain.sasl.jaas.config": 'org.apache.kafka.common.security.plain.PlainLoginModule required user_fw="PLAIN-secret";',
        "listener.name.secure.scram-sha-256.sasl.jaas.config": scram,
        "listener.name.secure.scram-sha-512.sasl.jaas.config": scram,
        "ssl.keystore.type": "PKCS12",
        "ssl.keystore.location": folder / "server.p12",
        "ssl.keystore.password": "x",
    }
    start_kafka(servers, folder / "kafka", broker)
    java = servers.children["kafka"].command[:-2]  # without the broker's class and its settings
    alter = [*java, "kafka.admin.ConfigCommand", "--bootstrap-server", f"127.0.0.1:{plain}", "--alter", "--user", "fw"]
    for mechanism in ("SCRAM-SHA-256", "SCRAM-SHA-512"):
        subprocess.run([*alter, "--add-config", f"{mechanism}=[password={mechanism}-secret]"], check=True)
    return f"127.0.0.1:{port}"


def start_secured_redis(servers, folder):
    (port,), pem = free_ports(1), folder / "server.pem"
    options = {"bind": "127.0.0.1", "port": 0, "tls-port": port, "tls-cert-file": pem, "tls-key-file": pem}
    options |= {"tls-auth-clients": "no", "requirepass": "redis-secret", "dir": folder}
    words = [word for name, value in options.items() for word in (f"--{name}", str(value))]
    servers.start("redis", [redis_with_tls(), *words])
    return f"rediss://:redis-secret@127.0.0.1:{port}?ssl_ca_certs={folder / 'ca.pem'}"


def signed_in_by(mechanism, connections):
    return replace(connections, kafka_mechanism=mechanism, kafka_username="fw", kafka_password=f"{mechanism}-secret")


@pytest.mark.kafka
def test_the_system_runs_on_secured_servers_and_logs_no_secret(tmp_path, registry):
    own_broker()
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "server.pem")
    with Supervisor(tmp_path / "servers") as servers:
        addresses = Connections(
            redis=start_secured_redis(servers, tmp_path),
            kafka=start_secured_kafka(servers, tmp_path),
            schema_registry=registry.url.replace("//", "//user:registry-secret@"),
            kafka_protocol="SASL_SSL",
            kafka_ca_file=str(tmp_path / "ca.pem"),
        )
        secured = signed_in_by("SCRAM-SHA-512", addresses)
        config = write(tmp_path, "planning_years = [2021]\n") / "firmwatt.toml"
        with Cluster(tmp_path, config, secured.kafka, partitions=1, connections=secured) as cluster:
            cluster.send(resources="resource,type,rmax_mw\nD,demand,7\n")
            assert cluster.credits()["D"]["zrc"] == 7
            (message,) = read_to(cluster.system.log, dict.fromkeys(all_topic_partitions([topics.CREDITS], 1), 0))
            writer = registry.get(f"/schemas/ids/{int.from_bytes(message.value[1:5])}")
            assert json.loads(writer["schema"])["name"] == "CreditChanged"
            assert cluster.http.get("/subjects").status_code == 404

            cluster.stop("ucap", "must-offer")
            for service, mechanism in (("ucap", "PLAIN"), ("must-offer", "SCRAM-SHA-256")):
                cluster.connections = signed_in_by(mechanism, cluster.connections)
                cluster.start(service)
                wrong = KafkaLog(replace(cluster.connections, kafka_password="wrong"))
                with closing(wrong), pytest.raises(UnavailableError):
                    wrong.ends(["credits/0"])
            cluster.send(resources="resource,type,rmax_mw\nD,demand,8\n")
            assert cluster.credits()["D"]["zrc"] == 8

        untrusting, with_wrong_password = secured.redis.partition("?")[0], secured.redis.replace("-secret", "-guess")
        for url, cause in ((untrusting, "certificate verify failed"), (with_wrong_password, "invalid username")):
            with pytest.raises(UnavailableError, match=cause), redis_errors():
                connect(url).ping()
    assert "-secret" not in repr(secured) + "".join(path.read_text() for path in (tmp_path / "logs").iterdir())
