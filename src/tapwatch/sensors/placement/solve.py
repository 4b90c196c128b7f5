"""Solving a problem: the entry point for every caller that needs a layout and its bound."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.limits import Limit
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.statistics import missing_pays_in
from tapwatch.sensors.placement import unbounded
from tapwatch.sensors.placement.limit_search import Search, SplitLimit
from tapwatch.sensors.placement.pmedian.minimise import Series
from tapwatch.sensors.placement.pmedian.program import SideConstraint
from tapwatch.sensors.placement.problem import Incumbent, PlacementProblem, Solution
from tapwatch.sensors.placement.shortlist import needs_shortlist, shortlist
from tapwatch.sensors.placement.solvers import solver_for

# Where missing an event pays, the bound does not close, and branching is mere enumeration.
_SUBPROBLEMS_WHEN_MISSING_PAYS = 1000
_SUBPROBLEMS_FOR_A_SEARCHED_TIE = 30

Report = Callable[[Incumbent], None]


def solve(
    problem: PlacementProblem,
    control: RunControl,
    *,
    starts: Iterable[Ints] = (),
    report: Report = lambda incumbent: None,
    most_subproblems: float = math.inf,
    series: Series | None = None,
) -> Solution:
    """The best layout found by the deadline, and its bound. Ties fall as they may.

    `starts` are layouts of allowed nodes to begin from. `report` is called often. Problems that
    differ only in their count can share a `series`.
    """
    problem = with_price_limits_as_constraints(problem)
    constraints = problem.constraints
    if not constraints.fits(constraints.keep):
        return Incumbent(problem).solution(math.inf)
    if measures_where_missing_pays(problem):
        most_subproblems = min(most_subproblems, _SUBPROBLEMS_WHEN_MISSING_PAYS)
    if any(solver_for(limit.objective).limit is None for limit in problem.limits):
        return _solve_with_unbounded_limits(problem, control, starts, report, most_subproblems)
    others = math.inf
    if needs_shortlist(problem):
        (problem, starts, others), series = shortlist(problem, list(starts), control), None
    limits = side_constraints(problem)
    solver = solver_for(problem.objective)
    search = Search(
        problem,
        control,
        limits,
        starts,
        most_subproblems,
        report,
        series if solver.term else None,
    )
    return search.incumbent.solution(min(solver.search(search), others))


def side_constraints(problem: PlacementProblem) -> list[SideConstraint | SplitLimit]:
    """The limits that the p-median solver can take, in its own form."""
    return [
        reduce(problem.judging(limit), limit)
        for limit in problem.limits
        if (reduce := solver_for(limit.objective).limit)
    ]


def _solve_with_unbounded_limits(
    problem: PlacementProblem,
    control: RunControl,
    starts: Iterable[Ints],
    report: Report,
    most_subproblems: float,
) -> Solution:
    """Meet limits on statistics that the p-median solver cannot take, such as `std`.

    The problem without them is a relaxation: its bound holds here too, and its best layout is the
    answer if it meets them. Otherwise it goes to branch and bound, enumeration or local search.
    """
    starts = list(starts)
    bounded = tuple(limit for limit in problem.limits if solver_for(limit.objective).limit)
    unbounded_limits = [limit for limit in problem.limits if limit not in bounded]
    relaxation = replace(problem, limits=bounded)
    # A relaxation that needs the same branch and bound is worth only the layout that it finds.
    share = (
        control.share(0.5) if solver_for(problem.objective).limit else control.share(0.1).limited(2)
    )
    relaxed = solve(relaxation, share, starts=starts, most_subproblems=most_subproblems)
    settled = relaxed.proven or relaxed.gap <= problem.gap
    if settled and (relaxed.sensors is None or problem.meets_limits(relaxed.sensors)):
        return relaxed
    if relaxed.sensors is not None:
        starts.append(relaxed.sensors)
    search = Search(problem, control, [], starts, most_subproblems, report, None)
    swaps = solver_for(problem.objective).swaps
    values = swaps(problem) if swaps else None

    def improve() -> None:
        screens = []
        for limit in unbounded_limits:
            alone = replace(relaxation.judging(limit), objective=limit.objective)
            if limit_swaps := solver_for(limit.objective).swaps:
                screens.append((limit_swaps(alone), limit))
            if search.incumbent.sensors is None:  # the limit's own best layout is likely to meet it
                nearest = solve(alone, control.share(0.3), starts=starts).sensors
                if nearest is not None:
                    search.incumbent.offer(nearest)
        start = search.incumbent.sensors if relaxed.sensors is None else relaxed.sensors
        if start is not None:
            unbounded.search_locally(search, values, start, screens)

    floor = -math.inf if relaxed.bound is None else problem.objective.sign * relaxed.bound
    least = unbounded.prove_or_search(search, values, improve, screened=False, floor=floor)
    return search.incumbent.solution(least)


def with_price_limits_as_constraints(problem: PlacementProblem) -> PlacementProblem:
    """Limits on `sensors` and `cost` are a count and a budget."""
    limits = tuple(limit for limit in problem.limits if not limit.objective.is_price)
    return replace(problem, constraints=problem.constraints.within(problem.limits), limits=limits)


def measures_where_missing_pays(problem: PlacementProblem) -> list[str]:
    asked = [(problem, problem.objective)]
    asked += [(problem.judging(limit), limit.objective) for limit in problem.limits]
    return sorted(
        {o.measure for p, o in asked if o.measure and missing_pays_in(p.table, o.measure)}
    )


def tie_objective(problem: PlacementProblem) -> Objective:
    """The mean of the objective's measure, or else of the default one."""
    return Objective("mean", problem.objective.measure or problem.table.default_measure)


def break_ties(
    problem: PlacementProblem, solution: Solution, control: RunControl, report: Report
) -> tuple[Solution, bool]:
    """The layout of least mean among those as good, and whether a promised proof of that failed."""
    ties = solver_for(problem.objective).ties
    if ties == "left" or solution.sensors is None or not solution.sensors.size:
        return solution, False
    as_good = problem.limited([Limit(problem.objective, solution.value)])
    tied = solve(
        replace(as_good, objective=tie_objective(problem)),
        control,
        starts=[solution.sensors],
        report=report,
        most_subproblems=math.inf if ties == "proven" else _SUBPROBLEMS_FOR_A_SEARCHED_TIE,
    )
    assert tied.sensors is not None
    return rescored(problem, solution, tied.sensors), ties == "proven" and tied.gap > problem.gap


def rescored(problem: PlacementProblem, solution: Solution, sensors: Ints) -> Solution:
    """The solution with a layout that is as good, to within rounding."""
    value, bound, sign = problem.value(sensors), solution.bound, problem.objective.sign
    if bound is not None and (bound == solution.value or sign * bound > sign * value):
        bound = value
    return Solution(np.sort(sensors), value, bound)
