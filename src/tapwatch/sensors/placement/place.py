"""Where do the sensors go, and how close to the best is that?"""

from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count
from tapwatch.sensors.placement.alternatives import Neighbours
from tapwatch.sensors.placement.answer import describe, search
from tapwatch.sensors.placement.checks import problem_warnings
from tapwatch.sensors.placement.conflicts import no_layout
from tapwatch.sensors.placement.layout import Layout
from tapwatch.sensors.placement.problem import PlacementProblem, Solution


def find_layout(problem: PlacementProblem, control: RunControl, *, asked: int | None) -> Layout:
    """The best layout, with its bound. `asked` is the number of sensors that the user asked for."""
    with control.progress("Placing") as bar:
        solution, unproven = search(problem, control, bar)
        if solution.sensors is None:
            raise no_layout(problem, solution, control)
        warnings = [*problem_warnings(problem), *unproven, *_unused(problem, solution, asked)]
        return describe(problem, solution, Neighbours(problem), control, warnings)


def _unused(problem: PlacementProblem, solution: Solution, asked: int | None) -> list[str]:
    assert solution.sensors is not None
    used, choices = solution.sensors.size, problem.choices
    if asked is None or used == asked or problem.objective.statistic in ("sensors", "cost"):
        return []
    if used == choices.allowed.sum():
        cause = "there are no more candidates"
    elif not choices.additions(solution.sensors).any():
        cause = "the budget buys no more"
    else:
        cause = "no further one was found to help"
    return [f"The layout has {format_count(used, 'sensor')}, not {asked}: {cause}."]
