"""The mixture of a batch of one family."""

import math

import numpy as np

from knapsack_inf.arithmetic.numbers import Array
from knapsack_inf.enumerators.integers import Integers
from knapsack_inf.enumerators.union import Union, merged
from knapsack_inf.families.blend import Blend
from knapsack_inf.families.named import Named
from knapsack_inf.laws.family import FamilyLaw
from knapsack_inf.laws.law import Law
from knapsack_inf.laws.mixture import Mixture
from knapsack_inf.region.stored import stored
from knapsack_inf.search.options import Options

# Laws whose modes are further apart than this many spreads, plus a few items, are searched apart.
_SPREADS, _ITEMS = 20, 200


@stored("blend", "law weights", lambda blended: {"law": blended.laws})
class Blended(FamilyLaw):
    """Laws that lie near each other, as one family."""

    def __init__(self, law: Named, weights: Array) -> None:
        self.laws, self.weights, self._blend = law, weights, Blend(law, weights)
        super().__init__(Named(f"a mixture of {law.name} laws", (), 0, self._blend))

    def support(self, options: Options) -> Law | None:
        if not self.laws.family.positive:
            return None
        runs = merged(zip(map(int, self._blend.lows), map(int, self._blend.highs), strict=True))
        return Mixture([self], [1.0]).but(over=Union([Integers(a, b, [a]) for a, b in runs]))


def blended(laws: Named, weights: Array) -> Law | None:
    """Return the mixture of flat laws, or None if they must be searched one by one."""
    if not (laws.plain() & (laws.custom is not None or laws.family.unimodal())).all():
        return None
    laws, weights = laws.take(np.flatnonzero(weights)), weights[weights > 0]
    _, _, modes, spreads, _ = laws.shapes()
    order = (modes := modes + laws.loc).argsort(kind="stable")
    apart = np.diff(modes[order]) > _SPREADS * spreads[order][1:] + _ITEMS
    clusters = np.split(order, np.flatnonzero(apart) + 1)
    shares = [math.fsum(weights[each]) for each in clusters]
    blends = [
        Blended(laws.take(each), weights[each] / share)
        for each, share in zip(clusters, shares, strict=True)
    ]
    return Mixture(blends, shares) if blends[1:] else blends[0]
