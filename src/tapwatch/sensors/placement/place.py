"""Where do the sensors go, and how close to the best is that?"""

from collections.abc import Iterable

from tapwatch.api.reading.placement import (
    DEFAULT_TIME_LIMIT,
    problem_warnings,
    read_problem,
)
from tapwatch.core.run_control import RunControl, stoppable
from tapwatch.core.text.units import Time, format_count, parse_time
from tapwatch.impacts.statistics import DEFAULT_TAIL
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.placement.alternatives import Neighbours
from tapwatch.sensors.placement.answer import describe, search
from tapwatch.sensors.placement.conflicts import no_layout
from tapwatch.sensors.placement.layout import Layout
from tapwatch.sensors.placement.problem import DEFAULT_GAP, PlacementProblem, Solution
from tapwatch.sheets.node_lists import NodeList, NodeValues


def place(
    table: ImpactTable,
    *,
    sensors: int | None = None,
    objective: str | None = None,
    tail: float = DEFAULT_TAIL,
    candidates: NodeList | None = None,
    forbid: NodeList | None = None,
    keep: NodeList | None = None,
    costs: NodeValues | None = None,
    budget: float | None = None,
    limits: str | Iterable[str] | None = None,
    detection: float | NodeValues | None = None,
    time_limit: Time = DEFAULT_TIME_LIMIT,
    gap: float = DEFAULT_GAP,
    seed: int = 0,
    workers: int | None = None,
    encoding: str | None = None,
) -> Layout:
    """The best layout of at most `sensors` sensors, with a bound that no layout can beat.

    `objective` is `STATISTIC:MEASURE`, `likelihood`, `sensors` or `cost`; by default, the mean of
    the table's default measure. `limits` are side constraints such as `"mean:mass<=50000"`.
    `detection` is the chance that a sensor works, for all or by node. The time limit or Ctrl-C
    returns the best layout so far. Limits that cannot be met raise `InputError`.
    """
    problem = read_problem(table, locals())
    seconds = parse_time(time_limit, "`time_limit`")
    with stoppable(RunControl(), seconds) as control, control.progress("Placing") as bar:
        solution, unproven = search(problem, control, bar)
        if solution.sensors is None:
            raise no_layout(problem, solution, control)
        warnings = [*problem_warnings(problem), *unproven, *_unused(problem, solution, sensors)]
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
