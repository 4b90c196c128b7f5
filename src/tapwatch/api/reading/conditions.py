"""Reading the options on operating conditions."""

import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path, PurePath
from typing import Any

from tapwatch.api.reading.values import ScenarioValues
from tapwatch.core.errors import InputError, listing
from tapwatch.core.text.ids import split_list
from tapwatch.network.inp_network import require_solvable
from tapwatch.network.model import Network
from tapwatch.network.read import read_network
from tapwatch.scenarios.conditions import Condition, Model

_DEMAND_STREAM = 2


def read_conditions(options: ScenarioValues, network: Network) -> tuple[Condition, ...]:
    """The model itself and any further ones, each as it is or in several draws of its demands."""
    further = _sources(options.get("conditions") or ())
    networks = [network, *(read_network(s, encoding=options.get("encoding")) for s in further)]
    for other in networks:
        require_solvable(other)
        _require_same_nodes(network, other)
    weights = [1.0] * len(networks)
    if "condition_weights" in options:
        weights = options.numbers("condition_weights", unit="fraction", count=len(networks))
    if len(weights) != len(networks) or not all(weights):
        raise InputError(
            f"`condition_weights`: give {len(networks)} numbers above 0, one for each of "
            f"{listing(other.name for other in networks)}."
        )
    variation = options.number("demand_variation")
    if variation > 2:
        raise InputError(f"`demand_variation`: {variation:g} is too large. 0.2 means 20%.")
    if not variation:
        options.refuse(["demand_draws"], "has no effect without a `demand_variation`.")
    draws, seed = options.count("demand_draws"), options.get("seed")
    conditions = []
    for position, (other, name) in enumerate(zip(networks, _names(networks), strict=True)):
        model, weight = Model.of(other), weights[position]
        varied = [
            Condition(
                f"{name} draw {k}", model, weight, variation, (seed, _DEMAND_STREAM, position, k)
            )
            for k in range(1, draws + 1)
        ]
        conditions += varied if variation else [Condition(name, model, weight)]
    return tuple(conditions)


def model_files(network: Any, options: ScenarioValues) -> list[Path]:
    """The files among the model and its further conditions."""
    sources = [network, *_sources(options.get("conditions") or ())]
    paths = [source for source in sources if isinstance(source, str | os.PathLike)]
    return [Path(path) for path in filter(os.path.isfile, paths)]


def _sources(spec: Any) -> list[Any]:
    """One model or several. Text that names no file is taken as a list."""
    sources: list[Any] = []
    for item in spec if isinstance(spec, Iterable) and not isinstance(spec, str) else [spec]:
        listed = isinstance(item, str) and not os.path.isfile(item)  # noqa: PTH113 (never raises)
        sources += split_list(item) if listed else [item]
    return sources


def _names(networks: list[Network]) -> list[str]:
    stems = [PurePath(network.name).stem for network in networks]
    repeated = Counter(stems)
    return [f"{stem} ({k})" if repeated[stem] > 1 else stem for k, stem in enumerate(stems, 1)]


def _require_same_nodes(network: Network, other: Network) -> None:
    faults = [
        f"{lacking.name} lacks {listing(missing)}"
        for holding, lacking in [(network, other), (other, network)]
        if (missing := [node for node in holding.nodes if node not in lacking.node_positions])
    ]
    if faults:
        raise InputError(f"`conditions`: the models must have the same nodes. {'; '.join(faults)}.")
