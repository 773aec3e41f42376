"""Regions from a million draws, against counting their distinct values."""

import numpy as np

import knapsack_inf as ki


def run(report):
    random, size = np.random.default_rng(0), 10**6
    counts = random.negative_binomial(3, 0.08, size)
    draws = {
        "nbinom(3, 0.08)": counts,
        "  with an outlier at 1e9": np.append(counts, 10**9),
        "  as floats": counts.astype(float),
        "geom(1e-5)": random.geometric(1e-5, size),
        "zipf(1.5)": random.zipf(1.5, size),
        "two dimensions": random.poisson([12, 30], (size, 2)),
    }
    for name, samples in draws.items():
        axis = 0 if samples.ndim == 2 else None
        report.ratio(
            name,
            lambda x=samples: ki.hdr_from_samples(x),
            lambda x=samples, axis=axis: np.unique(x, return_counts=True, axis=axis),
            10,
        )
