"""What a layout's pictures show: its outcome by source node, and its histogram."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.text.units import capital
from tapwatch.impacts.measures import measure_label
from tapwatch.impacts.statistics import Outcome
from tapwatch.report.views.event_view import EventView

MOSTLY = 0.5
"""A node is marked as mostly missed when more than this share of its events is."""


def missed_by_node(view: EventView, events: Outcome) -> Floats:
    """The share of each node's events that no sensor detects: exactly 1 at a blind spot."""
    return view.node_means((events.first < 0).astype(float), events.weights)


def impact_by_node(view: EventView, measure: str, events: Outcome) -> Floats:
    """The mean impact of each node's events. For time, of those that are detected."""
    weights = events.weights * (events.first >= 0) if measure == "time" else events.weights
    return view.node_means(events.impacts, weights)


def impact_title(measure: str) -> str:
    """The title of a map's legend for `impact_by_node`."""
    if measure == "time":
        return "Mean time to detect an event that starts here"
    return f"{capital(measure_label(measure))}: mean for an event that starts here"


def watched_areas(view: EventView, sensors: Ints) -> Iterator[tuple[Floats, Floats]]:
    """For each sensor alone, the share of each node's events it detects, and their mean impact."""
    column = view.columns[view.table.default_measure]
    event_of = np.repeat(np.arange(len(view.groups)), np.diff(column.offsets))
    order = np.argsort(column.nodes, kind="stable")
    bounds = np.searchsorted(column.nodes[order], [sensors, sensors + 1])
    totals = view.node_sums(column.weights)
    for first, end in bounds.T:
        events, values = event_of[order[first:end]], column.values[order[first:end]]
        weights = column.weights[events]
        with np.errstate(invalid="ignore"):
            shares = view.node_sums(weights, events) / totals
        yield shares, view.node_means(values, weights, events)


class Bars(NamedTuple):
    """Shares of the events' weight: detected ones by bin, and the rest."""

    detected: Floats
    undetected: float


def histogram_bars(events: Outcome, edges: Floats) -> Bars:
    seen = events.first >= 0
    impacts = events.impacts[seen].clip(edges[0], edges[-1])
    shares = np.histogram(impacts, edges, weights=events.weights[seen])[0]
    return Bars(shares, float(events.weights[~seen].sum()))
