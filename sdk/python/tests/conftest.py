import os
from pathlib import Path

import pytest

assert os.environ.get("BILLBOX_BINARY"), "build billbox, and set BILLBOX_BINARY to its path"

pytest_plugins = ["billbox.pytest_plugin", "pytester"]


@pytest.fixture(autouse=True)
def source_for_subprocesses(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[1]))
