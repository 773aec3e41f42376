"""Sending a plain function through the block route, once it has shown itself cheap.

One at a time, a search costs far more for each item than such a function does. In blocks it meets
some items in vain, so if anything at all goes wrong there, the plain search has the last word.
"""

import copy
import struct
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.bounds import Unimodal
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice
from knapsack_inf.items.arrays import Item, items_where
from knapsack_inf.items.calls import each_result
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import kind_of
from knapsack_inf.search.budget import Budget, Stalled, stopped_by
from knapsack_inf.search.prove import Finding
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import Rescaled, scale_of

# A function is judged by this many calls, and is cheap if they took no longer than this each.
_TRIAL, _CHEAP_SECONDS = 600, 2e-5
# Blocks are not worth their waste in more dimensions, or under a lower max_evaluations.
_MOST_AXES, _LEAST_LIMIT = 3, 10**6
# For the default limit, a call counts as this many items of a block.
_COST = 50
_FLOATS = {float, np.float64, int}


class _Cheap(BaseException):
    """Ends the plain search. It is no error, so nothing on its way may take it for one."""


def hastened(problem: Problem, budget: Budget, search: Callable[[Problem], Finding]) -> Finding:
    """Run a search, in blocks if it grows long and the problem allows that."""
    options, scale = budget.options, scale_of(problem)
    if (
        not isinstance(problem.over, Integers | Lattice)
        or problem.kind.axes > _MOST_AXES
        or type(problem.bound) not in (type(None), Unimodal)
        or scale.raw.vectorized
        or scale.raw.own
        or options.executor
        or options.callback
        or (options.max_evaluations or _LEAST_LIMIT) < _LEAST_LIMIT
    ):
        return search(problem)

    def through(call: Callable[[Any], Any], vectorized: bool) -> Finding:
        raw = copy.copy(scale.raw)
        raw.call, raw.vectorized = call, vectorized
        function = raw
        if scale.raw is not problem.value:
            function = Rescaled(raw, scale.kind, scale.log, scale.shift).function()
        found = search(problem.but(function=function))
        scale.raw.epsilon = raw.epsilon  # the audit must allow for coarse floats too
        return found

    trial, spent = _Trial(scale.raw.call), budget.spending()
    with suppress(_Cheap):
        return through(trial.one, False)
    budget.refund(spent)
    with suppress(Exception):
        found = through(partial(trial.block, budget), True)
        # Only the default limit on evaluations, which is for the plain search, can be spent twice.
        spent_all = options.max_evaluations or budget.seconds_left() <= 0
        if not found.failure or (spent_all and not stopped_by(found.failure, Stalled)):
            return found
    budget.refund(spent)
    return search(problem)


class _Trial:
    """Times a function's first calls, and keeps their results so that none is made twice."""

    def __init__(self, call: Callable[[Any], Any]) -> None:
        self._call, self._seconds = call, 0.0
        self._results: dict[Item, Any] = {}
        self._open = True

    def one(self, item: Item) -> Any:
        if not self._open:
            return self._call(item)
        began = time.perf_counter()
        self._results[item] = result = self._call(item)
        self._seconds += time.perf_counter() - began
        if len(self._results) >= _TRIAL:
            self._open, results = False, self._results.values()
            floats = all(type(x) in _FLOATS and (type(x) is not int or not x) for x in results)
            if floats and any(results) and self._seconds < _CHEAP_SECONDS * _TRIAL:
                raise _Cheap
        return result

    def block(self, budget: Budget, items: Array) -> Array:
        budget.charge(_COST * items.shape[-1])
        index, known = self._known
        positions = index.find(items)
        new = positions < 0
        results = each_result(self._call, items if new.all() else items_where(items, new))
        if not set(map(type, results)) <= _FLOATS:
            raise TypeError("not all the values are floats")
        values = known[positions]
        # Packing floats is twice as quick as numpy's own ways to read a list.
        values[new] = np.frombuffer(struct.pack(f"{len(results)}d", *results))
        return np.asarray(values)

    @cached_property
    def _known(self) -> tuple[Index, Array]:
        items = list(self._results)
        results = np.array(list(self._results.values()), np.float64)
        return Index(kind_of(items).array(items)), results
