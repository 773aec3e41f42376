"""Batches of forecasts, and getting their sets out."""

import numpy as np
from scipy import stats

import knapsack_inf as ki


def run(report):
    random = np.random.default_rng(0)
    means = random.gamma(4, 3, 100_000)
    forecasts = stats.nbinom(5, 5 / (5 + means))
    with_wide = stats.nbinom(5, 5 / (5 + np.append(means, 1e5)))

    def solve():
        return ki.hdr_many(forecasts).sizes

    regions = ki.hdr_many(forecasts)
    report.ratio("100,000 forecasts", solve, lambda: forecasts.interval(0.95), 2)
    report.ratio(
        "  with one of mean 100,000, against without",
        lambda: ki.hdr_many(with_wide).sizes,
        solve,
        1.5,
    )
    report.ratio(
        "  to_frame(items=True), against solving", lambda: regions.to_frame(items=True), solve, 2
    )
    report.ratio("  mask of 100 items, against solving", lambda: regions.mask(range(100)), solve, 2)
    some = ki.hdr_many(stats.nbinom(5, 5 / (5 + means[:5000])))
    laws = [stats.nbinom(5, 5 / (5 + mean)) for mean in means[:500]]
    report.ratio(
        "  items of a row, against hdr on that row",
        lambda: [region.items for region in some[:500]],
        lambda: [ki.hdr(law).items for law in laws],
        0.05,
    )

    classes = random.dirichlet(np.ones(10), 100_000)

    def by_hand():
        order = np.argsort(-classes, axis=1)
        return (np.take_along_axis(classes, order, axis=1).cumsum(axis=1) < 0.95).sum(axis=1) + 1

    assert (ki.hdr_many(classes).sizes == by_hand()).all()
    report.ratio("100,000 rows of 10 classes", lambda: ki.hdr_many(classes).sizes, by_hand, 1.5)

    truncated = stats.poisson.pmf(np.arange(30), random.uniform(1, 8, (50_000, 1)))
    report.ratio(
        "truncated rows, against normalize=True",
        lambda: ki.hdr_many(truncated, total=1).sizes,
        lambda: ki.hdr_many(truncated, normalize=True).sizes,
        2,
    )

    draws = random.poisson(means[:500], (4000, 500))
    report.ratio(
        "500 observations of 4,000 draws",
        lambda: ki.hdr_from_samples(draws, axis=0).sizes,
        lambda: np.quantile(draws, [0.025, 0.975], axis=0),
        15,
    )

    rates = random.gamma(20, 1, 4000)
    report.ratio(
        "a mixture of 4,000 Poissons",
        lambda: ki.hdr(ki.mixture(stats.poisson(rates))).items,
        lambda: np.sort(stats.poisson.pmf(np.arange(100)[:, None], rates).mean(1)),
        1.5,
    )

    skewed = stats.nbinom(2, 2 / (2 + random.lognormal(0, 1, 20_000)))
    low, high = skewed.interval(0.9)
    report.figure("mean size of equal-tailed intervals", (high - low + 1).mean(), unit="")
    for name, pooled in (("regions", False), ("pooled regions", True)):
        found = ki.hdr_many(skewed, 0.9, pooled=pooled)
        detail = f"covering {found.coverages.mean():.1%}"
        report.figure(f"  of {name}", found.sizes.mean(), unit="", detail=detail)
