from __future__ import annotations


class BillboxError(Exception):
    """Something that the helper could not do. `status` is the HTTP status, if the server refused a request."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class BillboxWarning(UserWarning):
    """A mistake in a request to a provider. It is raised when the sandbox closes."""
