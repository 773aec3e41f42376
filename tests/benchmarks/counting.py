"""Regions and p-values that are counted, against listing them and against a peer."""

import numpy as np
from scipy import stats

import knapsack_inf as ki
from tests.benchmarks.timing import best_times, peak_megabytes, seconds

TABLES = [
    [[14, 16, 25, 35, 37], [8, 10, 9, 10, 36]],
    [[50, 61, 72, 80, 95, 60], [45, 70, 50, 95, 80, 85]],
    [[17, 25, 33, 33, 37, 37, 52], [7, 13, 9, 25, 39, 31, 50]],
    [[17, 25, 33, 33, 37, 37, 52, 57], [7, 13, 9, 25, 39, 31, 50, 35]],
    [[9, 12, 5, 14, 8, 11, 6, 15, 10, 7], [6, 7, 13, 8, 12, 5, 14, 9, 9, 16]],
    [[300, 420, 510, 280], [350, 380, 470, 330]],
]


def run(report):
    three = stats.multinomial(10**8, [0.2, 0.3, 0.5])
    report.figure(
        "10⁸ trials in three categories", best_times(lambda: ki.hdr(three, 0.9))[0], 1, " s"
    )
    table, same = (
        stats.multivariate_hypergeom([10**7] * 2, 10**7),
        stats.hypergeom(2 * 10**7, 10**7, 10**7),
    )
    report.ratio(
        "2×2 test of 2·10⁷, against hypergeom",
        lambda: ki.pvalue(table, [5_003_000, 4_997_000]),
        lambda: ki.pvalue(same, 5_003_000),
        2,
    )
    fixed_sums(report)
    two_rows(report)
    long, short = stats.geom(1e-10), stats.geom(1e-2)
    report.ratio("geom(1e-10), against geom(1e-2)", lambda: ki.hdr(long), lambda: ki.hdr(short), 10)
    rounded(report)


def fixed_sums(report):
    for n, width in ((2000, 6), (200, 8), (100, 10)):
        law = stats.multinomial(n, np.arange(2, width + 2) / np.arange(2, width + 2).sum())
        draws, region = law.rvs(10**5, random_state=0), ki.hdr(law)
        observed = draws[np.argsort(law.pmf(draws))[5000]]
        calls = {
            "hdr": lambda law=law: ki.hdr(law),
            "pvalue": lambda law=law, x=observed: ki.pvalue(law, x),
        }
        *times, listing = best_times(*calls.values(), lambda law=law, x=draws: law.pmf(x))
        for (name, call), took, most in zip(calls.items(), times, (0.01, 0.005), strict=True):
            detail = f"{took:.2g} s and {peak_megabytes(call):.0f} MB for {region.size:.3g} points"
            report.figure(
                f"{name}, n = {n} in {width}",
                took / (listing * region.size / 1e5),
                most,
                detail=detail,
            )
        report.figure("  peak memory", max(map(peak_megabytes, calls.values())), 2000, " MB")


def two_rows(report):
    import fisher

    for table in map(np.array, TABLES):
        law = stats.multivariate_hypergeom(table.sum(axis=0), table[0].sum())

        def theirs(table=table):
            return fisher.exact(table.tolist(), 2 * 10**8)

        assert abs(ki.pvalue(law, table[0]) / theirs() - 1) < 1e-4
        took, ours = (
            seconds(theirs),
            best_times(lambda law=law, row=table[0]: ki.pvalue(law, row))[0],
        )
        detail = f"{ours * 1e3:.3g} ms against {took * 1e3:.4g} ms"
        report.figure(
            f"2×{table.shape[1]} of {table.sum()}, against fisher-rxc",
            ours / took,
            1 if took > 0.1 else None,
            detail=detail,
        )


def rounded(report):
    random = np.random.default_rng(0)
    products = {
        "12 Poissons": [stats.poisson(mean) for mean in np.linspace(5, 30, 12)],
        "200 coins": [stats.bernoulli(p) for p in random.uniform(0.05, 0.95, 200)],
        "16 tables of 256": list(random.dirichlet(np.ones(256), 16)),
    }
    for name, parts in products.items():
        joint = ki.independent(*parts)
        point = [
            x.rvs(random_state=random) if hasattr(x, "rvs") else random.choice(256, p=x)
            for x in parts
        ]
        region = ki.hdr(joint, gap=0.01)
        detail = f"{region.size:.3g} points, gap {region.certificate.gap:.2g}"
        report.figure(
            f"{name} at gap=0.01", seconds(lambda j=joint: ki.hdr(j, gap=0.01)), 2, " s", detail
        )
        report.figure(
            "  pvalue", seconds(lambda j=joint, x=point: ki.pvalue(j, x, gap=0.01)), unit=" s"
        )
