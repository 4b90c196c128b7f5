"""The view of one failure, or of two networks: how far apart their hop distributions are."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_flow, format_value
from tapwatch.report.views import wording
from tapwatch.report.views.model import Fact, Overview, Table, View
from tapwatch.vulnerability.results import Difference, Failure

if TYPE_CHECKING:
    from tapwatch.core.arrays import Floats
    from tapwatch.vulnerability.index import Index

_MOST_HOP_ROWS = 16


def view(result: Difference, top: int) -> View:
    """The index, what a failure cuts off, and both distributions."""
    distance = f"{result.index.label} distance {format_value(result.value, result.index.unit)}"
    if isinstance(result, Failure):
        headline = [f"{result.other_name}: {distance}.", *_effects(result)]
        first, second = "Before", "After"
    else:
        headline = [f"{result.graph.name} against {result.other_name}: {distance}."]
        first, second = "First", "Second"
    distributions = {first: result.distribution, second: result.distribution_after}
    return View(
        headline=headline,
        overview=partial(_overview, result),
        tables=[hop_table(distributions, result.index)],
        assumptions=result.assumptions,
    )


def _effects(result: Failure) -> list[str]:
    lines = ["It does not split the network."]
    if result.separated:
        lines = [f"It splits the network, and separates {_nodes(result.separated)}."]
    if result.cut_off:
        lines.append(f"Cut off from every source: {_nodes(result.cut_off)}.")
        if result.cut_off_demand is not None:
            lines.append(f"Their demand is {format_flow(result.cut_off_demand)}.")
    elif result.separated and result.cut_off is not None:
        lines.append("No node loses its last path to a source.")
    return lines


def _nodes(names: Sequence[str]) -> str:
    return f"{format_count(len(names), 'node')} ({listing(names)})"


def hop_table(distributions: Mapping[str, Floats], index: Index) -> Table:
    """Named hop distributions side by side. A city's hop counts are put in bands, to be short."""
    joined = [np.trim_zeros(shares[: index.far - 1], "b") for shares in distributions.values()]
    longest = max(map(len, joined))
    band = max(1, math.ceil(longest / _MOST_HOP_ROWS))
    totals = {}
    for first in range(0, longest, band):
        last = min(first + band, longest)
        label = str(last) if last == first + 1 else f"{first + 1} to {last}"
        totals[label] = [shares[first:last].sum() for shares in joined]
    no_path = [shares[index.far - 1 :].sum() for shares in distributions.values()]
    if any(no_path):
        totals["No path"] = no_path
    rows = [
        [label, *(format_value(share, "fraction") for share in shares)]
        for label, shares in totals.items()
    ]
    return Table("Share of the pairs of nodes", ["Hops", *distributions], rows, drawn=True)


def supply_clause(nodes: int, demand: float) -> str:
    """The end of a sentence about a failure: how many nodes, and what m³/s, lose their supply."""
    if not nodes:
        return ", though every node keeps a path to a source"
    return (
        f", and leaves {format_count(nodes, 'node')}, drawing {format_flow(demand)}, with no source"
    )


def index_assumptions(index: Index, compared: str = "with and without what fails") -> list[str]:
    """What the index measures, and what it leaves out."""
    no_path = f"counts at {index.far:,} hops" if index.cut_pairs == "far" else "is left out"
    return [
        f"The index is the {index.label} distance between the distributions of hops from node to "
        f"node, {compared}. A pair with no path {no_path}.",
        "Only the connections count: flows, pressures and the sizes of pipes play no part.",
    ]


def _overview(result: Difference) -> Overview:
    subject = f"Vulnerability · {result.graph.name}"
    value = format_value(result.value, result.index.unit)
    highlights = [Fact(f"{result.index.label} index", value)]
    if not isinstance(result, Failure):
        return Overview(
            subject,
            "How far apart are the two networks?",
            [f"Against {result.other_name}, the index is {value}."],
            highlights,
            assumptions=index_assumptions(result.index, "in the two networks"),
        )
    failed = [f"link {name}" for name in result.removed_links]
    failed += [f"node {name}" for name in result.removed_nodes]
    effect = "stays in one piece"
    if result.separated:
        effect = f"splits: that separates {format_count(len(result.separated), 'node')}"
    if result.cut_off is not None and result.cut_off_demand is not None:
        if result.cut_off or result.separated:
            effect += supply_clause(len(result.cut_off), result.cut_off_demand)
        highlights.append(Fact("nodes cut off from every source", f"{len(result.cut_off):,}"))
        highlights.append(Fact("of demand cut off", format_flow(result.cut_off_demand)))
    return Overview(
        subject,
        "What does this failure do?",
        [f"Without {wording.names(failed)}, the network {effect}. The index is {value}."],
        highlights,
        assumptions=index_assumptions(result.index),
    )
