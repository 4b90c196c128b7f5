"""The maps after an alarm: the possible sources, and a flushing plan."""

from collections.abc import Sequence

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from tapwatch.core.arrays import Floats, Ints
from tapwatch.network.model import Network
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.geometry import Geometry, network_geometry
from tapwatch.report.figures.map_labels import MapLabels
from tapwatch.report.figures.maps import (
    COOL,
    WARM,
    add_colour_bar,
    draw_links,
    draw_nodes,
    finish_map,
    start_map,
)
from tapwatch.response.flush_plan import FlushPlan
from tapwatch.response.location import Location
from tapwatch.response.readings import clock_text

_ACTION = {
    "marker": "v",
    "s": 46,
    "c": palette.SERIES[2],
    "edgecolor": palette.INK,
    "linewidths": 0.7,
    "zorder": 4,
}
_LABEL_ROOM = 6  # points


def plot_location(result: Location, ax: Axes | None = None) -> Axes:
    """Each node's chance of being the source, with the alarms and the samples."""
    network, drawing = result.network, network_geometry(result.network)
    ax = start_map(ax, drawing, palette.PIPE)
    sources = result.sources[::-1]
    shares = np.array([source.probability for source in sources])
    _colour(
        ax,
        drawing,
        _positions(network, [s.node for s in sources]),
        shares,
        COOL,
        "Chance of being the source (%)",
    )
    alarm = _ACTION | {"marker": "D", "s": 30, "c": palette.SENSOR}
    draw_nodes(ax, drawing, _positions(network, result.alarmed), label="Alarm", **alarm)
    draw_nodes(ax, drawing, _positions(network, result.samples), label="Take a sample", **_ACTION)
    return _labelled(
        finish_map(ax, drawing), drawing, network, [*result.suspects[:3], *result.samples]
    )


def plot_flushing(result: FlushPlan, ax: Axes | None = None) -> Axes:
    """The plume as the hydrants open, with those hydrants and the links to close."""
    network, drawing, spread = result.network, network_geometry(result.network), result._spread
    ax = start_map(ax, drawing, palette.PIPE)
    shares = spread.probabilities[np.searchsorted(spread.times, result.open_at)]
    title = f"Chance of contamination at {clock_text(result.open_at, result.origin)} (%)"
    _colour(ax, drawing, np.flatnonzero(shares), shares[shares > 0], WARM, title)
    if result.closed:
        closed = np.array([network.link_positions[link] for link in result.closed])
        draw_links(ax, drawing, closed, emphasis=1, color=palette.INK, label="Close")
    draw_nodes(
        ax, drawing, _positions(network, result.hydrants), label="Open the hydrant", **_ACTION
    )
    return _labelled(finish_map(ax, drawing), drawing, network, result.hydrants)


def _positions(network: Network, nodes: Sequence[str]) -> Ints:
    return np.array([network.node_positions[node] for node in nodes], np.int64)


def _colour(
    ax: Axes, drawing: Geometry, nodes: Ints, shares: Floats, colours: object, title: str
) -> None:
    if nodes.size:
        add_colour_bar(
            ax, draw_nodes(ax, drawing, nodes, c=100 * shares, cmap=colours, vmin=0), title
        )


def _labelled(ax: Axes, drawing: Geometry, network: Network, nodes: Sequence[str]) -> Axes:
    if ids := list(dict.fromkeys(nodes)):
        anchors = drawing.points[_positions(network, ids)]
        MapLabels(ax, anchors, anchors[:0], rcParams["font.family"], _LABEL_ROOM).write(
            ids, ids, ids
        )
    return ax
