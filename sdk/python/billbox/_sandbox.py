from __future__ import annotations

import hashlib
import re
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import date, datetime
from typing import Any, Literal, TypedDict, cast
from urllib.parse import urlencode, urljoin, urlsplit, urlunsplit

from ._control import Control
from ._errors import BillboxError, BillboxWarning
from ._http import below, encode, send
from ._receiver import Receiver
from .records import ClockMove, DeclineReason, Dialect, Finding, Movement, Outcome, Payment, Subscription


class _Header(TypedDict):
    name: str
    value: str


class _Example(TypedDict):
    dialect: str
    headers: list[_Header]


class _Created(TypedDict):
    name: str
    key: str
    examples: list[_Example]


class Sandbox:
    """An isolated set of records with its own clock. Point your integration at its `url`, `name` and `key`."""

    def __init__(self, control: Control, created: _Created, fail_on_warnings: bool) -> None:
        self.url = control.url
        self.name = created["name"]
        self.key = created["key"]
        self._control = control
        self._headers = {example["dialect"]: example["headers"] for example in created["examples"]}
        self._fail_on_warnings = fail_on_warnings
        self._receivers = ExitStack()
        self._closed = False

    def headers(self, dialect: Dialect) -> dict[str, str]:
        """Return the headers that sign a request in."""
        if dialect not in self._headers:
            raise BillboxError(f"there is no dialect {dialect!r}; choose from {', '.join(self._headers)}")
        return {header["name"]: header["value"] for header in self._headers[dialect]}

    def request(self, dialect: Dialect, method: str, path: str, body: object = None) -> Any:
        """Send JSON to a provider's route, signed in. Return the reply, or its Location if it is empty."""
        headers = {"Accept": "application/json", **self.headers(dialect)}
        data = encode(body)
        if data is not None:
            headers["Content-Type"] = "application/json"
            if dialect == "agreement":
                headers["Content-MD5"] = hashlib.md5(data, usedforsecurity=False).hexdigest()
        return send(self.url, method, path, headers, data).decode()

    def pay(
        self,
        link: str,
        outcome: Outcome | Literal["cancel"] = "approve",
        *,
        method: Literal["card", "bank"] | None = None,
        card_number: str | None = None,
    ) -> str | None:
        """Answer a payment page as its payer. Return where the payer is sent next."""
        if not isinstance(link, str) or "://" not in link:
            raise BillboxError(f"pay needs the link to a payment page; got {link!r}")
        # Only the path is used, so a link to a real provider is never posted to.
        path = urlunsplit(urlsplit(link)._replace(scheme="", netloc="", fragment=""))
        fields = {"outcome": outcome, "method": method, "card_number": card_number}
        form = urlencode({name: value for name, value in fields.items() if value is not None})
        reply = send(self.url, "POST", path, {"Content-Type": "application/x-www-form-urlencoded"}, form.encode())
        location = reply.headers["Location"]
        return urljoin(link, location) if location else None

    def now(self) -> datetime:
        """Return the sandbox's time, to the second."""
        # Before Python 3.11, fromisoformat reads neither Z nor nanoseconds.
        text = re.sub(r"\.\d+", "", self.control("GET", "/clock")["now"])
        return datetime.fromisoformat(text.replace("Z", "+00:00"))

    def advance(self, by: str) -> ClockMove:
        """Move the clock by "90m", "10d", "3mo" or "1y". All that falls due is billed, and its webhooks are posted."""
        return cast(ClockMove, self.control("POST", "/clock", {"by": by}))

    def advance_to(self, to: str | date) -> ClockMove:
        """Like `advance`, up to a date or a time."""
        return cast(ClockMove, self.control("POST", "/clock", {"to": to}))

    def script(self, outcomes: Sequence[Outcome], subscription: int | str | None = None) -> None:
        """Set the outcomes of the coming charge attempts, or of one subscription's. After them, charges are approved."""
        script: dict[str, object] = {"next": outcomes}
        if subscription is not None:
            script["subscription"] = subscription
        self.control("POST", "/outcomes", script)

    def decline_next(self, reason: DeclineReason | None = None) -> None:
        """Replace the script with one decline."""
        self.script([cast(Outcome, f"decline:{reason}") if reason else "decline"])

    def receiver(self) -> Receiver:
        """Start a webhook receiver on loopback. It becomes the sandbox's `webhook_url`, unless there is one."""
        receiver = Receiver()
        self._receivers.callback(receiver.close)
        if not self.control("GET", "")["webhook_url"]:
            self.control("PATCH", "", {"webhook_url": receiver.url})
        return receiver

    def subscriptions(self) -> list[Subscription]:
        return self._list("/subscriptions")

    def payments(self) -> list[Payment]:
        return self._list("/payments")

    def ledger(self) -> list[Movement]:
        return self._list("/ledger")

    def _list(self, path: str) -> list[Any]:
        items = []
        query = {"limit": "1000"}
        while True:
            page = self.control("GET", f"{path}?{urlencode(query)}")
            items += page["items"]
            if page["next"] is None:
                return items
            query["cursor"] = page["next"]

    def warnings(self) -> list[Finding]:
        """Return the mistakes in the requests so far, each with its fix."""
        findings: list[Finding] = self.control("GET", "/requests/summary")["findings"]
        return [finding for finding in findings if finding["kind"] in ("warning", "unknown_route")]

    def control(self, method: str, path: str, body: object = None) -> Any:
        """Call a route of the control API below this sandbox, such as "/faults"."""
        return self._control.call(method, below(f"/sandboxes/{self.name}", path), body)

    def close(self) -> None:
        """Report the warnings, delete the sandbox and stop its receivers."""
        if self._closed:
            return
        self._closed = True
        with self._receivers:
            lines = [_describe(finding) for finding in self.warnings()]
            self.control("DELETE", "")
        if lines and self._fail_on_warnings:
            raise BillboxError("\n".join(["the test's requests drew warnings:", *lines]))
        for line in lines:
            warnings.warn(line, BillboxWarning, stacklevel=2)

    def __enter__(self) -> Sandbox:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _describe(finding: Finding) -> str:
    example = finding["example"]
    times = f" ({finding['count']} times)" if finding["count"] > 1 else ""
    return f"{example['method']} {example['path']}: {finding['message']}{times}"
