"""Running a prepared simulation, into memory or into a study."""

from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import ImpactTable
from tapwatch.simulation.dask_runner import cluster_runner
from tapwatch.simulation.room import check_memory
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
    """The impact table. With a `folder` it is saved there, and the files in `inputs` are spared.

    If `control` is cancelled or runs out of time, `CancelledError` is raised between two parts.
    The same call then resumes the study in `folder`.
    """
    control.raise_if_expired()
    local = nullcontext(local_runner(simulation.settings, workers))
    with local if scheduler is None else cluster_runner(scheduler) as runner:
        if folder is None:
            check_memory(simulation)
            table = simulation.run(runner, control)
            if not table.detections:
                raise simulation.nothing_detected()
            return table
        # Imported here, since a run in memory needs no Parquet.
        from tapwatch.simulation.saving import save_study
        from tapwatch.simulation.study import open_study

        save_study(
            simulation, folder, runner, control, overwrite=overwrite, workers=workers, inputs=inputs
        )
    return open_study(folder, workers=workers, verify=False, control=control)
