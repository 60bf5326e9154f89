from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence

from ._binary import binary_path
from ._errors import BillboxError

# `billbox run` keeps its server for as long as this program runs, and this program ends with its
# input. So the server stops cleanly on any system, even if the tests' process is killed.
_KEEPER = """
import json, os, sys
print(json.dumps([os.environ["BILLBOX_URL"], os.environ.get("BILLBOX_ADMIN_TOKEN")]), flush=True)
sys.stdin.readline()
"""


class Process:
    """A server that this process started."""

    url: str
    admin_token: str | None

    def __init__(self, args: Sequence[str]) -> None:
        binary = binary_path()
        command = [binary, "run", "--no-verify", "--log-format=none", *args, "--", sys.executable, "-I", "-c", _KEEPER]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("BILLBOX_")}
        with tempfile.TemporaryFile() as said:
            try:
                # In a session of its own it misses Ctrl-C, and so is still there when the fixtures clean up.
                self._child = subprocess.Popen(
                    command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=said, env=environment, start_new_session=True
                )
            except OSError as error:
                raise BillboxError(f"{binary} did not start: {error.strerror}") from error
            assert self._child.stdout is not None
            line = self._child.stdout.readline()
            if not line:
                self._child.communicate()
                said.seek(0)
                raise BillboxError(f"{binary} did not start: {said.read().decode(errors='replace').strip()}")
        self.url, self.admin_token = json.loads(line)

    def stop(self) -> None:
        if self._child.returncode is None:
            self._child.communicate(b"\n")  # closing is not enough if a forked process holds the pipe too
