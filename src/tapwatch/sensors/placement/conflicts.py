"""Why no layout was found: which limit cannot be met, and how near to it a layout can come."""

from dataclasses import replace

from tapwatch.core.errors import InputError, listing
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count
from tapwatch.impacts.limits import Limit
from tapwatch.sensors.placement.checks import spell
from tapwatch.sensors.placement.problem import PlacementProblem, Solution
from tapwatch.sensors.placement.solve import solve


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
    choices = problem.choices
    means = [format_count(choices.count, "sensor")] * bool(choices.count < choices.allowed.sum())
    means += [f"a budget of {choices.budget:.12g}"] * (choices.budget < float("inf"))
    return f"with {' and '.join(means)}" if means else "with any number of sensors"
