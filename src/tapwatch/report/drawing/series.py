"""Hop-distance distributions, made ready to draw."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.vulnerability.results import Difference, Failure, Vulnerability


class HopBars(NamedTuple):
    """Percentages of the pairs of nodes."""

    joined: Floats
    """At 1 hop, 2 hops, and so on."""
    cut: float
    """With no path."""


def hop_bars(result: Vulnerability | Difference, *, nodes: bool = False) -> dict[str, HopBars]:
    """The result's distributions by name, at equal lengths. `nodes` takes those of its nodes."""
    named: Mapping[str, Floats] = {"All pairs": result.distribution}
    if isinstance(result, Failure):
        named = {"Before": result.distribution, "After the failure": result.distribution_after}
    elif isinstance(result, Difference):
        other = result.other_name + " (the other)" * (result.other_name == result.graph.name)
        named = {result.graph.name: result.distribution, other: result.distribution_after}
    elif nodes:
        named = {f"Node {node}": shares for node, shares in result.node_distributions.items()}
    far = result.index.far - 1
    joined = {name: np.trim_zeros(shares[:far], "b") for name, shares in named.items()}
    longest = max(map(len, joined.values()), default=0)
    return {
        name: HopBars(
            100 * np.pad(shares, (0, longest - len(shares))), 100 * named[name][far:].sum()
        )
        for name, shares in joined.items()
    }
