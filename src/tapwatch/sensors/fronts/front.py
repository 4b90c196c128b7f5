"""What are the trade-offs?"""

from dataclasses import replace

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.limits import parse_limits
from tapwatch.sensors.fronts.methods import METHODS
from tapwatch.sensors.fronts.points import describe, with_reference
from tapwatch.sensors.fronts.problem import FrontProblem, Names
from tapwatch.sensors.fronts.result import Front
from tapwatch.sensors.fronts.search import SearchSettings


def find_front(
    problem: FrontProblem,
    method: str,
    settings: SearchSettings,
    control: RunControl,
    *,
    warm_start: Front | list[int] | None = None,
    reference: Floats | None = None,
    pick: Names | None = None,
    groups: int | None = None,
) -> Front:
    """Search with one of METHODS. `warm_start` is an earlier front, or counts to search first."""
    parse_limits(pick, problem.table, "`pick`")  # so that a bad one is refused before the search
    METHODS[method].check(problem, settings)
    if warm_start is not None:
        starts = _warm_up(warm_start, method, problem, settings, control)
        settings = replace(settings, starts=starts)
    result = describe(METHODS[method].search(problem, settings, control), method, control)
    return _chosen_from(with_reference(result, reference), pick, groups, settings.seed)


def layouts_of(earlier: Front, problem: FrontProblem) -> tuple[Ints, ...]:
    """A front's layouts, as starts for a search of `problem`."""
    positions = (problem.table.positions(point.sensors, "warm_start") for point in earlier.points)
    return tuple(map(problem.from_positions, positions))


def _warm_up(
    start: Front | list[int],
    method: str,
    problem: FrontProblem,
    settings: SearchSettings,
    control: RunControl,
) -> tuple[Ints, ...]:
    if isinstance(start, Front):
        return layouts_of(start, problem)
    counts = start
    if counts[0] <= problem.choices.keep.size or counts[-1] > problem.choices.count:
        raise InputError("`warm_start`: each count must be above those kept, and within `sensors`.")
    for done, count in enumerate(counts):
        share = control.share(1 / (len(counts) + 1 - done))
        archive = METHODS[method].search(problem.at_most(count), settings, share).archive
        settings = replace(settings, starts=tuple(t[0][t[0] >= 0] for t in archive.layouts))
    return settings.starts


def _chosen_from(result: Front, pick: Names | None, groups: int | None, seed: int) -> Front:
    """A choice that cannot be made is a warning, so that the front is not lost with it."""
    if groups and result.points:
        labels = result.groups(min(groups, len(result.points)), seed=seed).labels
        result = replace(result, group_labels=tuple(labels.tolist()))
    try:
        return replace(result, picked=result.best(pick)) if pick else result
    except InputError as error:
        return replace(result, warnings=(*result.warnings, str(error)))
