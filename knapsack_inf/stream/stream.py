"""The stream: a countable set of items with values, weights and promises."""

from collections.abc import Callable, Sequence, Sized
from dataclasses import KW_ONLY, dataclass, field
from functools import partial
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.arguments import require_label, require_real
from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.arithmetic.words import brief, escaped
from knapsack_inf.bounds import (
    Bound,
    Envelope,
    RisingWeights,
    each_of,
    frontier_bound,
    read_bound,
    split_rising,
)
from knapsack_inf.enumerators.base import Connected, Countable, Enumerator
from knapsack_inf.enumerators.custom import Custom, countable
from knapsack_inf.enumerators.iterate import iterate
from knapsack_inf.items.calls import axes_named_by
from knapsack_inf.stream.function import ItemFunction, OwnFunction
from knapsack_inf.stream.problem import Problem


@dataclass(frozen=True, eq=False, repr=False)
class Stream:
    """A countable set of items, each with a value and a weight, and what is promised of them.

    Parameters
    ----------
    over : Enumerator or iterable
        The items, in the order in which they are met.
    value : function
        An item's value. On a lattice, a function with one required argument per axis gets the
        coordinates.
    total : number, optional
        The promise that the values are not negative and sum to this.
    bound : Bound or a list of them, optional
        A promise about the unmet values: `unimodal`, `monotone`, `envelope`, `tail`, `remainder`,
        `decay` or your own. Of several, the lowest ceiling counts. `rising_weights` is one about
        the weights.
    weight : function, optional
        An item's weight, which is 1 otherwise.
    min_weight : number
        The promise that no weight is below this.
    vectorized : bool
        Whether `value`, `weight` and an envelope take an int64 array of items, of shape ``(n,)``
        or ``(dim, n)``.
    label : str, optional
        What printed results call the stream.

    Examples
    --------
    >>> halves = Stream(range(1, 100), lambda k: 2.0**-k, total=1)
    >>> halves.value(3)
    0.125
    """

    over: Any
    value: Callable[..., Any]
    _: KW_ONLY
    total: Real | None = None
    bound: Bound | Sequence[Bound] | None = None
    weight: Callable[..., Any] | None = None
    min_weight: Real = 0
    vectorized: bool = False
    label: str | None = None

    _problem: Problem = field(init=False)

    def __post_init__(self) -> None:
        over, given = iterate(self.over), self.bound
        items = countable(over)
        bound, rising = split_rising(read_bound(self.bound))
        self._check_arguments(items, bound)

        def function(name: str, given: object) -> ItemFunction:
            return ItemFunction(name, given, items.kind, self.vectorized)

        problem = Problem(items, function("value", self.value)).but(
            total=None if self.total is None else require_real("total", self.total, least=0),
            bound=bound,
            weight=None if self.weight is None else function("weight", self.weight),
            min_weight=require_real("min_weight", self.min_weight),
            rising=rising,
            axes=()
            if isinstance(self.value, OwnFunction)
            else axes_named_by(self.value, items.kind),
            label=require_label(self.label),
        )
        for each in each_of(bound):
            if isinstance(each, Envelope):
                function("envelope", each.function)  # which refuses one that cannot take the items
        self._show(problem, over)
        object.__setattr__(self, "bound", given)

    def _check_arguments(self, over: Countable, bound: Bound | None) -> None:
        for name, given in (("value", self.value), ("weight", self.weight)):
            if isinstance(given, Sized) and not callable(given):
                raise TypeError(
                    f"{name} must be a function, not {brief(given)}. Tables go straight to a "
                    "solver, as in pack([60, 100, 120], 50, weight=[10, 20, 30])"
                )
        if frontier_bound(bound) and not isinstance(over.unfiltered(), Connected):
            raise TypeError(
                "bound=unimodal(), monotone() and envelope(g) need an enumerator with neighbors, "
                "such as integers(), lattice() or graph(); for a plain sequence use bound=tail(h)"
            )
        if not isinstance(self.vectorized, bool | np.bool_):
            raise TypeError(f"vectorized must be True or False, not {brief(self.vectorized)}")

    def _show(self, problem: Problem, over: Enumerator) -> None:
        """Set the attributes, once, to those of a checked problem."""
        assign = partial(object.__setattr__, self)  # as the class is frozen
        assign("_problem", problem)
        assign("over", over)
        assign("value", problem.value.function)
        assign("total", problem.total)
        promises = [*each_of(problem.bound), RisingWeights()]
        assign("bound", read_bound(promises) if problem.rising else problem.bound)
        assign("weight", problem.weight and problem.weight.function)
        assign("min_weight", problem.min_weight)
        assign("vectorized", problem.value.vectorized)
        assign("label", problem.label)

    def __reduce__(self) -> tuple[object, ...]:
        # A problem's own stored form has only what its values need.
        return _rebuilt, (type(self._problem), self._problem.__getstate__())

    def __repr__(self) -> str:
        name = escaped(self.label) if self.label else brief(self.value)
        return f"<Stream of {name}, total {self.total}>"


def problem_of(stream: Stream) -> Problem:
    """Return what is behind a stream."""
    return stream._problem


def stream_of(problem: Problem) -> Stream:
    """Return the public face of a problem."""
    stream, over = Stream.__new__(Stream), problem.over
    stream._show(problem, over.source if isinstance(over, Custom) else over)
    return stream


def _rebuilt(kind: type[Problem], state: dict[str, object]) -> Stream:
    return stream_of(kind.from_state(state))
