"""Simulate every event, and keep the table."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from tapwatch.api.reading.conditions import model_files
from tapwatch.api.reading.options import Options
from tapwatch.api.reading.simulation import prepare
from tapwatch.core.files import PathLike
from tapwatch.core.notes import gathering
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import Time
from tapwatch.core.threads import count_workers
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network
from tapwatch.network.read import read_network
from tapwatch.simulation import run

Numbers = float | str | Iterable[float]


def simulate(
    network: Any,
    *,
    events: PathLike | Iterable[str] | Mapping[str, float] | None = None,
    starts: Time | Iterable[Time] | None = None,
    source: str | None = None,
    strength: Numbers | None = None,
    duration: Time | Iterable[Time] | None = None,
    simultaneous: int | None = None,
    sample: int | None = None,
    preset: str | None = None,
    horizon: Time | None = None,
    step: Time | None = None,
    quality_step: Time | None = None,
    threshold: float | None = None,
    measures: str | Iterable[str] | None = None,
    harm_level: float | None = None,
    delay: Time | None = None,
    penalty: Time | None = None,
    population: PathLike | Mapping[str, float] | None = None,
    water_use: float | None = None,
    intake: float | None = None,
    body_mass: float | None = None,
    median_dose: float | None = None,
    probit_slope: float | None = None,
    decay: float | None = None,
    wall_decay: float | None = None,
    bulk_rate: float | None = None,
    bulk_order: float | None = None,
    wall_rate: float | None = None,
    wall_order: float | None = None,
    limiting_concentration: float | None = None,
    reactions: str | None = None,
    conditions: Any = None,
    condition_weights: Numbers | None = None,
    demand_variation: float | None = None,
    demand_draws: int | None = None,
    engine: str | None = None,
    routing: str | None = None,
    skip_empty: bool | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Any = None,
    output: PathLike | None = None,
    overwrite: bool = False,
    encoding: str | None = None,
) -> ImpactTable:
    """The impact table of a network: a path, a `Network`, a WNTR model or `"example"`.

    Each option is the command's flag of the same name, and None takes its default: a 2 h injection
    of 479,167 mg/min at every junction and hour of the first day, detected at 0.01 mg/L in 48 h.
    Times carry a unit (`"5min"`). `conditions` are further models of the same network.

    `events` may be a file or a DataFrame in which each row is one event: a `node`, and any of
    `start`, `duration`, `strength`, `kind` and `weight`.

    With `output`, the table is saved as a study in that folder, and the same call resumes one that
    was cut short. `scheduler` is a Dask scheduler's address, or a Client.
    """
    return run_simulation(**locals())


def run_simulation(network: Any, **given: Any) -> ImpactTable:
    """As `simulate`, with two more options for a search that follows.

    `needed` names measures to hold. `node_lists`, by option, are checked before the long work.
    """
    options = Options(given)
    workers, scheduler = count_workers(options.get("workers")), options.get("scheduler")
    folder = Path(options.get("output")) if "output" in options else None
    if folder is not None:
        from tapwatch.simulation.store import ownership

        ownership.check_folder(folder)
    inputs = model_files(network, options)
    network = read_network(network, encoding=options.get("encoding"))
    _check_node_lists(network, options)
    simulation = prepare(network, options)
    return run.run_simulation(
        simulation,
        RunControl(),
        workers=workers,
        scheduler=scheduler,
        folder=folder,
        overwrite=options.get("overwrite", False),
        inputs=inputs,
    )


def _check_node_lists(network: Network, options: Options) -> None:
    for option, spec in options.get("node_lists", {}).items():
        if spec is not None:
            from tapwatch.sheets.node_lists import read_node_list

            known = network.node_positions
            with gathering():  # the search reads the list again, and gives the warnings
                read_node_list(spec, known, option=option, encoding=options.get("encoding"))
