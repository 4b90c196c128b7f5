"""Parts of a network that no link joins to a source, and that draw no water.

Their heads are not determined, so EPANET's equations are singular, and whether it gets through
them is down to rounding. An emitter on each such island fixes the heads. It has nowhere to draw
water from, so nothing flows, and no node or link has to be added or moved.
"""

import numpy as np

from tapwatch.network.inp.repairs.conversions import emitter_exponent
from tapwatch.network.inp.sections import LINK_SECTIONS, InpFile
from tapwatch.network.model import LinkKind, Network
from tapwatch.network.supply import islands

_CONSTANT = "; constant"


def still_dry_islands(inp: InpFile, network: Network) -> bool:
    """Make each dry island solvable. Gives whether there was one."""
    dry = [nodes for nodes in islands(network) if not network.demands[nodes].any()]
    if not dry:
        return False
    junctions = list(inp.rows("JUNCTIONS"))
    names = {network.nodes[node] for nodes in dry for node in nodes}
    for _, words in inp.rows("EMITTERS", "DEMANDS"):
        if words[0] in names:
            words.clear()
    for nodes in dry:
        for node in nodes:
            junctions[node][1][1:] = ["0"]  # at a head of 0, rounding leaves no flow either
        line, (name, _) = junctions[nodes[0]]
        inp.add("EMITTERS", line, name, "1")
        inp.note(
            line,
            "a part of the network has no link to a source and no demand. It is kept, with no "
            "flow. One node of each such part is shown.",
        )
        if emitter_exponent(inp) > 1:
            # Such an emitter has no slope at zero flow, so it passes on an inflow of its own.
            inp.add("PATTERNS", line, _CONSTANT, "1")
            inp.add("DEMANDS", line, name, "-1", _CONSTANT)
    _close_links(inp, network, [node for nodes in dry for node in nodes])
    return True


def _close_links(inp: InpFile, network: Network, nodes: list[int]) -> None:
    inside = np.isin(network.link_ends[:, 0], nodes) & (network.link_kinds != LinkKind.CHECK_VALVE)
    rows = list(inp.rows(*LINK_SECTIONS))
    for link in np.flatnonzero(inside).tolist():
        inp.add("STATUS", rows[link][0], network.links[link], "CLOSED")
