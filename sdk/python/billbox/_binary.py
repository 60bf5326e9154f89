import os
import sys
from pathlib import Path


def binary_path() -> str:
    """Return the path of the packaged binary, or BILLBOX_BINARY if that is set."""
    name = "billbox.exe" if sys.platform == "win32" else "billbox"
    return os.environ.get("BILLBOX_BINARY") or str(Path(__file__).parent / "bin" / name)
