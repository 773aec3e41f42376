"""Random knapsacks with rules, and their answers by brute force."""

import itertools
import math
import random
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

import pytest

import knapsack_inf as ki

NUMBERS = {
    "ints": lambda x: x,
    "Fractions": lambda x: Fraction(x, 21),
    "huge": lambda x: x * (10**30 + 1),
    "beyond floats": lambda x: x * (10**400 + 1),
    "near 2^63": lambda x: x * (2**57 + 1),
    "decimals": lambda x: x / 100,
    "noisy floats": lambda x: x * math.pi,
}


class Case(NamedTuple):
    """The numbers are small ints, so that brute force is exact."""

    covering: bool
    values: list
    weights: list
    amount: int
    stock: list
    groups: list
    at_least: dict
    at_most: dict
    exactly: bool

    def solve(self, value=NUMBERS["ints"], weight=NUMBERS["ints"], **keywords):
        rules = {"copies": self.stock, "exactly": self.exactly}
        if any(self.groups):
            rules |= {"group": self.groups, "at_least": self.at_least, "at_most": self.at_most}
        call, amount = (ki.cover, value) if self.covering else (ki.pack, weight)
        values, weights = list(map(value, self.values)), list(map(weight, self.weights))
        return call(values, amount(self.amount), weight=weights, **rules, **keywords)

    def gain_and_cost(self, counts):
        value, weight = (sum(x[k] * n for k, n in counts.items()) for x in self[1:3])
        return (-weight, -value) if self.covering else (value, weight)

    @property
    def limit(self):
        return -self.amount if self.covering else self.amount

    def allows(self, counts):
        cost, held = self.gain_and_cost(counts)[1], Counter()
        for item, count in counts.items():
            held[self.groups[item]] += count
        return (
            (cost == self.limit if self.exactly else cost <= self.limit)
            and all(0 <= count <= self.stock[item] for item, count in counts.items())
            and all(held[group] >= least for group, least in self.at_least.items())
            and all(held[group] <= most for group, most in self.at_most.items())
        )

    def choices(self):
        """Yield every feasible choice. The stock must be finite."""
        for counts in itertools.product(*(range(each + 1) for each in self.stock)):
            if self.allows(choice := +Counter(dict(enumerate(counts)))):
                yield choice

    def best_gain(self, endless=40):
        """Run a plain programme over the costs, group by group, with so many endless copies."""
        best = {0: 0}
        for group in dict.fromkeys(self.groups):
            states = {(cost, 0): gain for cost, gain in best.items()}
            least, most = self.at_least.get(group, 0), self.at_most.get(group, math.inf)
            for item in (k for k, own in enumerate(self.groups) if own == group):
                gain, cost = self.gain_and_cost({item: 1})
                for (spent, count), gained in list(states.items()):
                    for n in range(1, min(self.stock[item], endless, most - count) + 1):
                        key = (
                            spent + n * cost,
                            count + n if most < math.inf else min(count + n, least),
                        )
                        states[key] = max(states.get(key, -math.inf), gained + n * gain)
            best = {}
            for (cost, count), gain in states.items():
                if count >= least:
                    best[cost] = max(best.get(cost, -math.inf), gain)
        fits = (lambda x: x == self.limit) if self.exactly else (lambda x: x <= self.limit)
        return max((gain for cost, gain in best.items() if fits(cost)), default=None)


def random_case(seed, stocks=(0, 1, 1, 2, 3), most=5, labels="ab", top=12):
    source = random.Random(seed)
    count, low = source.randint(0, most), source.choice([1, 1, 0, -top // 2])
    weights = [source.randint(low, top) for _ in range(count)]
    values = [source.randint(source.choice([low, -4]), top) for _ in range(count)]
    if source.random() < 0.3:
        extra = source.choice([0, 3])
        values = [weight + extra for weight in weights]
    groups = [source.choice([*labels, None]) if seed % 3 else None for _ in range(count)]
    named = sorted(set(filter(None, groups)))
    at_least = {x: source.choice([0, 1, 1, 2]) for x in named if source.random() < 0.6}
    at_most = {x: source.choice([0, 1, 1, 1, 2, 4]) for x in named if source.random() < 0.6}
    stock = [source.choice(stocks) for _ in range(count)]
    amount, exactly = source.randint(-2, top * count // 2 + 5), source.random() < 0.35
    return Case(bool(seed % 2), values, weights, amount, stock, groups, at_least, at_most, exactly)


def assert_solved(case, best, *numbers):
    if best is None:
        with pytest.raises(ValueError, match=r"no choice of items .* (capacity|target)"):
            case.solve(*numbers, gap=0)
        return
    region = case.solve(*numbers, gap=0)
    assert case.allows(region.quantities)
    assert case.gain_and_cost(region.quantities)[0] == best
    assert (region.certificate.gap, region.coverage, region.ties) == (0, None, None)
