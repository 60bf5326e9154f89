from __future__ import annotations

import json
from contextlib import closing
from dataclasses import dataclass
from datetime import date, datetime
from email.message import Message
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from ._errors import BillboxError


@dataclass(frozen=True)
class Reply:
    headers: Message
    text: str

    def decode(self) -> Any:
        if not self.text:
            return self.headers["Location"]  # as HiPay names what it has made
        return json.loads(self.text) if "json" in self.headers.get_content_type() else self.text

    def reason(self) -> str:
        if self.headers.get_content_type() == "application/problem+json":
            return str(self.decode()["detail"])
        return str(self.headers["Billbox-Problem"] or self.headers["Location"] or self.text.strip())


def below(base: str, path: str) -> str:
    """Join a path to a base. An empty path is the base itself."""
    if path and not path.startswith("/"):
        raise BillboxError(f"a path starts with a slash; got {path!r}")
    return base + path


def encode(body: object) -> bytes | None:
    return None if body is None else json.dumps(body, default=_as_text).encode()


def _as_text(value: object) -> str:
    if isinstance(value, datetime) and value.utcoffset() is None:
        raise BillboxError(f"the time {value} has no zone; give it a tzinfo, or use a date")
    if isinstance(value, date):
        return value.isoformat()
    raise TypeError(f"a {type(value).__name__} cannot be sent as JSON")


def send(origin: str, method: str, path: str, headers: dict[str, str], body: bytes | None) -> Reply:
    """Send one request, through no proxy, and follow no redirect. A refusal is raised, with the server's reason."""
    server = urlsplit(origin)
    connect = HTTPSConnection if server.scheme == "https" else HTTPConnection
    try:
        with closing(connect(server.netloc)) as connection:
            connection.request(method, below(server.path, path), body, headers)
            response = connection.getresponse()
            reply = Reply(response.headers, response.read().decode(errors="replace"))
    except (OSError, HTTPException) as error:
        raise BillboxError(f"{method} {path}: no answer from billbox at {origin}: {error}") from error
    # A payment page answers with 303. Any other redirect means that nothing was done.
    if response.status >= 300 and response.status != 303:
        raise BillboxError(f"{method} {path}: {response.status} {reply.reason()}", response.status)
    return reply
