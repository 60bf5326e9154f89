from __future__ import annotations

import json
import socket
import threading
from collections.abc import Callable
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from typing import Any
from urllib.parse import parse_qsl

from ._errors import BillboxError


@dataclass(frozen=True)
class Webhook:
    """A post that a receiver got. `path` has its query, and the names in `headers` are in lower case."""

    path: str
    headers: dict[str, str]
    body: str

    def json(self) -> Any:
        return json.loads(self.body)

    def form(self) -> dict[str, str]:
        return dict(parse_qsl(self.body, keep_blank_values=True))


class Receiver:
    """A webhook receiver on loopback.

    Give `url` as AddPay's notify_url or HiPay's url_ack. It answers with `status`, and keeps all
    that arrives in `received`, oldest first.
    """

    def __init__(self) -> None:
        self.status = 200
        self.received: list[Webhook] = []
        self._waiting: list[Webhook] = []
        self._arrival = threading.Condition()
        self._server = _Listener(self._receive)
        self.url = f"http://127.0.0.1:{self._server.server_address[1]}/"
        threading.Thread(target=self._server.serve_forever, kwargs={"poll_interval": 0.02}, daemon=True).start()

    def next(self, where: Callable[[Webhook], bool] = lambda _: True, timeout: float = 3) -> Webhook:
        """Return the oldest webhook that passes `where` and has not been returned yet. Wait `timeout` seconds for one."""
        with self._arrival:
            webhook = self._arrival.wait_for(lambda: next((hook for hook in self._waiting if where(hook)), None), timeout)
            if webhook is None:
                raise BillboxError(
                    f"no such webhook reached {self.url} within {timeout} s; {len(self.received)} arrived in all. "
                    'To see what was sent and where, call control("GET", "/webhooks")'
                )
            self._waiting.remove(webhook)
            return webhook

    def close(self) -> None:
        self._server.shutdown()
        self._server.server_close()

    def _receive(self, webhook: Webhook) -> int:
        with self._arrival:
            self.received.append(webhook)
            self._waiting.append(webhook)
            self._arrival.notify_all()
            return self.status


class _Listener(ThreadingTCPServer):
    """Unlike HTTPServer, it does not look up its own name, which can take seconds."""

    daemon_threads = True
    request_queue_size = socket.SOMAXCONN

    def __init__(self, receive: Callable[[Webhook], int]) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.receive = receive


class _Handler(BaseHTTPRequestHandler):
    server: _Listener

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        self.send_response(self.server.receive(Webhook(self.path, headers, body.decode(errors="replace"))))
        self.send_header("Content-Length", "0")
        self.end_headers()

    def log_message(self, format: str, *args: object) -> None:
        """Keep the test's output clean."""
