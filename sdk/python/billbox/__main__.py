"""The billbox command: it runs the binary with the same input, output, signals and exit code."""

import os
import signal
import subprocess
import sys

from ._binary import binary_path


def main() -> int:
    command = [binary_path(), *sys.argv[1:]]
    try:
        if sys.platform == "win32":
            # Windows cannot replace a process. Its console sends Ctrl-C to the binary too.
            signal.signal(signal.SIGINT, lambda *_: None)
            return subprocess.call(command)
        # Python ignores these, and the binary would inherit that.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
        os.execvp(command[0], command)
    except OSError as error:
        print(f"billbox: cannot run {command[0]}: {error.strerror}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
