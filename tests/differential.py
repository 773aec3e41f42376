"""Random nests of laws, with every solver compared with brute force.

``python -m tests.differential 100000`` runs that many problems, on all cores.
"""

import itertools
import math
import operator
import pickle
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from functools import cache

import numpy as np
from scipy import stats

import knapsack_inf as ki
from knapsack_inf.probability.laws.function import law_of
from knapsack_inf.stream.stream import problem_of
from tests.reference import convolved, given_table, mapped, mixed, product_table

# A table stands for an infinite law down to this mass. Nothing is asked that lies near it.
_TINY = 1e-30
_FAMILIES = [
    ("bernoulli", 0.5),
    ("bernoulli", 0.1),
    ("binom", 4, 0.5),
    ("binom", 150, 0.001),
    ("poisson", 0.1),
    ("poisson", 2),
    ("geom", 0.9),
    ("randint", -1, 2),
    ("hypergeom", 8, 4, 4),
    ("betabinom", 3, 0.5, 0.5),
]


@cache
def _family(name, *parameters):
    law, points = getattr(stats, name)(*parameters), np.arange(-1, 61)
    return law, {k: m for k, m in zip(points.tolist(), law.pmf(points), strict=True) if m > _TINY}


@cache
def _fixed_sum(kind, n, width):
    law = [
        stats.multinomial(n, [0.25, 0.25, 0.5] if width == 3 else [0.3, 0.7]),
        stats.multivariate_hypergeom([3, 3, 1][:width], n),
        stats.dirichlet_multinomial([0.5, 2, 2][:width], n),
    ][kind]
    points = [x for x in itertools.product(range(n + 1), repeat=width) if sum(x) == n]
    return law, {x: float(law.pmf(x)) for x in points}


def _masses(source, count):
    counts = [source.randint(0, 4) for _ in range(count)]
    counts[source.randrange(count)] += 1
    number = source.choice([float, Fraction])
    return [number(Fraction(each, sum(counts))) for each in counts]


def _table(source, keys):
    table = dict(zip(keys, _masses(source, len(keys)), strict=True))
    return table, table


def _function(source):
    table, _ = _table(source, source.sample(range(-3, 6), 3))
    if source.random() < 0.5:
        over = source.choice([ki.integers(-3, 5), ki.integers(-3, 5, start=2)])
        return ki.Stream(over, lambda k: table.get(k, 0)), table
    log, normalize, vectorized = (source.random() < 0.5 for _ in range(3))
    factor, back = 3.0 if normalize else 0.75, np.log if log else np.asarray
    rest = ki.remainder(
        lambda n: float(back(factor / 0.75)) * (1 if log else 0.25**n) - log * n * 1.38
    )
    law = ki.distribution(
        lambda k: math.log(factor) - k * math.log(4) if log else factor * 0.25**k,
        over=ki.integers(0),
        bound=source.choice([rest, ki.decay(), *([] if normalize else [None, ki.unimodal()])]),
        vectorized=vectorized,
        log=log,
        normalize=normalize,
    )
    return law, {k: 0.75 * 0.25**k for k in range(50)}


