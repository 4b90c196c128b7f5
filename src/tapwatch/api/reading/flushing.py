"""Reading which hydrants and valves a flushing plan may use."""

from collections.abc import Mapping

import numpy as np

from tapwatch.api.requests.response import FlushRequest
from tapwatch.core.arrays import Bools
from tapwatch.core.errors import InputError, listing
from tapwatch.core.notes import warn
from tapwatch.core.text.units import format_count
from tapwatch.network.model import LinkKind, Network, NodeKind
from tapwatch.network.supply import cut_off_by
from tapwatch.response.flushing import Options
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.node_lists import read_node_ids, read_node_list

_MOST_CHECKED = 200  # valves. In a longer list, those that cut customers off are found on trial


def read_options(request: FlushRequest, network: Network, names: Mapping[str, str]) -> Options:
    nodes = network.node_kinds == NodeKind.JUNCTION
    if request.candidates is not None:
        known, encoding = network.node_positions, request.encoding
        listed = read_node_list(
            request.candidates, known, option="`candidates`", encoding=encoding, names=names
        )
        if others := [network.nodes[node] for node in listed if not nodes[node]]:
            raise InputError(
                f"`candidates`: a hydrant is at a junction, and {listing(others)} is not one."
            )
        if not listed.size:
            raise InputError("`candidates` leaves no junction for a hydrant.")
        nodes = np.isin(np.arange(nodes.size), listed)
    links = (
        network.link_kinds == LinkKind.PIPE if request.valves is None else _valves(request, network)
    )
    return Options(request.hydrants or 0, nodes, request.close, links)


def _valves(request: FlushRequest, network: Network) -> Bools:
    known = network.link_positions
    listed = [
        known[name]
        for name in read_node_ids(
            request.valves, Finder(known, "`valves`", "link"), request.encoding
        )
    ]
    closable = np.isin(network.link_kinds, [LinkKind.PIPE, LinkKind.VALVE])
    if others := [network.links[link] for link in listed if not closable[link]]:
        raise InputError(
            f"`valves`: {listing(others)} is a pump or has a check valve, and cannot be closed."
        )
    causes = {}
    for link in listed if len(listed) <= _MOST_CHECKED else ():
        if (lost := cut_off_by(network, [link])).size:
            nodes = listing((network.nodes[node] for node in lost), 4)
            causes[link] = (
                f"closing {network.links[link]} cuts off {format_count(lost.size, 'customer')} "
                f"({nodes})"
            )
    if len(causes) == len(listed):
        raise InputError(
            f"`valves` leaves no link to close: {listing(causes.values(), 3) or 'it is empty'}."
        )
    if causes:
        warn(f"`valves`: some are never closed, since {listing(causes.values(), 3)}.")
    return np.isin(np.arange(len(known)), [link for link in listed if link not in causes])
