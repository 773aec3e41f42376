"""Signatures that read well in `help`."""

import inspect
from collections.abc import Callable


def show_without_types(public: Callable[..., object]) -> None:
    """Leave the annotations to type checkers. The docstring says in words what each may be."""
    function = inspect.getattr_static(public, "__init__") if isinstance(public, type) else public
    if not inspect.isfunction(function):
        return
    signature = inspect.signature(function)
    parameters = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    plain = signature.replace(parameters=parameters, return_annotation=signature.empty)
    function.__signature__ = plain  # type: ignore[attr-defined]
