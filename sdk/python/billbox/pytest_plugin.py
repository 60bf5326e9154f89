"""The fixtures. pytest finds them once the package is installed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import pytest

from ._sandbox import Sandbox
from ._server import Server


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "billbox(**settings): settings for the fixture billbox, such as now and seed")


@pytest.fixture(scope="session")
def billbox_server() -> Iterator[Server]:
    """The server at BILLBOX_URL, or else one that runs until the tests end."""
    with Server() as server:
        yield server


@pytest.fixture
def billbox(billbox_server: Server, request: pytest.FixtureRequest) -> Iterator[Sandbox]:
    """A sandbox for one test. It takes its settings from billbox marks, and the nearest mark wins."""
    settings: dict[str, Any] = {}
    for mark in request.node.iter_markers("billbox"):
        if mark.args:
            raise TypeError(f'the billbox mark takes named settings, such as now="2030-01-15"; got {mark.args}')
        settings = {**mark.kwargs, **settings}
    with billbox_server.create_sandbox(**settings) as sandbox:
        yield sandbox
