"""Laws from laws. Each call takes any source that `distribution` does, and returns a stream."""

from typing import Any

from knapsack_inf.arithmetic.arguments import require_flag
from knapsack_inf.search.options import Options
from knapsack_inf.sources.events import given_event
from knapsack_inf.sources.request import Request
from knapsack_inf.sources.source import read_source
from knapsack_inf.stream.stream import Stream, stream_of


def given(source: Any, event: Any, *, vectorized: bool = False) -> Stream:
    """Return the law of X given that it is in `event`.

    Parameters
    ----------
    source
        Anything that `distribution` takes.
    event : Enumerator, container or function
        The items that are allowed, or a predicate that is called as a stream's `value` is.
    vectorized : bool
        Whether the predicate takes an array of items.

    Examples
    --------
    >>> from knapsack_inf import hdr, integers
    >>> from scipy.stats import poisson
    >>> hdr(given(poisson(1), integers(1)), 0.9).intervals
    [(1, 3)]
    """
    law = read_source(source, Request())
    return stream_of(given_event(law, event, Options(), require_flag("vectorized", vectorized)))
