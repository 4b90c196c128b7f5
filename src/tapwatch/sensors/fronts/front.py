"""Finding a Pareto front, and turning what the search found into the `Front` that is shown."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.objectives import Objective
from tapwatch.impacts.outcomes import Outcome
from tapwatch.impacts.statistics import STATISTICS
from tapwatch.impacts.ties import TIE, first_least
from tapwatch.sensors.conflicts import rules_not_met
from tapwatch.sensors.fronts.archive import MOST_TIED_LAYOUTS, Archive
from tapwatch.sensors.fronts.indicators import hypervolume, reference_point
from tapwatch.sensors.fronts.methods import METHODS
from tapwatch.sensors.fronts.problem import FrontProblem, Names
from tapwatch.sensors.fronts.result import Front, Point
from tapwatch.sensors.fronts.search import SearchResult, SearchSettings
from tapwatch.sensors.stopping import why_stopped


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
    problem.parse_pick(pick)  # so that a bad one is refused before the search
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
    if counts[0] <= problem.constraints.keep.size or counts[-1] > problem.constraints.count:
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


def describe(found: SearchResult, method: str, control: RunControl) -> Front:
    """The `Front` for a search's result, with a reference point of its own."""
    problem, seconds = found.archive.problem, control.elapsed
    if problem.left_out:
        found = _without_proof(found)
    if found.exact and not len(found.archive.values):
        if problem.ruled and not problem.limits:
            raise rules_not_met(problem.constraints, proven=True)
        under = f" under {problem.constraints.rules_text}" if problem.ruled else ""
        raise InputError(
            f"`limits`: no layout meets {listing(limit.name for limit in problem.limits)}{under}. "
            "Use place with that limit to see how near a layout can come."
        )
    points = _points(found)
    front = Front(
        objectives=tuple(objective.name for objective in problem.objectives),
        points=points,
        exact=found.exact,
        hypervolume=0.0,
        reference=None,
        evaluations=found.evaluations,
        seconds=seconds,
        method=method,
        how=found.how,
        table=problem.table,
        tail=problem.tail,
        warnings=(*problem.table.warnings, *_warnings(found, points, control)),
        _problem=problem,
        _generations=found.generations,
        tolerance=0.0 if found.exact else found.tolerance,
    )
    return with_reference(front, shared_reference([front]))


def _without_proof(found: SearchResult) -> SearchResult:
    """What is proven among some of the candidates is not proven of them all."""
    held = found.archive.problem.nodes.size
    every = held + found.archive.problem.left_out
    how = f"{found.how}, at the {held:,} most promising of {every:,} candidates"
    return found._replace(how=how, exact=False, proven=None, tolerance=None)


def shared_reference(fronts: list[Front]) -> Floats | None:
    """A tenth of the range past the worst values of all these fronts."""
    signs = fronts[0]._problem.signs
    values = np.vstack([front.values for front in fronts]) * signs
    return reference_point(values) * signs if len(values) else None


def with_reference(front: Front, reference: Floats | None) -> Front:
    """The front with its hypervolume measured from this point, if one is given."""
    if reference is None:
        return front
    signs = front._problem.signs
    volume = hypervolume(front.values * signs, reference * signs)
    return replace(front, reference=tuple(reference.tolist()), hypervolume=volume)


def _points(found: SearchResult) -> tuple[Point, ...]:
    archive, problem = found.archive, found.archive.problem
    names = np.array(problem.table.nodes, object)
    detected = np.array([problem.likelihood(tied[0]) for tied in archive.layouts])

    @lru_cache(maxsize=8)  # the widest point is asked for again and again
    def outcome(row: int, measure: str) -> Outcome:
        return problem.outcome(archive.layouts[row][0], measure)

    points = []
    for row, tied in enumerate(archive.layouts):
        layouts = tuple(tuple(names[problem.positions(layout)]) for layout in tied)
        values = archive.values[row] * problem.signs + 0.0
        values[problem.signs < 0] = detected[row]  # summed as `evaluate` does, so never over 1
        unsound = _gains_by_missing(archive, row, detected, outcome)
        proven = found.exact or (found.proven is not None and bool(found.proven[row]))
        share = float(detected[row])
        points.append(Point(layouts[0], tuple(values.tolist()), share, unsound, layouts, proven))
    return tuple(points)


def _gains_by_missing(
    archive: Archive, row: int, detected: Floats, outcome: Callable[[int, str], Outcome]
) -> bool:
    """Whether the point would score worse if it also saw what a point of no greater price sees."""
    problem = archive.problem
    exposed = [
        o for o in problem.objectives if o.rewards_missing or (o.measure and problem.missing_pays)
    ]
    if not exposed or detected[row] == 0:
        return bool(exposed)
    if _stands_on_merit(archive, row, exposed):
        return False

    prices = [k for k, o in enumerate(problem.objectives) if o.is_price]
    affordable = (archive.values[:, prices] <= archive.values[row, prices] * (1 + TIE)).all(axis=1)
    widest = first_least(np.where(affordable, -detected, 1))
    if detected[widest] <= detected[row] * (1 + TIE):
        return False
    for objective in exposed:
        assert objective.measure is not None
        own, other = outcome(row, objective.measure), outcome(widest, objective.measure)
        missed = own.first < 0
        seeing = own._replace(
            impacts=np.where(missed, other.impacts, own.impacts),
            first=np.where(missed, other.first, own.first),
        )
        compute = STATISTICS[objective.statistic].compute
        score = compute(own, problem.tail)
        if compute(seeing, problem.tail) > score + 1e-9 * abs(score):
            return True
    return False


def _stands_on_merit(archive: Archive, row: int, exposed: list[Objective]) -> bool:
    """Whether the point would be on the front without the objectives that missing can improve."""
    objectives = archive.problem.objectives
    others = [k for k, objective in enumerate(objectives) if objective not in exposed]
    if all(objectives[k].is_price for k in others):
        return False
    values, own = archive.values[:, others], archive.values[row, others]
    margin = TIE * np.abs(own)
    return not ((values <= own + margin).all(axis=1) & (values < own - margin).any(axis=1)).any()


def _warnings(found: SearchResult, points: tuple[Point, ...], control: RunControl) -> list[str]:
    problem, warnings = found.archive.problem, []
    if not points:
        warnings.append(
            "The search ended with no feasible layout. Give it longer, ease the limits, or use "
            "`method=auto`."
        )
    if problem.left_out:
        warnings.append(
            f"The detections of all the candidates do not fit in memory, so {problem.left_out:,} "
            "of them were left out. Every point is scored on all the events, but better layouts "
            "may exist. To choose the sites yourself, name `candidates`."
        )
    if found.cut_short:
        warnings.append(f"{why_stopped(control)}, so this is the best front found so far.")
    if found.obstacle:
        warnings.append(f"The proof of this front was given up: {found.obstacle}.")
    if unsound := sum(point.gains_by_missing for point in points):
        measure = next((o.measure for o in problem.objectives if o.rewards_missing), None)
        advice = f" For risk, use `objectives=mean:{measure},cvar:{measure}`." if measure else ""
        warnings.append(
            f"{unsound:,} of the {len(points):,} points gain only by missing events. They are "
            f"marked, and never recommended.{advice}"
        )
    if found.archive.trimmed:
        warnings.append(
            f"Only {MOST_TIED_LAYOUTS:,} of the layouts that tie on a point are listed."
        )
    return warnings
