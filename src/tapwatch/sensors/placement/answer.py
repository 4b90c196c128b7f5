"""From a problem to the `Layout` that is shown: the search, its ties, and the words for it."""

import math
from collections.abc import Iterable

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.progress import Bar
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_value
from tapwatch.impacts.statistics import indicators, outcome
from tapwatch.impacts.ties import TIE
from tapwatch.sensors.placement.alternatives import Neighbours
from tapwatch.sensors.placement.layout import Alternative, Layout
from tapwatch.sensors.placement.pmedian.minimise import Series
from tapwatch.sensors.placement.problem import Incumbent, PlacementProblem, Solution
from tapwatch.sensors.placement.solve import break_ties, solve, tie_objective

_ALTERNATIVES = 3


def search(
    problem: PlacementProblem,
    control: RunControl,
    bar: Bar,
    starts: Iterable[Ints] = (),
    series: Series | None = None,
) -> tuple[Solution, list[str]]:
    """The best layout, with ties broken, and warnings on what was left unproven."""

    def report(incumbent: Incumbent) -> None:
        objective = incumbent.problem.objective
        best = format_value(objective.sign * incumbent.score, objective.unit(problem.table))
        bar.advance(0, note=f"{objective.name}: {best} so far" * (incumbent.sensors is not None))

    solution = solve(problem, control, starts=starts, report=report, series=series)
    warnings = []
    if solution.gap > problem.gap and control.expired:
        cause = "Ctrl-C" if control.cancelled else "The time limit"
        warnings.append(f"{cause} stopped the search, so this is the best layout found so far.")
    solution, tie_unproven = break_ties(problem, solution, control, report)
    if tie_unproven and not warnings:
        warnings.append(
            f"Among layouts that tie on {problem.objective.name}, this one has the least "
            f"{tie_objective(problem).name} found, which is not proven to be the least."
        )
    return solution, warnings


def describe(
    problem: PlacementProblem,
    solution: Solution,
    neighbours: Neighbours,
    control: RunControl,
    warnings: Iterable[str],
) -> Layout:
    """A solution that has a layout, with its statistics and its alternatives."""
    table, objective, choices = problem.table, problem.objective, problem.choices
    sensors, value, gap = solution.sensors, solution.value, solution.gap
    assert sensors is not None
    alternatives = {
        table.nodes[sensor]: tuple(
            Alternative(table.nodes[node], *loss_between(value, other, objective.sign))
            for other, node in others
        )
        for sensor, others in neighbours.swaps(sensors, _ALTERNATIVES)
    }
    outcomes = {m: outcome(table.column(m), sensors, len(table.nodes)) for m in table.measures}
    return Layout(
        sensors=names(problem, sensors),
        objective=objective.name,
        value=value,
        unit=objective.unit(table),
        bound=solution.bound,
        gap=gap if math.isfinite(gap) else None,
        status="optimal" if solution.proven else "feasible",
        indicators=indicators(outcomes, problem.tail),
        events=len(table.events),
        seconds=control.elapsed,
        tail=problem.tail,
        kept=names(problem, choices.keep),
        cost=float(choices.costs[sensors].sum()) if choices.priced else None,
        limits={limit.name: problem.value(sensors, limit.objective) for limit in problem.limits},
        expected=problem.detection is not None,
        alternatives=alternatives,
        warnings=tuple(dict.fromkeys(warnings)),
        table=table,
    )


def names(problem: PlacementProblem, sensors: Ints) -> tuple[str, ...]:
    return tuple(problem.table.nodes[node] for node in np.sort(sensors))


def loss_between(value: float, other: float, sign: int) -> tuple[float, float]:
    """The other value and its loss, with a difference of mere rounding taken as none."""
    if math.isclose(value, other, rel_tol=TIE):
        return value, 0.0
    return other, sign * (other - value)
