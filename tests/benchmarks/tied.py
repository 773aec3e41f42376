"""Knapsacks with constraints and with needs, beside HiGHS. Both must prove the very optimum."""

import csv
import itertools
import json
import math
import statistics
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import optimize, sparse

import knapsack_inf as ki
from tests.benchmarks.timing import seconds

# HiGHS is stopped after so long, which then counts as its time.
_PEER_SECONDS = 60
# No instance may take more than so many times the peer's time, plus so many seconds.
_MOST_TIMES, _MOST_MORE = 2, 2


class Instance(NamedTuple):
    """Each limit is the amounts, the groups, and the least and the most for each group."""

    name: str
    values: np.ndarray
    weights: np.ndarray
    capacity: float
    limits: tuple = ()
    requires: dict | None = None
    include: tuple = ()

    def pack(self, **options):
        constraints = [
            ki.constraint(amounts, group=groups, at_least=least, at_most=most)
            for amounts, groups, least, most in self.limits
        ]
        rules = {
            "constraints": constraints,
            "requires": self.requires,
            "include": list(self.include),
        }
        return ki.pack(self.values, self.capacity, weight=self.weights, **rules, **options)

    def for_highs(self):
        count = len(self.values)
        rows = [optimize.LinearConstraint(self.weights, ub=self.capacity)]
        for amounts, groups, *limits in self.limits:
            groups = np.zeros(count, dtype=int) if groups is None else groups
            amounts = np.ones(count) if amounts is None else amounts
            low, high = (list(x.values()) if isinstance(x, dict) else x for x in limits)
            matrix = sparse.csr_array((amounts, (groups, np.arange(count))))
            rows.append(optimize.LinearConstraint(matrix, -np.inf if low is None else low, high))
        if pairs := [(item, x) for item, needs in (self.requires or {}).items() for x in needs]:
            places = np.arange(len(pairs)).repeat(2), np.ravel(pairs)
            matrix = sparse.csr_array(([1, -1] * len(pairs), places), shape=(len(pairs), count))
            rows.append(optimize.LinearConstraint(matrix, ub=0))
        return partial(
            optimize.milp,
            -self.values,
            constraints=rows,
            integrality=np.ones(count),
            bounds=(np.isin(np.arange(count), self.include), 1),
            options={"mip_rel_gap": 0, "time_limit": _PEER_SECONDS},
        )


def with_capacities(name, values, amounts, capacities):
    limits = [(row, None, None, most) for row, most in zip(amounts, capacities, strict=True)]
    return Instance(name, np.array(values), np.array(amounts[0]), capacities[0], limits[1:])


def capacities(random, count, rows, correlated):
    amounts = random.integers(1, 1001, (rows, count))
    values = random.integers(1, 1001, count)
    if correlated:
        values = amounts.mean(axis=0).astype(int) + random.integers(0, 501, count)
    limits = (amounts.sum(axis=1) * random.uniform(0.25, 0.75)).astype(int).tolist()
    name = f"{count:,} {'correlated ' * correlated}items, {rows} capacities"
    return with_capacities(name, values, amounts, limits)


def line_up(random, count):
    salaries, teams = 100 * random.integers(30, 100, count), random.integers(20, size=count)
    points = salaries / 400 * random.uniform(0.8, 1.2, 20)[teams] + random.normal(0, 2, count)
    least, most = dict(enumerate([1, 2, 3, 1, 1])), dict(enumerate([1, 3, 4, 2, 1]))
    places = random.choice(5, count, p=[0.12, 0.25, 0.35, 0.18, 0.1])
    limits = [(None, places, least, most), (None, teams, None, 2), (None, None, 9, 9)]
    return Instance(f"a line-up from {count:,}", points.round(2), salaries, 50_000, limits)


