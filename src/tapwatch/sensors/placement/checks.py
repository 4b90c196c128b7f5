"""What is refused in a placement problem, and what it is warned of."""

from dataclasses import replace

from tapwatch.core.errors import InputError, listing
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count, format_value
from tapwatch.impacts.limits import Limit
from tapwatch.impacts.objectives import Objective
from tapwatch.sensors.placement.problem import PlacementProblem, Solution
from tapwatch.sensors.placement.solve import measures_where_missing_pays, solve
from tapwatch.sensors.placement.solvers import SOLVERS, solver_for


def check_problem(problem: PlacementProblem) -> None:
    """Refuse objectives and limits that cannot be used together."""
    _check_objective(problem, problem.objective, "`objective`")
    for limit in problem.limits:
        _check_objective(problem, limit.objective, "`limits`")
        if solver_for(limit.objective).limit is None:
            proven = [name for name, solver in SOLVERS.items() if solver.limit]
            raise InputError(
                f"`limits`: {limit.objective.statistic} has no bound, so it cannot be limited. "
                f"These can: {listing(proven)}."
            )


def _check_objective(problem: PlacementProblem, objective: Objective, option: str) -> None:
    if objective.statistic == "cost" and not problem.constraints.priced:
        raise InputError(f"{option}: cost needs `costs`, a price for each node.")
    if problem.detection is not None and not solver_for(objective).allows_failures:
        raise InputError(
            f"{option}: {objective.name} cannot be used with `detection`. With sensors that "
            "fail, use an expected value: mean:MEASURE or likelihood."
        )


def problem_warnings(problem: PlacementProblem) -> list[str]:
    """What is true of the question, whatever the answer."""
    warnings = list(problem.table.warnings)
    if (objective := problem.objective).rewards_missing:
        warnings.append(
            f"{objective.name} rewards missing events: a layout that detects nothing scores 0. "
            "Do not build on it alone. Add a limit such as 'likelihood>=0.9', or use "
            f"cvar:{objective.measure}."
        )
    warnings += [
        f"For some events, {measure} is less when undetected than when detected, so missing them "
        "improves the score. The bound still holds, but may stay far from the value."
        for measure in measures_where_missing_pays(problem)
    ]
    return warnings


def spell(problem: PlacementProblem, objective: Objective, value: float) -> str:
    """A value as a limit takes it, and as a person reads it: `23997.15 (6 h 40 min)`."""
    unit = objective.unit(problem.table)
    return f"{value:.10g}" + f" ({format_value(value, unit)})" * bool(unit)


def no_layout(problem: PlacementProblem, solution: Solution, control: RunControl) -> InputError:
    """The error for a search that ended without a layout."""
    names = listing(limit.name for limit in problem.limits)
    if not solution.proven:
        return InputError(
            f"`limits`: the search stopped before it found a layout that meets {names}, or proved "
            "that none does. Give it a longer `time_limit`, or ease the limit."
        )
    # Each limit alone, then each beside those before it: the last of these is the whole problem.
    limits = problem.limits
    trials: list[tuple[Limit, tuple[Limit, ...]]] = [(limit, ()) for limit in limits]
    trials += [(limit, limits[:k]) for k, limit in enumerate(limits) if k]
    for limit, others in trials:
        best = solve(replace(problem, objective=limit.objective, limits=others), control.share(0.5))
        to_blame = len(limits) == 1 or (best.bound is not None and not limit.met_by(best.bound))
        if to_blame and best.sensors is not None and not limit.met_by(best.value):
            return InputError(_shortfall(problem, limit, others, best))
    return InputError(f"`limits`: no layout {_means(problem)} meets {names}.")


def _shortfall(
    problem: PlacementProblem, limit: Limit, others: tuple[Limit, ...], best: Solution
) -> str:
    beside = f", together with {listing(other.name for other in others)}" * bool(others)
    text = f"`limits`: {limit.name} cannot be met {_means(problem)}{beside}. "
    value = spell(problem, limit.objective, best.value)
    if best.proven or best.bound is None:
        return text + f"The best that can be reached is {value}."
    bound = spell(problem, limit.objective, best.bound)
    return text + f"The best found is {value}, and none is better than {bound}."


def _means(problem: PlacementProblem) -> str:
    constraints = problem.constraints
    means = [format_count(constraints.count, "sensor")] * bool(
        constraints.count < constraints.allowed.sum()
    )
    means += [f"a budget of {constraints.budget:.12g}"] * (constraints.budget < float("inf"))
    return f"with {' and '.join(means)}" if means else "with any number of sensors"
