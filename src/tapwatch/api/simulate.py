"""Simulate every event, and keep the table."""

import os
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from tapwatch.api.calls import public_call
from tapwatch.api.reading.conditions import model_files
from tapwatch.api.reading.simulation import read_simulation
from tapwatch.api.reading.values import ScenarioValues
from tapwatch.api.requests.simulation import ScenarioRequest, SimulateRequest
from tapwatch.core.errors import InputError
from tapwatch.core.notes import gathering
from tapwatch.core.resources import count_workers
from tapwatch.core.sources import is_imported, is_study
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network
from tapwatch.network.read import read_network
from tapwatch.simulation.run import run_simulation
from tapwatch.simulation.simulation import NothingDetectedError, Simulation


def run_simulate(network: Any, request: SimulateRequest) -> ImpactTable:
    """Simulate contamination events, and give what each node would detect of each.

    By default an event is a 2 h injection of 479,167 mg/min, at each junction and each hour of the
    first day. Times are text with a unit, such as `"5min"`.

    Parameters
    ----------
    network : path, Network or WNTR model
        The EPANET model, or `"example"` for the built-in town.
    {options}

    Returns
    -------
    ImpactTable
        The impact of each event if each node is the first to detect it.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h", measures="population")
    >>> len(table.events), table.measures
    (286, ('time', 'population'))
    """
    if isinstance(network, str | os.PathLike) and (is_study(network) or is_imported(network)):
        raise InputError(f"{network} is not an EPANET model. A simulation needs an .inp file.")
    folder = None if request.output is None else Path(request.output)
    if folder is not None:
        from tapwatch.simulation.store.ownership import check_folder

        check_folder(folder)
    simulation = _read(network, request)
    return _run(simulation, network, request, folder=folder, overwrite=request.overwrite)


simulate = public_call("simulate", SimulateRequest, run_simulate)


def simulate_table(
    network: Network,
    request: ScenarioRequest,
    measures: Iterable[str],
    candidates: Collection[str],
    *,
    streams: bool,
) -> ImpactTable:
    """Simulate for a search, with these further `measures`, and for `candidates` if it has any.

    A search that `streams` can do with a table that is too large to hold.
    """
    simulation = read_simulation(network, ScenarioValues(request), measures, request.run_control())
    narrow = simulation.only_for(candidates)
    if narrow.settings.candidates:
        # Candidates that detect nothing are the search's to report, unless no node would.
        with suppress(NothingDetectedError):
            return _run(narrow, network, request, streams=streams)
    return _run(simulation, network, request, streams=streams)


def _read(source: Any, request: SimulateRequest) -> Simulation:
    network = read_network(source, encoding=request.encoding)
    if request.crs is not None and request.sites is None:
        raise InputError("`crs`: has no effect on a simulation without `sites`.")
    if request.candidates is None and request.sites is None:
        return read_simulation(network, ScenarioValues(request), (), request.run_control())
    from tapwatch.api.reading.candidates import read_candidates
    from tapwatch.api.reading.sites import read_sites, with_critical_sites

    with gathering() as notes:
        sites = read_sites(request, network)
        candidates = read_candidates(request, network, sites)
        values = ScenarioValues(with_critical_sites(request, sites, network))
    simulation = read_simulation(network, values, (), request.run_control()).only_for(candidates)
    lines = simulation.assumptions
    if count := len(simulation.settings.candidates):
        lines += (
            f"Only {count:,} of the {len(network.nodes):,} nodes were simulated as candidates.",
        )
    return replace(simulation, assumptions=lines, warnings=notes.after(simulation.warnings))


def _run(
    simulation: Simulation,
    source: Any,
    request: ScenarioRequest,
    *,
    folder: Path | None = None,
    overwrite: bool = False,
    streams: bool = False,
) -> ImpactTable:
    return run_simulation(
        simulation,
        request.run_control(),
        workers=count_workers(request.workers),
        scheduler=request.scheduler,
        folder=folder,
        overwrite=overwrite,
        inputs=model_files(source, ScenarioValues(request)),
        streams=streams,
    )
