"""A simulation's inputs as a study's files, and back."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.core.version import __version__
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.scenarios.conditions import Condition, Model
from tapwatch.scenarios.design import Design
from tapwatch.scenarios.injections import Ensemble
from tapwatch.scenarios.settings import SimulationSettings
from tapwatch.simulation.job import Job
from tapwatch.simulation.simulation import Simulation
from tapwatch.simulation.store.manifest import FORMAT, Manifest, checksum
from tapwatch.simulation.store.parquet import encode, read_columns

_BY_INJECTION = {
    "node": "nodes", "kind": "kinds", "strength": "strengths", "start": "starts",
    "duration": "durations",
}  # fmt: skip


def describe(simulation: Simulation) -> tuple[Manifest, dict[str, bytes]]:
    """The manifest of the unfinished study, and every file but the parts."""
    job, design = simulation.job, simulation.design
    models = list(dict.fromkeys(condition.model for condition in job.conditions))
    files = {model_file(k): model.text.encode() for k, model in enumerate(models)}
    networks = list(map(checksum, files.values()))
    people: dict[str, Any] = {} if job.people is None else {"population": job.people}
    events = _rows(simulation.ensemble)
    files["nodes.parquet"] = encode({"node": np.arange(len(job.nodes)), "id": job.nodes, **people})
    files["events.parquet"] = encode(events)
    files["places.parquet"] = encode(_rows(design.places))
    conditions = [
        {key: value for key, value in vars(c).items() if key != "model"}
        | {"model": models.index(c.model)}
        for c in job.conditions
    ]
    return {
        "format": FORMAT,
        "tapwatch": __version__,
        "finished": False,
        "inputs": {
            "networks": networks,
            "settings": asdict(job.settings),
            "conditions": conditions,
            "events": _digest(*events.values()),
            "population": _digest(*people.values()),
        },
        "network_names": [model.name for model in models],
        "design": {key: value for key, value in vars(design).items() if key != "places"},
        "sampled": simulation.sampled,
        "assumptions": simulation.assumptions,
        "warnings": simulation.warnings,
        "parts": len(simulation.parts),
        "plan": _digest(np.array(list(map(len, simulation.parts))), *simulation.parts),
        "files": {name: checksum(content) for name, content in files.items()},
    }, files


def restore(folder: Path, manifest: Manifest) -> Simulation:
    inputs = manifest["inputs"]
    models = [read_model(folder, manifest, k) for k in range(len(manifest["network_names"]))]
    conditions = tuple(
        Condition(**_tuples(fields) | {"model": models[fields["model"]]})
        for fields in inputs["conditions"]
    )
    reactions = Reactions(**inputs["settings"]["reactions"])
    settings = SimulationSettings(**_tuples(inputs["settings"] | {"reactions": reactions}))
    design = Design(_ensemble(folder / "places.parquet"), **_tuples(manifest["design"]))
    nodes = read_columns(folder / "nodes.parquet")
    return Simulation(
        job=Job(
            tuple(nodes["id"]), conditions, settings, design.switches(), nodes.get("population")
        ),
        design=design,
        ensemble=_ensemble(folder / "events.parquet"),
        sampled=manifest["sampled"],
        assumptions=tuple(manifest["assumptions"]),
        warnings=tuple(manifest["warnings"]),
    )


def read_model(folder: Path, manifest: Manifest, position: int) -> Model:
    text = (folder / model_file(position)).read_bytes().decode()
    return Model(manifest["network_names"][position], text)


def model_file(position: int) -> str:
    return f"networks/{position}.inp"


def _tuples(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: tuple(v) if isinstance(v, list) else v for key, v in fields.items()}


def _digest(*arrays: np.ndarray) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def _rows(events: Ensemble) -> dict[str, np.ndarray]:
    event = np.repeat(np.arange(len(events), dtype=np.int32), np.diff(events.offsets))
    about = {"event": event, "weight": events.weights[event], "condition": events.conditions[event]}
    return about | {name: getattr(events, field) for name, field in _BY_INJECTION.items()}


def _ensemble(path: Path) -> Ensemble:
    rows = read_columns(path)
    first = np.flatnonzero(np.diff(rows["event"], prepend=-1))
    return Ensemble(
        offsets=np.append(first, len(rows["event"])),
        weights=rows["weight"][first],
        conditions=rows["condition"][first],
        **{field: rows[name] for name, field in _BY_INJECTION.items()},
    )
