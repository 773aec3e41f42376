"""Expected answers, from brute force and the reference cases. Nothing here uses the package."""

import itertools
import json
import math
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent


def cases(name):
    return json.loads((DATA / f"{name}.json").read_text())


def subsets(items):
    items = list(items)
    sizes = range(len(items) + 1)
    return itertools.chain.from_iterable(itertools.combinations(items, size) for size in sizes)


def best_first(table):
    """Items by falling value, the smallest first among equals."""
    return sorted(table, key=lambda item: (-table[item], item))


def sorted_region(table, target):
    """The region by sorting a whole table, which must be exact or free of near ties."""
    chosen, total = set(), 0
    for item in best_first(table):
        if total >= target:
            break
        chosen.add(item)
        total += table[item]
    return chosen


def product_table(*tables):
    rows = itertools.product(*(table.items() for table in tables))
    return {
        tuple(x for item, _ in row for x in (item if isinstance(item, tuple) else (item,))): (
            math.prod(mass for _, mass in row)
        )
        for row in rows
    }


def values_by_capacity(values, weights, capacity):
    best = np.zeros(capacity + 1, dtype=np.asarray(values).dtype)
    for value, weight in zip(values, weights, strict=True):
        if weight <= capacity:
            np.maximum(best[weight:], best[: capacity + 1 - weight] + value, out=best[weight:])
    return best


def best_value_by_programme(values, weights, capacity):
    return values_by_capacity(values, weights, capacity)[-1]


def mixed(tables, weights):
    total = {}
    for table, weight in zip(tables, weights, strict=True):
        for item, mass in table.items():
            total[item] = total.get(item, 0) + weight * mass
    return total


def given_table(table, holds):
    share = sum(mass for item, mass in table.items() if holds(item))
    return {item: mass / share for item, mass in table.items() if holds(item)}


def mapped(table, function):
    return mixed([{function(item): mass} for item, mass in table.items()], [1] * len(table))


def convolved(first, second):
    def added(a, b):
        return tuple(map(sum, zip(a, b, strict=True))) if isinstance(a, tuple) else a + b

    return mixed([{added(a, b): m for b, m in second.items()} for a in first], first.values())


def rounded_law(law, cells):
    """A continuous law, rounded to the integers below `cells` and normalised."""
    masses = np.diff(law.cdf(np.arange(cells + 1) - 0.5))
    return masses / masses.sum()


def shifted_sum_of(tables):
    """The masses of a sum of small tables, by adding shifted arrays."""
    masses = np.ones(1)
    for table in tables:
        total = np.zeros(len(masses) + max(table))
        for item, mass in table.items():
            total[item : item + len(masses)] += mass * masses
        masses = total
    return masses
