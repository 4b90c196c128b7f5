"""What sensors see of the events: histograms, matrices and concentration curves."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from tapwatch.core.errors import InputError, listing, require_whole
from tapwatch.impacts.measures import measure_label
from tapwatch.impacts.outcomes import outcome_in
from tapwatch.impacts.table import ImpactTable, require_origin
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.coverage import histogram_bars
from tapwatch.report.drawing.scales import axis_scale, bin_edges
from tapwatch.report.figures.axes import axes_or_new, finish, literal, series_style, whole_ticks
from tapwatch.report.figures.fitting import (
    LINE_HEIGHT,
    fit_axes,
    make_room,
    room,
    small_font,
    ticks_with_last,
    wrap,
)
from tapwatch.report.figures.lettering import drawable_names
from tapwatch.report.figures.maps import add_colour_bar

_MOST_NAMED_EVENTS = 40
_CHUNK = 1 << 24


def plot_histogram(
    table: ImpactTable,
    sensors: str | Iterable[object],
    *,
    measure: str | None = None,
    bins: int = 24,
    ax: Axes | None = None,
) -> Axes:
    """Draw the histogram of a layout's detection times, or of another measure.

    A last bar holds the events that no sensor detects.

    Parameters
    ----------
    table : ImpactTable
        The events and their impacts, as `simulate` or `read_table` gives them.
    sensors : str or iterable of str
        The IDs of the nodes with a sensor, as a list or separated by commas.
    measure : str, optional
        The measure of impact. By default the table's own default, which is ``"time"`` if it holds
        that.
    bins : int, default 24
        About the most bins to use. Their edges are round numbers.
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
    >>> ax = tw.figures.plot_histogram(table, ["J40", "J120"])
    >>> ax.get_xticklabels()[-1].get_text()
    'Undetected'
    """
    require_whole("bins", bins, 1)
    measure = measure or table.default_measure
    events = outcome_in(table, measure, table._sensor_positions(sensors, "sensors"))
    seen = events.impacts[events.first >= 0]
    edges = bin_edges(seen.min(initial=0), seen.max(initial=0), table.unit(measure), bins)
    bars = histogram_bars(events, edges)
    scale = axis_scale(measure_label(measure), table.unit(measure), edges)
    edges = edges / scale.size
    width, apart = edges[1] - edges[0], edges[-1] + (edges[-1] - edges[0]) / 6
    ax, outline = axes_or_new(ax), {"edgecolor": "white", "linewidth": 0.3}
    ax.bar(edges[:-1], 100 * bars.detected, width, align="edge", color=palette.MAIN, **outline)
    missed = {"color": palette.ALERT, "hatch": "////"} | outline
    ax.bar(apart + width / 2, 100 * bars.undetected, width, **missed)
    ticks_with_last(ax, edges.tolist(), apart + width / 2, "Undetected")
    return finish(ax, scale.title, "Share of events (%)")


def plot_reach(table: ImpactTable, *, ax: Axes | None = None) -> Axes:
    """Draw the share of events that one sensor would detect at each node, from the best down.

    Parameters
    ----------
    table : ImpactTable
        The events and their impacts, as `simulate` or `read_table` gives them.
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
    >>> tw.figures.plot_reach(table).get_xlabel()
    'Node (rank)'
    """
    column, shares = table.column(table.default_measure), np.zeros(len(table.nodes))
    bounds = np.unique(np.searchsorted(column.offsets, np.arange(0, table.detections, _CHUNK)))
    for first, end in zip(bounds, [*bounds[1:], len(table.events)], strict=False):
        offsets = column.offsets[first : end + 1]
        weights = np.repeat(column.weights[first:end], np.diff(offsets))
        shares += np.bincount(column.nodes[offsets[0] : offsets[-1]], weights, shares.size)
    ax = axes_or_new(ax)
    ranks = np.arange(shares.size + 1) + 0.5
    ax.stairs(100 * np.sort(shares)[::-1], ranks, fill=True, color=palette.MAIN)
    whole_ticks(ax.xaxis)
    return finish(ax, "Node (rank)", "Events that one sensor there detects (%)")


def plot_sensor_matrix(
    table: ImpactTable, sensors: str | Iterable[object], *, ax: Axes | None = None
) -> Axes:
    """Draw the concentration at a sensor, by reading and by event.

    With several sensors, each cell is the greatest concentration among them.

    Parameters
    ----------
    table : ImpactTable
        A table that was simulated, or opened from a study. An imported one will not do.
    sensors : str or iterable of str
        The IDs of the nodes with a sensor, as a list or separated by commas.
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
    >>> tw.figures.plot_sensor_matrix(table, "J40").get_title()
    'Sensor at J40'
    """
    simulation = require_origin(table, "This figure needs concentrations")
    chosen = table.positions(sensors, "sensors")
    if not chosen.size:
        raise InputError("`sensors`: name at least one node.")
    matrix = simulation.sensor_matrices(chosen).max(axis=0)
    step, (readings, events) = simulation.settings.step, matrix.shape
    scale = axis_scale("time", "s", step * readings)
    half = step / 2 / scale.size
    ax = axes_or_new(ax)
    extent = (0.5, events + 0.5, (2 * readings - 1) * half, -half)
    image = ax.imshow(matrix, aspect="auto", cmap="Blues", vmin=0, extent=extent)
    add_colour_bar(ax, image, f"Concentration ({simulation.settings.unit})")
    width, line = room(ax)[0], LINE_HEIGHT * small_font(ax).get_size_in_points()
    named = events <= min(_MOST_NAMED_EVENTS, width / line)
    if named:
        ax.set_xticks(range(1, events + 1), map(literal, table.events.names()))
    else:
        whole_ticks(ax.xaxis)
    kind = "Sensor" if chosen.size == 1 else "Sensors"
    labels, fonts = drawable_names(table, [table.nodes[node] for node in chosen], with_ids=True)
    size = ax.xaxis.label.get_fontsize()
    title = ax.set_title(literal(f"{kind} at {listing(labels)}"), fontfamily=fonts, fontsize=size)
    make_room(ax, wrap(title, width) + 6)
    ax.set(xlabel="Event" if named else "Event (number)", ylabel=scale.title)
    fit_axes(ax)
    return ax


def plot_concentrations(
    table: ImpactTable, event: str | int, nodes: str | Iterable[object], *, ax: Axes | None = None
) -> Axes:
    """Draw one event's concentration over time, with a line for each node.

    Parameters
    ----------
    table : ImpactTable
        A table that was simulated, or opened from a study. An imported one will not do.
    event : str or int
        The event's name, or its position in the table, from 0.
    nodes : str or iterable of str
        The IDs of the nodes to draw.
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
    >>> ax = tw.figures.plot_concentrations(table, 0, ["J40", "J120"])
    >>> [line.get_label() for line in ax.lines]
    ['Node J40', 'Node J120']
    """
    simulation = require_origin(table, "This figure needs concentrations")
    series = table.series(event, nodes)
    scale, ax = axis_scale("time", "s", series.index), axes_or_new(ax)
    labels, fonts = drawable_names(table, list(series), with_ids=True)
    for number, (node, values) in enumerate(series.items()):
        label = f"Node {node}" if labels[number] == node else f"At {labels[number]}"
        style = series_style(number) | {"marker": "", "label": literal(label)}
        ax.plot(series.index / scale.size, values, **style)
    return finish(ax, scale.title, f"Concentration ({simulation.settings.unit})", fonts=fonts)
