"""`pvalue`: the exact test whose acceptance regions are the highest density regions."""

from functools import partial
from typing import Any, Unpack

from knapsack_inf.api.hdr import read_arguments
from knapsack_inf.api.help import SourceKeywords, documented
from knapsack_inf.items.plain import Item
from knapsack_inf.laws.pvalue import pvalue_of
from knapsack_inf.search.budget import Budget
from knapsack_inf.solvers.doubts import settled
from knapsack_inf.sources.observed import read_observation, warn_if_malformed

# As in scipy and R.
_RTOL = 1e-7


@documented(SourceKeywords)
def pvalue(source: Any, observed: Item, **options: Unpack[SourceKeywords]) -> float:
    """Return the total mass of the items that are no more probable than `observed`.

    Parameters
    ----------
    source
        Anything that `distribution` takes: a distribution of scipy or another library, a mass
        function, a table or a `Stream`.
    observed
        One item.

    Returns
    -------
    float
        The p-value of the exact test.

    Examples
    --------
    >>> from scipy.stats import multinomial
    >>> round(pvalue(multinomial(20, [0.5, 0.3, 0.2]), [15, 1, 4]), 4)
    0.0205
    """
    rtol = options.get("rtol")
    law, checked = read_arguments(source, {**options, "rtol": _RTOL if rtol is None else rtol})
    item = read_observation(observed, law)
    warn_if_malformed(item, law)
    with Budget(checked) as budget:
        found = settled(law, budget, partial(pvalue_of, item, budget))
        budget.finish()
    return found
