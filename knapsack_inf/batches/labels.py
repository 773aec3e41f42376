"""`Regions.index`: the rows' labels, which can also be called as a sequence's `index` method."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, cast


def callable_labels(labels: Any, find: Callable[..., int]) -> Any:
    """Return a range or a pandas index that, when it is called, finds a region."""
    if isinstance(labels, range):
        return _Range(labels, find)
    twin = labels.copy()
    twin.__class__ = _callable_kind(labels.__class__)
    twin._plain, twin._find = labels, find
    return twin


def _call(self: Any, region: Any, *ends: int) -> Any:
    # pandas calls a callable key with the frame, as in `frame.loc[regions.index]`.
    return self._plain if hasattr(region, "iloc") else self._find(region, *ends)


@cache
def _callable_kind(kind: Any) -> type:
    """Return a subclass of a pandas index, from which every derived index is a plain one."""
    members = {
        "__call__": _call,
        "__new__": lambda _, *args, **keywords: kind(*args, **keywords),
        "__reduce__": lambda self: self._plain.__reduce__(),
        "_simple_new": kind._simple_new,
        "__module__": kind.__module__,
    }
    # pandas compares the types of two indexes before their labels, so this one passes for `kind`.
    passing = {
        "__instancecheck__": lambda _, other: isinstance(other, kind),
        "__eq__": lambda cls, other: other is cls or other is kind,
        "__hash__": type.__hash__,
    }
    return cast(type, type("Passing", (type(kind),), passing)(kind.__name__, (kind,), members))


class _Range(Sequence[int]):
    """Behaves as its range, which cannot be subclassed."""

    __call__ = _call

    def __init__(self, labels: range, find: Callable[..., int]) -> None:
        self._plain, self._find = labels, find
        self.start, self.stop, self.step = labels.start, labels.stop, labels.step

    def __getitem__(self, at: Any) -> Any:
        return self._plain[at]

    def __len__(self) -> int:
        return len(self._plain)

    def __iter__(self) -> Iterator[int]:
        return iter(self._plain)

    def __eq__(self, other: object) -> bool:
        return self._plain == getattr(other, "_plain", other)

    def __hash__(self) -> int:
        return hash(self._plain)

    def __repr__(self) -> str:
        return repr(self._plain)

    def __reduce__(self) -> Any:
        return self._plain.__reduce__()

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return range  # so that `isinstance(regions.index, range)` stays true
