"""WST's small files: node maps, scenario maps and numbered lists."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.notes import warn
from tapwatch.core.text.decoding import read_text
from tapwatch.scenarios.injections import KINDS, TRACE
from tapwatch.sheets.cells import PROGRAM, SHARE, parse_numbers
from tapwatch.sheets.list_sheets import DEFAULT_ROWS
from tapwatch.sheets.reader import Row, read_words
from tapwatch.sheets.workbooks import is_workbook

SOURCE_KINDS = KINDS[:TRACE]
"""The kinds of source, in the order of EPANET's and WST's codes."""


def is_index(word: str) -> bool:
    return re.fullmatch(r"[0-9]{1,15}", word) is not None


def file_beside(path: Path, suffix: str) -> Path | None:
    """The file with this suffix whose stem is the longest prefix of `path`'s, in any case."""
    fitting = [
        other
        for other in path.parent.iterdir()
        if other.suffix.lower() == suffix and path.stem.lower().startswith(other.stem.lower())
    ]
    return max(fitting, key=lambda p: (len(p.stem), path.stem.startswith(p.stem)), default=None)


def read_fields(path: PathLike, fields: str, encoding: str | None) -> list[Row]:
    """The rows of a file that has these `fields`, such as `class probability`, on every line."""
    rows = read_words(path, encoding)
    for row in rows:
        if len(row.cells) != len(fields.split()):
            raise InputError(
                f"{path}, line {row.line}: expected `{fields}`, not {' '.join(row.cells)[:80]!r}."
            )
    return rows


def numbers_in(path: PathLike, rows: list[Row], column: int) -> list[float]:
    cells = [row.cells[column] for row in rows]
    return parse_numbers(cells, lambda k: f"{path}, line {rows[k].line}", delimiter=PROGRAM)


def read_nodemap(path: PathLike, encoding: str | None) -> tuple[dict[int, str], tuple[str, ...]]:
    """Each node's ID by its index, in the order of the indices, and the warnings."""
    text, warnings = read_text(path, encoding)
    ids: dict[int, str] = {}
    seen = set()
    for number, line in enumerate(text.split("\n"), 1):
        if not (words := line.strip().split(maxsplit=1)):
            continue
        if len(words) != 2 or not is_index(words[0]):
            raise InputError(
                f"{path}, line {number}: expected `index ID`, not {line.strip()[:80]!r}."
            )
        if int(words[0]) in ids or words[1] in seen:
            raise InputError(f"{path}, line {number}: this index or ID is already in the map.")
        ids[int(words[0])] = words[1]
        seen.add(words[1])
    return dict(sorted(ids.items())), tuple(warnings)


def read_scenariomap(path: PathLike, encoding: str | None) -> dict[str, NDArray[Any]]:
    """The columns of `Events.details`, with a row for each source."""
    rows = read_fields(path, "index ID type start stop strength", encoding)
    kinds = dict(zip("0123", SOURCE_KINDS, strict=True))
    start, stop, strength = (np.array(numbers_in(path, rows, column)) for column in (3, 4, 5))
    return {
        "source": np.array([row.cells[1] for row in rows], object),
        "kind": np.array([kinds.get(row.cells[2], row.cells[2].lower()) for row in rows], object),
        "start": start,
        "duration": stop - start,
        "strength": strength,
    }


def read_weights(path: Path, events: Mapping[str, int], encoding: str | None) -> Floats | None:
    """Read WST's lines of `index weight`, or return None if the file is of another kind.

    An unlisted event gets the weight of the `__default` line, or NaN if there is no such line.
    """
    if is_workbook(path):
        return None
    rows = read_words(path, encoding)
    first = rows[0].cells if rows else []
    if len(first) != 2 or not (is_index(first[0]) or first[0] in DEFAULT_ROWS):
        return None
    rows = read_fields(path, "index weight", encoding)
    # The events of an .impact file are named by their indices, which may have gaps.
    numbered = all(map(is_index, events))
    weights = np.full(len(events), np.nan)
    cells, rest = [row.cells[1] for row in rows], np.nan
    numbers = parse_numbers(cells, lambda k: f"{path}, line {rows[k].line}", unit=SHARE)
    for row, weight in zip(rows, numbers, strict=True):
        if row.cells[0] in DEFAULT_ROWS:
            rest = weight
            warn(
                f"{path}, line {row.line}: the scenarios that are not listed weigh {weight:g}, as "
                "WST's manual says. WST itself stops reading at that line."
            )
            continue
        if numbered:
            event = events.get(row.cells[0], -1)
        else:
            event = int(row.cells[0]) - 1 if is_index(row.cells[0]) else -1
        if not 0 <= event < weights.size or not np.isnan(weights[event]):
            cause = "is listed again" if 0 <= event < weights.size else "is not in the table"
            raise InputError(f"{path}, line {row.line}: scenario {row.cells[0][:60]} {cause}.")
        weights[event] = weight
    return np.where(np.isnan(weights), rest, weights)
