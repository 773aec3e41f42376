"""The ratio at which a benchmark fails: about twice the figure in docs/performance.md.

Noise stays under that, and a real slowdown does not, even where the target is far away. A ratio
that is not listed lies near its target, or has a baseline that differs much between processors.
"""

LIMITS = {
    # searches
    "geom(1e-5)": 0.3,
    "nbinom(4, 2e-5)": 1.3,
    "binom(1e9, 0.3)": 0.8,
    "a plain function on ℤ²": 3.5,
    # batches
    "100,000 forecasts": 1.4,
    "to_frame(items=True), against solving": 0.45,
    "mask of 100 items, against solving": 0.45,
    "items of a row, against hdr on that row": 0.035,
    "truncated rows, against normalize=True": 2,
    "a mixture of 4,000 Poissons": 0.9,
    # products
    "6 Poissons (3,178,694 points)": 0.13,
    "8 Poissons (12,056,750 points)": 0.055,
    "with items listed": 0.8,
    # counting
    "2×2 test of 2·10⁷, against hypergeom": 2.2,
    "hdr, n = 2000 in 6": 0.0035,
    "pvalue, n = 2000 in 6": 0.0012,
    "hdr, n = 200 in 8": 0.002,
    "pvalue, n = 200 in 8": 0.0008,
    "hdr, n = 100 in 10": 0.0006,
    "pvalue, n = 100 in 10": 0.00025,
    "2×6 of 843, against fisher-rxc": 0.06,
    "2×7 of 408, against fisher-rxc": 0.05,
    "2×8 of 500, against fisher-rxc": 0.005,
    "2×10 of 196, against fisher-rxc": 0.4,
    "geom(1e-10), against geom(1e-2)": 3.5,
    # sums
    "a compound with 50,000 cells": 5.5,
    "a compound with 20,000 cells": 3.5,
    "a compound with 30,000 cells": 2.2,
    "the signed-rank test of 1,000 pairs": 6,
    "Poisson(2000) claims of geom(0.01)": 1.5,
    "100 dice as Fractions, against icepool": 0.16,
    # indices
    "the same, against a heapq loop": 2.6,
    # knapsacks
    "knapPI_1_10000_1000_1": 0.1,
    "all together": 0.16,
    # classical
    "classical kinds, geometric mean": 20,
    "classical kinds, the slowest": 400,
    # copies and groups
    "copies: geometric mean": 0.026,
    "one of each: geometric mean": 0.025,
    "wider limits: geometric mean": 0.06,
    # constraints and needs
    "several capacities: geometric mean": 0.07,
    "line-ups: geometric mean": 0.3,
    "trees: geometric mean": 0.06,
    # samples
    "--samples on a million rows": 2.2,
}