def _given(source, width, depth):
    law, table = random_law(source, width, depth)
    visible = [item for item, mass in table.items() if mass > 1e-4]
    one, some = source.choice(visible), set(source.sample(visible, (len(visible) + 1) // 2))
    events = [some, lambda item: item not in some or item == one]
    if all(type(x) is int for item in table for x in (item if width else [item])):
        events.append(ki.lattice(width, low=one) if width else ki.integers(one))
    event = source.choice(events)
    holds = event if callable(event) else event.__contains__
    return ki.given(law, event), given_table(table, holds)


def _of_integers(source, width, depth):
    while True:
        law, table = random_law(source, width, depth)
        parts = (x for item in table for x in (item if width else [item]))
        if len(table) < 200 and all(type(x) is int for x in parts):
            return law, table


def _transform(source, width, depth):
    law, table = _of_integers(source, source.choice([0, 2]), depth)
    divisor, cap = source.randint(2, 4), source.randint(0, 5)

    def function(item):
        parts = item if isinstance(item, tuple) else (item, item)
        return (parts[0] % divisor, min(parts[1], cap), cap)[:width] or abs(
            parts[0] * parts[1] - cap
        )

    return ki.transform(law, function), mapped(table, function)


def _marginal(source, width, depth):
    law, table = random_law(source, 3, depth)
    axes = source.sample(range(3), width or 1)
    return ki.marginal(law, axes if width else axes[0]), mapped(table, operator.itemgetter(*axes))


def _joint(source, width, depth):
    if not width:
        return _transform(source, width, depth)
    law, table = _of_integers(source, 2 * (width - 2), depth)
    seconds = [random_law(source, 0, 0) for _ in range(2)]

    def pick(item):
        return seconds[int(np.sum(item)) % 2]

    pairs = [product_table({item: 1}, pick(item)[1]) for item in table]
    return ki.joint(law, lambda item: pick(item)[0]), mixed(pairs, table.values())


def _convolve(source, width, depth):
    (a, first), (b, second) = (_of_integers(source, width, depth) for _ in range(2))
    return ki.convolve(a, b), convolved(first, second)


def _compound(source, width, depth):
    (law, table), counts = _of_integers(source, width, depth), _masses(source, 3)
    sums = [{(0,) * width or 0: 1}, table, convolved(table, table)]
    return ki.compound(counts, law), mixed(sums, counts)


_DERIVED = [_given, _given, _transform, _marginal, _joint, _convolve, _compound]


def random_law(source, width, depth):
    """Return a source and its table. Items have `width` coordinates, where 0 is a plain item."""
    if depth and source.random() < 0.3:
        return source.choice(_DERIVED)(source, width, depth - 1)
    form = source.random()
    if depth and form < 0.4:
        parts = [random_law(source, width, depth - 1) for _ in range(source.randint(1, 3))]
        weights = _masses(source, len(parts))
        return ki.mixture([x for x, _ in parts], weights), mixed([x for _, x in parts], weights)
    if width and form < 0.8:
        first = source.randint(1, width - 1)
        parts = [
            random_law(source, each * (each > 1), depth - bool(depth))
            for each in (first, width - first)
        ]
        return ki.independent(*(law for law, _ in parts)), product_table(*(t for _, t in parts))
    if width and form < 0.92:
        return _fixed_sum(source.randrange(3), source.randint(0, 4), width)
    if width:
        return _table(source, source.sample(list(itertools.product(range(3), repeat=width)), 4))
    kind = source.random()
    if kind < 0.45:
        return _family(*source.choice(_FAMILIES))
    if kind < 0.65:
        return _function(source)
    keys = source.choice([range(-2, 7), range(-2, 7), [0.0, 1.0, 2.0], ["a", "b", 1]])
    return _table(source, source.sample(keys, source.randint(1, 3)))


def _assert_best(found, table, ordered):
    """The items must have the greatest masses, whichever of the tied ones they are."""
    masses = sorted((float(table[item]) for item in found), reverse=True)
    assert len(set(found)) == len(masses)
    np.testing.assert_allclose(masses, ordered[: len(masses)], rtol=1e-9)


def compare(seed):
    """A law that is known only through its heads may lack up to 1e-6 of its mass."""
    source = random.Random(seed)
    law, table = random_law(source, source.choice([0, 0, 2, 2, 3]), 2)
    ordered = np.sort(np.array(list(table.values()), dtype=float))[::-1]
    coverage = source.choice([0.25, 0.5, 0.75, 0.9, source.uniform(0.01, 0.99)])
    region = ki.hdr(law, coverage)
    lack = 0 if law_of(problem_of(ki.distribution(law))).final else 1e-6
    _assert_best(list(region), table, ordered)
    assert region.size == ordered.cumsum().searchsorted(coverage - 1e-11) + 1
    assert math.isclose(region.coverage, ordered[: region.size].sum(), rel_tol=1e-9 + lack)
    tied = np.isclose(ordered, ordered[region.size - 1], rtol=1e-12, atol=0)  # the default rtol
    assert len(region.ties.items) == tied.sum() or not region.ties.complete
    assert next(region.solutions()) == region == pickle.loads(pickle.dumps(region))
    assert ki.check(law, region, coverage).canonical

    stream, visible = ki.distribution(law), int((ordered > 1e-6).sum())
    count = source.randint(1, min(visible, 12))
    ranked = list(itertools.islice(ki.ranked(stream), count))
    for found in (list(ki.pack(stream, count)), [item for item, _ in ranked]):
        assert len(found) == count
        _assert_best(found, table, ordered)
    np.testing.assert_allclose([float(v) for _, v in ranked], ordered[:count], 1e-9 + lack)
    item = ranked[-1][0]
    tail = 1 - ordered[ordered > float(table[item]) * (1 + 1e-7)].sum()
    assert math.isclose(ki.pvalue(law, item), tail, rel_tol=1e-6, abs_tol=1e-11)
    level = ordered[count - 1] * 0.99917
    assert ki.above(stream, level) == {item for item, mass in table.items() if mass >= level}


def _failure(seed):
    try:
        compare(seed)
    except Exception as error:
        return f"seed {seed}: {error!r:.300}"


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        failures = list(filter(None, pool.map(_failure, range(int(sys.argv[1])), chunksize=50)))
    print(*failures[:20], f"{len(failures)} of {sys.argv[1]} problems failed", sep="\n")
    sys.exit(bool(failures))
