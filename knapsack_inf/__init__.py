"""Knapsack problems over countably infinite sets, and exact highest density regions.

An answer is proved, or the call raises.
"""

from knapsack_inf.api.constraints import constraint
from knapsack_inf.api.format1 import install as _install_format_1
from knapsack_inf.api.signatures import show_without_types as _show_without_types
from knapsack_inf.api.solvers import above, cover, pack, ranked
from knapsack_inf.bounds import (
    Bound,
    decay,
    envelope,
    monotone,
    remainder,
    rising_weights,
    tail,
    unimodal,
)
from knapsack_inf.enumerators.base import Enumerator
from knapsack_inf.enumerators.cartesian import cartesian
from knapsack_inf.enumerators.graph import graph
from knapsack_inf.enumerators.integers import integers
from knapsack_inf.enumerators.iterate import iterate, sequence
from knapsack_inf.enumerators.lattice import lattice
from knapsack_inf.enumerators.multi_indices import multi_indices
from knapsack_inf.enumerators.union import union
from knapsack_inf.enumerators.where import where
from knapsack_inf.errors import KnapsackError, SearchLimitError, StreamError
from knapsack_inf.probability.calls.check import Verdict, check
from knapsack_inf.probability.calls.derived import (
    compound,
    convolve,
    given,
    joint,
    marginal,
    transform,
)
from knapsack_inf.probability.calls.distribution import distribution, independent, mixture
from knapsack_inf.probability.calls.hdr import hdr, hdr_many
from knapsack_inf.probability.calls.pvalue import pvalue
from knapsack_inf.probability.calls.regions import Regions
from knapsack_inf.probability.calls.samples import estimate, hdr_from_samples
from knapsack_inf.region.proof import Certificate, Ties
from knapsack_inf.region.region import Region
from knapsack_inf.region.stored import restore as _restore  # noqa: F401 (pickles call it)
from knapsack_inf.stream.stream import Stream

_install_format_1()

__all__ = [
    "Bound",
    "Certificate",
    "Enumerator",
    "KnapsackError",
    "Region",
    "Regions",
    "SearchLimitError",
    "Stream",
    "StreamError",
    "Ties",
    "Verdict",
    "above",
    "cartesian",
    "check",
    "compound",
    "constraint",
    "convolve",
    "cover",
    "decay",
    "distribution",
    "envelope",
    "estimate",
    "given",
    "graph",
    "hdr",
    "hdr_from_samples",
    "hdr_many",
    "independent",
    "integers",
    "iterate",
    "joint",
    "lattice",
    "marginal",
    "mixture",
    "monotone",
    "multi_indices",
    "pack",
    "pvalue",
    "ranked",
    "remainder",
    "rising_weights",
    "sequence",
    "tail",
    "transform",
    "unimodal",
    "union",
    "where",
]


for _name in __all__:
    _show_without_types(globals()[_name])


def __getattr__(name: str) -> str:
    """Read `__version__` on first use, since that takes longer than a small search."""
    if name != "__version__":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib.metadata import version

    return version("knapsack-inf")
