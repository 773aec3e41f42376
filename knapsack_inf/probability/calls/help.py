"""The keywords that several public calls share, as types and as documentation."""

import inspect
import re
from collections.abc import Callable, Hashable, Sequence
from functools import cache
from typing import TypeVar

from knapsack_inf.arithmetic.numbers import Real
from knapsack_inf.bounds import Bound
from knapsack_inf.search.options import Keywords

Function = TypeVar("Function", bound=Callable[..., object])


class BatchKeywords(Keywords, total=False):
    """Those of a search, and those that say how to read a batch."""

    total: Real | None
    normalize: bool
    label: str | None
    log: bool


class WeightKeywords(Keywords, total=False):
    """Those of a search, and the weights."""

    weight: object
    min_weight: Real | None


class RuleKeywords(WeightKeywords, total=False):
    """Those of a search, the weights, and the rules of `pack` and `cover`."""

    copies: object
    exactly: bool
    group: object
    at_least: object
    at_most: object
    constraints: object
    include: object
    exclude: object
    requires: object
    closed: bool


class SourceKeywords(BatchKeywords, WeightKeywords, total=False):
    """Those of a search, and those of `distribution`."""

    over: object
    bound: Bound | Sequence[Bound] | None
    vectorized: bool
    column: Hashable


class SampleKeywords(Keywords, total=False):
    """Those of a search, and those of `estimate`."""

    low: object
    high: object
    bandwidth: object
    weights: object
    label: str | None


_ENTRIES = """
over : Enumerator or iterable, optional
    The items of a function, by default all the integers.
bound : Bound or a list of them, optional
    A promise about a function's unmet values, such as `unimodal()` or `decay()`.
vectorized : bool
    Whether the function takes an int64 array of items, of shape ``(n,)`` or ``(dim, n)``.
total : number, optional
    What the masses sum to, if not 1. For a table, it says that some mass may be missing.
normalize : bool
    Divide by the sum. On an infinite set a function needs `remainder` or `decay` as its
    bound. Any other source is conditioned on `over`, as by `given`.
label : str, optional
    What printed results call the distribution.
log : bool
    Whether the function, its envelope and its remainder, or the table, give natural logs.
column : label, optional
    The column of a data frame that holds the masses. The others hold the items.
weight : function or table, optional
    Each item's weight, which is 1 otherwise. A mapping, or a Series beside a Series or a mapping,
    is matched by key. A list, array or other column is matched by position.
min_weight : number, optional
    The promise that no weight is below this.
copies : whole number, math.inf, function or table, optional
    How often an item may be taken, which is once otherwise. It is matched as `weight` is.
exactly : bool
    Whether the weights of `pack` must sum to just the capacity, or the values of `cover` to just
    the target. A float is then the decimal that it prints as.
group : function or table, optional
    Each item's label, or None for no group. It needs `at_least` or `at_most`.
at_least : whole number or mapping, optional
    The fewest to take from every group, or from those named. Without `group`, from all the items.
at_most : whole number or mapping, optional
    The most to take, in the same way. Copies count towards both.
constraints : a `constraint` or a list of them, optional
    Further limits on sums or counts, such as a second budget.
include : items, or a table of booleans, optional
    The items that must be taken. A list, set, range, array, column or iterator holds items, and
    anything else, such as a string or a tuple, is one item.
exclude : items, or a table of booleans, optional
    The items that must not be taken.
requires : function or table, optional
    For an item, those that must be taken if it is. A mapping need not name every item.
closed : bool
    Whether an item requires every item from which it is one step away from the start.
low : number or one per axis, optional
    No mass falls below this. It defaults to 0 on an axis with no negative sample.
high : number or one per axis, optional
    No mass falls above this.
bandwidth : number or one per axis, optional
    The kernel's standard deviation. None cross-validates, and 0 gives the empirical pmf.
weights : array-like of shape (n,), optional
    Whole numbers are frequencies. Any others are relative weights.
max_evaluations : int, optional
    Raise `SearchLimitError` after so many. By default 2·10⁶ one at a time, or 2·10⁸ in blocks.
timeout : float, optional
    Raise `SearchLimitError` after so many seconds.
rtol : float
    Floats this close, relatively, are tied. The default is 1e-12, or 1e-7 for a p-value.
gap : float
    The relative distance from the optimum that counts as solved, with weights or for a product
    that is too varied to count. The default is 1e-9.
progress : bool, optional
    Whether to show a bar. By default one appears after 2 s, on a terminal or in a notebook.
executor : concurrent.futures.Executor or Dask client, optional
    Where to evaluate the values.
callback : function, optional
    Called with a snapshot that has ``evaluated``, ``seen``, ``threshold`` and ``ceiling``, each
    time the count of items doubles and at the end. Raising `StopIteration` ends the search.
"""


def documented(keywords: type) -> Callable[[Function], Function]:
    """Add to a docstring's parameters those of `keywords` that the function takes."""

    def decorate(function: Function) -> Function:
        code, wanted = function.__code__, set(keywords.__annotations__)
        if not code.co_flags & inspect.CO_VARKEYWORDS:
            wanted &= set(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        entries = re.split(r"\n(?=\w)", _ENTRIES.strip())
        added = [entry for entry in entries if entry.partition(" ")[0] in wanted]
        head, mark, rest = inspect.cleandoc(function.__doc__ or "").partition("\n\nReturns\n")
        function.__doc__ = "\n".join([head, *added]) + mark + rest
        return function

    return decorate


@cache
def own_names(keywords: type) -> set[str]:
    """Return the keywords that are not those of every search."""
    return set(keywords.__annotations__) - set(Keywords.__annotations__)
