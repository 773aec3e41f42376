"""Small random knapsacks under every rule, and their solutions by brute force."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

import knapsack_inf as ki

NUMBERS = {
    "whole": lambda rng, low: rng.randint(low, 12),
    "ties": lambda rng, low: rng.randint(max(low, -1), 3),
    "floats": lambda rng, low: rng.randint(10 * low, 60) / 10,
    "fractions": lambda rng, low: Fraction(rng.randint(low, 12), rng.randint(1, 7)),
    "huge": lambda rng, low: rng.randint(max(low, -2), 4) * 10**13 + rng.randint(0, 3),
}


def exact(number):
    """A float means the decimal that it prints as."""
    return Fraction(str(number)) if isinstance(number, float) and math.isfinite(number) else number


def dot(numbers, counts):
    return sum(
        exact(number) * count for number, count in zip(numbers, counts, strict=True) if count
    )


@dataclass
class Limit:
    amounts: list | None
    groups: list | None
    at_least: object = None
    at_most: object = None

    def sums(self, counts):
        sums = defaultdict(int)
        for at, count in enumerate(counts):
            group = self.groups[at] if self.groups else "all"
            if group is not None:
                sums[group] += count * (exact(self.amounts[at]) if self.amounts else 1)
        return sums

    def range_of(self, group):
        def of(limit, free):
            limit = limit.get(group) if isinstance(limit, dict) else limit
            return free if limit is None else exact(limit)

        return of(self.at_least, -math.inf), of(self.at_most, math.inf)

    def holds(self, counts):
        ranges = ((self.range_of(group), total) for group, total in self.sums(counts).items())
        return all(least <= total <= most for (least, most), total in ranges)


@dataclass
class Case:
    """The items are 0, 1, 2 and so on."""

    values: list
    weights: list
    amount: object
    covering: bool
    copies: list | None = None
    exactly: bool = False
    limits: list = field(default_factory=list)
    include: list = field(default_factory=list)
    exclude: list = field(default_factory=list)
    requires: dict = field(default_factory=dict)

    def keywords(self, table=lambda column: column):
        def given(column):
            return None if column is None else table(column)

        constraints = [
            ki.constraint(
                given(x.amounts), group=given(x.groups), at_least=x.at_least, at_most=x.at_most
            )
            for x in self.limits
        ]
        return {
            "copies": given(self.copies),
            "exactly": self.exactly,
            "constraints": constraints,
            "include": self.include,
            "exclude": self.exclude,
            "requires": self.requires,
        }

    def solve(self, **options):
        call = ki.cover if self.covering else ki.pack
        return call(self.values, self.amount, weight=self.weights, **self.keywords(), **options)

    def counts(self, region):
        quantities = region.quantities
        assert all(item in range(len(self.values)) for item in quantities)
        return tuple(quantities.get(item, 0) for item in range(len(self.values)))

    def allows(self, counts):
        room = exact(self.amount) - dot(self.values if self.covering else self.weights, counts)
        stock = self.copies or [1] * len(counts)
        return (
            (room == 0 if self.exactly else room <= 0 if self.covering else room >= 0)
            and all(0 <= count <= most for count, most in zip(counts, stock, strict=True))
            and all(counts[item] for item in self.include)
            and not any(counts[item] for item in self.exclude)
            and all(
                counts[x] for item, needs in self.requires.items() if counts[item] for x in needs
            )
            and all(limit.holds(counts) for limit in self.limits)
        )

    def gain(self, counts):
        return -dot(self.weights, counts) if self.covering else dot(self.values, counts)

    def solutions(self):
        ranges = [range(most + 1) for most in self.copies or [1] * len(self.values)]
        return [counts for counts in itertools.product(*ranges) if self.allows(counts)]

    def optimum(self):
        return max(map(self.gain, self.solutions()), default=None)

    def needs_all_of(self, counts):
        """Say whether a cover has no copy that it could drop for no more weight."""
        fewer = (
            (*counts[:at], count - 1, *counts[at + 1 :])
            for at, count in enumerate(counts)
            if count and self.weights[at] >= 0
        )
        return not any(map(self.allows, fewer))


def near_a_sum(rng, numbers, counts):
    """Return the sum for some counts, or one that just misses it."""
    total = dot(numbers, counts) + rng.choice([0, 0, 1, -1])
    return float(total) if isinstance(numbers[0], float) else total


def draw_limit(rng, counts, number):
    size = len(counts)
    amounts = [number() for _ in counts] if rng.random() < 0.6 else None
    groups = [rng.choice(["a", "b", "c", None]) for _ in counts] if rng.random() < 0.5 else None

    def limit(group=None):
        own = [count * (group is None or groups[at] == group) for at, count in enumerate(counts)]
        total = near_a_sum(rng, amounts or [1] * size, own)
        return total if amounts else max(total, 0)

    def limits():
        labels = sorted(set(groups or ()) - {None})
        if labels and rng.random() < 0.6:
            return {
                label: limit(label) for label in rng.sample(labels, rng.randint(1, len(labels)))
            }
        return limit(rng.choice(labels) if labels else None)

    sides = rng.choice([["at_most"], ["at_most"], ["at_least"], ["at_least", "at_most"]])
    return Limit(amounts, groups, **{side: limits() for side in sides})


def draw_rules(rng, case, counts, number, needs):
    """Give a case some rules, most of which some counts keep, or just miss."""
    items = range(len(counts))
    case.limits = [draw_limit(rng, counts, number) for _ in range(rng.choice([0, 1, 1, 2, 3]))]
    if rng.random() < 0.25:
        case.include = [item for item in rng.sample(items, 1) if counts[item] or rng.random() < 0.3]
    if rng.random() < 0.25:
        case.exclude = [item for item in rng.sample(items, 1) if item not in case.include]
    if needs == "forest":
        case.requires = {item: [rng.randrange(item)] for item in items[1:] if rng.random() < 0.8}
        case.limits = case.limits if rng.random() < 0.3 else []
    elif needs:
        most = min(2, len(items))
        case.requires = {
            x: rng.sample(items, rng.randint(0, most)) for x in items if rng.random() < 0.5
        }
    return case


def draw_case(rng, kind, needs=None):
    size, low = rng.randint(1, 7), rng.choice([0, 1, -5])

    def number():
        return NUMBERS[kind](rng, low)

    values, weights = ([number() for _ in range(size)] for _ in range(2))
    copies = [rng.randint(0, 3) for _ in range(size)] if size < 6 and rng.random() < 0.4 else None
    counts = [rng.randint(0, most) for most in copies or [1] * size]
    covering = rng.random() < 0.5
    amount = near_a_sum(rng, values if covering else weights, counts)
    case = Case(values, weights, amount, covering, copies, exactly=rng.random() < 0.15)
    return draw_rules(rng, case, counts, number, needs)
