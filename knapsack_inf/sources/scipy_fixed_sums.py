"""Reading scipy's multinomial, multivariate hypergeometric and Dirichlet-multinomial laws."""

import math
from typing import Any

import numpy as np

from knapsack_inf.arithmetic.numbers import INT64_MAX, LENIENCY
from knapsack_inf.families.named import as_parameter
from knapsack_inf.laws.fixed_sum import FixedSum
from knapsack_inf.stream.problem import Problem

# Each law, with the name of its parameter for the categories.
MODELS = {"multinomial": "p", "multivariate_hypergeom": "m", "dirichlet_multinomial": "alpha"}


def read_scipy_fixed_sum(source: Any) -> Problem | None:
    """Return the stream of one of the three laws, or None if `source` is not from scipy."""
    kinds = [kind.__name__ for kind in type(source).__mro__]
    if not {"multi_rv_frozen", "multi_rv_generic"} & set(kinds):
        return None
    name, _, form = kinds[0].rpartition("_")
    if name not in MODELS:
        raise TypeError(
            f"{kinds[0]} is continuous or not supported; the multivariate laws that can be "
            f"searched are {', '.join(MODELS)}"
        )
    if form != "frozen":
        raise TypeError(f"{name} is not frozen: give it its parameters")
    attribute = MODELS[name]
    given = np.asarray(as_parameter(getattr(source, attribute)))
    if np.ndim(source.n) or given.ndim != 1:
        raise ValueError(f"{name} has parameters for several distributions; give it one")
    n, parameters = int(source.n), given.tolist()
    if attribute == "p" and abs(given.sum() - 1) > LENIENCY:
        raise ValueError(f"the probabilities of {name} must sum to 1, not {given.sum():.9g}")
    overdrawn = attribute == "m" and n > sum(parameters)
    if overdrawn or n < 0 or not parameters or not all(0 <= x < math.inf for x in parameters):
        raise ValueError(f"{name} has invalid parameters: n={n}, {attribute}={given}")
    if n >= INT64_MAX // 2:
        raise ValueError(f"{name} is out of reach: n={n} must be below 2**62")
    return FixedSum(name, n, parameters).problem()
