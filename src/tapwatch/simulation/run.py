"""Running a prepared simulation, into memory or into a study."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import ImpactTable
from tapwatch.simulation.dask_runner import cluster_runner
from tapwatch.simulation.room import check_disk, check_memory
from tapwatch.simulation.runners import local_runner
from tapwatch.simulation.simulation import Simulation


def run_simulation(
    simulation: Simulation,
    control: RunControl,
    *,
    workers: int,
    scheduler: Any = None,
    folder: Path | None = None,
    overwrite: bool = False,
    inputs: Sequence[Path] = (),
) -> ImpactTable:
    """The impact table. With a `folder` it is saved there, and the files in `inputs` are spared."""
    local = nullcontext(local_runner(simulation.settings, workers))
    with local if scheduler is None else cluster_runner(scheduler) as runner:
        if folder is None:
            check_memory(simulation)
            table = simulation.run(runner)
            if not table.detections:
                raise simulation.nothing_detected()
            return table
        from tapwatch.simulation.store import reading, writing

        writing.write_study(
            simulation, folder, runner, overwrite=overwrite, workers=workers,
            check_room=partial(check_disk, simulation, folder), inputs=inputs,
        )  # fmt: skip
    return reading.open_study(folder, workers=workers, verify=False)
