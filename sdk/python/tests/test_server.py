import signal
import socket
import subprocess
import sys
import time
from urllib.parse import urlsplit

import pytest

from billbox import BillboxError, Server


def answers(url):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", urlsplit(url).port)) == 0


def test_on_its_own_it_starts_a_server_and_leaves_nothing_behind(monkeypatch, tmp_path):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("BILLBOX_DB", str(tmp_path / "kept.db"))
    monkeypatch.setenv("BILLBOX_TLS", "true")
    with Server() as server, server.create_sandbox(seed="demo") as sandbox:
        assert len(sandbox.subscriptions()) == 1
        hooks = sandbox.receiver()
    server.close()
    assert not answers(server.url)
    assert not answers(hooks.url)
    assert list(tmp_path.iterdir()) == []


def test_with_billbox_url_it_uses_that_server_and_its_token_and_leaves_it_running(monkeypatch):
    with Server(["--admin-token", "secret"]) as running:
        monkeypatch.setenv("BILLBOX_URL", running.url + "/")
        with pytest.raises(BillboxError, match="401"):
            Server().create_sandbox()

        monkeypatch.setenv("BILLBOX_ADMIN_TOKEN", "secret")
        with Server() as server, server.create_sandbox() as sandbox:
            assert sandbox.url == running.url
        assert [sandbox["name"] for sandbox in running.control("GET", "/sandboxes")["items"]] == ["default"]

    with pytest.raises(BillboxError, match="no answer from billbox at http"):
        Server().create_sandbox()
    monkeypatch.setenv("BILLBOX_URL", "localhost:8420")
    with pytest.raises(BillboxError, match="BILLBOX_URL must be a URL"):
        Server()


def test_a_server_that_cannot_start_says_why(monkeypatch, tmp_path):
    with pytest.raises(BillboxError, match="did not start: .*--now"):
        Server(["--now", "soon"])
    with pytest.raises(BillboxError, match="a list of words"):
        Server("--now soon")
    monkeypatch.setenv("BILLBOX_BINARY", str(tmp_path / "absent"))
    with pytest.raises(BillboxError, match="absent did not start"):
        Server()


@pytest.mark.parametrize("ending", ["pass", "os.kill(os.getpid(), 9)"], ids=["forgets to close", "is killed"])
def test_the_server_stops_if_a_program(monkeypatch, tmp_path, ending):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    program = f"import billbox, os; s = billbox.Server().create_sandbox(); s.receiver(); print(s.url, flush=True); {ending}"
    url = subprocess.run([sys.executable, "-c", program], stdout=subprocess.PIPE, text=True, timeout=20).stdout.strip()
    deadline = time.monotonic() + 20
    while answers(url) or list(tmp_path.iterdir()):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_the_command_passes_on_output_signals_and_the_exit_code():
    program = "import signal, sys, time; signal.signal(15, lambda *_: sys.exit(9)); print('ready', flush=True); time.sleep(20)"
    command = [sys.executable, "-m", "billbox", "run", "--no-verify", "--", sys.executable, "-c", program]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline() == b"ready\n"
        child.send_signal(signal.SIGTERM)
        assert child.wait() == 9
