"""Searches over levels of impact, for the worst case, the value at risk and CVaR."""

import math
from collections.abc import Callable

import numpy as np

from tapwatch.impacts.limits import Limit
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.ties import first_least
from tapwatch.sensors.placement.limit_search import Search, SplitLimit, halves
from tapwatch.sensors.placement.pmedian.program import SideConstraint
from tapwatch.sensors.placement.problem import PlacementProblem, slack
from tapwatch.sensors.placement.reductions import cvar_between, plain_mean, possible_levels


def find_any_layout(search: Search) -> bool:
    """Give the incumbent a layout with a good mean. False if it is proven that there is none."""
    if search.incumbent.sensors is not None:
        return True
    mean = plain_mean(search.problem, search.problem.objective)
    _, bound = search.minimise(mean, gap=0, any_will_do=True)
    return search.incumbent.sensors is not None or bound < math.inf


def least_level(
    search: Search, within: Callable[[PlacementProblem, Objective, float], SideConstraint]
) -> float:
    """Bisect for the least level that some layout stays `within`. Returns the bound."""
    problem, incumbent = search.problem, search.incumbent
    if not find_any_layout(search):
        return math.inf
    levels = possible_levels(problem, problem.objective, problem.objective.statistic)
    low = untried = 0  # the levels before `low` are proven out of reach
    while incumbent.sensors is not None and not search.control.expired:
        target = incumbent.score - slack(problem.gap, incumbent.score, float(np.ptp(levels)))
        high = int(np.searchsorted(levels, target))
        if low >= high:
            break
        # A level that takes too long is passed over, so that easier ones improve the layout.
        middle = (max(low, untried) + high - 1) // 2 if untried < high else low
        over, most = within(problem, problem.objective, levels[middle])
        control = search.control.share(0.5 if middle > low else 1)
        _, bound = search.minimise(
            over, gap=0, cutoff=most + over.objective_step / 2, any_will_do=True, control=control
        )
        if incumbent.score <= levels[middle]:
            continue
        if bound == math.inf:
            low = middle + 1
        elif untried >= high:
            break
        else:
            untried = middle + 1
    return float(levels[low])


def least_cvar(search: Search) -> float:
    """Branch on the value at risk, in which the least CVaR is not convex. Returns the bound."""
    problem, incumbent = search.problem, search.incumbent
    if not find_any_layout(search):
        return math.inf
    levels = possible_levels(problem, problem.objective, "var")
    level_range = float(np.ptp(levels))
    last = max(int(np.searchsorted(levels, incumbent.score - slack(0, incumbent.score, 0))) - 1, 0)
    waiting, pruned_bound = [(float(levels[0]), (0, last))], math.inf
    while waiting and incumbent.sensors is not None and not search.control.expired:
        following = first_least(np.array([bound for bound, _ in waiting]))
        if waiting[following][0] >= incumbent.score - slack(
            problem.gap, incumbent.score, level_range
        ):
            break
        bound, span = waiting.pop(following)
        objective = cvar_between(problem, problem.objective, *levels[list(span)])
        exact, cutoff = span[0] == span[1], incumbent.score
        value, found = search.minimise(
            objective, gap=problem.gap, cutoff=cutoff, any_will_do=not exact
        )
        if exact or value >= cutoff:
            pruned_bound = min(pruned_bound, max(bound, found))
            continue
        bound = max(bound, min(found, value))
        waiting += [(max(bound, float(levels[half[0]])), half) for half in halves(span)]
        waiting.sort(
            key=lambda subproblem: subproblem[1]
        )  # among equal bounds, the lowest levels first
    return min([pruned_bound, *(bound for bound, _ in waiting)])


def cvar_limit(problem: PlacementProblem, limit: Limit) -> SplitLimit:
    def between(low: float, high: float) -> SideConstraint:
        return SideConstraint(cvar_between(problem, limit.objective, low, high), limit.ceiling)

    levels = possible_levels(problem, limit.objective, "var")
    return SplitLimit(limit, levels[levels <= limit.ceiling], between)
