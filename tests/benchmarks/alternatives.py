"""The best hundred choices, and a whole curve, each against one call."""

import itertools
from functools import partial

import numpy as np

import knapsack_inf as ki


def run(report):
    for seed in range(3):
        values, weights = np.random.default_rng(seed).integers(1, 1001, (2, 300)).tolist()
        one = partial(ki.pack, values, sum(weights) // 2, weight=weights)
        capacities = np.linspace(0, sum(weights), 5000).astype(int).tolist()
        curve = partial(ki.pack, values, capacities, weight=weights)

        def hundred(one=one):
            return list(itertools.islice(one().alternatives(), 100))

        report.ratio(f"the best 100 of 300 items, seed {seed}", hundred, one, 1000)
        report.ratio(f"5,000 capacities, seed {seed}", curve, one, 500)
