"""How searches behave: by generation, against each other, and over the landscape."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from tapwatch.core.errors import InputError, suggest
from tapwatch.core.text.ids import positions, split_list
from tapwatch.core.text.units import capital
from tapwatch.impacts.table import require_origin
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.scales import Scale, objective_scale
from tapwatch.report.drawing.series import RELATIVE_VOLUME, relative_volumes
from tapwatch.report.figures.axes import axes_or_new, finish, literal, series_style, whole_ticks
from tapwatch.report.figures.fronts import objective_column

if TYPE_CHECKING:
    from pandas import DataFrame

    from tapwatch.sensors.fronts.analysis.comparison import Comparison
    from tapwatch.sensors.fronts.result import Front

_TITLES = {
    "evaluations": "Layouts scored",
    "seconds": "Time (s)",
    "hypervolume": "Hypervolume (product of the objectives' SI units)",
    "gd": "Generational distance to the reference front",
    "igd": "Inverted generational distance",
    "coverage": "Share of the reference front dominated (0 to 1)",
    "covered": "Share dominated by the reference front (0 to 1)",
    "feasible": "Feasible individuals",
    "pareto": "Individuals in the Pareto set",
    "kappa_hamming": "Kappa, by Hamming distance (0 to 1)",
    "kappa_frobenius": "Kappa, by Frobenius distance (0 to 1)",
}


def plot_history(
    histories: DataFrame | Mapping[str, DataFrame],
    columns: str | Sequence[str] = "hypervolume",
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw how an evolutionary search went, generation by generation.

    Several runs show as their median, with a band over the middle half.

    Parameters
    ----------
    histories : DataFrame or mapping of str to DataFrame
        What `Front.history` returned, or several of those by name.
    columns : str or sequence of str, default "hypervolume"
        The columns of the history to draw.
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
    >>> front = tw.front(table, sensors=3, method="nsga2", generations=5)
    >>> tw.figures.plot_history(front.history()).get_xlabel()
    'Generation'
    """
    named = histories if isinstance(histories, Mapping) else {"": histories}
    names, ax = split_list(columns), axes_or_new(ax)
    titles = [_TITLES.get(name, capital(name)) for name in names]
    for row, (label, history) in enumerate(named.items()):
        for place, (name, title) in enumerate(zip(names, titles, strict=True)):
            runs = _by_generation(history, name)
            parts = [label, title.partition(" (")[0] if len(names) > 1 else ""]
            style = series_style(row * len(names) + place) | {"marker": ""}
            ax.plot(runs.median(), label=literal(": ".join(filter(None, parts))), **style)
            if runs.size().max() > 1:
                low, high = runs.quantile(0.25), runs.quantile(0.75)
                ax.fill_between(low.index, low, high, color=style["color"], alpha=0.18, lw=0)
    whole_ticks(ax.xaxis)
    kappas = all(name.startswith("kappa") for name in names)
    shared = "Kappa (0 to 1)" if kappas else ", ".join(names)
    return finish(ax, "Generation", titles[0] if len(names) == 1 else shared)


def plot_ranges(front: Front, objective: str, *, ax: Axes | None = None) -> Axes:
    """Draw an objective's range by generation, among feasible and infeasible layouts.

    Parameters
    ----------
    front : Front
        A front that an evolutionary method found.
    objective : str
        One of the front's objectives, such as ``"mean:time"``.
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
    >>> front = tw.front(table, sensors=3, method="nsga2", generations=5)
    >>> tw.figures.plot_ranges(front, "mean:time").get_xlabel()
    'Generation'
    """
    name, history = front.objectives[objective_column(front, objective)], front.history()
    scale = objective_scale(front.table, name, history.filter(like=f"{name} ").to_numpy(float))
    ax = axes_or_new(ax)
    for kind, colour, hatch in [
        ("feasible", palette.MAIN, ""),
        ("infeasible", palette.ALERT, "//"),
    ]:
        low = _by_generation(history, f"{name} {kind} min").min() / scale.size
        high = _by_generation(history, f"{name} {kind} max").max() / scale.size
        if low.notna().any():
            look = {"fc": (colour, 0.25), "ec": colour, "hatch": hatch, "step": "mid"}
            ax.fill_between(low.index, low, high, label=capital(kind), **look)
    whole_ticks(ax.xaxis)
    return finish(ax, "Generation", scale.title)


