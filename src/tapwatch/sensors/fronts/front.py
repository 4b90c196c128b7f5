"""What are the trade-offs?"""

from collections.abc import Iterable
from dataclasses import replace

from tapwatch.api.reading.fronts import read_counts, read_problem, read_reference, read_settings
from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.run_control import RunControl, stoppable
from tapwatch.core.text.units import Time
from tapwatch.impacts.limits import parse_limits
from tapwatch.impacts.statistics import DEFAULT_TAIL
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.fronts.methods import METHODS, check_methods, require_evolution
from tapwatch.sensors.fronts.points import describe, with_reference
from tapwatch.sensors.fronts.problem import FrontProblem, Names
from tapwatch.sensors.fronts.result import Front
from tapwatch.sensors.fronts.search import SearchSettings
from tapwatch.sheets.node_lists import NodeList, NodeValues


def front(
    table: ImpactTable,
    *,
    sensors: int | None = None,
    objectives: Names | None = None,
    method: str = "auto",
    tail: float = DEFAULT_TAIL,
    candidates: NodeList | None = None,
    forbid: NodeList | None = None,
    keep: NodeList | None = None,
    costs: NodeValues | None = None,
    budget: float | None = None,
    limits: Names | None = None,
    time_limit: Time | None = None,
    evaluations: int | None = None,
    reference: str | Iterable[float] | None = None,
    pick: Names | None = None,
    groups: int | None = None,
    individuals: int | None = None,
    generations: int | None = None,
    crossover: float | None = None,
    mutation: float | None = None,
    published: bool = False,
    distance: str | None = None,
    kappa: float | None = None,
    runs: int = 1,
    warm_start: Front | int | str | Iterable[int] | None = None,
    seed: int = 0,
    workers: int | None = None,
    encoding: str | None = None,
) -> Front:
    """The layouts that no other beats on every one of `objectives` (default: mean and std).

    `method` is `auto`, `local-search`, `exhaustive`, `moea-wst`, `nsga2` or `nsga2-cg`. The last
    three take the options from `individuals` to `warm_start`, which is an earlier front to start
    from, or smaller sensor counts to run first. `pick` and `groups` are as `Front.best` and
    `Front.groups`. The constraints are those of `place`.
    """
    options = dict(locals())
    settings = read_settings(options)
    (method,) = check_methods([method], settings, "`method`")
    problem = read_problem(table, options)
    point = read_reference(reference, len(problem.objectives))
    parse_limits(pick, table, "`pick`")
    if groups is not None:
        require_whole("`groups`", groups, 1)
    METHODS[method].check(problem, settings)
    if warm_start is not None:
        require_evolution("`warm_start`", [method])
    with stoppable(RunControl(), settings.seconds) as control:
        if warm_start is not None:
            settings = replace(
                settings, starts=_warm_up(warm_start, method, problem, settings, control)
            )
        result = describe(METHODS[method].search(problem, settings, control), method, control)
    return _chosen_from(with_reference(result, point), pick, groups, seed)


def layouts_of(earlier: Front, problem: FrontProblem) -> tuple[Ints, ...]:
    """A front's layouts, as starts for a search of `problem`."""
    positions = (problem.table.positions(point.sensors, "warm_start") for point in earlier.points)
    return tuple(map(problem.from_positions, positions))


def _warm_up(
    start: Front | int | str | Iterable[int],
    method: str,
    problem: FrontProblem,
    settings: SearchSettings,
    control: RunControl,
) -> tuple[Ints, ...]:
    if isinstance(start, Front):
        return layouts_of(start, problem)
    counts = read_counts(start, "`warm_start`")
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