def portfolio(random, count):
    costs, staff = random.lognormal(4, 1, count).astype(int) + 1, random.integers(1, 11, count)
    values, regions = (costs * random.uniform(0.5, 3, count)).astype(int), np.arange(count) % 4
    limits = [
        (staff, None, None, int(0.3 * staff.sum())),
        (costs, random.permutation(regions), None, int(0.085 * costs.sum())),
    ]
    requires = {
        item: random.integers(item, size=random.integers(1, 3)).tolist()
        for item in range(1, count)
        if random.random() < 1 / 3
    }
    musts = [item for item in np.argsort(costs)[count // 4 :].tolist() if item not in requires]
    capacity = int(0.3 * costs.sum())
    return Instance(
        f"a portfolio of {count:,}", values, costs, capacity, limits, requires, musts[:3]
    )


def tree(random, count, terms, weighted):
    depths = np.log2(np.arange(count) + 1).astype(int)
    values = random.normal(size=count) ** 2 * 0.55**depths
    weights = random.integers(1, 101, count) if weighted else np.ones(count, dtype=int)
    requires = {node: [(node - 1) // 2] for node in range(1, count)}
    name = f"{terms:,} terms of {count:,} {'weighted ' * weighted}nodes"
    return Instance(name, values, weights, terms * (50 if weighted else 1), (), requires)


def down_set(random, axes, levels, capacity):
    points = list(itertools.product(range(levels), repeat=axes))
    places, rates = {point: at for at, point in enumerate(points)}, random.uniform(0.3, 0.7, axes)
    values = (rates ** np.array(points)).prod(axis=1) * random.lognormal(0, 1, len(points))
    requires = {
        at: [places[(*x[:axis], x[axis] - 1, *x[axis + 1 :])] for axis in range(axes) if x[axis]]
        for x, at in places.items()
    }
    weights = 2 ** np.array(points).sum(axis=1)
    return Instance(
        f"a down-set on {axes} axes within {capacity:,}", values, weights, capacity, (), requires
    )


def haar_terms():
    """The squared Haar coefficients of sin(5x) with three jumps, on the endless tree."""
    jumps = {0.21: 1, 0.5377: -2, 0.83: 0.7}

    def energy(node):
        width = 2.0 ** -node[0]
        middle = (node[1] + 0.5) * width
        smooth = 0.8 * math.cos(5 * middle) * math.sin(5 * width / 4) ** 2
        rough = sum(size * max(width / 2 - abs(at - middle), 0) for at, size in jumps.items())
        return (smooth + rough) ** 2 / width

    def envelope(node):
        width = 2.0 ** -node[0]
        rough = sum(abs(size) for at, size in jumps.items() if at // width == node[1])
        return (1.25 * width**2 + rough * width / 2) ** 2 / width

    over = ki.graph(lambda node: [(node[0] + 1, 2 * node[1] + side) for side in (0, 1)], (0, 0))
    return ki.Stream(over, energy, bound=ki.envelope(envelope))


def beside_highs(report, title, instances, most=None, rows=True):
    ratios, excess = [], 0
    for instance in instances:
        found = {}
        ours = seconds(lambda: found.update(ours=instance.pack(gap=0)))  # noqa: B023
        if ours < 0.3:
            ours = min(ours, seconds(partial(instance.pack, gap=0)))
        peer = instance.for_highs()
        theirs = seconds(lambda: found.update(theirs=peer()))  # noqa: B023
        assert found["ours"].total >= -found["theirs"].fun * (1 - 1e-7), instance.name
        assert found["ours"].total <= -found["theirs"].mip_dual_bound * (1 + 1e-5), instance.name
        ratios.append(ours / theirs)
        excess = max(excess, ours - _MOST_TIMES * theirs)
        detail = f"{ours * 1e3:.4g} ms against {theirs * 1e3:.4g} ms"
        if solver := found["ours"].certificate.solver:
            detail += f", by {solver}"
        if rows:
            report.figure(f"  {instance.name}", ratios[-1], detail=detail)
    report.figure(f"{title}: geometric mean", statistics.geometric_mean(ratios), most)
    report.figure(f"{title}: most over twice the peer's time", excess, _MOST_MORE, " s")


def several_capacities(report, seed):
    random, sizes = np.random.default_rng(seed), [(100, 2), (1000, 2), (200, 3), (60, 5)]
    instances = [capacities(random, *size, correlated) for size in sizes for correlated in (0, 1)]
    beside_highs(report, "several capacities", instances, 1 / 10)


def line_ups(report, seed):
    random = np.random.default_rng(seed)
    beside_highs(report, "line-ups", [line_up(random, n) for n in (150, 300, 600, 2000)], 1 / 2)


def trees(report, seed):
    random, sizes = np.random.default_rng(seed), [(4095, 200, 0), (4095, 200, 1), (16_383, 1000, 0)]
    beside_highs(report, "trees", [tree(random, *size) for size in sizes], 1 / 5)


def other_needs(report, seed):
    random = np.random.default_rng(seed)
    instances = [portfolio(random, count) for count in (40, 200, 1000)]
    instances += [down_set(random, *x) for x in [(2, 20, 10**4), (2, 22, 10**6), (4, 8, 10**4)]]
    beside_highs(report, "portfolios and down-sets", instances, 1)


def run_constraints(report, folder=None):
    several_capacities(report, 0)
    line_ups(report, 0)
    if folder and (path := Path(folder, "or-library.json")).exists():
        columns = "name", "values", "weights", "capacities"
        public = [with_capacities(*map(x.get, columns)) for x in json.loads(path.read_text())]
        beside_highs(report, "OR-Library", public, rows=False)


def run_needs(report, folder=None):
    trees(report, 0)
    other_needs(report, 0)
    terms = partial(ki.pack, haar_terms(), 1000, gap=0)
    report.ratio(
        "1,000 Haar terms as a tree, against no rule", partial(terms, closed=True), terms, 20
    )
    if folder and (path := Path(folder, "transactions.csv")).exists():
        rows = list(csv.DictReader(path.read_text().splitlines()))
        fees, weights = (np.array([int(row[name]) for row in rows]) for name in ("fee", "weight"))
        requires = {int(x["id"]): list(map(int, x["parents"].split())) for x in rows}
        block = Instance("5,214 transactions", fees, weights, 4_000_000, (), requires)
        beside_highs(report, "transactions", [block])
