"""Opening a saved study, as a table whose origin is the simulation that made it."""

from pathlib import Path

from tapwatch.core.errors import InputError, listing
from tapwatch.core.files import PathLike
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network
from tapwatch.simulation.job import Job
from tapwatch.simulation.simulation import Simulation
from tapwatch.simulation.store.description import StudyInputs, read_inputs, read_model
from tapwatch.simulation.store.manifest import damaged_files, model_file, read_manifest
from tapwatch.simulation.store.reading import read_results


def open_study(
    path: PathLike,
    *,
    workers: int | None = None,
    verify: bool = True,
    control: RunControl | None = None,
) -> ImpactTable:
    """Open a study that `simulate` saved, by this release or any earlier one.

    The detections stay on disk until a measure is used, so a large study opens quickly.

    Parameters
    ----------
    path : str or path
        The study's folder.
    workers : int, default all cores
        The number of threads that check and read its files.
    verify : bool, default True
        Whether to compare every file with its checksum first.
    control : RunControl, optional
        Receives the progress of each reading of the detections, whenever the table makes one.

    Returns
    -------
    ImpactTable
        The table as it was simulated. It can give concentrations and fresh samples, since the
        study holds its network and settings.

    Raises
    ------
    InputError
        If the folder is not a study, or is unfinished, damaged or of a later format.

    Examples
    --------
    >>> import tapwatch as tw
    >>> simulated = tw.simulate("example", starts="8h", output="town-study")
    >>> table = tw.open_study("town-study")
    >>> table.detections == simulated.detections
    True
    """
    folder = Path(path)
    manifest = read_manifest(folder)
    remedy = "Run the tapwatch simulate command that made it again"
    if not manifest["finished"]:
        raise InputError(
            f"The study {folder} is unfinished. {remedy}: it goes on where it stopped."
        )
    damaged = damaged_files(folder, manifest["files"], workers) if verify else []
    if damaged:
        raise InputError(
            f"The study {folder} is damaged: {listing(damaged)} is missing or fails its checksum. "
            f"{remedy}: it rebuilds only what is damaged."
        )
    study = read_inputs(folder, manifest)
    results = read_results(folder, manifest, study, workers, control or RunControl())
    return _simulation(study).table(
        results.offsets, results.nodes, results.values, results.totals, study.warnings
    )


def study_network(path: PathLike) -> Network:
    """The model that a study was made from, without its table."""
    folder = Path(path)
    manifest, name = read_manifest(folder), model_file(0)
    if damaged_files(folder, {name: manifest["files"][name]}, workers=1):
        raise InputError(f"The study {folder} is damaged: {name} fails its checksum.")
    return read_model(folder, manifest, 0).network


def study_inputs(simulation: Simulation) -> StudyInputs:
    """What a study keeps of a simulation, and all that is needed to make it again."""
    job = simulation.job
    return StudyInputs(
        nodes=job.nodes,
        people=job.people,
        conditions=job.conditions,
        settings=job.settings,
        design=simulation.design,
        ensemble=simulation.ensemble,
        sampled=simulation.sampled,
        assumptions=simulation.assumptions,
        warnings=simulation.warnings,
    )


def _simulation(study: StudyInputs) -> Simulation:
    job = Job(study.nodes, study.conditions, study.settings, study.design.switches(), study.people)
    return Simulation(
        job, study.design, study.ensemble, study.sampled, study.assumptions, study.warnings
    )
