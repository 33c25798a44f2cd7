"""One message to one receiver, through Apprise. A receiver's URL is a secret, and nothing here lets it out."""

import logging
import re
import threading
import time
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING

from pydantic import SecretStr

from service.alerts.addresses import Addresses

if TYPE_CHECKING:
    from apprise import AppriseAsset, NotifyBase

IN_PART = "some of its addresses did not take the message"  # The others did, so it must not be sent again.
_PAUSES_FOR_THE_REST = (1.0, 3.0)  # [s] before each further try of those addresses.
_READ_PATIENCE = 30.0  # [s]. Giving up on a receiver that is only slow would send it the message twice.
_MENTION = re.compile(r"@(?=everyone|here|channel|all\b)|(?<=<)@")
_thread = threading.local()


@dataclass(frozen=True)
class Message:
    """Plain text. Not every service escapes a title, so it holds names alone, never free text."""

    title: str
    body: str
    tone: str = "info"  # Or success, warning or failure.


def is_valid(url: SecretStr) -> bool:
    return _service(url) is not None


def send(url: SecretStr, message: Message) -> str | None:
    """Blocks. Returns why it failed, if it did, in words of our own: Apprise's may quote the URL."""
    if (service := _service(url)) is None:
        return "its URL is not one that Apprise knows"
    addresses = Addresses(service)
    for pause in (0, *_PAUSES_FOR_THE_REST):
        time.sleep(pause)
        failure = _attempt(service, message)
        addresses.end_attempt()
        if failure in (None, IN_PART) or not addresses.reached:
            return failure
    return IN_PART


def _attempt(service: "NotifyBase", message: Message) -> str | None:
    from apprise import Apprise

    body = _MENTION.sub("@\u200b", message.body)  # Chat services call people by these even in plain text.
    _thread.said = ""
    try:
        result = Apprise(service, _asset()).notify(body, message.title, message.tone, body_format="text")
    except Exception as error:  # Whatever one receiver provokes in a plugin, the outbox must go on.
        return f"sending failed with {type(error).__name__}"
    if result:
        return None
    if "SMTP recipient" in _thread.said:  # Said only of a mail that went to the rest of its to, cc and bcc.
        return IN_PART
    if status := re.search(r"error=([45]\d\d)\b", _thread.said):
        return f"it answered with HTTP status {status[1]}"
    if re.search(r"(?i)connection error|socket|timed out", _thread.said):
        return "it cannot be reached, or it refused the login"
    return "it did not take the message"


def _service(url: SecretStr) -> "NotifyBase | None":
    from apprise import Apprise, OverflowMode

    text = url.get_secret_value().strip()
    try:
        service = Apprise.instantiate(text, _asset())
    except Exception:  # Its parsers raise all sorts, with the URL in the message.
        return None
    if service is None:
        return None
    if "rto=" not in text:
        service.socket_read_timeout = max(service.socket_read_timeout, _READ_PATIENCE)
    if "cto=" not in text and hasattr(service, "smtp_host"):  # Mail waits this long for every answer.
        service.socket_connect_timeout = max(service.socket_connect_timeout, _READ_PATIENCE)
    if "overflow=" not in text:  # Apprise would send a text of any length, and the service refuse it for ever.
        service.overflow_mode = OverflowMode.SPLIT
    return service


def _overhear(record: logging.LogRecord) -> bool:
    """Apprise's records reach no handler. The thread that is sending may read them."""
    _thread.said = f"{getattr(_thread, 'said', '')[-2000:]} {record.getMessage()}"
    return False


@cache
def _asset() -> "AppriseAsset":
    from apprise import AppriseAsset

    logging.getLogger("apprise").addFilter(_overhear)
    logging.getLogger("apprise").setLevel(logging.WARNING)
    for name in ("urllib3", "oauthlib", "requests_oauthlib"):  # They log addresses and tokens.
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    # With no timeout of its own it sends in the caller's thread, not in a pool that receivers would share.
    return AppriseAsset(
        app_id="steamledger",
        app_desc="steamledger",
        app_url="",
        image_url_mask="",
        image_url_logo="",
        async_mode=False,
        service_timeout=0,
    )
