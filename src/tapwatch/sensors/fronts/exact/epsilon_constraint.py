"""What the proven solvers add to a front: its ends, and for two objectives all of it."""

import math
from dataclasses import replace

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.limits import Limit
from tapwatch.impacts.ties import ROUNDING, TIE
from tapwatch.sensors.fronts.archive import Archive
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.fronts.search import SearchSettings
from tapwatch.sensors.placement.problem import PlacementProblem, Solution
from tapwatch.sensors.placement.solve import solve
from tapwatch.sensors.placement.solvers import solver_for

_CHEAP_TO_LIMIT = ("sensors", "cost", "worst", "likelihood", "var", "mean", "cvar")


def _provable(problem: FrontProblem) -> bool:
    return all(solver_for(limit.objective).limit for limit in problem.limits)


def _single(archive: Archive, index: int, settings: SearchSettings) -> PlacementProblem:
    problem = archive.problem
    return PlacementProblem(
        problem.table,
        problem.objectives[index],
        problem.constraints,
        problem.limits,
        problem.tail,
        problem.detection,
        seed=settings.seed,
        workers=settings.workers,
    )


def _solve_into(
    archive: Archive, single: PlacementProblem, starts: list[Ints], control: RunControl
) -> Solution:
    problem = archive.problem
    solution = solve(single, control, starts=[problem.positions(start) for start in starts])
    if solution.sensors is not None:
        archive.offer(problem.pack([problem.from_positions(solution.sensors)]))
    return solution


def offer_optima(archive: Archive, settings: SearchSettings, control: RunControl) -> None:
    """The best layout for each objective alone, as far as there is time to find it."""
    problem = archive.problem
    indices = [
        index
        for index, objective in enumerate(problem.objectives)
        if solver_for(objective).limit and not objective.is_price
    ]
    if not _provable(problem):
        return
    for done, index in enumerate(indices):
        share = control.share(1 / (len(indices) - done))
        _solve_into(archive, _single(archive, index, settings), [], share)


def can_prove(problem: FrontProblem) -> bool:
    """Whether the ε-constraint method applies: two objectives, and a bound for every term."""
    statistics = [objective.statistic for objective in problem.objectives]
    return (
        len(statistics) == 2
        and all(name in _CHEAP_TO_LIMIT for name in statistics)
        and not all(objective.is_price for objective in problem.objectives)
        and _provable(problem)
        and not problem.missing_pays
    )


def prove_front(
    archive: Archive, settings: SearchSettings, control: RunControl
) -> tuple[bool, int]:
    """The ε-constraint method: minimise one objective, as the other is held ever lower.

    Returns whether the archive is now the whole front, and how many programs were solved.
    """
    problem = archive.problem
    held = min((0, 1), key=lambda k: _CHEAP_TO_LIMIT.index(problem.objectives[k].statistic))
    objective, single = problem.objectives[held], _single(archive, 1 - held, settings)
    ceiling, solved = math.inf, 0
    with control.progress("Proving the front") as bar:
        while not control.expired:
            if objective.statistic == "sensors" and ceiling < 1:
                return True, solved
            limits = [] if ceiling == math.inf else [Limit(objective, objective.sign * ceiling)]
            within = np.flatnonzero(archive.values[:, held] <= ceiling)
            best = within[np.argsort(archive.values[within, 1 - held])[:1]]
            starts = [archive.layouts[row][0] for row in best]
            limited = replace(single.limited(limits), gap=TIE)
            solution = _solve_into(archive, limited, starts, control)
            solved += 1
            if not solution.proven:
                break
            if solution.sensors is None:
                return True, solved
            # The archive may hold a layout that ties on the objective and is lower in the other.
            within = np.flatnonzero(archive.values[:, held] <= ceiling)
            level = objective.sign * single.value(solution.sensors, objective)
            if within.size:
                level = min(
                    level, archive.values[within[archive.values[within, 1 - held].argmin()], held]
                )
            # Just far enough to leave the point, by the archive's own measure of a tie.
            ceiling = math.nextafter(level - (TIE + ROUNDING) * abs(level), -math.inf)
            bar.advance(0, note=f"{solved:,} programs solved")
    return False, solved
