"""Lists of nodes, and a number for each: candidates, prices, weights and populations."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, suggest
from tapwatch.core.files import PathLike
from tapwatch.core.ids import positions
from tapwatch.formats.cells import LARGEST, as_text, is_number, out_of_range
from tapwatch.formats.sheets import Row, Sheet, heading, read_sheet

NodeList = PathLike | Iterable[object]
"""`"ID,ID"`, an iterable of IDs, or a file."""
NodeValues = PathLike | Mapping[Any, float]
"""A mapping or a Series from ID to number, or a file."""

_ID_HEADINGS = {
    "node": (
        "node", "node id", "nodeid", "node name", "nodes", "junction", "junction id", "junctions",
        "sensor", "sensors", "id", "ids", "name", "location", "candidate", "candidates", "source",
    ),
    "event": ("event", "scenario", "entity", "id"),
}  # fmt: skip
_VALUE_HEADINGS = {
    "cost": ("costs", "price"),
    "weight": ("weights", "probability"),
    "population": ("people", "pop", "inhabitants"),
    "detection": ("probability", "detection probability"),
}
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|xls[xm]?|tsg|tsi|dat|prob|imperfect[sj]c)", re.I)


def names_a_file(spec: object, known: Mapping[str, int]) -> bool:
    """Whether `spec` is a path, rather than IDs. An ID wins over a file of the same name."""
    if isinstance(spec, os.PathLike):
        return True
    if not isinstance(spec, str) or spec in known:
        return False
    if all(part.strip() in known for part in spec.split(",") if part.strip()):
        return False
    return bool(_FILE_NAME.fullmatch(spec)) or os.path.isfile(spec)  # noqa: PTH113 (never raises)


def read_node_list(
    spec: NodeList, known: Mapping[str, int], *, option: str, encoding: str | None = None
) -> Ints:
    """The positions of the listed nodes, in order, each once."""
    if isinstance(spec, str | os.PathLike) and names_a_file(spec, known):
        sheet, id_column, _ = _read_columns(spec, known, None, "node", encoding)
        found = _locate(sheet, id_column, known, option, "node", repeats=True)
    elif isinstance(spec, str):
        found = positions(spec, known, where=option)
    else:
        ids = spec if isinstance(spec, Iterable) else [spec]
        found = positions([as_text(name) for name in ids], known, where=option)
    return np.array(list(dict.fromkeys(found.tolist())), np.int64)


def read_node_values(
    spec: NodeValues,
    known: Mapping[str, int],
    *,
    option: str,
    column: str,
    default: float | None = None,
    encoding: str | None = None,
    kind: str = "node",
) -> Floats:
    """A value for each known node: `default`, or NaN, where `spec` has none."""
    if isinstance(spec, str | os.PathLike):
        sheet, id_column, value_column = _read_columns(spec, known, column, kind, encoding)
        if value_column is None:
            raise InputError(
                f"{option}: {spec} has no column of {column} values. "
                f"Give it two columns, headed {kind} and {column}."
            )
        found = _locate(sheet, id_column, known, option, kind)
        given = sheet.numbers(value_column)
    else:
        found, given = _from_mapping(spec, known, option, column, kind)
    values = np.full(len(known), np.nan if default is None else default, np.float64)
    values[found] = given
    return values


def read_weighted_nodes(
    spec: NodeList | NodeValues,
    known: Mapping[str, int],
    *,
    option: str,
    encoding: str | None = None,
) -> tuple[Ints, Floats]:
    """The positions of the listed nodes, and their weights: 1 each if `spec` gives none."""
    if hasattr(spec, "items") and getattr(spec, "dtype", np.dtype(float)).kind in "fiu":
        found, weights = _from_mapping(spec, known, option, "weight", "node")
    elif isinstance(spec, str | os.PathLike) and names_a_file(spec, known):
        sheet, id_column, column = _read_columns(spec, known, "weight", "node", encoding, False)
        found = _locate(sheet, id_column, known, option, "node")
        weights = [1.0] * found.size if column is None else sheet.numbers(column)
    else:
        found = read_node_list(spec, known, option=option)
        weights = [1.0] * found.size
    if not any(weights):
        cause = "every weight is zero" if weights else "no node was given"
        raise InputError(f"{option}: {cause}. At least one event must have a weight above zero.")
    return found, np.array(weights, np.float64)


def _from_mapping(
    spec: Any, known: Mapping[str, int], option: str, column: str, kind: str
) -> tuple[Ints, list[float]]:
    if hasattr(spec, "columns"):  # a frame, such as Chama's of sensors and costs
        if len(spec.columns) != 2:
            raise InputError(f"{option}: a frame needs two columns, the {kind} and its {column}.")
        first, second = spec.columns
        if heading(str(second)) in _ID_HEADINGS[kind]:
            first, second = second, first
        spec = spec.set_index(first)[second]
    if not hasattr(spec, "items"):
        raise InputError(f"{option}: give a file, or a mapping from {kind} ID to {column}.")
    values: dict[str, float] = {}
    for key, value in spec.items():
        if (name := as_text(key)) in values:
            raise InputError(f"{option}: {kind} {name!r} is given twice.")
        try:
            values[name] = float(value)
        except (TypeError, ValueError, OverflowError):
            values[name] = np.nan
        if not 0 <= values[name] <= LARGEST:
            cause = out_of_range(values[name])
            raise InputError(f"{option}: the {column} of {name!r}, {value!r}, is {cause}.")
    return positions(list(values), known, where=option, kind=kind), list(values.values())


def _locate(
    sheet: Sheet,
    column: int,
    known: Mapping[str, int],
    option: str,
    kind: str,
    *,
    repeats: bool = False,
) -> Ints:
    seen: dict[str, Row] = {}
    for row in sheet.rows:
        name = row.cell(column)
        if name not in known:
            hint = suggest(name[:200], known)
            if sheet.header is None and row is sheet.rows[0]:
                hint += f" If this is a header, call the column {kind!r}."
            if not name.isascii():
                hint += " If its letters look wrong, give --encoding."
            cause = f"there is no {kind} {name[:60]!r}.{hint}" if name else "the ID is missing."
            raise InputError(f"{option}: {sheet.where(row)}: {cause}")
        if seen.setdefault(name, row) is not row and not repeats:
            raise InputError(
                f"{option}: {sheet.where(row)}: {kind} {name!r} is listed again, "
                f"after line {seen[name].line}."
            )
    return np.array([known[name] for name in seen], np.int64)


def _read_columns(
    path: PathLike,
    known: Mapping[str, int],
    value: str | None,
    kind: str,
    encoding: str | None,
    required: bool = True,
) -> tuple[Sheet, int, int | None]:
    """A file's rows, the column of its IDs, and that of its `value`s if it has one."""
    headings = {"id": _ID_HEADINGS[kind]}
    if value:
        headings["value"] = (value, *_VALUE_HEADINGS.get(value, ()), "value")
    sheet = read_sheet(Path(path), headings, ids=known, encoding=encoding)
    if sheet.header is None:
        return _without_header(sheet, known, pairs=value is not None and required)
    id_column, value_column = sheet.column("id"), sheet.column("value") if value else None
    spare = [
        index
        for index in range(len(sheet.header.cells))
        if index not in (id_column, value_column) and any(row.cell(index) for row in sheet.rows)
    ]
    if id_column is None:
        if len(spare) != 1:
            raise InputError(f"{sheet.where(sheet.header)}: head the column of IDs {kind!r}.")
        return sheet, spare[0], value_column
    if value and value_column is None and len(spare) == 1:
        title = sheet.header.cells[spare[0]]
        if is_number(sheet.rows[0].cell(spare[0])):
            raise InputError(
                f"{sheet.where(sheet.header)}: the column {title!r} may or may not hold the "
                f"{value} of each {kind}. Head it {value!r} if it does, else remove it."
            )
    return sheet, id_column, value_column


