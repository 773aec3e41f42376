"""Joint regions, against IsoSpec."""

import numpy as np
from scipy import stats

import knapsack_inf as ki
from tests.benchmarks.timing import peak_megabytes, seconds

PROTEIN = {"C": 2934, "H": 4615, "N": 781, "O": 897, "S": 39}
LARGE_PROTEIN = {"C": 23832, "H": 37816, "N": 6528, "O": 7031, "S": 170}


def run(report):
    import IsoSpecPy as isospec

    def compare(name, ours, theirs, most):
        assert abs(ours().size / len(theirs()) - 1) < 1e-5
        report.ratio(f"{name} ({ours().size:,} points)", ours, theirs, most)

    for means in (np.linspace(6.5, 7.5, 6), np.linspace(2.65, 3.35, 8)):
        laws = [stats.poisson(mean) for mean in means]
        # To IsoSpec a Poisson count is one atom with an isotope for each value.
        masses = [law.pmf(np.arange(45)) for law in laws]
        atoms = {
            "atomCounts": [1] * len(laws),
            "isotopeMasses": [np.arange(45.0)] * len(laws),
            "isotopeProbabilities": masses,
        }

        def ours(laws=laws):
            return ki.hdr(ki.independent(*laws))

        def theirs(atoms=atoms):
            return isospec.IsoTotalProb(0.95, get_minimal_pset=True, **atoms)

        compare(f"{len(laws)} Poissons", ours, theirs, 0.2)
        report.ratio("  with items listed", lambda ours=ours: ours().items, theirs, 2)

    def molecule(formula, coverage):
        abundances = isospec.PeriodicTbl.symbol_to_probs
        elements = (stats.multinomial(n, abundances[symbol]) for symbol, n in formula.items())
        return ki.hdr(ki.independent(*elements), coverage)

    name = "".join(f"{symbol}{n}" for symbol, n in PROTEIN.items())
    compare(
        name,
        lambda: molecule(PROTEIN, 0.9999),
        lambda: isospec.IsoTotalProb(0.9999, formula=name, get_minimal_pset=True),
        0.5,
    )
    took, size = seconds(lambda: molecule(LARGE_PROTEIN, 0.99)), molecule(LARGE_PROTEIN, 0.99).size
    peak = peak_megabytes(lambda: molecule(LARGE_PROTEIN, 0.99))
    detail = f"{size:,} points in {took:.2g} s"
    report.figure("C23832H37816N6528O7031S170, peak memory", peak, 2000, " MB", detail)
