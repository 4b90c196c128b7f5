"""What is refused in a placement problem, and what it is warned of."""

from tapwatch.core.errors import InputError, listing
from tapwatch.core.text.units import format_value
from tapwatch.impacts.objectives import Objective
from tapwatch.sensors.placement.problem import PlacementProblem
from tapwatch.sensors.placement.solve import measures_where_missing_pays
from tapwatch.sensors.placement.solvers import METHODS, method_for


def check_problem(problem: PlacementProblem) -> None:
    """Refuse objectives and limits that cannot be used together."""
    _check_objective(problem, problem.objective, "`objective`")
    for limit in problem.limits:
        _check_objective(problem, limit.objective, "`limits`")
        if method_for(limit.objective).limit is None:
            proven = [name for name, method in METHODS.items() if method.limit]
            raise InputError(
                f"`limits`: {limit.objective.statistic} has no bound, so it cannot be limited. "
                f"These can: {listing(proven)}."
            )


def _check_objective(problem: PlacementProblem, objective: Objective, option: str) -> None:
    if objective.statistic == "cost" and not problem.choices.priced:
        raise InputError(f"{option}: cost needs `costs`, a price for each node.")
    if problem.detection is not None and not method_for(objective).allows_failures:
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
