"""Any source as an impact table: a network to simulate, a saved study or another tool's table."""

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from tapwatch.api.requests.search import ScoringRequest
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.core.errors import InputError, suggest
from tapwatch.core.notes import gathering
from tapwatch.core.result import Result
from tapwatch.core.sources import is_imported, is_study
from tapwatch.impacts.measures import MEASURES
from tapwatch.impacts.objectives import split_objective
from tapwatch.impacts.table import ImpactTable

_Result = TypeVar("_Result", bound=Result)


def answer(
    source: Any,
    request: ScoringRequest,
    loading: SourceRequest | None,
    work: Callable[[ImpactTable], _Result],
) -> _Result:
    """Do `work` on the table of `source`. What the readers warn of is added to its result."""
    if isinstance(source, ImpactTable):
        table = source
    else:
        loading = loading or default_loading(request)
        table = load_table(source, loading, request.named_objectives(), request.node_lists())
    with gathering() as notes:
        result: Any = work(table)
    if (warnings := notes.after(result.warnings)) != result.warnings:
        result = replace(result, warnings=warnings)
    return cast(_Result, result)


def default_loading(request: ScoringRequest) -> SourceRequest:
    """The default events, run as the request asks."""
    return SourceRequest(
        seed=request.seed,
        workers=request.workers,
        encoding=request.encoding,
        control=request.control,
    )


def load_table(
    source: Any,
    request: SourceRequest,
    objectives: Iterable[str | None] = (),
    node_lists: Mapping[str, Any] | None = None,
) -> ImpactTable:
    """A network is simulated, with the measures that `objectives` name. Other sources are read.

    A wrong ID in `node_lists`, which are by keyword, is refused before a simulation starts.
    """
    is_path = isinstance(source, str | os.PathLike)
    if hasattr(source, "columns") or (is_path and is_imported(source)):
        return _imported(source, request)
    for keyword in "nodemap", "impacts":
        if getattr(request, keyword):
            raise InputError(f"`{keyword}`: this goes only with a WST .impact file as the source.")
    if is_path and is_study(source):
        from tapwatch.simulation.study import open_study

        _refuse_simulating(source, request)
        table = open_study(source, workers=request.workers, control=request.control)
    else:
        from tapwatch.api.simulate import simulate_table

        if is_path and Path(source).name == "study.json":
            raise InputError(f"{source} is part of a study. Name its folder: {Path(source).parent}")
        table = simulate_table(source, request, _measures_of(objectives), node_lists or {})
    if request.weights is None:
        return table
    from tapwatch.formats.tables import with_weights

    return with_weights(table, request.weights, encoding=request.encoding)


def _imported(source: Any, request: SourceRequest) -> ImpactTable:
    from tapwatch.formats.tables import read_table

    _refuse_simulating("A DataFrame" if hasattr(source, "columns") else source, request)
    return read_table(
        source,
        nodemap=request.nodemap,
        impacts=request.impacts,
        weights=request.weights,
        encoding=request.encoding,
    )


def _refuse_simulating(source: object, request: SourceRequest) -> None:
    given = request.scenario_options()
    if request.scheduler:
        given.append("scheduler")
    if given:
        raise InputError(
            f"{', '.join(f'`{keyword}`' for keyword in given)}: {source} is a saved table, whose "
            "events are fixed. To change them, simulate again from the .inp file."
        )


def _measures_of(objectives: Iterable[str | None]) -> list[str]:
    named = [split_objective(text)[1].lower() for text in objectives]
    measures = [name for name in named if name]
    for name in measures:
        if name not in MEASURES:
            raise InputError(
                f"There is no measure {name!r}. A simulation gives "
                f"{', '.join(MEASURES)}.{suggest(name, MEASURES)}"
            )
    return measures
