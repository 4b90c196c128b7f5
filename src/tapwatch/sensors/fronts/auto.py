"""Our own method: exact where that is affordable, and else the best that a local search finds."""

import math

from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count
from tapwatch.sensors.fronts.archive import Archive
from tapwatch.sensors.fronts.exact.enumeration import exhaustive, measure_enumeration
from tapwatch.sensors.fronts.exact.epsilon_constraint import can_prove, offer_optima, prove_front
from tapwatch.sensors.fronts.local.search import LocalSearch
from tapwatch.sensors.fronts.problem import FrontProblem
from tapwatch.sensors.fronts.search import SearchResult, SearchSettings

_ALWAYS_ENUMERATED = 0.02  # seconds
_PATIENCE_BEFORE_A_PROOF = 40


def auto(problem: FrontProblem, settings: SearchSettings, control: RunControl) -> SearchResult:
    """Enumerate if that is affordable, else try the ε-constraint method, else search locally."""
    layouts, seconds = measure_enumeration(problem)
    if layouts <= (settings.evaluations or layouts) and seconds <= _ALWAYS_ENUMERATED:
        return exhaustive(problem, settings, control.stage(math.inf))
    control = control.limited(settings.local_seconds)
    archive, scored = Archive(problem), 0
    affordable = seconds / (settings.workers or 1) <= 0.5 * control.remaining
    if affordable and layouts <= (settings.evaluations or layouts):
        found = exhaustive(problem, settings, control.share(0.85))
        if found.exact:
            return found
        archive, scored = found.archive, found.evaluations
    offer_optima(archive, settings, control.share(0.3))
    search = LocalSearch(archive, settings)
    if can_prove(problem) and settings.evaluations is None:
        search.run(control.share(0.3), _PATIENCE_BEFORE_A_PROOF)
        exact, solved = prove_front(archive, settings, control.share(0.7))
        if exact:
            how = f"{format_count(solved, 'proven program')}, by the ε-constraint method"
            return SearchResult(archive, scored + search.evaluations, how, exact=True)
    return _finish(search, control, scored)


def local_search(
    problem: FrontProblem, settings: SearchSettings, control: RunControl
) -> SearchResult:
    """The last resort of `auto` alone: a Pareto local search from each objective's optimum."""
    control, archive = control.limited(settings.local_seconds), Archive(problem)
    offer_optima(archive, settings, control.share(0.3))
    return _finish(LocalSearch(archive, settings), control, 0)


def _finish(search: LocalSearch, control: RunControl, scored: int) -> SearchResult:
    settled = search.run(control)
    scored += search.evaluations
    how = f"a local search over {format_count(scored, 'layout')}"
    return SearchResult(search.archive, scored, how, cut_short=not settled and not search.spent)
