"""The package's exceptions."""

from typing import Any


class KnapsackError(Exception):
    """The base of `StreamError` and `SearchLimitError`."""


class StreamError(KnapsackError, ValueError):
    """The items or values met contradict what the stream promised."""


class SearchLimitError(KnapsackError):
    """No proof was found within the limits.

    Attributes
    ----------
    partial : Region or None
        The best region among the items met. It is not proved.
    """

    _limit: type | None = None  # the kind of limit that this error explains

    def __init__(self, message: str, partial: Any = None) -> None:
        super().__init__(message)
        self.partial = partial
