"""Where Kafka, Redis and the schema registry are, and how to sign in. These come from the environment."""

import os
import ssl
from dataclasses import dataclass, field, fields
from typing import Any, Self

from firmwatt.errors import FirmwattError

PROTOCOLS = ("PLAINTEXT", "SSL", "SASL_PLAINTEXT", "SASL_SSL")
MECHANISMS = ("PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512")


@dataclass(frozen=True)
class Connections:
    """The addresses and credentials of one system. The fields that may hold a secret are left out of its repr."""

    kafka: str | None = None
    redis: str | None = field(default=None, repr=False)
    schema_registry: str | None = field(default=None, repr=False)
    prefix: str = "firmwatt"
    kafka_protocol: str = "PLAINTEXT"
    kafka_mechanism: str = "PLAIN"
    kafka_username: str | None = None
    kafka_password: str | None = field(default=None, repr=False)
    kafka_ca_file: str | None = None
    kafka_cert_file: str | None = None
    kafka_key_file: str | None = None
    log_file: str | None = None  # the embedded system's log, used in place of Kafka

    @classmethod
    def variables(cls) -> dict[str, str]:
        """Returns the name of each field's environment variable, by field."""
        return {each.name: f"FIRMWATT_{each.name.upper()}" for each in fields(cls) if each.name != "log_file"}

    @classmethod
    def from_environment(cls) -> Self:
        given = {name: os.environ.get(variable) for name, variable in cls.variables().items()}
        return cls(**{name: value for name, value in given.items() if value})

    def require(self, name: str) -> str:
        """Returns a field's value. Raises FirmwattError, naming its variable, if it is not set."""
        value = getattr(self, name)
        if not value:
            raise FirmwattError(f"FIRMWATT_{name.upper()} is not set")
        return str(value)

    def kafka_options(self) -> dict[str, Any]:
        """Returns the arguments that every aiokafka client takes."""
        if self.kafka_protocol not in PROTOCOLS:
            raise FirmwattError(f"FIRMWATT_KAFKA_PROTOCOL must be one of {', '.join(PROTOCOLS)}")
        servers = [server.strip().removeprefix("kafka://") for server in self.require("kafka").split(",")]
        options: dict[str, Any] = {"bootstrap_servers": servers, "security_protocol": self.kafka_protocol}
        if self.kafka_protocol.endswith("SSL"):
            try:
                options["ssl_context"] = ssl.create_default_context(cafile=self.kafka_ca_file)
                if self.kafka_cert_file:
                    options["ssl_context"].load_cert_chain(self.kafka_cert_file, self.kafka_key_file)
            except OSError as error:
                raise FirmwattError(f"a FIRMWATT_KAFKA_*_FILE cannot be loaded: {error}") from None
        if self.kafka_protocol.startswith("SASL"):
            if self.kafka_mechanism not in MECHANISMS:
                raise FirmwattError(f"FIRMWATT_KAFKA_MECHANISM must be one of {', '.join(MECHANISMS)}")
            options["sasl_mechanism"] = self.kafka_mechanism
            options["sasl_plain_username"] = self.require("kafka_username")
            options["sasl_plain_password"] = self.require("kafka_password")
        return options
