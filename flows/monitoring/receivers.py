"""Sending plain text through Apprise. Its URLs hold secrets, so none is ever shown."""

import hashlib
import logging
import os
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

from warehouse.contracts import UserError

if TYPE_CHECKING:
    from apprise import NotifyBase

Tone = Literal["info", "success", "warning", "failure"]

_SECONDS_TO_SEND = 30
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028\u2029]")
# Chat services find @everyone and <!channel> even in plain text. A space of no width parts them.
_MENTION = re.compile(r"@(?=\S)|<(?=[!#])")


@dataclass(frozen=True)
class Receiver:
    service: "NotifyBase"
    name: str
    """Such as "Email (URL 2)"."""

    @property
    def key(self) -> str:
        identity = self.service.url_id()  # type: ignore[no-untyped-call]
        return hashlib.sha256(f"{identity} {self.name}".encode()).hexdigest()[:8]

    def send(self, title: str, body: str, tone: Tone) -> bool:
        from apprise import Apprise, NotifyFormat

        # Told that it is text, Apprise escapes it for a service that takes HTML or Markdown.
        return bool(
            Apprise(self.service).notify(
                _inert(body),
                _inert(" ".join(title.split())),
                notify_type=tone,
                body_format=NotifyFormat.TEXT,
                timeout=_SECONDS_TO_SEND,
            )
        )


def receivers(url_variable: str) -> list[Receiver]:
    from apprise import Apprise

    logging.getLogger("apprise").disabled = True
    urls = os.environ.get(url_variable, "").split()
    if not urls:
        raise UserError(
            f"The environment has no {url_variable}, which [notifications] names. Set it to "
            "Apprise URLs, with spaces between them."
        )
    found = []
    for place, url in enumerate(urls, 1):
        if (service := Apprise.instantiate(url)) is None:
            raise UserError(
                f"URL {place} in {url_variable} is not one that Apprise can use. Correct it, and "
                "try it: wagonlife notify --test"
            )
        found.append(Receiver(service, f"{service.service_name} (URL {place})"))
    return found


def _inert(text: str) -> str:
    return _MENTION.sub("\\g<0>\u200b", _CONTROL_CHARACTERS.sub(" ", text))