def _without_header(
    sheet: Sheet, known: Mapping[str, int], *, pairs: bool
) -> tuple[Sheet, int, int | None]:
    """Rows of an ID and a number, or IDs alone, any number to a row."""
    rows = [Row(row.line, _words(row.cells, known)) for row in sheet.rows]
    first = next((k for k, row in enumerate(rows) if row.cell(0) in known), 0)
    spaces_in_ids = any(" " in name for name in known)

    def is_title(row: Row) -> bool:  # never a row that could be data with a mistyped ID
        if len(row.cells) == 1:
            return " " in row.cells[0] and not spaces_in_ids
        numbered = all(is_number(below.cell(1)) for below in rows[first:])
        return numbered and not any(cell in known or is_number(cell) for cell in row.cells)

    if all(map(is_title, rows[:first])):
        rows = rows[first:]
    if pairs and (wide := next((row for row in rows if len(row.cells) > 2), None)):
        raise InputError(
            f"{sheet.where(wide)}: {len(wide.cells)} cells, where an ID and a number were "
            "expected. Is there a comma in a number? If not, add a header row."
        )
    seconds = [row.cells[1] for row in rows if len(row.cells) > 1]
    if seconds and not pairs and all(len(row.cells) <= 2 for row in rows):
        pairs = any(is_number(cell) and cell not in known for cell in seconds)
        pairs = pairs and (len(rows) > 1 or not is_number(rows[0].cells[0]))
        if not pairs and len(seconds) == len(rows) > 1 and all(map(is_number, seconds)):
            raise InputError(
                f"{sheet.name} is ambiguous: its second column could hold nodes or numbers. "
                "Add a header row, such as node,weight, or list one node a line."
            )
    if pairs and seconds:
        return replace(sheet, rows=rows), 0, 1
    singles = [Row(row.line, [cell]) for row in rows for cell in row.cells if cell]
    return replace(sheet, rows=singles), 0, None


def _words(cells: list[str], known: Mapping[str, int]) -> list[str]:
    """A row's filled cells. A line such as `J1 250` has no delimiter but its spaces."""
    cells = [cell for cell in cells if cell] if len(cells) > 2 else cells
    words = cells[0].split()
    if len(cells) == 1 and cells[0] not in known and any(
        word in known or (len(words) == 2 and is_number(word) and words[0][-1].isdigit())
        for word in words
    ):  # fmt: skip
        return words
    return cells
