"""Where a model's nodes and the bends of its links lie on the map."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.network.inp.sections import InpFile, Problem
from tapwatch.network.inp.words import LARGEST_NUMBER, number


class Geometry(NamedTuple):
    coordinates: Floats
    vertices: dict[int, Floats]
    warnings: list[str]


def read_geometry(inp: InpFile, nodes: Mapping[str, int], links: Mapping[str, int]) -> Geometry:
    """As in EPANET, a bad point is left out, and the last point given for a node counts."""
    coordinates = np.full((len(nodes), 2), np.nan)
    owners, points, problems = _points(inp, "COORDINATES", nodes)
    coordinates[owners] = points
    owners, points, more = _points(inp, "VERTICES", links)
    order = np.argsort(owners, kind="stable")
    bent, starts, counts = np.unique(owners[order], return_index=True, return_counts=True)
    points = points[order]
    spans = zip(bent.tolist(), starts.tolist(), (starts + counts).tolist(), strict=True)
    vertices = {link: points[start:end] for link, start, end in spans}
    problems += more
    warning = f"Some points of {inp.name} are left off the map:"
    return Geometry(coordinates, vertices, [warning + inp.describe(problems)] if problems else [])


def _points(
    inp: InpFile, section: str, known: Mapping[str, int]
) -> tuple[Ints, Floats, list[Problem]]:
    # Points of deleted nodes and links are often left behind, and do no harm.
    rows = [w for part in inp.named(section) for w in part.words if w and w[0] in known]
    owners = np.array([known[words[0]] for words in rows], np.int64)
    try:
        points = np.array([[float(words[axis]) for words in rows] for axis in (1, 2)]).T
        if (np.abs(points) <= LARGEST_NUMBER).all():
            return owners, points, []
    except (IndexError, ValueError):
        pass
    pairs = [[number(word) for word in [*words, "", ""][1:3]] for words in rows]
    points = np.array(pairs, np.float64)
    good = ~np.isnan(points).any(axis=1)
    lines = np.array([line for line, words in inp.rows(section) if words[0] in known])
    problems = [Problem(line, "X and Y must be numbers.") for line in lines[~good].tolist()]
    return owners[good], points[good], problems
