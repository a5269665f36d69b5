"""Sends one notice by webhook or email."""

import hashlib
import hmac
import html
import json
import logging
import os
import smtplib
import ssl
import time
from collections.abc import Sequence
from email.message import EmailMessage
from email.utils import formatdate

import httpx

from firmwatt.errors import FirmwattError
from firmwatt.reports.shown import Alert
from firmwatt.settings import Receiver, Smtp
from firmwatt_notifier.notices import notice_of

logger = logging.getLogger(__name__)
TIMEOUT_SECONDS = 10
CHAT_LINES, EMAIL_LINES = 40, 1000


class DeliveryError(Exception):
    """Its message is shown to operators, so it never holds an address or a secret."""


def secret(variable: str | None) -> str | None:
    if variable and not os.environ.get(variable):
        raise FirmwattError(f"the settings name the environment variable {variable}, which is not set")
    return os.environ[variable] if variable else None


class Webhook:
    def __init__(self, receiver: Receiver) -> None:
        self._url, self._secret = receiver.url or secret(receiver.url_env) or "", secret(receiver.secret_env)
        self.takes_digests = receiver.format == "slack"  # a program is sent each alert on its own
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS)

    def send(self, alerts: Sequence[Alert]) -> None:
        notice = notice_of(alerts, CHAT_LINES)
        text = html.escape(f"{notice.headline}\n{notice.text}", quote=False)
        body, now = json.dumps({"text": text} if self.takes_digests else alerts[0]).encode(), str(int(time.time()))
        headers = {"Content-Type": "application/json", "Firmwatt-Delivery": notice.id}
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
    takes_digests = True

    def __init__(self, receiver: Receiver, smtp: Smtp) -> None:
        self._to, self._smtp, self._password = receiver.email, smtp, secret(smtp.password_env)

    def send(self, alerts: Sequence[Alert]) -> None:
        message, smtp, notice = EmailMessage(), self._smtp, notice_of(alerts, EMAIL_LINES)
        message["From"], message["To"], message["Date"] = smtp.sender, ", ".join(self._to), formatdate()
        message["Subject"] = " ".join(notice.headline.split())
        message["Message-ID"] = f"<{notice.id}@firmwatt>"
        message["References"] = f"<{notice.thread}@firmwatt>"  # one alert's notices form one thread
        message.set_content(notice.text)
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
