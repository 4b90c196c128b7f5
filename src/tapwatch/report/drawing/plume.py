"""The worst event that a layout misses, and how its contaminant spreads."""

from typing import Any

import numpy as np

from tapwatch.core.text.units import capital, format_number, format_time, format_value
from tapwatch.impacts.measures import harm_measure, measure_label
from tapwatch.impacts.statistics import Outcome
from tapwatch.report.views.event_view import EventView
from tapwatch.report.views.packing import pack
from tapwatch.report.views.scales import class_edges, class_labels

_MOST_FRAMES = 150
_PASSED = 1
"""A node's state: 0 is clean so far, 1 is clean again, and 2 and up are concentration classes."""


def worst_event(view: EventView, events: Outcome) -> tuple[int, bool]:
    """The missed event that does most harm, and True; or the one detected worst, and False.

    Without a measure of harm, the worst missed event is the one that reaches most nodes.
    """
    table, weighted = view.table, events.weights > 0
    missed = (events.first < 0) & weighted
    if not missed.any():
        return int(view.events[np.where(weighted, events.impacts, -np.inf).argmax()]), False
    candidates = view.events[missed]
    if measure := harm_measure(table.measures):
        harm = table.column(measure).undetected[candidates]
    else:
        offsets = table.column(table.default_measure).offsets
        harm = np.diff(offsets)[candidates].astype(float)
    return int(candidates[harm.argmax()]), True


def spread_data(view: EventView, event: int) -> dict[str, Any]:
    """The frames of one event for the page. A frame holds the peak since the frame before."""
    simulation: Any = view.table.origin
    settings, injections = simulation.settings, simulation.injections(event)
    start = min(injection.start for injection in injections)
    first = start // settings.step
    series = simulation.series(event, np.arange(len(view.table.nodes))).T[first:]
    over = (series >= settings.threshold) & (series > 0)
    reached = np.flatnonzero(over.any(axis=0))
    readings = min(len(series), int(np.flatnonzero(over.any(axis=1)).max(initial=0)) + 2)
    stride = -(-readings // _MOST_FRAMES)
    firsts = np.append(0, np.arange(1, readings, stride))
    peaks = np.maximum.reduceat((series * over)[:readings, reached], firsts)
    edges = class_edges(peaks.ravel(), "")
    so_far = np.logical_or.accumulate(peaks > 0)
    states = np.where(peaks > 0, _PASSED + 1 + np.searchsorted(edges, peaks), so_far * _PASSED)
    times = (first + np.append(firsts[1:], readings) - 1) * settings.step - start
    sources = list(dict.fromkeys(injection.node for injection in injections))
    return {
        "text": _describe(view, event, sources, start, reached.size),
        "sources": [view.table.node_positions[node] for node in sources],
        "nodes": pack(reached),
        "states": pack(states),
        "times": [format_time(max(0, seconds)) for seconds in times.tolist()],
        "opening": int((peaks > 0).sum(axis=1).argmax()),
        "labels": class_labels(edges, settings.unit),
        "title": f"Contaminant, from {format_number(settings.threshold)} {settings.unit}",
    }


def _describe(view: EventView, event: int, sources: list[str], start: int, reached: int) -> str:
    table = view.table
    when = f"{format_time(start)} into the simulation" if start else "as the simulation begins"
    if (conditions := table.events.details.get("condition")) is not None:
        when += f", under the condition {conditions[event]}"
    text = (
        f"It starts at {' and '.join(sources)}, {when}, and reaches {reached:,} of the "
        f"{len(table.nodes):,} nodes."
    )
    if measure := harm_measure(table.measures):
        harm = format_value(table.column(measure).undetected[event], table.unit(measure))
        text += f" {capital(measure_label(measure))}, if it stays undetected: {harm}."
    return text
