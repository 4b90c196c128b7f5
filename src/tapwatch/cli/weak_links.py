"""Vulnerability results as short tables for a person."""

from collections.abc import Mapping, Sequence

import numpy as np

from tapwatch.cli.output import print_table
from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_flow, format_number, format_value
from tapwatch.vulnerability.index import Index
from tapwatch.vulnerability.rankings import ClassicalMeasures, NodeGroups, Ranking, WorstSets
from tapwatch.vulnerability.results import Difference, Failure, Vulnerability

_MOST_HOP_ROWS = 16
_KINDS_OF_SET = {
    "cut-set": "split the network only together",
    "detour": "only lengthen paths",
    "bridge": "hold a link that splits the network alone",
}


def show_rankings(result: Vulnerability, *, top: int) -> None:
    graph, index = result.graph, result.index
    print(
        f"{graph.name}: {format_count(len(graph.nodes), 'node')}, "
        f"{format_count(len(graph.links), 'link')}. The index is the {index.label} distance"
        + (f", in {index.unit}." if index.unit else ".")
    )
    ends = np.array(graph.nodes, dtype=object)[graph.link_ends]
    _show_singles("Link", result.links, top, {"From": list(ends[:, 0]), "To": list(ends[:, 1])})
    if result.nodes:
        _show_singles("Node", result.nodes, top, {})
    if result.sets:
        _show_sets(result.sets)
    if result.classical:
        _show_classical(result.classical, index)
    if result.groups:
        _show_groups(result.groups)
    if result.node_distributions:
        named = {f"Node {node}": shares for node, shares in result.node_distributions.items()}
        _show_hops({"All pairs": result.distribution} | named, index)


def _show_singles(noun: str, ranking: Ranking, top: int, more: Mapping[str, Sequence[str]]) -> None:
    columns = {noun: ranking.ids, **more}
    splits = ranking.disconnects[ranking.ranked]
    for which, effect in (
        (ranking.ranked[splits], "split the network"),
        (ranking.ranked[~splits], "only lengthen paths"),
    ):
        shown = f", the worst {top:,}" if which.size > top else ""
        title = f"{noun}s that {effect}: {which.size:,} of {len(ranking.ids):,}{shown}"
        _show_failures(title, ranking, which[:top], columns)
    if ranking.cut_off_demand is not None and ranking.cut_off_demand.any():
        most = int(ranking.cut_off_demand.argmax())
        print(
            f"\n{noun} {ranking.ids[most]} cuts off the most demand: "
            f"{format_flow(ranking.cut_off_demand[most])}."
        )


def _show_failures(
    title: str, ranking: Ranking, which: Ints, names: Mapping[str, Sequence[str]]
) -> None:
    if not which.size:
        print(f"\n{title}")
        return
    columns = {name: [texts[k] for k in which] for name, texts in names.items()}
    columns["Index"] = [format_value(value, "") for value in ranking.values[which]]
    if ranking.separated[which].any():
        columns["Separated"] = [f"{count:,}" for count in ranking.separated[which]]
    # A source's own failure can cut nodes off without splitting anything.
    if ranking.cut_off_nodes is not None and (
        "Separated" in columns or ranking.cut_off_nodes[which].any()
    ):
        columns["Cut off"] = [f"{count:,}" for count in ranking.cut_off_nodes[which]]
        if ranking.cut_off_demand is not None:
            columns["Demand"] = [format_flow(demand) for demand in ranking.cut_off_demand[which]]
    print_table(list(columns), zip(*columns.values(), strict=True), title)


def _show_sets(sets: WorstSets) -> None:
    names = {"Links": [", ".join(links) for links in sets.links]}
    for kind, effect in _KINDS_OF_SET.items():
        if (which := np.flatnonzero(np.array(sets.kinds) == kind)).size:
            _show_failures(f"Sets of {sets.size} links that {effect}", sets.ranking, which, names)
    print(
        "\nThe search was exhaustive: no set is worse than these."
        if sets.exhaustive
        else "\nThe search was not exhaustive, so worse sets may exist. See --exhaustive."
    )


def _show_classical(classical: ClassicalMeasures, index: Index) -> None:
    agreement = classical.agreement
    print_table(
        ["Measure", *map(_heading, agreement)],
        [
            [_heading(name), *(format_value(round(of[name], 2), "") for of in agreement.values())]
            for name in agreement["links"]
        ],
        "Rank agreement with the index (Spearman)",
    )
    print(
        f"\nEfficiency {format_number(classical.efficiency)}, spectral radius "
        f"{format_number(classical.spectral_radius)}, algebraic connectivity "
        f"{format_number(classical.algebraic_connectivity)}."
    )
    ranked = map("{} (rank {:,})".format, classical.cut_set, classical.cut_set_ranks)
    print(f"Spectral cut-set: {listing(ranked)}.")
    print(f"Its index is {format_value(classical.cut_set_index, index.unit)}.")


def _heading(key: str) -> str:
    return key.replace("_", " ").capitalize()


def _show_groups(groups: NodeGroups) -> None:
    sizes = np.bincount(groups.labels)
    print_table(
        ["Group", "Nodes", "Mean hops", "Typical node"],
        [
            [str(group), f"{sizes[group]:,}", format_number(groups.mean_hops[group]), typical]
            for group, typical in enumerate(groups.typical)
        ],
        "Nodes with like distributions",
    )


def show_difference(result: Difference) -> None:
    index = result.index
    value = f"{index.label} distance {format_value(result.value, index.unit)}"
    if not isinstance(result, Failure):
        print(f"{result.graph.name} against {result.other_name}: {value}.")
        _show_hops({"First": result.distribution, "Second": result.distribution_after}, index)
        return
    print(f"{result.other_name}: {value}.")
    if result.separated:
        print(f"It splits the network, and separates {_nodes(result.separated)}.")
    else:
        print("It does not split the network.")
    if result.cut_off:
        print(f"Cut off from every source: {_nodes(result.cut_off)}.")
        if result.cut_off_demand is not None:
            print(f"Their demand is {format_flow(result.cut_off_demand)}.")
    elif result.separated and result.cut_off is not None:
        print("No node loses its last path to a source.")
    _show_hops({"Before": result.distribution, "After": result.distribution_after}, index)


def _nodes(names: Sequence[str]) -> str:
    return f"{format_count(len(names), 'node')} ({listing(names)})"


def _show_hops(distributions: Mapping[str, Floats], index: Index) -> None:
    """A city's hop counts are put in bands, to keep the table short."""
    joined = [np.trim_zeros(shares[: index.far - 1], "b") for shares in distributions.values()]
    longest = max(map(len, joined))
    band = max(1, -(-longest // _MOST_HOP_ROWS))
    rows = {}
    for first in range(0, longest, band):
        last = min(first + band, longest)
        label = str(last) if last == first + 1 else f"{first + 1} to {last}"
        rows[label] = [shares[first:last].sum() for shares in joined]
    if any(cut := [shares[index.far - 1 :].sum() for shares in distributions.values()]):
        rows["No path"] = cut
    print_table(
        ["Hops", *distributions],
        [
            [label, *(format_value(share, "fraction") for share in row)]
            for label, row in rows.items()
        ],
        "Share of the pairs of nodes",
    )
