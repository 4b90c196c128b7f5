"""Networks and layouts on the map."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.text.ids import positions
from tapwatch.impacts.site_details import is_installed
from tapwatch.impacts.table import ImpactTable
from tapwatch.network.model import Network, NodeKind
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.coverage import MOSTLY, impact_by_node, impact_title, missed_by_node
from tapwatch.report.drawing.event_groups import group_events
from tapwatch.report.drawing.geometry import Geometry, network_geometry, network_of
from tapwatch.report.drawing.labels import MOST_LABELS
from tapwatch.report.drawing.scales import axis_scale
from tapwatch.report.figures.axes import axes_or_new, literal
from tapwatch.report.figures.fitting import (
    is_laid_out,
    legend_below,
    make_room,
    room,
    small_font,
    space_ticks,
    wrap,
)
from tapwatch.report.figures.lettering import drawable_names
from tapwatch.report.figures.map_labels import MapLabels

COOL = LinearSegmentedColormap.from_list("cool", palette.COOL)
WARM = LinearSegmentedColormap.from_list("warm", palette.WARM)
_MANY_SENSORS = 40
_MANY_TANKS = 12
_MOST_AVOIDED = 30
_MARKER_ROOM = 6  # points from the centre of a sensor, tank or reservoir to its edge, at full size
_FULL_SIZE = 390  # points: the width of a map on which the markers have their full size
_NARROW = 300  # points: the width below which a colour bar goes under the Axes, not beside them
_TALLEST = 1.1  # the height that a map may grow to, over its width
_BAR = 5  # points: the thickness of a colour bar under the Axes


def plot_network(
    network: Network, sensors: str | Iterable[object] = (), *, ax: Axes | None = None
) -> Axes:
    """Draw a network's pipes, tanks and reservoirs, with any sensors marked.

    Parameters
    ----------
    network : Network
        What `read_network` returned.
    sensors : str or iterable of str, optional
        The IDs of the nodes with a sensor, as a list or separated by commas. By default none.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default new Axes are made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Examples
    --------
    >>> import tapwatch as tw
    >>> ax = tw.figures.plot_network(tw.read_network("example"), ["J40", "J120"])
    >>> [label.get_text() for label in ax.texts]
    ['J40', 'J120']
    """
    chosen = positions(sensors, network.node_positions, where="sensors")
    drawing = network_geometry(network)
    return finish_map(start_map(ax, drawing, palette.MUTED), drawing, chosen)


def plot_layout(
    table: ImpactTable,
    sensors: str | Iterable[object],
    *,
    measure: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a layout on the map, with each node coloured by the events that start there.

    The colour is their mean impact. For time it is the mean over the detected events only, and a
    node where most or all events are missed gets a ring or a cross instead. Sensors are labelled
    with their sites' names, or with numbers and a key if the names have no room.

    Parameters
    ----------
    table : ImpactTable
        A table that was simulated, or opened from a study. An imported one will not do.
    sensors : str or iterable of str
        The IDs of the nodes with a sensor, as a list or separated by commas.
    measure : str, optional
        The measure of impact. By default the table's own default, which is ``"time"`` if it holds
        that.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default new Axes are made.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that were drawn on.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> ax = tw.figures.plot_layout(table, ["J40", "J120"])
    >>> [label.get_text() for label in ax.texts]
    ['J40', 'J120']
    """
    if (network := network_of(table)) is None:
        raise InputError("This table was not simulated from a network, so it has no map.")
    chosen, measure = table._sensor_positions(sensors, "sensors"), measure or table.default_measure
    unit, grouped = table.unit(measure), group_events(table, chosen)
    events = grouped.outcome(measure, chosen)
    missed, impacts = missed_by_node(grouped, events), impact_by_node(grouped, measure, events)
    drawing = network_geometry(network)
    ax = start_map(ax, drawing, palette.PIPE)
    coloured = missed <= (MOSTLY if measure == "time" else 1)
    if coloured.any():
        scale = axis_scale(impact_title(measure), unit, impacts[coloured])
        dots = draw_nodes(ax, drawing, coloured, c=impacts[coloured] / scale.size, cmap=COOL)
        add_colour_bar(ax, dots, scale.title)
    if measure == "time":
        rings = {"facecolor": "white", "edgecolor": palette.ALERT, "label": "Mostly missed"}
        draw_nodes(ax, drawing, (missed > MOSTLY) & (missed < 1), **rings)
        draw_nodes(ax, drawing, missed == 1, marker="x", color=palette.ALERT, label="Blind spot")
    return finish_map(ax, drawing, chosen, table, np.flatnonzero(missed > MOSTLY))


def start_map(ax: Axes | None, drawing: Geometry, colour: str) -> Axes:
    """Axes without a frame, tall enough for the network, with its links in this colour."""
    ax = axes_or_new(ax)
    ax.set_axis_off()
    (width, height), (across, up) = room(ax), np.ptp(drawing.points, axis=0)
    shape = up / across if up < _TALLEST * across else _TALLEST
    make_room(ax, max(0, shape * width - height))
    draw_links(ax, drawing, color=colour)
    return ax


def _shrinkage(ax: Axes) -> float:
    """The factor on the areas of markers, which would hide a small map at their full size."""
    return float(np.clip((room(ax)[0] / _FULL_SIZE) ** 2, 0.45, 1))


def _node_area(ax: Axes, drawing: Geometry) -> float:
    return float(np.clip(5000 / len(drawing.nodes), 2.5, 32)) * _shrinkage(ax)


