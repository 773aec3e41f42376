"""The results in the fixtures of stored formats, built through the public API alone.

``python -m tests.region.stored_results FILE`` writes each, with what it says of itself. It never
overwrites a file.
"""

import json
import math
import pickle
import sys
import warnings
from fractions import Fraction
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.laws import fixed_sum
from tests.solvers.searches import only

PROBES = (2, -1, 30, 700, (0, 1), (3, 3), (0, 0, 0), (1, 2, 3), "b", ("sun", 1), (300, 600, 600))


def one_of_each_kind():
    coin = {0: Fraction(9, 10), 1: Fraction(1, 10)}
    weighted = ki.Stream(range(1, 9), lambda k: k, weight=lambda k: k * k)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            "integers": ki.hdr(lambda k: Fraction(1, 2**k), 0.9, over=ki.integers(1)),
            "plane": ki.hdr(lambda x, y: 2.0 ** -(abs(x) + abs(y)) / 9, 0.5, over=ki.lattice(2)),
            "labels": ki.hdr({"a": 0.5, "b": 0.25, "c": 0.25}, 0.7),
            "weighted": ki.pack(weighted, 20),
            "lazy": ki.hdr(ki.independent(*[coin] * 6), 0.9),
            "whole": ki.hdr(stats.poisson(3), 1),
            "whole plane": ki.hdr(ki.independent(stats.poisson(3), stats.geom(0.5)), 1),
            "underflowing": ki.hdr(stats.binom(1500, 0.5), 1),
            "samples": ki.hdr_from_samples([1, 2, 2, 3], 0.7, bandwidth=0),
            "batch": ki.hdr_many(stats.poisson([2.5, 7.5]), 0.8),
        }


def rarer_kinds():
    weather, tiny = {"sun": 0.7, "rain": 0.3}, [1e-200, 0.5, 0.5]
    narrow, draws = stats.binom(200, 0.01), np.random.default_rng(0).poisson(6, 200)
    three = stats.multinomial(3, [0.2, 0.3, 0.5])
    frame = pd.DataFrame([[0.2, 0.5, 0.3], [0.6, 0.1, 0.3]], columns=["b", "a", "c"])
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            "whole mixture": ki.hdr(ki.mixture([stats.poisson(3), {-4: 1}], [0.5, 0.5]), 1),
            "finite mixture": ki.hdr(ki.mixture([narrow, stats.binom(190, 0.001)], [0.5] * 2), 1),
            "mixture of products": ki.hdr(
                ki.mixture(
                    [
                        ki.independent(stats.poisson(1), stats.poisson(2)),
                        ki.independent(stats.geom(0.5), {1: 0.5, 3: 0.5}),
                    ],
                    [0.5, 0.5],
                ),
                1,
            ),
            "whole lattice": ki.hdr(lambda x, y: 0.5 ** (x + y) / 4, 1, over=ki.lattice(2, 0)),
            "whole sequence": ki.hdr(lambda k: 0.5**k, 1, over=ki.sequence(int)),
            "whole with a multinomial": ki.hdr(ki.independent(three, stats.poisson(1)), 1),
            "multinomial": ki.hdr(stats.multinomial(6, [0.2, 0.3, 0.5]), 0.9),
            "finite multinomial": ki.hdr(stats.multinomial(6, tiny), 1),
            "finite urn": ki.hdr(stats.multivariate_hypergeom([1200, 1200], 1200), 1),
            "finite dirichlet": ki.hdr(stats.dirichlet_multinomial([3000.0, 1.0], 400), 1),
            "finite product": ki.hdr(ki.independent(stats.poisson_binom([1e-200] * 2), three), 1),
            "guaranteed": ki.hdr_from_samples(draws, 0.9, guarantee=True),
            "guaranteed labels": ki.hdr_from_samples(list("abcdefghij"), 0.8, guarantee=True),
            "guaranteed box": ki.hdr_from_samples(
                [-1, *[0] * 19], 0.9, guarantee=True, high=9, seed=1
            ),
            "labelled product": ki.hdr(ki.independent(weather, stats.poisson(1.5)), 0.8),
            "tied product": ki.hdr(ki.independent(*[{0: 0.5, 1: 0.5}] * 3), 0.5),
            "lone product": ki.hdr(ki.independent(three), 0.8),
            "frame": ki.hdr_many(frame, 0.75),
            "frame of pairs": ki.hdr_many(frame.set_axis([(0, 1), (3, 3), (1, 1)], axis=1), 0.75),
            "counts": ki.hdr_many([[3, 1, 0], [1, 1, 2]], 0.75, normalize=True, label="counts"),
            "truncated": ki.hdr_many([[0.7, 0.25], [0.2, 0.79]], 0.6, total=1),
            "whole batch": ki.hdr_many(stats.binom([1500, 3], 0.5), 1),
            "empty batch": ki.hdr_many(stats.poisson([1, 2]), 0),
            "shifted batch": ki.hdr_many(stats.nbinom([[2], [3]], [0.5, 1e-4], loc=1), 0.01),
            "coins": ki.hdr_many(stats.poisson_binom([[0.1, 0.5], [0.9, 0.8]]), 0.8),
            "newer": ki.hdr_many(stats.Binomial(n=[5, 40], p=0.7), 0.8),
        }


