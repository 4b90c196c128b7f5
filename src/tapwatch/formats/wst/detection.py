"""The chance that a sensor detects an event that reaches it."""

import os
from collections.abc import Mapping
from numbers import Real
from pathlib import Path

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.core.text.numerals import parse_number, read_number, split_unit
from tapwatch.formats.wst.maps import file_beside, is_index, numbers_in, read_fields, read_nodemap
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.node_lists import NodeValues, read_node_values
from tapwatch.sheets.reader import Row

_OPTION = "`detection`"


def read_detection(
    spec: float | NodeValues, table: ImpactTable, *, encoding: str | None = None
) -> Floats:
    """For each node, the probability that a sensor there detects. It is 1 where none is given."""
    known = table.node_positions
    if _is_one_number(spec):
        everywhere = parse_number(spec, _OPTION, "fraction")
        if not 0 <= everywhere <= 1:
            raise InputError(f"{_OPTION}: {spec} is not a probability from 0 to 1, such as 90%.")
        return np.full(len(known), everywhere)
    if isinstance(spec, str | os.PathLike) and Path(spec).suffix.lower().startswith(".imperfect"):
        return _read_wst_classes(Path(spec), known, encoding)
    chances = read_node_values(
        spec,  # type: ignore[arg-type]
        known,
        option=_OPTION,
        column="detection",
        default=1.0,
        encoding=encoding,
        partial=table._partial,
    )
    for name, position in known.items():
        if chances[position] > 1:
            raise InputError(
                f"{_OPTION}: {chances[position]:g}, for node {name!r}, is not a probability "
                "from 0 to 1. If it is a percentage, head the column 'detection (%)'."
            )
    return chances


def _is_one_number(spec: object) -> bool:
    if isinstance(spec, str):
        number, written = split_unit(spec.strip())
        return read_number(number) is not None and written in ("", "%", "percent")
    return isinstance(spec, Real)


def _read_wst_classes(path: Path, known: Mapping[str, int], encoding: str | None) -> Floats:
    """Read WST's two files for imperfect sensors, given the path of either.

    One has the probability that each class of sensor misses, and the other has each node's class.
    """
    classes_file, nodes_file = (_partner(path, end) for end in (".imperfectsc", ".imperfectjc"))
    rows = read_fields(classes_file, "class probability", encoding)
    misses: dict[str, float] = {}
    for row, miss in zip(rows, numbers_in(classes_file, rows, 1), strict=True):
        if miss > 1 or row.cells[0] in misses:
            cause = f"{miss:g} is not a probability" if miss > 1 else "this class is listed again"
            raise InputError(f"{classes_file}, line {row.line}: {cause}.")
        misses[row.cells[0]] = miss
    rows = read_fields(nodes_file, "node class", encoding)
    if not rows:
        raise InputError(f"{nodes_file} lists no nodes.")
    chances = np.full(len(known), np.nan)
    names = Finder(known, str(nodes_file)).find_all(_node_ids(nodes_file, rows, known, encoding))
    nodes = [known[name] for name in names]
    for row, node in zip(rows, nodes, strict=True):
        where = f"{nodes_file}, line {row.line}"
        if row.cells[1] not in misses:
            raise InputError(f"{where}: {classes_file} has no class {row.cells[1]!r}.")
        if not np.isnan(chances[node]):
            raise InputError(f"{where}: this node is listed again.")
        chances[node] = 1 - misses[row.cells[1]]
    return np.nan_to_num(chances, nan=1.0)


def _partner(path: Path, suffix: str) -> Path:
    if path.suffix.lower() == suffix:
        return path
    if not path.is_file():
        raise InputError(f"{_OPTION}: there is no file {path}.")
    if (partner := file_beside(path, suffix)) is None:
        raise InputError(f"{_OPTION}: {path} needs {path.with_suffix(suffix).name} beside it.")
    return partner


def _node_ids(
    path: Path, rows: list[Row], known: Mapping[str, int], encoding: str | None
) -> list[str]:
    """Read the first column, which holds IDs in WST's manual but indices in WST's example."""
    words = [row.cells[0] for row in rows]
    if nodemap := file_beside(path, ".nodemap"):
        by_index = read_nodemap(nodemap, encoding)[0]
    else:
        by_index = {position + 1: name for name, position in known.items()}
    if not all(is_index(word) and int(word) in by_index for word in words):
        return words
    indexed = [by_index[int(word)] for word in words]
    if indexed != words and all(word in known for word in words):
        raise InputError(
            f"{path} is ambiguous: its first column could hold node IDs or WST's node indices. "
            f"Give {_OPTION} a CSV file with the columns node and detection."
        )
    return indexed
