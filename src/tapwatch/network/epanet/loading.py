"""The arrays of a Network, as EPANET understood the clean copy."""

from itertools import repeat
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.network.epanet.binding import epanet
from tapwatch.network.epanet.toolkit import (
    Count,
    EpanetError,
    LinkValue,
    Option,
    Project,
    open_project,
)
from tapwatch.network.inp.diagnosis import FAILING_CURVE
from tapwatch.network.model import LinkKind


class Loaded(NamedTuple):
    """The fields of a `Network` that EPANET gives, with the same shapes and units."""

    node_kinds: Ints
    demands: Floats
    link_kinds: Ints
    link_ends: Ints
    lengths: Floats
    diameters: Floats
    closed: Bools
    """The links that are closed at the start."""


def load(solver_text: bytes) -> tuple[Loaded | None, str]:
    """The model's arrays, or None if EPANET refuses a row; and the report of its checks."""
    loaded = None
    try:
        with open_project(solver_text + FAILING_CURVE) as project:
            loaded = _arrays(project)
            project.call("openH")
    except EpanetError as error:
        if loaded is None and error.code != 200:
            raise
        return loaded, error.report
    return loaded, ""


def _each(project: Project, getter: str, *indices: Any) -> list[tuple[Any, ...]]:
    """A getter's code and outputs for each index, without a Python call for each."""
    return list(map(getattr(epanet, "EN_" + getter), repeat(project.handle), *indices))


def _output(results: list[tuple[Any, ...]], dtype: type, place: int = 1) -> Any:
    return np.fromiter(map(itemgetter(place), results), dtype, len(results))


def _arrays(project: Project) -> Loaded:
    nodes = range(1, project.call("getcount", Count.NODES) + 1)
    links = range(1, project.call("getcount", Count.LINKS) + 1)
    kinds = np.minimum(_output(_each(project, "getlinktype", links), np.int64), LinkKind.VALVE)
    ends = _each(project, "getlinknodes", links)
    return Loaded(
        node_kinds=_output(_each(project, "getnodetype", nodes), np.int64),
        demands=_mean_demands(project, nodes),
        link_kinds=kinds,
        link_ends=np.column_stack([_output(ends, np.int64, place) for place in (1, 2)]) - 1,
        lengths=project.link_values(LinkValue.LENGTH) * project.length_unit,
        diameters=project.link_values(LinkValue.DIAMETER) * project.diameter_unit,
        closed=project.link_values(LinkValue.INITIAL_STATUS) == 0,
    )


def _mean_demands(project: Project, nodes: range) -> Floats:
    patterns = range(project.call("getcount", Count.PATTERNS) + 1)
    means = _output(_each(project, "getaveragepatternvalue", patterns), np.float64)
    means[0] = means[int(project.call("getoption", Option.DEFAULT_PATTERN))]
    counts = _output(_each(project, "getnumdemands", nodes), np.int64)
    owners = np.repeat(np.arange(len(nodes)), counts)
    places = np.arange(owners.size) - (np.cumsum(counts) - counts)[owners]
    indices = (owners + 1).tolist(), (places + 1).tolist()
    bases = _output(_each(project, "getbasedemand", *indices), np.float64)
    factors = means[_output(_each(project, "getdemandpattern", *indices), np.int64)]
    scale = project.call("getoption", Option.DEMAND_MULTIPLIER) * project.flow_unit
    return np.asarray(np.bincount(owners, bases * factors, len(nodes)) * scale)