def draw_links(
    ax: Axes,
    drawing: Geometry,
    which: Ints | None = None,
    *,
    emphasis: Floats | float = 0,
    **style: Any,
) -> LineCollection:
    """Links along their vertices: all of them, or `which`, in that order.

    `emphasis` runs from 0, a plain line, to 1, which stands out however large the network is.
    """
    plain = 0.3 + _node_area(ax, drawing) / 40
    points, offsets = drawing.paths()
    paths = np.split(points, offsets[1:-1])
    lines = LineCollection(
        paths if which is None else [paths[link] for link in which],
        linewidths=plain + emphasis * max(3 * plain, 2),
        capstyle="round",
        zorder=1,
        **style,
    )
    ax.add_collection(lines)
    return lines


def draw_nodes(ax: Axes, drawing: Geometry, which: Bools | Ints, **style: Any) -> Any:
    """Markers sized to suit the network. An empty set adds nothing to the legend."""
    points, area = drawing.points[which], _node_area(ax, drawing)
    if style.get("marker") == "x" or style.get("facecolor") == "white":
        area = max(area, min(3 * area, 9))  # in grey, a smaller cross or ring looks like a dot
    style = {"s": area, "linewidths": np.sqrt(area) / 6, "zorder": 2} | style
    return ax.scatter(*points.T, **style) if len(points) else None


def add_colour_bar(ax: Axes, coloured: Any, title: str) -> None:
    (width, height), size = room(ax), small_font(ax).get_size_in_points()
    below = width < _NARROW and is_laid_out(ax)
    place = {"location": "bottom", "aspect": 0.8 * width / _BAR} if below else {"aspect": 30}
    bar = ax.figure.colorbar(coloured, ax=ax, shrink=0.8, fraction=0.07, pad=0.02, **place)
    bar.set_label(literal(title), fontsize=size, labelpad=2)
    bar.outline.set_linewidth(0.6)
    bar.ax.tick_params(labelsize=size, length=2.5, width=0.6, pad=2)
    axis = bar.ax.xaxis if below else bar.ax.yaxis
    axis.get_offset_text().set_fontsize(size)
    if below:
        bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
        bar.formatter = StrMethodFormatter("{x:,.10g}")
        space_ticks(bar.ax, 0.8 * width)
        make_room(ax, wrap(axis.label, width) + _BAR + size + 14)
    else:
        wrap(axis.label, height)


def finish_map(
    ax: Axes,
    drawing: Geometry,
    sensors: Ints | None = None,
    table: ImpactTable | None = None,
    noted: Ints | None = None,
) -> Axes:
    """Add tanks, reservoirs, sensors and the legend, and hold the map true to scale.

    The `table`'s sites say what the sensors are called, and which are installed. Labels keep
    off the `noted` nodes, such as blind spots, unless there are so many that no room would be left.
    """
    sensors = np.empty(0, int) if sensors is None else sensors
    nodes = [drawing.nodes[node] for node in sensors]
    installed = np.array([table is not None and is_installed(table, node) for node in nodes], bool)
    _draw_markers(ax, drawing, sensors, installed)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    _add_legend(ax, drawing)
    if 0 < len(nodes) <= MOST_LABELS:
        names, labels, fonts = nodes, nodes, rcParams["font.family"]
        if table is not None:
            names = drawable_names(table, nodes)[0]
            labels, fonts = drawable_names(table, nodes, with_ids=True)
        avoided = drawing.node_kinds != NodeKind.JUNCTION
        if noted is not None and noted.size <= _MOST_AVOIDED:
            avoided[noted] = True
        radius = _MARKER_ROOM * _shrinkage(ax) ** 0.5 + 1
        anchors, obstacles = drawing.points[sensors], drawing.points[avoided]
        MapLabels(ax, anchors, obstacles, fonts, radius).write(names, labels, nodes)
    return ax


def _draw_markers(ax: Axes, drawing: Geometry, sensors: Ints, installed: Bools) -> None:
    shrinkage = _shrinkage(ax)
    outlined = {"edgecolor": palette.INK, "linewidths": shrinkage**0.5, "zorder": 3}
    for kind, marker in [(NodeKind.TANK, "s"), (NodeKind.RESERVOIR, "^")]:
        which = np.flatnonzero(drawing.node_kinds == kind)
        plain = 48 if len(which) <= _MANY_TANKS else 22
        # Under a sensor it is larger, so that it still shows.
        sizes = shrinkage * np.where(np.isin(which, sensors), 170, plain)
        label = kind.name.capitalize()
        draw_nodes(ax, drawing, which, marker=marker, s=sizes, c="white", label=label, **outlined)
    diamond = outlined | {
        "marker": "D",
        "s": shrinkage * (54 if len(sensors) <= _MANY_SENSORS else 28),
    }
    label = "New sensor" if installed.any() else "Sensor"
    draw_nodes(ax, drawing, sensors[~installed], c=palette.SENSOR, label=label, **diamond)
    dark = diamond | {"c": palette.INK, "edgecolor": "white", "linewidths": 0.6}
    draw_nodes(ax, drawing, sensors[installed], label="Installed sensor", **dark)


def _add_legend(ax: Axes, drawing: Geometry) -> None:
    if ax.get_legend_handles_labels()[0] or drawing.note:
        legend = legend_below(ax, drawing.note, small_font(ax), handlelength=1.2)
        for handle in legend.legend_handles:
            if hasattr(handle, "set_sizes"):
                handle.set(sizes=[22], linewidth=0.8)
