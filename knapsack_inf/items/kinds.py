"""The three kinds of item: integers, points, and anything else that is hashable."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, whole
from knapsack_inf.items.arrays import Item, plain, read_only, to_items


class Axis(NamedTuple):
    """What a source says of one coordinate of its items."""

    name: str | None = None
    order: tuple[Item, ...] = ()  # of its labels, if they are ordered categories
    by_parameter: bool = False  # whether the name is only that of a function's parameter


@dataclass(frozen=True)
class Kind:
    """Anything hashable, held in an array of objects. The other kinds refine this one."""

    numeric: ClassVar[bool] = False

    @property
    def axes(self) -> int:
        """The number of coordinates, if the items are tuples of integers, and else 0."""
        return 0

    def convert(self, item: Item) -> Item | None:
        """Return the item of this kind that equals `item`, or None if there is none."""
        return tuple(item) if isinstance(item, list) else plain(item)

    def array(self, items: Sequence[Item]) -> Array:
        """Hold plain items."""
        return np.fromiter(items, dtype=object, count=len(items))

    def recast(self, items: Array) -> Array:
        """Hold items that equal some of this kind, but may come in the array of another."""
        return items if items.dtype == object else self.array(to_items(items))

    def present(self, items: Array) -> Array | list[Item]:
        """Return items as users get them."""
        return to_items(items)


class IntegerKind(Kind):
    """Integers, in an array of shape ``(n,)``. It has objects if one is beyond 64 bits."""

    numeric = True

    def __str__(self) -> str:
        return "integers"

    def convert(self, item: Item) -> Item | None:
        return whole(item)

    def array(self, items: Sequence[Item]) -> Array:
        try:
            return np.array(items, dtype=np.int64)
        except OverflowError:
            return np.array(items, dtype=object)

    def recast(self, items: Array) -> Array:
        exact = items.dtype != object
        return items if exact else self.array(list(map(self.convert, to_items(items))))

    def present(self, items: Array) -> Array:
        return read_only(items.T)


@dataclass(frozen=True)
class Points(IntegerKind):
    """Tuples of integers, in an array of shape ``(dim, n)``."""

    dim: int

    def __str__(self) -> str:
        return f"points of ℤ^{self.dim}"

    @property
    def axes(self) -> int:
        return self.dim

    def convert(self, item: Item) -> Item | None:
        if not isinstance(item, tuple | list | np.ndarray) or getattr(item, "ndim", 1) != 1:
            return None
        point = tuple(map(whole, item))
        return point if len(point) == self.dim and None not in point else None

    def array(self, items: Sequence[Item]) -> Array:
        return super().array(items).reshape(len(items), self.dim).T


HASHABLES, INTEGERS = Kind(), IntegerKind()


def kind_of(items: Sequence[Item]) -> Kind:
    """Return the narrowest kind that has all of some plain items."""
    if all(type(item) is int for item in items):
        return INTEGERS
    dim = len(items[0]) if type(items[0]) is tuple else 0
    alike = all(
        type(item) is tuple and len(item) == dim and all(type(part) is int for part in item)
        for item in items
    )
    return Points(dim) if dim and alike else HASHABLES


def common_length(items: Iterable[Item]) -> int:
    """Return the length of items that are all tuples of one length, and else 0."""
    lengths = {len(item) if type(item) is tuple else 0 for item in items}
    return lengths.pop() if len(lengths) == 1 else 0


def narrowed(items: Array) -> tuple[Array, Kind]:
    """Return an array's items in the narrowest kind that has them all, and that kind."""
    if items.dtype != object:
        return items, Points(len(items)) if items.ndim == 2 else INTEGERS
    listed = to_items(items)
    kind = kind_of(listed)
    return kind.array(listed) if kind.numeric else items, kind


def joined(arrays: Sequence[Array]) -> Array:
    """Concatenate arrays of items, which may be of several kinds."""
    arrays = [array for array in arrays if array.shape[-1]] or arrays[:1]
    if len({(array.dtype, array.shape[:-1]) for array in arrays}) > 1:
        arrays = [HASHABLES.array(to_items(array)) for array in arrays]
    return np.concatenate(arrays, axis=-1)


def split_coordinates(items: Array) -> list[Array] | None:
    """Return each coordinate of items that are tuples of one length."""
    if items.ndim == 2:
        return list(items)
    if not common_length(items):
        return None
    return [HASHABLES.array(column) for column in zip(*items, strict=True)]


def default_name(position: int, count: int, fixed_sum: bool = False) -> str:
    """Return what pictures and frames call a coordinate that has no name, out of so many."""
    if count <= 2:
        return "item" if count == 1 else "xy"[position]
    return f"count {position + 1}" if fixed_sum else f"#{position + 1}"
