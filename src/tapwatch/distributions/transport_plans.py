"""The earth mover's problem, for any costs."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.distributions.histogram import finite_array, shares


@dataclass(frozen=True, eq=False)
class TransportPlan:
    """The cheapest way to turn one distribution into another, as `earth_movers` returns it.

    Examples
    --------
    >>> from tapwatch.distributions import earth_movers
    >>> earth_movers([1], [1, 3], [[4, 8]]).plan.tolist()
    [[0.25, 0.75]]
    """

    cost: float
    """The total cost of the plan, in the unit of the costs."""
    plan: Floats = field(repr=False)
    """The weight that moves from each point of the first to each point of the second."""


def earth_movers(supply: ArrayLike, demand: ArrayLike, costs: ArrayLike) -> TransportPlan:
    """Solve the earth mover's (optimal transport) problem for any matrix of costs.

    If each cost is a distance to the power p, then the total cost is the Wasserstein distance of
    order p, raised to the same power.

    Parameters
    ----------
    supply : array_like, shape (m,)
        The weights to be moved. They are scaled to sum to 1.
    demand : array_like, shape (n,)
        The weights to be filled. They are scaled to sum to 1.
    costs : array_like, shape (m, n)
        The cost of moving a unit of weight from point i to point j, in any unit.

    Returns
    -------
    TransportPlan
        The least total cost, and a plan that achieves it.

    Examples
    --------
    >>> from tapwatch.distributions import earth_movers
    >>> earth_movers([1, 0], [1, 1], [[0, 6], [6, 0]]).cost
    3.0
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
    # The solver's tolerances are absolute, so the costs are scaled to at most 1.
    solution = optimize.linprog(
        prices.ravel() / (np.abs(prices).max() or 1),
        A_eq=sums.tocsr()[:-1],  # the last total follows from the others
        b_eq=totals[:-1],
        method="highs-ds",
        options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
    )
    if not solution.success:
        raise InputError(f"`costs`: the solver found no plan. {solution.message}")
    plan = np.maximum(solution.x, 0).reshape(rows, columns)
    return TransportPlan(float((plan * prices).sum()), plan)
