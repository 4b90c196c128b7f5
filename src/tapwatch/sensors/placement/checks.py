"""From the options of `place` and `curve` to a problem, and what to say about it."""

from collections.abc import Iterable, Mapping
from typing import Any

from tapwatch.core.errors import InputError, listing, require_whole
from tapwatch.core.text.numerals import parse_number
from tapwatch.core.text.units import format_value
from tapwatch.core.threads import count_workers
from tapwatch.formats.wst.detection import read_detection
from tapwatch.impacts.limits import limit_texts, parse_limits
from tapwatch.impacts.objectives import Objective, parse_objective, split_objective
from tapwatch.impacts.statistics import check_tail
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.constraints import read_choices
from tapwatch.sensors.placement.methods import METHODS, method_for
from tapwatch.sensors.placement.problem import PlacementProblem
from tapwatch.sensors.placement.solve import measures_where_missing_pays

DEFAULT_TIME_LIMIT = "10min"
_REVERSE = ("sensors", "cost")


def check_request(
    objective: str | None,
    sensors: int | None,
    budget: float | str | None,
    limits: str | Iterable[str] | None,
    gap: float | str | None,
) -> None:
    """Refuse a question that has no answer on any table. This can precede a simulation."""
    if gap is not None and not 0 <= parse_number(gap, "`gap`", "fraction") < 1:
        raise InputError(f"`gap`: {gap!r} is not a fraction from 0 to below 1. For 1%, write 0.01.")
    if (name := split_objective(objective)[0]) in _REVERSE:
        if not limits:
            raise InputError(
                f"`objective={name}` needs a `limits` to meet, such as 'likelihood>=0.9'."
            )
    elif sensors is None and budget is None:
        raise InputError("Say how many sensors: give `sensors=P`, or `costs=FILE` `budget=B`.")


def check_curve_request(objective: str | None, sensors: int | None) -> None:
    if sensors is None:
        raise InputError("Say how far the curve goes: give `sensors=P`.")
    if (name := split_objective(objective)[0]) in _REVERSE:
        raise InputError(f"`objective={name}` has no curve over the count. Ask it of place.")


def read_problem(table: ImpactTable, options: Mapping[str, Any]) -> PlacementProblem:
    """Check the keywords of `place` or `curve` against the table."""
    objective, limits, gap = options["objective"], limit_texts(options["limits"]), options["gap"]
    check_request(objective, options["sensors"], options["budget"], limits, gap)
    choices, works = read_choices(table, options), None
    if (detection := options["detection"]) is not None:
        works = read_detection(detection, table, encoding=options["encoding"])
    problem = PlacementProblem(
        table,
        parse_objective(objective, table),
        choices,
        parse_limits(limits, table),
        check_tail(parse_number(options["tail"], "`tail`", "fraction")),
        None if works is None or (works == 1).all() else works,
        parse_number(gap, "`gap`", "fraction"),
        require_whole("`seed`", options["seed"], 0),
        count_workers(options["workers"]),
    )
    _check_objective(problem, problem.objective, "`objective`")
    for limit in problem.limits:
        _check_objective(problem, limit.objective, "`limits`")
        if method_for(limit.objective).limit is None:
            proven = [name for name, method in METHODS.items() if method.limit]
            raise InputError(
                f"`limits`: {limit.objective.statistic} has no bound, so it cannot be limited. "
                f"These can: {listing(proven)}."
            )
    return problem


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
