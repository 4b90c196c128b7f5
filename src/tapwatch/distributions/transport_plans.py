"""The earth mover's problem, for any costs."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.distributions.histogram import finite_array, shares


@dataclass(frozen=True, eq=False)
class TransportPlan:
    """The cheapest way to turn one distribution into another."""

    cost: float
    plan: Floats = field(repr=False)
    """The weight that moves from each point of the first to each point of the second."""


def earth_movers(supply: ArrayLike, demand: ArrayLike, costs: ArrayLike) -> TransportPlan:
    """Move the weights `supply` onto the weights `demand`, each scaled to sum to 1.

    `costs[i, j]` is the price of a unit moved from i to j. Where that is a distance to the power
    p, the cost is the Wasserstein distance of order p to the same power.
    """
    from scipy import optimize, sparse

    prices = finite_array(costs, "costs", dimensions=2)
    rows, columns = prices.shape
    totals = np.concatenate([shares(supply, "supply", rows), shares(demand, "demand", columns)])
    sums = sparse.vstack(
        [
            sparse.kron(sparse.eye(rows), np.ones((1, columns))),
            sparse.kron(np.ones((1, rows)), sparse.eye(columns)),
        ]
    )
    # The solver's tolerances are absolute, so the prices go in at unit scale.
    solution = optimize.linprog(
        prices.ravel() / (np.abs(prices).max() or 1),
        A_eq=sums.tocsr()[:-1],  # the last total follows from the others
        b_eq=totals[:-1],
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not solution.success:
        raise InputError(f"costs: the solver found no plan. {solution.message}")
    plan = np.maximum(solution.x, 0).reshape(rows, columns)
    return TransportPlan(float((plan * prices).sum()), plan)
