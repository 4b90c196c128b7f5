"""Reading the options that say where, when and how contaminant enters."""

import os
from pathlib import Path

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.ids import positions, split_list
from tapwatch.core.units import format_time, parse_times
from tapwatch.network.model import Network, NodeKind
from tapwatch.studies.options import Options
from tapwatch.transport.design import Design
from tapwatch.transport.injection import KINDS, Ensemble, Injection

BWSN_STRENGTH = 479_167.0
MOST_STRENGTHS = 100
_SHAPING = ("starts", "source", "strength", "duration")


def read_design(
    options: Options, network: Network, horizon: int, condition_weights: tuple[float, ...]
) -> Design:
    spec, kind = options.get("events", "junctions"), options.choice("source", "mass", KINDS)
    if isinstance(spec, str | os.PathLike) and Path(spec).suffix.lower() in (".tsg", ".tsi"):
        options.refuse([*_SHAPING, "simultaneous"], f"{spec} sets that for each of its events.")
        return Design(_threats(Path(spec), options, network, horizon), condition_weights)
    places, together = _places(spec, options, network, kind), options.count("simultaneous", 1)
    if together > np.count_nonzero(places.weights) or (together > 1 and not places.single_sources):
        raise InputError(f"--simultaneous: --events must name at least {together} single nodes.")
    if kind == "trace":
        options.refuse(["strength", "duration"], "a trace is 100%, for the whole horizon.")
        if parse_times(options.get("starts", "0h"), "--starts") != (0,):
            raise InputError(
                "--starts: a trace runs from time 0. For later starts use --source setpoint."
            )
        if together > 1 or not places.single_sources:
            raise InputError("--source trace follows one node at a time. Use --source setpoint.")
        return Design(places, condition_weights, (0,), (horizon,), (100.0,))
    strengths = sorted(set(options.numbers("strength", BWSN_STRENGTH, zero=False)))
    if len(strengths) > MOST_STRENGTHS:
        raise InputError(f"--strength: {len(strengths)} is past the limit of {MOST_STRENGTHS}.")
    durations = parse_times(options.get("duration", "2h"), "--duration")
    if durations[0] == 0:
        raise InputError("--duration: must be longer than 0.")
    durations = tuple(sorted({min(duration, horizon) for duration in durations}))
    starts = _starts(options, horizon)
    return Design(places, condition_weights, starts, durations, tuple(strengths), together)


def _starts(options: Options, horizon: int) -> tuple[int, ...]:
    if "starts" not in options:
        return tuple(start for start in range(0, 86400, 3600) if 2 * start < horizon)
    starts = parse_times(options.get("starts"), "--starts")
    if starts[-1] >= horizon:
        raise InputError(
            f"--starts: {format_time(starts[-1])} is not before the horizon of "
            f"{format_time(horizon)}. Start earlier, or give a longer --horizon."
        )
    return starts


def _keyword_nodes(network: Network) -> dict[str, Ints]:
    junctions = network.node_kinds == NodeKind.JUNCTION
    return {
        "junctions": np.flatnonzero(junctions),
        "demand": np.flatnonzero(junctions & (network.demands != 0)),
        "all": np.arange(junctions.size),
    }


def _places(spec: object, options: Options, network: Network, kind: str) -> Ensemble:
    known, keywords = network.node_positions, _keyword_nodes(network)
    weights: Floats | None = None
    if isinstance(spec, str) and (
        spec in keywords or (spec not in known and spec.lower() in keywords)
    ):
        groups = keywords[spec.lower()][:, None].tolist()
    elif joined := _joined_nodes(spec, network):
        groups = joined
    else:
        from tapwatch.formats.node_lists import read_weighted_nodes

        encoding = options.get("encoding")
        nodes, weights = read_weighted_nodes(spec, known, option="--events", encoding=encoding)  # type: ignore[arg-type]
        groups = nodes[:, None].tolist()
    if not groups:
        raise InputError(f"--events: {spec!r} gives no node of {network.name}.")
    events = [[Injection(network.nodes[node], kind, 0, 0, 0) for node in g] for g in groups]
    return Ensemble.of(events, known, weights)


def _joined_nodes(spec: object, network: Network) -> list[list[int]]:
    """For a list such as `J1+J2,J3`, in which a plus joins the nodes of one event."""
    known = network.node_positions
    if not isinstance(spec, str | list | tuple) or (isinstance(spec, str) and os.path.isfile(spec)):  # noqa: PTH113 (never raises)
        return []
    groups = [[item] if item in known else item.split("+") for item in split_list(spec)]
    if all(len(group) == 1 for group in groups):
        return []
    found = (positions([n.strip() for n in group], known, where="--events") for group in groups)
    return list(map(list, dict.fromkeys(tuple(sorted(set(nodes.tolist()))) for nodes in found)))


def _threats(path: Path, options: Options, network: Network, horizon: int) -> Ensemble:
    from tapwatch.formats.threats import read_threats

    named = {k: [network.nodes[n] for n in nodes] for k, nodes in _keyword_nodes(network).items()}
    events = read_threats(
        path,
        junctions=named["junctions"],
        with_demand=named["demand"],
        known=network.node_positions,
        horizon=horizon,
        encoding=options.get("encoding"),
    )
    return Ensemble.of(events, network.node_positions)
