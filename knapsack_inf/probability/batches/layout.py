"""How the rows of a batch lay in its source, and their labels."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self, cast

import numpy as np

from knapsack_inf.arithmetic.arguments import import_extra
from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.arithmetic.words import brief
from knapsack_inf.items.kinds import HASHABLES
from knapsack_inf.region.stored import stored


@stored("layout", "shape levels names")
@dataclass(frozen=True)
class Layout:
    """The shape before flattening, and each level of the rows' labels, if they have any."""

    shape: tuple[int, ...]
    levels: Sequence[Array] = ()
    names: Sequence[Hashable] = ()

    @classmethod
    def of(cls, shape: tuple[int, ...], *indexes: Any) -> Self:
        """Take the labels of each axis from a pandas index."""
        if tuple(None if index is None else len(index) for index in indexes) != shape:
            return cls(shape)
        cells = np.indices(shape).reshape(len(shape), -1)
        levels = [
            index.get_level_values(level).to_numpy()[positions]
            for index, positions in zip(indexes, cells, strict=True)
            for level in range(index.nlevels)
        ]
        return cls(shape, levels, [name for index in indexes for name in index.names])

    def labels(self) -> Sequence[object]:
        """Return each row's label. The keys of a mapping need no pandas."""
        is_plain = len(self.levels) == 1 and self.levels[0].dtype == object
        return list(self.levels[0]) if is_plain else cast(Sequence[object], self.index)

    @cached_property
    def index(self) -> Any:
        """The labels as a pandas index, or else a range."""
        if not self.levels:
            return range(math.prod(self.shape))
        pandas = import_extra("pandas", "pandas")
        if len(self.levels) > 1:
            return pandas.MultiIndex.from_arrays(self.levels, names=self.names)
        level = self.levels[0]
        labels = level.tolist() if level.dtype == object else level  # so that pandas infers a type
        return pandas.Index(labels, name=self.names[0], tupleize_cols=False)


def aligned(given: Any, index: object, name: str) -> Any:
    """Put a Series or a frame in the order of `index`, if its own is a reordering of that."""
    order = reordering(given.index, index, name) if hasattr(given, "iloc") else None
    return given if order is None else given.iloc[order]


def by_label(given: Mapping[Any, object], labels: Sequence[object], name: str) -> Array:
    """Return the entry of a mapping for each row."""
    if lacking := [label for label in labels if label not in given]:
        raise ValueError(f"{name} has no entry for the row {brief(lacking[0])}")
    return HASHABLES.array([HASHABLES.convert(given[label]) for label in labels])


def reordering(theirs: Any, ours: Any, name: str) -> Array | None:
    """Return where each label of one pandas index lies in another, if only their order differs."""
    names = list(ours.names)
    if len(set(names)) > 1 and None not in names and set(theirs.names) == set(names):
        theirs = theirs.reorder_levels(names)
    if len(theirs) != len(ours) or theirs.nlevels != len(names) or theirs.equals(ours):
        return None
    if not (theirs.isin(ours).all() and ours.isin(theirs).all()):
        return None
    if not theirs.is_unique:
        raise ValueError(
            f"{name} has the rows' labels in another order, but some repeat; put it in their "
            f"order, and pass {name}.to_numpy()"
        )
    return np.asarray(theirs.get_indexer(ours))


def callable_labels(labels: Any, find: Callable[..., int]) -> Any:
    """Return a range or a pandas index that, when it is called, finds a region."""
    if isinstance(labels, range):
        return _Range(labels, find)
    twin = labels.copy()
    twin.__class__ = _callable_kind(labels.__class__)
    twin._plain, twin._find = labels, find
    return twin


def _call(self: Any, region: object, *ends: int) -> object:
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
