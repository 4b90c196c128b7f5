"""Reading an EPANET model into a Network."""

from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.network.model import LinkKind, Network
from tapwatch.network.toolkit import Count, LinkValue, open_project


def read_network(source: Any, *, encoding: str | None = None) -> Network:
    """Read an `.inp` file, a WNTR model or the built-in `"example"`. A Network passes through."""
    if isinstance(source, Network):
        return source
    return parse_network(Path(source).read_text(encoding or "latin-1"), Path(source).name)


def parse_network(text: str, name: str) -> Network:
    """The network that the decoded text of an `.inp` file describes."""
    solver_text = text.encode()
    with open_project(solver_text) as project:
        nodes = range(1, project.call("getcount", Count.NODES) + 1)
        links = range(1, project.call("getcount", Count.LINKS) + 1)
        kinds = np.minimum([project.call("getlinktype", k) for k in links], LinkKind.VALVE)
        return Network(
            name=name,
            title="",
            nodes=tuple(project.call("getnodeid", n) for n in nodes),
            node_kinds=np.array([project.call("getnodetype", n) for n in nodes]),
            demands=project.node_values(1) * project.flow_unit,
            coordinates=np.full((len(nodes), 2), np.nan),
            links=tuple(project.call("getlinkid", k) for k in links),
            link_kinds=kinds,
            link_ends=np.array([project.call("getlinknodes", k) for k in links]) - 1,
            lengths=project.link_values(LinkValue.LENGTH) * project.length_unit * (kinds <= 1),
            diameters=project.link_values(LinkValue.DIAMETER) * project.diameter_unit,
            vertices={},
            text=text,
            _solver_text=solver_text,
        )
