"""The maps of `locate` and `flush`: layers of probabilities by node, some with a time slider."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.network.model import Network
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.geometry import network_geometry
from tapwatch.report.html.content import Data, Graphics
from tapwatch.report.html.packing import pack
from tapwatch.report.views.location import people
from tapwatch.response.flush_plan import FlushPlan
from tapwatch.response.location import Location
from tapwatch.response.readings import clock_text
from tapwatch.response.spread import Spread

_PLUME_EDGES = 0.025, 0.25, 0.75, 0.975
_PLUME_LABELS = "under 2.5%", "to 25%", "to 75%", "to 97.5%", "over 97.5%"
_SOURCE_EDGES = 0.001, 0.01, 0.05, 0.25
_SOURCE_LABELS = "under 0.1%", "to 1%", "to 5%", "to 25%", "over 25%"
_MOST_LABELLED = 5
_SUSPECT = {"shape": "target", "colour": palette.INK, "radius": 10}
_ACTION = {"shape": "action", "colour": palette.SERIES[2], "radius": 10}


def location_graphics(result: Location) -> Graphics:
    network, spread = result.network, result._spread
    shares = np.zeros((1, len(network.nodes)))
    shares[0, [network.node_positions[s.node] for s in result.sources]] = [
        s.probability for s in result.sources
    ]
    captions = [
        f"{clock_text(time, result.origin)}{' (now)' * (time == result.now)}: about "
        f"{people(float(frame @ result._people))} people"
        for time, frame in zip(spread.times.tolist(), spread.probabilities, strict=True)
    ]
    layers = [
        _plume("Where it is", spread, captions),
        _layer(
            "Where it entered",
            shares,
            "Chance of being the source",
            _SOURCE_EDGES,
            _SOURCE_LABELS,
            "cool",
        ),
    ]
    quiet = [node for node in result.sensors if node not in result.alarmed]
    few = result.suspects if len(result.suspects) <= _MOST_LABELLED else ()
    marks = [
        _marks(
            network,
            quiet,
            "Quiet sensor",
            {"shape": "sensor", "colour": "white", "radius": 6},
            labelled=False,
        ),
        _marks(
            network,
            result.alarmed,
            "Alarm",
            {"shape": "sensor", "colour": palette.SENSOR, "radius": 8},
        ),
        _marks(
            network,
            [c.node for c in result.critical],
            "Critical customer",
            {"shape": "cross", "colour": palette.MAIN, "radius": 6},
        ),
        _marks(network, few, "Suspect", _SUSPECT),
        _marks(network, result.samples, "Take a sample", _ACTION),
    ]
    return _graphics(
        network, result.names, layers, marks, int(np.searchsorted(spread.times, result.now))
    )


def flushing_graphics(result: FlushPlan) -> Graphics:
    network, times = result.network, result._spread.times
    layers = [
        _plume(title, spread, _node_counts(spread, result.origin))
        for title, spread in [
            ("With this plan", result._spread),
            ("Doing nothing", result._spread_without),
        ]
    ]
    closed = {"shape": "cross", "colour": palette.INK, "radius": 8}
    few = result.sources if len(result.sources) <= _MOST_LABELLED else ()
    marks = [
        _marks(network, few, "Source", _SUSPECT),
        _marks(network, result.hydrants, "Open the hydrant", _ACTION),
        {
            "key": "Close the link",
            "style": closed,
            "links": [network.link_positions[k] for k in result.closed],
        },
    ]
    return _graphics(
        network, result.names, layers, marks, int(np.searchsorted(times, result.open_at))
    )


def _node_counts(spread: Spread, origin: datetime | None) -> list[str]:
    return [
        f"{clock_text(time, origin)}. Nodes contaminated, as expected: {frame.sum():,.0f}"
        for time, frame in zip(spread.times.tolist(), spread.probabilities, strict=True)
    ]


def _plume(title: str, spread: Spread, captions: Sequence[str]) -> Data:
    legend = "Chance that the water is contaminated"
    layer = _layer(title, spread.probabilities, legend, _PLUME_EDGES, _PLUME_LABELS, "warm")
    return layer | {"captions": list(captions)}


def _layer(
    title: str,
    frames: Floats,
    legend: str,
    edges: Sequence[float],
    labels: Sequence[str],
    ramp: str,
) -> Data:
    nodes = np.flatnonzero(frames.any(axis=0))
    arrays = {"nodes": pack(nodes), "shares": pack(frames[:, nodes], rough=True)}
    return {
        "title": title,
        "legend": legend,
        "edges": edges,
        "labels": labels,
        "ramp": ramp,
        "arrays": arrays,
    }


def _marks(
    network: Network, nodes: Iterable[str], key: str, style: Data, *, labelled: bool = True
) -> Data:
    return {
        "key": key,
        "style": style,
        "nodes": [network.node_positions[n] for n in nodes],
        "labelled": labelled,
    }


def _graphics(
    network: Network, names: Mapping[str, str], layers: list[Data], marks: list[Data], opening: int
) -> Graphics:
    marks = [each for each in marks if each.get("nodes") or each.get("links")]
    by_position = {network.node_positions[node]: name for node, name in names.items()}
    return Graphics(
        network_geometry(network),
        by_position,
        response={"layers": layers, "marks": marks, "opening": opening},
    )