def _by_generation(history: DataFrame, column: str) -> Any:
    if column not in history:
        raise InputError(f"The history has no column {column!r}.{suggest(column, history.columns)}")
    if history.empty:
        raise InputError("The history is empty: only the evolutionary methods have generations.")
    return history.groupby("generation")[column]


def plot_landscape(
    front: Front, x: str, y: str, *, layouts: int = 600, seed: int = 0, ax: Axes | None = None
) -> Axes:
    """Draw pairs of layouts by two measures of how much they differ.

    Parameters
    ----------
    front : Front
        Its constraints say which layouts are allowed.
    x, y : str
        Each is ``"hamming"``, ``"frobenius"``, or one of the front's objectives, which stands for
        the change in it.
    layouts : int, default 600
        The most layouts to pair. If more are allowed, this many are drawn at random.
    seed : int, default 0
        The seed of that draw.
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
    >>> front = tw.front(table, sensors=2)
    >>> tw.figures.plot_landscape(front, "hamming", "mean:time", layouts=20).get_xlabel()
    'Hamming distance (sensors)'
    """
    pairs = front.landscape(layouts=layouts, seed=seed)
    positions([x, y], dict.fromkeys(pairs, 0), where="landscape", kind="column")
    scales = [_landscape_scale(front, name, pairs[name]) for name in (x, y)]
    points = np.unique(pairs[[x, y]].to_numpy(float), axis=0) / [scale.size for scale in scales]
    ax = axes_or_new(ax)
    ax.plot(*points.T, ".", color=palette.MAIN, markersize=4, alpha=0.3, mew=0, rasterized=True)
    if x == "hamming":
        whole_ticks(ax.xaxis)
    return finish(ax, scales[0].title, scales[1].title)


def _landscape_scale(front: Front, name: str, values: Any) -> Scale:
    if name == "hamming":
        return Scale("Hamming distance (sensors)", 1)
    if name == "frobenius":
        simulation = require_origin(front.table, "The Frobenius distance needs concentrations")
        return Scale(f"Frobenius distance ({simulation.settings.unit})", 1)
    title, size = objective_scale(front.table, name, values)
    return Scale(f"Change in {title[0].lower()}{title[1:]}", size)


def plot_comparison(
    comparison: Comparison, *, objective: str | None = None, ax: Axes | None = None
) -> Axes:
    """Draw box plots of each run's hypervolume, by sensor count and method.

    The hypervolume is a percentage of the best run's at that count.

    Parameters
    ----------
    comparison : Comparison
        What `compare` returned.
    objective : str, optional
        Draw each run's best value of this objective instead. By default the hypervolume.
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
    >>> comparison = tw.compare(table, sensors=3, runs=2, evaluations=50)
    >>> tw.figures.plot_comparison(comparison).get_ylabel()
    'Hypervolume (% of the best run)'
    """
    if objective is None:
        scale, values = Scale(RELATIVE_VOLUME, 1), relative_volumes(comparison)
    else:
        column = objective_column(comparison.trials[0].front, objective)
        best = np.max if comparison.objectives[column] == "likelihood" else np.min
        fronts = [trial.front for trial in comparison.trials]
        values = np.array([best(f.values[:, column]) if f.points else np.nan for f in fronts])
        scale = objective_scale(comparison.table, comparison.objectives[column], values)
    ax, width = axes_or_new(ax), 0.7 / len(comparison.methods)
    cases = [(trial.method, trial.sensors) for trial in comparison.trials]
    for number, method in enumerate(comparison.methods):
        style = series_style(number) | {"linestyle": "", "fillstyle": "none", "markersize": 5}
        line = {"color": style["color"]}
        for place, count in enumerate(comparison.sensors):
            runs = values[[case == (method, count) for case in cases]] / scale.size
            runs, at = runs[np.isfinite(runs)], place - 0.35 + width * (number + 0.5)
            parts = dict.fromkeys(["boxprops", "whiskerprops", "capprops", "medianprops"], line)
            ax.boxplot(runs, positions=[at], widths=0.8 * width, showfliers=False, **parts)
            ax.plot(np.full(runs.size, at), runs, label=None if place else method, **style)
    ax.set_xticks(range(len(comparison.sensors)), map(str, comparison.sensors))
    ax.ticklabel_format(axis="y", useOffset=False)
    return finish(ax, "Number of sensors, at most", scale.title)
