from __future__ import annotations

import os
from collections.abc import Sequence
from datetime import date
from typing import Any, Literal

from ._control import Control
from ._errors import BillboxError
from ._process import Process
from ._sandbox import Sandbox


class Server:
    """The server at BILLBOX_URL, which `billbox run` sets, or else one that is started here.

    With `args`, which are flags of `billbox run`, one is always started.
    """

    def __init__(self, args: Sequence[str] | None = None) -> None:
        if isinstance(args, str):
            raise BillboxError(f"args is a list of words, such as {args.split()}")
        url = os.environ.get("BILLBOX_URL")
        self._process: Process | None = None
        if args is not None or not url:
            self._process = Process(args or [])
            self._control = Control(self._process.url, self._process.admin_token)
        elif url.startswith(("http://", "https://")):
            self._control = Control(url.rstrip("/"), os.environ.get("BILLBOX_ADMIN_TOKEN"))
        else:
            raise BillboxError(f"BILLBOX_URL must be a URL such as http://127.0.0.1:8420; got {url!r}")
        self.url = self._control.url

    def create_sandbox(
        self,
        *,
        now: str | date | None = None,
        seed: Literal["demo", "none"] | None = None,
        strict: bool | None = None,
        fail_on_warnings: bool = False,
        webhook_url: str | None = None,
        hipay_totals: Literal["hipay", "arithmetic"] | None = None,
        expired_cards: Literal["approve", "decline"] | None = None,
        name: str | None = None,
        key: str | None = None,
        from_: str | None = None,
        ttl: str | None = None,
    ) -> Sandbox:
        """Make a sandbox, with the control API's settings.

        `now` stops its clock, and `from_` names a sandbox to copy. With `fail_on_warnings`, a
        warning is an error when it closes.
        """
        settings = {
            "now": now,
            "seed": seed,
            "strict": strict,
            "webhook_url": webhook_url,
            "hipay_totals": hipay_totals,
            "expired_cards": expired_cards,
            "name": name,
            "key": key,
            "from": from_,
            "ttl": ttl,
        }
        given = {setting: value for setting, value in settings.items() if value is not None}
        return Sandbox(self._control, self.control("POST", "/sandboxes", given), fail_on_warnings)

    def control(self, method: str, path: str, body: object = None) -> Any:
        """Call a route of the control API below /_billbox, such as "/findings"."""
        return self._control.call(method, path, body)

    def close(self) -> None:
        """Stop the server and remove its data, if it was started here. That also happens when Python ends."""
        if self._process:
            self._process.stop()

    def __enter__(self) -> Server:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
