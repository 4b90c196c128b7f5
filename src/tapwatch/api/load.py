"""Any source as an impact table: a network to simulate, a saved study or another tool's table."""

import os
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar, cast

from tapwatch.api.reading.rehearsal import rehearse
from tapwatch.api.reading.sites import (
    attach_sites,
    critical_weights,
    read_sites,
    with_critical_sites,
)
from tapwatch.api.requests.search import ScoringRequest
from tapwatch.api.requests.simulation import ScenarioRequest, SourceRequest
from tapwatch.core.errors import InputError, suggest
from tapwatch.core.notes import gathering, warn
from tapwatch.core.result import Result
from tapwatch.core.sources import is_imported, is_study
from tapwatch.impacts.measures import MEASURES
from tapwatch.impacts.objectives import split_objective
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network

_Result = TypeVar("_Result", bound=Result)


def answer(
    source: Any,
    request: ScoringRequest,
    loading: SourceRequest | None,
    work: Callable[[ImpactTable], _Result],
) -> _Result:
    """Do `work` on the table of `source`. What the readers warn of is added to its result."""
    with gathering() as notes:
        result: Any = work(table_for(source, request, loading))
    if (warnings := notes.after(result.warnings)) != result.warnings:
        result = replace(result, warnings=warnings)
    return cast(_Result, result)


def table_for(source: Any, request: ScoringRequest, loading: SourceRequest | None) -> ImpactTable:
    """The table of `source`, with the request's sites and with no others.

    A wrong sheet, list or rule is refused before a simulation starts.
    """
    loading = loading or default_loading(request)
    if isinstance(source, ImpactTable) or is_saved(source):
        table = source if isinstance(source, ImpactTable) else load_table(source, loading)
        sites = read_sites(request, table)
        if critical_weights(sites) and "critical" not in table.measures:
            warn(
                "`sites`: the column of critical customers has no effect, since this table was "
                "made without the measure critical. To protect them, start from the network."
            )
    else:
        network = network_for(source, loading)
        sites = read_sites(request, network)
        used = rehearse(request, network, sites)
        loading = with_critical_sites(loading, sites, network)
        table = load_table(
            network,
            loading,
            request.named_objectives(),
            () if loading.keeps_table else used,
            streams=request.streams_table(),
        )
    return attach_sites(table, sites, request.crs)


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
    candidates: Collection[str] = (),
    *,
    streams: bool = False,
) -> ImpactTable:
    """A network is simulated, with the measures that `objectives` name. Other sources are read.

    With `candidates`, a simulation may leave out the detections of other nodes. For a caller that
    `streams`, it may leave its table on disk.
    """
    if is_foreign(source):
        return _imported(source, request)
    if is_saved(source):
        from tapwatch.simulation.study import open_study

        _refuse_wst_options(request)
        _refuse_simulating(source, request)
        table = open_study(source, workers=request.workers, control=request.control)
    else:
        from tapwatch.api.simulate import simulate_table

        measures, network = measures_of(objectives), network_for(source, request)
        table = simulate_table(network, request, measures, candidates, streams=streams)
    if request.weights is None:
        return table
    from tapwatch.formats.tables import with_weights

    return with_weights(table, request.weights, encoding=request.encoding)


def is_foreign(source: Any) -> bool:
    """Whether this is a frame, or another tool's table."""
    is_path = isinstance(source, str | os.PathLike)
    return hasattr(source, "columns") or (is_path and is_imported(source))


def is_saved(source: Any) -> bool:
    """Whether this is a study or another tool's table, and so not a network."""
    return is_foreign(source) or (isinstance(source, str | os.PathLike) and is_study(source))


def network_for(source: Any, request: ScenarioRequest) -> Network:
    """The model of a source that is not saved."""
    from tapwatch.network.read import read_network

    _refuse_wst_options(request)
    if isinstance(source, str | os.PathLike) and Path(source).name == "study.json":
        raise InputError(f"{source} is part of a study. Name its folder: {Path(source).parent}")
    return read_network(source, encoding=request.encoding)


def _refuse_wst_options(request: ScenarioRequest) -> None:
    for keyword in "nodemap", "impacts":
        if getattr(request, keyword, None):
            raise InputError(f"`{keyword}`: this goes only with a WST .impact file as the source.")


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
    cluster = ["scheduler"] if request.scheduler else []
    refuse_fixed_options(source, [*request.scenario_options(), *cluster])


def refuse_fixed_options(source: object, given: Sequence[str]) -> None:
    """`given` are the keywords of options that cannot change a saved table."""
    if given:
        raise InputError(
            f"{', '.join(f'`{keyword}`' for keyword in given)}: {source} is a saved table, whose "
            "events are fixed. To change them, simulate again from the .inp file."
        )


def measures_of(objectives: Iterable[str | None]) -> list[str]:
    """The measures that these objectives name. One that no simulation gives is refused."""
    named = [split_objective(text)[1].lower() for text in objectives]
    measures = [name for name in named if name]
    for name in measures:
        if name not in MEASURES:
            raise InputError(
                f"There is no measure {name!r}. A simulation gives "
                f"{', '.join(MEASURES)}.{suggest(name, MEASURES)}"
            )
    return measures
