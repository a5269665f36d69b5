"""Sends one notice by webhook or email."""

import hashlib
import hmac
import json
import logging
import os
import smtplib
import ssl
import time
from email.message import EmailMessage
from email.utils import formatdate

import httpx

from firmwatt.errors import FirmwattError
from firmwatt.reports.shown import Alert
from firmwatt.settings import Receiver, Smtp

logger = logging.getLogger(__name__)
TIMEOUT_SECONDS = 10


class DeliveryError(Exception):
    """Its message is shown to operators, so it never holds an address or a secret."""


def secret(variable: str | None) -> str | None:
    if variable and not os.environ.get(variable):
        raise FirmwattError(f"the settings name the environment variable {variable}, which is not set")
    return os.environ[variable] if variable else None


def headline(alert: Alert) -> str:
    state = alert["status"].replace("_", " ") + ", acknowledged" * bool(alert["acknowledged"])
    about = f"{alert['market']} {alert['day']}" if alert["day"] else alert["kind"].replace("_", " ")
    return f"[Firmwatt] {state}: {alert['resource']}, {about}"


def text_of(alert: Alert) -> str:
    seen = alert["acknowledged"]
    return alert["message"] + (f"\nAcknowledged by {seen['by']}: {seen['note']}" if seen else "")


class Webhook:
    def __init__(self, receiver: Receiver) -> None:
        self._url, self._secret = receiver.url or secret(receiver.url_env) or "", secret(receiver.secret_env)
        self._slack = receiver.format == "slack"
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS)

    def send(self, alert: Alert) -> None:
        text = f"{headline(alert)}\n{text_of(alert)}".replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
        body, now = json.dumps({"text": text} if self._slack else alert).encode(), str(int(time.time()))
        headers = {"Content-Type": "application/json", "Firmwatt-Delivery": f"{alert['id']}.{alert['revision']}"}
        if self._secret:
            signature = hmac.new(self._secret.encode(), f"{now}.".encode() + body, hashlib.sha256).hexdigest()
            headers |= {"Firmwatt-Timestamp": now, "Firmwatt-Signature": f"sha256={signature}"}
        try:
            with self._client.stream("POST", self._url, content=body, headers=headers) as reply:
                if not reply.is_success:
                    raise DeliveryError(f"it answered {reply.status_code}")
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DeliveryError(f"it could not be reached ({type(error).__name__})") from None


class Email:
    def __init__(self, receiver: Receiver, smtp: Smtp) -> None:
        self._to, self._smtp, self._password = receiver.email, smtp, secret(smtp.password_env)

    def send(self, alert: Alert) -> None:
        message, smtp = EmailMessage(), self._smtp
        message["From"], message["To"], message["Date"] = smtp.sender, ", ".join(self._to), formatdate()
        message["Subject"] = " ".join(headline(alert).split())
        message["Message-ID"] = f"<{alert['id']}.{alert['revision']}@firmwatt>"
        message["References"] = f"<{alert['id']}@firmwatt>"  # one alert's notices form one thread
        message.set_content(text_of(alert))
        try:
            with self._connect() as server:
                if smtp.security == "starttls":
                    server.starttls(context=ssl.create_default_context())
                if smtp.username:
                    server.login(smtp.username, self._password or "")
                if refused := server.send_message(message):
                    logger.warning("the mail server refused %d of %d addresses", len(refused), len(self._to))
        except OSError as error:
            raise DeliveryError(f"the mail server did not take it ({type(error).__name__})") from None

    def _connect(self) -> smtplib.SMTP:
        host, port = self._smtp.host, self._smtp.port
        if self._smtp.security == "tls":
            return smtplib.SMTP_SSL(host, port, timeout=TIMEOUT_SECONDS, context=ssl.create_default_context())
        return smtplib.SMTP(host, port, timeout=TIMEOUT_SECONDS)
