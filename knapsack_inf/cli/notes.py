"""Remarks on how a file was read."""

from __future__ import annotations

import warnings


def note(message: str) -> None:
    """Keep a remark for standard error. `main` prints these with the library's own warnings."""
    warnings.warn(message, stacklevel=2)
