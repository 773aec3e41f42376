"""How well regions from samples match the true ones: ``python -m tests.benchmarks.study``."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, stats

import knapsack_inf as ki

COVERAGE, SIZES, REPEATS = 0.9, (50, 200, 2000, 20_000), 200
METHODS = {"empirical": {"bandwidth": 0}, "kernel": {}, "guaranteed": {"guarantee": True}}


def laws():
    """Each law as an array of masses, long enough to leave out less than 1e-12."""
    k, poisson = np.arange(500), stats.poisson.pmf
    shared = sum(
        poisson(c, 6) * np.outer(poisson(k[:80] - c, 12), poisson(k[:80] - c, 8)) for c in k[:40]
    )
    return {
        "multimodal": 0.3 * poisson(k, 12) + 0.3 * poisson(k, 28) + 0.4 * poisson(k, 40),
        "skewed": stats.nbinom.pmf(k, 3, 0.08),
        "zero-inflated": 0.3 * (k == 0) + 0.7 * poisson(k, 20),
        "narrow": poisson(k, 1.5),
        "bivariate": shared,
    }


class Result(NamedTuple):
    error: float  # the mean number of items by which the region differs from the true one
    coverage: float
    coverage_error: float  # the standard error of that mean
    pieces: float


def simulated(masses, size, random):
    """Return draws from a law, and the law itself to judge their region by."""
    flat = random.choice(masses.size, size, p=masses.ravel() / masses.sum())
    return np.transpose(np.unravel_index(flat, masses.shape)), masses


def held_out(rows, size, random):
    """Return some rows of real counts, and the frequencies of the others."""
    shuffled = random.permutation(rows)
    return shuffled[:size], np.bincount(shuffled[size:], minlength=500) / (len(rows) - size)


def doctor_visits():
    from statsmodels.datasets import randhie

    return randhie.load_pandas().data["mdvis"].to_numpy()


def as_mask(region, shape):
    points = region.items.reshape(region.size, -1)
    mask = np.zeros(np.maximum(shape, points.max(axis=0) + 1), dtype=bool)
    mask[tuple(points.T)] = True
    return mask


def measure(draw, source, size, repeats=REPEATS):
    """Return each method's result on the same seeded samples."""
    random, rows = np.random.default_rng(size), {method: [] for method in METHODS}
    for seed in range(repeats):
        samples, truth = draw(source, size, random)
        true_region = ki.hdr(truth, COVERAGE)
        for method, options in METHODS.items():
            region = ki.hdr_from_samples(samples, COVERAGE, seed=seed, **options)
            mask = as_mask(region, truth.shape)
            covered = truth[mask[tuple(map(slice, truth.shape))]].sum()
            rows[method].append((len(region ^ true_region), covered, ndimage.label(mask)[1]))
    results = {}
    for method, table in rows.items():
        errors, coverages, pieces = np.transpose(table)
        results[method] = Result(
            errors.mean(), coverages.mean(), stats.sem(coverages), pieces.mean()
        )
    return results


def main():
    print("| Law | n | Error | Ratio | Coverage, % | Pieces | Guaranteed coverage, % |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    cases = [(name, simulated, masses, SIZES) for name, masses in laws().items()]
    for name, draw, source, sizes in [
        *cases,
        ("doctor visits", held_out, doctor_visits(), (*SIZES[:3], 10_000)),
    ]:
        for size in sizes:
            raw, kernel, sure = measure(draw, source, size).values()
            ratio = f"{kernel.error / raw.error:.2f}" if raw.error else "–"
            print(
                f"| {name} | {size:,} | {kernel.error:.2f} / {raw.error:.2f} | {ratio} "
                f"| {100 * kernel.coverage:.1f} / {100 * raw.coverage:.1f} "
                f"| {kernel.pieces:.1f} / {raw.pieces:.1f} "
                f"| {100 * sure.coverage:.1f} ± {100 * sure.coverage_error:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
