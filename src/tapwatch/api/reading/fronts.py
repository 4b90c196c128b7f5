"""From the options of `front` and `compare` to a problem and the settings of a search."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError, require_choice, require_whole
from tapwatch.core.text.ids import split_list
from tapwatch.core.text.numerals import parse_number, parse_number_list
from tapwatch.core.text.units import parse_time
from tapwatch.core.threads import count_workers
from tapwatch.impacts.objectives import split_objective
from tapwatch.impacts.table import ImpactTable
from tapwatch.sensors.constraints import read_choices
from tapwatch.sensors.fronts.problem import FrontProblem, Names, build_problem, split_objectives
from tapwatch.sensors.fronts.search import EVOLUTION_OPTIONS, SearchSettings

_WHOLE: Mapping[str, tuple[int, ...]] = {
    "evaluations": (1,), "seed": (0,), "individuals": (2, 10_000), "generations": (1,),
    "runs": (1,),
}  # fmt: skip


def check_question(objectives: Names | None, sensors: object, budget: object) -> None:
    """Refuse a question that has no answer on any table. This can precede a simulation."""
    statistics = {split_objective(name, "`objectives`")[0] for name in split_objectives(objectives)}
    if sensors is None and budget is None and not statistics & {"sensors", "cost"}:
        raise InputError("Say how many sensors: give `sensors=P`, or `costs=FILE` `budget=B`.")


def read_problem(table: ImpactTable, options: Mapping[str, Any]) -> FrontProblem:
    check_question(options["objectives"], options["sensors"], options["budget"])
    choices = read_choices(table, options)
    tail = parse_number(options["tail"], "`tail`", "fraction")
    return build_problem(table, choices, options["objectives"], options["limits"], tail)


def read_settings(options: Mapping[str, Any]) -> SearchSettings:
    """Options that are absent or None are left to the method."""
    get = options.get
    for name, limits in _WHOLE.items():
        if get(name) is not None:
            require_whole(f"`{name}`", get(name), *limits)
    given = {name: get(name) for name in ("evaluations", "seed", *EVOLUTION_OPTIONS)}
    for name in ("crossover", "mutation", "kappa"):
        if get(name) is not None:
            given[name] = share = parse_number(get(name), f"`{name}`", "fraction")
            if not 0 <= share <= 1:
                raise InputError(f"`{name}`: {share!r} is not a number from 0 to 1.")
    if given["distance"] is not None:
        given["distance"] = require_choice(
            "`distance`", given["distance"], ["wasserstein", "frobenius"]
        )
    if get("time_limit") is not None:
        given["time_limit"] = parse_time(options["time_limit"], "`time_limit`")
    given["workers"] = count_workers(get("workers"))
    return SearchSettings(**{name: value for name, value in given.items() if value is not None})


def read_counts(counts: int | str | Iterable[int], option: str) -> list[int]:
    """Sensor counts in ascending order, from a number or a list of them."""
    words = split_list(counts if isinstance(counts, Iterable) else [counts])
    if not words or not all(word.isascii() and word.isdigit() and int(word) for word in words):
        raise InputError(f"{option}: {counts!r} is not a list of whole numbers of at least 1.")
    return sorted(set(map(int, words)))


def read_reference(reference: str | Iterable[float] | None, objectives: int) -> Floats | None:
    if reference is None:
        return None
    point = np.array(parse_number_list(reference, "`reference`", count=objectives))
    if point.size != objectives or not np.isfinite(point).all():
        raise InputError(
            f"`reference`: give {objectives} numbers in SI units, one for each objective, not "
            f"{reference!r}."
        )
    return point
