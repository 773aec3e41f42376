"""A script: one knapsack in on standard input, and HiGHS's solution and bound out."""

import os
import pickle
import sys
import time


def main() -> None:
    """Solve the problem that `highs` sends."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    with os.fdopen(os.dup(1), "wb") as answer:
        os.dup2(2, 1)  # HiGHS writes to descriptor 1, whatever its options say
        losses, costs, room, deadline = pickle.load(sys.stdin.buffer)
        result = milp(
            losses,
            constraints=LinearConstraint(costs, ub=room),
            integrality=1,
            bounds=Bounds(0, 1),
            options={"time_limit": max(deadline - time.time(), 0), "mip_rel_gap": 0},
        )
        pickle.dump((None if result.x is None else result.x > 0.5, result.mip_dual_bound), answer)


if __name__ == "__main__":
    main()
