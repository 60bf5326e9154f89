from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ._http import below, encode, send


@dataclass(frozen=True)
class Control:
    """The way to a server's control API."""

    url: str
    admin_token: str | None = field(repr=False)

    def call(self, method: str, path: str, body: object = None) -> Any:
        headers = {"Content-Type": "application/json"}
        if self.admin_token:
            headers["Authorization"] = f"Bearer {self.admin_token}"
        return send(self.url, method, below("/_billbox", path), headers, encode(body)).decode()
