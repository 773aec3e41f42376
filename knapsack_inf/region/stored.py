"""The stored form of results: plain data under a tag and a version.

Every object in a pickle is a call of `restore` with these three. No class or module is named, so
all of them can move. A tag, and the names of its fields, cannot change without a new `FORMAT`.
"""

import copyreg
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from knapsack_inf.enumerators.base import Countable
from knapsack_inf.enumerators.cartesian import BoxProduct, Cartesian
from knapsack_inf.enumerators.compositions import Compositions
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.enumerators.listing import Listing
from knapsack_inf.enumerators.union import Union
from knapsack_inf.items.kinds import IntegerKind, Kind, Points

FORMAT = 5  # Like 4, it only adds fields to some tags, for which earlier ones get the defaults.

Instance = TypeVar("Instance")
Class = TypeVar("Class", bound=type)
_BUILDERS: dict[str, Callable[..., object]] = {}


def restore(version: int, tag: str, state: dict[str, object]) -> object:
    """Rebuild one stored object."""
    if version > FORMAT:
        raise ValueError("this result was pickled by a later knapsack-inf; upgrade to open it")
    return _BUILDERS[tag](**state)


# Pickles know it by the one name that stays: knapsack_inf._restore.
restore.__module__, restore.__qualname__ = "knapsack_inf", "_restore"


def stored(
    tag: str,
    names: str = "",
    state_of: Callable[[Any], dict[str, object]] | None = None,
    as_is: bool = False,
) -> Callable[[Class], Class]:
    """Store a class as the attributes `names`, or what `state_of` gives for some of them.

    It is rebuilt by its constructor or, `as_is`, by setting them.
    """

    def reduce(instance: object) -> tuple[Callable[..., object], tuple[object, ...]]:
        own = state_of(instance) if state_of else {}
        state = {x: own[x] if x in own else getattr(instance, x) for x in names.split()}
        return restore, (FORMAT, tag, state)

    def register(cls: Class) -> Class:
        copyreg.pickle(cls, reduce)
        _BUILDERS[tag] = partial(with_attributes, cls) if as_is else cls
        return cls

    return register


def is_stored(over: Countable) -> bool:
    """Say whether an enumerator has a stored form."""
    return type(over) in copyreg.dispatch_table and all(map(is_stored, getattr(over, "parts", ())))


def with_attributes(cls: type[Instance], /, **attributes: object) -> Instance:
    """Make an instance without its constructor."""
    instance = object.__new__(cls)
    vars(instance).update(attributes)
    return instance


stored("hashables")(Kind)
stored("integer kind")(IntegerKind)
stored("points", "dim")(Points)
stored("integers", "low high start")(Integers)
stored("lattice", "low high start")(BoxProduct)  # which opens as the plain lattice below
stored("lattice", "low high start")(Lattice)
stored("listing", "items kind")(Listing)
stored("compositions", "n caps start")(Compositions)
stored("cartesian", "parts")(Cartesian)
stored("union", "parts")(Union)
