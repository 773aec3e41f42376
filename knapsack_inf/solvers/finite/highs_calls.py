"""The calls of HiGHS, through scipy. They may run in a child process, so they take plain arrays."""

import warnings
from typing import Any

import numpy as np
from scipy import optimize, sparse


def _matrix(rows: Any, count: int) -> Any:
    numbers, items, amounts, capacities = rows[:4]
    return sparse.csc_array((amounts, (numbers, items)), shape=(len(capacities), count))


def ready() -> None:
    """Return once scipy has been loaded."""


def relaxation(gains: Any, rows: Any, most: Any, seconds: float) -> tuple[Any, Any]:
    """Return the best shares and each row's price. With no shares, the prices may show why not."""
    matrix, capacities = _matrix(rows, len(gains)), rows[3]
    bounds = np.column_stack([0 * most, most])
    options = {"time_limit": seconds, "presolve": len(capacities) > 100}
    found = optimize.linprog(-gains, matrix, capacities, bounds=bounds, options=options)
    if found.status == 0:
        return found.x, -found.ineqlin.marginals
    # Otherwise, the prices at which the rows are missed by least.
    missing = sparse.hstack([matrix, np.full((len(capacities), 1), -1.0)])
    bounds = np.vstack([bounds, [0, np.inf]])
    found = optimize.linprog(
        np.append(0 * gains, 1), missing, capacities, bounds=bounds, options=options
    )
    return None, -found.ineqlin.marginals if found.status == 0 else 0 * capacities


def optimum(gains: Any, rows: Any, least: Any, most: Any, options: Any) -> tuple[Any, float, bool]:
    """Return any whole counts that HiGHS finds, its bound, and whether it came to the end."""
    with warnings.catch_warnings(action="ignore"):  # of options that scipy merely passes on
        found = optimize.milp(
            -gains,
            constraints=(_matrix(rows, len(gains)), -np.inf, rows[3]),
            integrality=np.ones(len(gains)),
            bounds=(least, most),
            options=options,
        )
    if found.status == 2 and "infeasible" in found.message:
        return None, -np.inf, True
    bound = found.get("mip_dual_bound")
    return found.x, np.inf if bound is None or bound != bound else -bound, found.status == 0
