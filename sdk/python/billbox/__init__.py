"""A helper for tests that use billbox. With pytest, ask for the fixture `billbox`."""

from ._binary import binary_path
from ._errors import BillboxError, BillboxWarning
from ._receiver import Receiver, Webhook
from ._sandbox import Sandbox
from ._server import Server

__all__ = ["BillboxError", "BillboxWarning", "Receiver", "Sandbox", "Server", "Webhook", "binary_path"]