def kinds_since_format_2():
    shops = pd.DataFrame([[0.5, 0.1, 0.4], [0.1, 0.8, 0.1]], pd.Index(["n", "s"], name="shop"))
    views = pd.CategoricalIndex(["b", "a"], categories=["b", "a"], ordered=True, name="view")
    draws, rates = np.random.default_rng(0).poisson([2, 9], (60, 2)), stats.poisson([1, 4, 30])
    varied = ki.independent(*map(stats.poisson, np.linspace(5, 30, 12)))
    unknown = {"over": ki.integers(1), "normalize": True}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            "long run": ki.hdr(stats.zipf(1.1), 0.9),
            "long run both ways": ki.hdr(stats.dlaplace(1e-10, loc=5), 0.5),
            "long tie": ki.hdr(stats.randint(0, 10**12), 0.5),
            "counted sum": ki.hdr(stats.multinomial(12, [0.125] * 8), 0.9, max_evaluations=8000),
            "finite mixture with a table": ki.hdr(ki.mixture([stats.binom(200, 0.01), {0: 1}]), 1),
            "rounded product": ki.hdr(varied, 0.9, gap=0.01),
            "posterior": ki.hdr(lambda k: -k / 2, log=True, bound=ki.decay(), **unknown),
            "conditioned": ki.hdr(stats.poisson(3), 0.9, **unknown),
            "whole conditioned": ki.hdr(stats.poisson(3), 1, **unknown),
            "whole mixture of a batch": ki.hdr(ki.mixture(rates), 1),
            "finite mixture of a batch": ki.hdr(ki.mixture(stats.binom(200, [0.01, 0.02])), 1),
            "ordered labels": ki.hdr(pd.Series([0.4, 0.6], views), 0.9),
            "labelled rows": ki.hdr_many(shops, 0.8, items=[2, 30, 700]),
            "batch of points": ki.hdr_many(np.arange(8).reshape(2, 2, 2), 0.7, normalize=True),
            "pooled": ki.hdr_many(rates, 0.6, pooled=True),
            "draws": ki.hdr_from_samples(draws, 0.8, axis=0),
            "guaranteed draws": ki.hdr_from_samples(draws, 0.8, axis=0, guarantee=True),
        }


def kinds_since_format_4():
    prices, masses = {"rice": 7, "oil": 4.5, "salt": 1}, {"rice": 5, "oil": 4, "salt": 3}
    trusting = ki.distribution(
        lambda k: 0.5**k, over=ki.integers(1), normalize=True, bound=ki.decay()
    )
    return {
        "copies": ki.pack(prices, 19, weight=masses, copies={"rice": 3, "oil": 2, "salt": 9}),
        "coins": ki.cover([1, 5, 10, 25], 10**30 + 13, copies=math.inf, exactly=True),
        "groups": ki.pack([3, 2, 1], 9, weight=[4, 3, 2], group=["a", "a", "b"], at_most=1),
        "weights that did not matter": ki.pack(prices, math.inf, weight=masses),
        "trusting decay": ki.hdr(trusting, 0.9),
    }


def kinds_since_format_5():
    values, weights = [9, 6, 5, 4], [2, 5, 5, 3]
    limits = [
        ki.constraint([4.5, 3, 3, 1], at_most=8, label="staff"),
        ki.constraint(group=["a", "a", ("b", 1), None], at_most=1),
    ]
    matches = {"home": ki.independent(stats.poisson(2), stats.poisson(1)), "away": {(0, 1): 1.0}}
    with pytest.MonkeyPatch.context() as patch:
        only(patch, "highs")
        by_highs = ki.pack(values, 10, weight=weights, constraints=limits)
    return {
        "constraints": ki.pack(values, 10, weight=weights, constraints=limits),
        "by HiGHS": by_highs,
        "laws": ki.hdr_many(matches, 0.8),
        "pooled laws": ki.hdr_many([stats.poisson(2), {7: 0.5, 9: 0.5}], 0.8, pooled=True),
    }


def kinds_since_format_3():
    shares = [1e-5, 0.4, 0.6 - 1e-5]
    with mock.patch.object(fixed_sum, "_FEW", 10):  # so that a small region is counted
        return {"counted rows": ki.hdr(stats.multinomial(10**4, shares), 0.95)}


def every_kind():
    later = kinds_since_format_2() | kinds_since_format_3() | kinds_since_format_4()
    later |= kinds_since_format_5()
    return one_of_each_kind() | rarer_kinds() | later


def described(result):
    """What a result says of itself, as plain data."""
    if isinstance(result, ki.Ties):
        return [repr(result), result.items, result.count]
    if isinstance(result, ki.Regions):
        columns = result.sizes, result.coverages, result.lows, result.highs
        return [repr(result), [str(column.tolist()) for column in columns], *map(described, result)]
    try:
        inside = [probe in result for probe in PROBES]
    except ki.SearchLimitError:  # the enumerator was a function, and was not stored
        inside = None
    return {**result.to_dict(), "text": str(result), "inside": inside}


if __name__ == "__main__":
    results = pickle.loads(pickle.dumps(every_kind()))
    stored = {name: (result, json.dumps(described(result))) for name, result in results.items()}
    with open(sys.argv[1], "xb") as file:
        pickle.dump(stored, file, protocol=4)
