"""Vulnerability: heat maps, failures and hop distributions."""

from collections.abc import Iterable

import numpy as np
from matplotlib.axes import Axes

from tapwatch.core.errors import InputError
from tapwatch.core.ids import positions
from tapwatch.report import palette
from tapwatch.report.figures.axes import axes_or_new, finish, literal, series_style, whole_ticks
from tapwatch.report.figures.maps import (
    COOL,
    WARM,
    add_colour_bar,
    draw_links,
    draw_nodes,
    finish_map,
)
from tapwatch.report.geometry import graph_geometry
from tapwatch.report.hops import hop_bars
from tapwatch.report.scales import axis_scale
from tapwatch.vulnerability.results import Difference, Failure, Vulnerability

_MOST_BARS = 40
_HATCHES = ("", "//", "..", "xx")


def plot_vulnerability(
    result: Vulnerability,
    *,
    nodes: bool = False,
    mark: str | Iterable[object] = (),
    ax: Axes | None = None,
) -> Axes:
    """The links, or the nodes, as a heat map, with the links in `mark` ringed.

    Failures that split the network have their own scale, since they would hide all the others.
    """
    ranking = result.nodes if nodes else result.links
    if ranking is None:
        raise InputError("nodes: this result ranks only links. Ask `vulnerability` for nodes.")
    marked = positions(mark, result.graph.link_positions, where="mark", kind="link")
    ax, drawing = axes_or_new(ax), graph_geometry(result.graph)
    draw_links(ax, drawing, color=palette.PIPE)
    rising = ranking.ranked[::-1]
    rising = rising[np.isfinite(ranking.values[rising])]
    for splits, colours, label in [(True, WARM, "splits"), (False, COOL, "only lengthens paths")]:
        which = rising[ranking.disconnects[rising] == splits]
        if not which.size:
            continue
        values = ranking.values[which]
        if nodes:
            drawn = draw_nodes(ax, drawing, which, c=values, cmap=colours)
        else:
            size = 1.3 + 2.7 * values / (values.max() or 1)
            drawn = draw_links(ax, drawing, which, size=size, array=values, cmap=colours)
        drawn.set_clim(0, values.max() or 1)
        name = f"{result.index.label} index of a failure that {label}"
        add_colour_bar(ax, drawn, axis_scale(name, result.index.unit, values).title)
    if marked.size:
        middles = drawing.points[drawing.link_ends[marked]].mean(axis=1)
        ax.scatter(*middles.T, s=110, fc="none", ec=palette.INK, zorder=4, label="Marked link")
    return finish_map(ax, drawing)


def plot_failure(result: Failure, *, ax: Axes | None = None) -> Axes:
    """What failed, and the nodes that it parts from the rest or from every source, on the map."""
    graph, ax, drawing = result.graph, axes_or_new(ax), graph_geometry(result.graph)
    draw_links(ax, drawing, color=palette.PIPE)
    if result.removed_links:
        links = np.array([graph.link_positions[link] for link in result.removed_links])
        draw_links(ax, drawing, links, size=4, color=palette.INK, label="Failed link")
    for names, label, marker, colour in [
        (set(result.separated) - set(result.cut_off or ()), "Separated", "o", palette.MAIN),
        (result.cut_off or (), "Cut off from every source", "x", palette.ALERT),
        (result.removed_nodes, "Failed node", "P", palette.INK),
    ]:
        which = np.array(sorted(graph.node_positions[name] for name in names), int)
        size = {"s": 80} if names is result.removed_nodes else {}
        draw_nodes(ax, drawing, which, marker=marker, color=colour, label=label, **size)
    return finish_map(ax, drawing)


def plot_hops(
    result: Vulnerability | Difference, *, nodes: bool = False, ax: Axes | None = None
) -> Axes:
    """The distribution of hop distances: the graph's, before and after, or its named nodes'."""
    series = hop_bars(result, nodes=nodes)
    if not series:
        raise InputError("nodes: this result holds no node's distribution. Name them in `hops`.")
    ax, width = axes_or_new(ax), 0.8 / len(series)
    longest = max(len(bars.joined) for bars in series.values())
    hops, apart = np.arange(1, longest + 1), max(longest + 2, 1.15 * longest)
    for number, (name, bars) in enumerate(series.items()):
        style = series_style(number)
        label = literal(name) if len(series) > 1 or nodes else None
        look = {"color": style["color"], "hatch": _HATCHES[number % len(_HATCHES)], "ec": "white"}
        shift = width * (number + 0.5) - 0.4
        if longest <= _MOST_BARS:
            ax.bar(hops + shift, bars.joined, width, label=label, **look)
        else:
            ax.plot(hops, bars.joined, label=label, **style | {"marker": ""})
        if bars.cut:
            stretch = max(1, longest / 15)
            ax.bar(apart + shift * stretch, bars.cut, width * stretch, **look)
    whole_ticks(ax.xaxis)
    if any(bars.cut for bars in series.values()):
        ticks = [tick for tick in ax.get_xticks() if 1 <= tick <= longest]
        ax.set_xticks([*ticks, apart], [*(f"{tick:g}" for tick in ticks), "No path"])
    ax.set_ylim(bottom=0)
    share = "Share of the other nodes (%)" if nodes else "Share of the pairs of nodes (%)"
    return finish(ax, "Distance (hops)", share)
