"""Sending a plain function through the block route, once its search has grown long.

One at a time, a search costs far more for each item than a cheap function does. So after some
hundreds of calls it begins again in blocks, with the function called in a loop. The count decides
that, and never the clock, so the same call always takes the same route.

Blocks hold some items that the proof does not need. If the function fails at one, the search
begins a third time, one item at a time, and fails only if it needs that item. Every other error
stands, and so does any value that the blocks have met.
"""

import copy
import math
import struct
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from knapsack_inf.arithmetic.numbers import Array, exceeds, to_float
from knapsack_inf.arithmetic.words import brief, show
from knapsack_inf.bounds import Unimodal
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.lattice import Lattice, as_box
from knapsack_inf.errors import StreamError
from knapsack_inf.items.arrays import Item, item_at, items_where, to_items
from knapsack_inf.items.calls import each_result, is_own_error
from knapsack_inf.items.index import Index
from knapsack_inf.items.kinds import kind_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.search.goals import Goal, widest
from knapsack_inf.search.limits import Stalled, stopped_by
from knapsack_inf.search.options import Options
from knapsack_inf.search.prove import Finding, purpose_of
from knapsack_inf.search.selection import Selection, level_of
from knapsack_inf.stream.problem import Problem
from knapsack_inf.stream.rescaled import Rescaled, scale_of

# After this many calls, the items that blocks meet in vain are a small multiple of those needed.
_TRIAL = 600
# Blocks are not worth their waste in more dimensions, or under a lower max_evaluations.
_MOST_AXES, _LEAST_LIMIT = 3, 10**6
# A search from a start within this distance of 0 stays within 64-bit integers.
_FURTHEST_START = 2**62
# For the default limit, a call counts as this many items of a block.
_COST = 50
Searched = TypeVar("Searched", bound=Problem)
_FLOATS = {float, np.float64, int}


class _GrownLong(BaseException):
    """Ends the first search. It is no error, so nothing on its way may take it for one."""


class _Unfit(Exception):
    """The function has failed at an item of a block, or given what is not a fit float."""


def search_plain_function(
    problem: Searched, goals: Sequence[Goal], budget: Budget, search: Callable[[Searched], Finding]
) -> Finding:
    """Run a search, in blocks if it grows long and the problem allows that."""
    options, scale = budget.options, scale_of(problem)
    if not _allows_blocks(problem, options):
        return search(problem)

    def through(call: Callable[[Item], object], in_blocks: bool) -> Finding:
        raw = copy.copy(scale.raw)
        raw.call, raw.vectorized, raw.looped = call, in_blocks, in_blocks
        function = raw
        if scale.raw is not problem.value:
            function = Rescaled(raw, scale.kind, scale.log, scale.shift).function()
        found = search(problem.but(function=function))
        scale.raw.epsilon = raw.epsilon  # the audit must allow for coarse floats too
        return found

    nonnegative = problem.total is not None or purpose_of(problem, goals).nonnegative
    least = 0 if nonnegative else -sys.float_info.max
    loop, spent = _Loop(scale.raw.call, -math.inf if scale.log else least), budget.spending()
    with suppress(_GrownLong):
        return through(loop.one, False)
    budget.refund(spent)
    with suppress(_Unfit):
        found = through(partial(loop.block, budget), True)
        # Only the default limit on evaluations, which is for the plain search, can be spent twice.
        spent_all = options.max_evaluations or budget.seconds_left() <= 0
        if not found.failure or (spent_all and not stopped_by(found.failure, Stalled)):
            return found
    budget.refund(spent)
    found = search(problem)
    if not found.failure:
        _check_blocks(
            problem, loop.blocks, widest(goals), found.selections[goals.index(widest(goals))]
        )
    return found


def _allows_blocks(problem: Problem, options: Options) -> bool:
    over, raw = problem.over, scale_of(problem).raw
    if not isinstance(over, Integers | Lattice) or problem.kind.axes > _MOST_AXES:
        return False
    return (
        type(problem.bound) in (type(None), Unimodal)
        and not (raw.vectorized or raw.own or options.executor or options.callback)
        and (options.max_evaluations or _LEAST_LIMIT) >= _LEAST_LIMIT
        and all(abs(x) < _FURTHEST_START for start in as_box(over).start for x in start)
    )


def _check_blocks(
    problem: Problem, blocks: list[tuple[Array, Array]], goal: Goal, selection: Selection
) -> None:
    """Refuse a region that a value met in the blocks shows to be wrong."""
    level = level_of(goal, selection)
    for items, results in blocks:
        values = scale_of(problem).scaled(results)
        better = (values > to_float(level)) & (values < math.inf)
        for item, value in zip(
            to_items(items_where(items, better)), values[better].tolist(), strict=True
        ):
            if exceeds(value, level) and item not in selection.members:
                promise = "the total" if problem.bound is None else "bound=unimodal()"
                raise StreamError(
                    f"{promise} is broken: item {brief(item)} is worth {show(value)}, but the "
                    f"values nearer the start leave it no more than {show(level)}"
                )


class _Loop:
    """Calls a plain function for either route, and keeps the results. None is below `least`."""

    def __init__(self, call: Callable[[Item], object], least: float) -> None:
        self._call, self._least = call, least
        self._first: dict[Item, object] = {}
        self.blocks: list[tuple[Array, Array]] = []

    def one(self, item: Item) -> object:
        if len(self._first) >= _TRIAL:
            return self._call(item)
        self._first[item] = result = self._call(item)
        if len(self._first) == _TRIAL:
            results = self._first.values()
            floats = all(type(x) in _FLOATS and (type(x) is not int or not x) for x in results)
            if floats and any(results):
                raise _GrownLong
        return result

    def block(self, budget: Budget, items: Array) -> Array:
        budget.charge(_COST * items.shape[-1])
        index, known = self._known
        positions = index.find(items)
        new, values = positions < 0, known[positions]
        values[new] = self._floats(items if new.all() else items_where(items, new))
        return np.asarray(values)

    def _floats(self, items: Array) -> Array:
        results: list[object] = []
        try:
            results.extend(each_result(self._call, items))
            if len(results) < items.shape[-1]:  # `extend` has taken the error for the end
                raise StopIteration
        except Exception as error:
            item = item_at(items, min(len(results), items.shape[-1] - 1))
            if not is_own_error(error, partial(self._call, item)):
                raise
        values = _packed(results)
        self.blocks.append((items[..., : len(values)], values))
        fit = (values >= self._least) & (values < math.inf)
        if np.count_nonzero(fit) < items.shape[-1]:
            raise _Unfit
        return values

    @cached_property
    def _known(self) -> tuple[Index, Array]:
        items = list(self._first)
        results = np.array(list(self._first.values()), np.float64)
        return Index(kind_of(items).array(items)), results


def _packed(results: list[object]) -> Array:
    """Return results as floats, with NaN for any that is not one."""
    if set(map(type, results)) <= _FLOATS:
        with suppress(struct.error):  # an int that is too large
            # Packing floats is twice as quick as numpy's own ways to read a list.
            return np.frombuffer(struct.pack(f"{len(results)}d", *results))
    return np.array([x if isinstance(x, float) else math.nan for x in results])
