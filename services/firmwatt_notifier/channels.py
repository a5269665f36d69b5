"""Sends one notice by webhook or email."""

import hashlib
import hmac
import html
import json
import os
import smtplib
import ssl
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC
from email.message import EmailMessage
from email.utils import formatdate, parsedate_to_datetime

import httpx

from firmwatt.errors import FirmwattError
from firmwatt.reports.shown import Alert
from firmwatt.settings import Receiver, Smtp
from firmwatt_notifier.notices import notice_of

TIMEOUT_SECONDS = 10
CHAT_LINES, EMAIL_LINES = 40, 1000
LONGEST_RETRY_AFTER_SECONDS = 3600
ABOUT_THE_NOTICE = (400, 409, 413, 422)  # with any other HTTP status, the next notice would fail too
SMTP_TOO_LARGE, SMTP_LOGIN_NEEDED = 552, 530

Refusals = dict[str, str]  # the reason for each refusal, by address


class DeliveryError(Exception):
    """A failure to deliver a notice. Operators see its message, so the message never holds an address or a secret.

    `about_the_notice` is True if the receiver refused this notice in particular, and might accept another.
    """

    def __init__(self, message: str, *, about_the_notice: bool = False, retry_after_seconds: float = 0) -> None:
        super().__init__(message)
        self.about_the_notice, self.retry_after_seconds = about_the_notice, retry_after_seconds


def secret(variable: str | None) -> str | None:
    """Returns the value of the named environment variable, or None if no variable is named."""
    if variable and not os.environ.get(variable):
        raise FirmwattError(f"the settings name the environment variable {variable}, which is not set")
    return os.environ[variable] if variable else None


def retry_after_seconds(header: str, now: float) -> float:
    """Returns the seconds to wait that a Retry-After header asks for, up to `LONGEST_RETRY_AFTER_SECONDS`.

    The header holds either seconds or a date. A header that cannot be parsed gives 0.
    """
    seconds = 0.0
    with suppress(ValueError, OverflowError):
        if header.isdecimal():
            seconds = float(header)
        else:
            date = parsedate_to_datetime(header)
            seconds = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - now
    return min(max(seconds, 0), LONGEST_RETRY_AFTER_SECONDS)


class Webhook:
    """Posts notices to one URL as JSON, and signs them if the receiver has a secret."""

    addresses: Sequence[str] = ("url",)

    def __init__(self, receiver: Receiver) -> None:
        self._url, self._secret = receiver.url or secret(receiver.url_env) or "", secret(receiver.secret_env)
        self.takes_digests = receiver.format == "slack"  # a program is sent each alert on its own
        self._client = httpx.Client(timeout=TIMEOUT_SECONDS)

    def send(self, alerts: Sequence[Alert], _: Sequence[str]) -> Refusals:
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
                    raise DeliveryError(
                        f"it answered {reply.status_code}",
                        about_the_notice=reply.status_code in ABOUT_THE_NOTICE,
                        retry_after_seconds=retry_after_seconds(reply.headers.get("Retry-After", ""), time.time()),
                    )
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise DeliveryError(f"it could not be reached ({type(error).__name__})") from None
        return {}


class Email:
    """Sends notices by SMTP to one receiver's addresses.

    Code outside this class knows an address only by its hash. Error messages name an address by its position in the
    settings.
    """

    takes_digests = True

    def __init__(self, receiver: Receiver, smtp: Smtp) -> None:
        self._to, self._smtp, self._password = receiver.email, smtp, secret(smtp.password_env)
        self._by_hash = {hashlib.sha256(each.encode()).hexdigest()[:16]: each for each in receiver.email}
        self.addresses: Sequence[str] = list(self._by_hash)

    def send(self, alerts: Sequence[Alert], to: Sequence[str]) -> Refusals:
        """Emails one notice to the address hashes in `to`. Returns the reason for each one that did not get it."""
        try:
            codes = self._submit(self._message(alerts), [self._by_hash[each] for each in to])
        except OSError as error:
            raise _mail_error(error) from None
        return {
            each: f"the mail server answered {codes[address]} for address {self._to.index(address) + 1}"
            for each in to
            if (address := self._by_hash[each]) in codes
        }

    def _message(self, alerts: Sequence[Alert]) -> EmailMessage:
        message, notice = EmailMessage(), notice_of(alerts, EMAIL_LINES)
        message["From"], message["To"], message["Date"] = self._smtp.sender, ", ".join(self._to), formatdate()
        message["Subject"] = " ".join(notice.headline.split())
        message["Message-ID"] = f"<{notice.id}@firmwatt>"
        message["References"] = f"<{notice.thread}@firmwatt>"  # one alert's notices form one thread
        message.set_content(notice.text)
        return message

    def _submit(self, message: EmailMessage, addresses: list[str]) -> dict[str, int]:
        """Hands the message to the mail server. Returns the SMTP code for each address that did not get it."""
        with self._connect() as server:
            if self._smtp.security == "starttls":
                server.starttls(context=ssl.create_default_context())
            if self._smtp.username:
                server.login(self._smtp.username, self._password or "")
            try:
                refused = server.send_message(message, to_addrs=addresses)
            except smtplib.SMTPRecipientsRefused as error:  # nobody got it; after a 421, the rest were not even asked
                refused = dict.fromkeys(addresses, (421, b"")) | error.recipients
            except smtplib.SMTPDataError as error:
                if error.smtp_code >= 500:
                    raise
                refused = dict.fromkeys(addresses, (error.smtp_code, b""))
        return {address: code for address, (code, _) in refused.items()}

    def _connect(self) -> smtplib.SMTP:
        host, port = self._smtp.host, self._smtp.port
        if self._smtp.security == "tls":
            return smtplib.SMTP_SSL(host, port, timeout=TIMEOUT_SECONDS, context=ssl.create_default_context())
        return smtplib.SMTP(host, port, timeout=TIMEOUT_SECONDS)


def _mail_error(error: OSError) -> DeliveryError:
    """Converts an SMTP failure to a DeliveryError. The server's text is left out, since it may quote an address."""
    if not isinstance(error, smtplib.SMTPResponseException):
        return DeliveryError(f"the mail server did not take it ({type(error).__name__})")
    code = error.smtp_code
    is_its_content = isinstance(error, smtplib.SMTPDataError) and code != SMTP_LOGIN_NEEDED
    is_its_size = isinstance(error, smtplib.SMTPSenderRefused) and code == SMTP_TOO_LARGE
    return DeliveryError(
        f"the mail server answered {code} ({type(error).__name__})", about_the_notice=is_its_content or is_its_size
    )
