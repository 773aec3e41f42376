"""Knapsacks of the kinds that are known to be hard."""

import numpy as np


def grouped(seed, count, capacity, groups, small_share, excess, spread):
    """Groups of items near a half, a quarter, ... of the capacity, and some tiny ones.

    The kind is from J. Jooken, P. Leyman and P. De Causmaecker, A new class of hard problem
    instances for the 0-1 knapsack problem (2022).
    """
    random, each = np.random.default_rng(seed), int(count * (1 - small_share)) // (groups - 1)
    sizes = [
        int(capacity * (0.5**group + excess)) for group in range(1, groups) for _ in range(each)
    ]
    sizes += [0] * (count - len(sizes))
    values, weights = (random.integers(1, spread + 1, count).tolist() for _ in range(2))
    return [list(map(sum, zip(sizes, x, strict=True))) for x in (values, weights)] + [capacity]


KINDS = [
    *("uncorrelated", "weak", "strong", "inverse", "almost strong", "subset sum"),
    *("similar weights", "multiple", "ceiling", "circle", "spanner"),
]


def classic(seed, kind, count, most, share=0.4):
    """The kinds of D. Pisinger, Where are the hard knapsack problems? (2005)."""
    random = np.random.default_rng(seed)
    weights, tenth = random.integers(1, most + 1, count), most // 10
    values = {
        "uncorrelated": random.integers(1, most + 1, count),
        "weak": np.maximum(1, weights + random.integers(-tenth, tenth + 1, count)),
        "strong": weights + tenth,
        "inverse": weights,
        "almost strong": weights + tenth + random.integers(-most // 500, most // 500 + 1, count),
        "subset sum": weights,
        "similar weights": random.integers(1, 1001, count),
        "multiple": weights + np.where(weights % 6, 2 * tenth, 3 * tenth),
        "ceiling": 3 * -(-weights // 3),
        "circle": 1
        + (2 / 3 * np.sqrt(4.0 * most**2 - (weights - 2.0 * most) ** 2)).astype(np.int64),
        "spanner": weights + tenth,
    }[kind]
    if kind == "inverse":
        weights = weights + tenth
    if kind == "similar weights":
        weights = random.integers(100 * most, 100 * most + 101, count)
    if kind == "spanner":  # multiples of two items, each first cut to a fifth
        which, factors = random.integers(0, 2, count), random.integers(1, 11, count)
        values, weights = (-(-numbers[which] // 5) * factors for numbers in (values, weights))
    return values.tolist(), weights.tolist(), int(sum(weights.tolist()) * share) + 1
