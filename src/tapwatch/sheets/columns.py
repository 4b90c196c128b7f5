"""A long table by column, from a frame or a file. Arrow reads the large files."""

from __future__ import annotations

import codecs
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from tapwatch.core.arrays import Bools, Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.resources import require_memory
from tapwatch.sheets.cells import LARGEST, SHARE, as_text, clean, out_of_range, parse_numbers
from tapwatch.sheets.headings import Headings, headed_unit
from tapwatch.sheets.reader import HEAD_SIZE, Row, Sheet, read_sheet, sniff, split_rows
from tapwatch.sheets.workbooks import is_workbook

if TYPE_CHECKING:
    from pandas import DataFrame

_MEMORY_PER_BYTE = 2.5
"""What reading takes at its peak, for each byte of a CSV file."""


class Coded(NamedTuple):
    """A column of text: its distinct cells, and for each row the position of its cell."""

    labels: list[str]
    codes: Ints


@dataclass(frozen=True)
class Columns:
    sheet: Sheet
    """The header. Its rows are not used."""
    cells: list[Coded | Floats]
    where: Callable[[int], str]
    """Names a row in an error. It may be slow."""

    @property
    def titles(self) -> list[str]:
        return self.sheet.header.cells if self.sheet.header else []

    def text(self, column: int) -> Coded:
        cells = self.cells[column]
        if isinstance(cells, Coded):
            return cells
        distinct, codes = np.unique(cells, return_inverse=True)
        return Coded([as_text(value) for value in distinct.tolist()], codes)

    def take(self, rows: Bools) -> Columns:
        """Only these rows."""
        kept = np.flatnonzero(rows)
        cells = [_taken(c, rows) if isinstance(c, Coded) else c[rows] for c in self.cells]
        return Columns(self.sheet, cells, lambda row: self.where(int(kept[row])))

    def numbers(self, column: int, unit: str = "") -> Floats:
        """A column of finite numbers in `unit`, none of them negative."""
        cells = self.cells[column]
        if isinstance(cells, Coded):
            return self.label_numbers(cells, column, unit)[cells.codes]
        if cells.size and not (cells.min() >= 0 and cells.max() <= LARGEST):
            row = int(np.argmin((cells >= 0) & (cells <= LARGEST)))
            raise InputError(
                f"{self._place(row, column)}: {cells[row]} is {out_of_range(cells[row])}."
            )
        return cells

    def label_numbers(self, cells: Coded, column: int, unit: str) -> Floats:
        """The number that each of a text column's labels spells."""
        labels, codes = cells
        return np.array(
            parse_numbers(
                labels,
                lambda label: self._place(int(np.argmax(codes == label)), column),
                delimiter=self.sheet.delimiter,
                others=self._number_labels(),
                unit=unit,
                headed=headed_unit(self.titles[column], "fraction" if unit == SHARE else unit),
            )
        )

    def _number_labels(self) -> Iterator[str]:
        names = {self.sheet.column(role) for role in ("event", "node", "source")}
        for column, cells in enumerate(self.cells):
            if column not in names and isinstance(cells, Coded):
                yield from cells.labels

    def _place(self, row: int, column: int) -> str:
        return f"{self.where(row)}, column {self.titles[column]!r}"


def _coded(cells: list[str]) -> Coded:
    positions: dict[str, int] = {}
    codes = [positions.setdefault(cell, len(positions)) for cell in cells]
    return Coded(list(positions), np.array(codes, np.int32))


def recoded(labels: list[str], codes: Ints) -> Coded:
    """Labels that became equal, such as `J1` and `J1 ` once stripped, share a code."""
    merged = _coded(labels)
    return Coded(merged.labels, codes if len(merged.labels) == len(labels) else merged.codes[codes])


def frame_columns(frame: DataFrame, headings: Headings, name: str) -> Columns:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}.")
    index = frame.index
    if any(level is not None and level not in frame.columns for level in index.names):
        frame = frame.reset_index()
    cells: list[Coded | Floats] = []
    for _, series in frame.items():
        if series.dtype.kind == "m":
            series = series.dt.total_seconds()
        if series.dtype.kind == "f":
            cells.append(series.to_numpy(np.float64, copy=True, na_value=np.nan))
            continue
        try:
            codes, distinct = pd.factorize(series, use_na_sentinel=False)
        except TypeError:
            raise InputError(f"{name}: the column {series.name!r} holds lists.") from None
        labels = ["" if pd.isna(v) is True else clean(as_text(v)) for v in distinct.tolist()]
        cells.append(recoded(labels, codes))
    header = Row(0, [str(title).strip() for title in frame.columns])
    sheet = Sheet(name, [], headings, header=header)
    return Columns(sheet, cells, lambda row: f"{name}, row {index[row]}")


def file_columns(path: Path, headings: Headings, encoding: str | None) -> Columns:
    """Arrow takes a large, regular UTF-8 file. The sheet reader takes, or explains, the rest."""
    large = path.is_file() and path.stat().st_size > HEAD_SIZE and not is_workbook(path)
    if large and _means_utf8(encoding):
        require_memory(
            path.stat().st_size * _MEMORY_PER_BYTE,
            f"Reading {path}",
            "Use the study folder, which is far smaller, or fewer events.",
        )
        if columns := _arrow_columns(path, headings):
            return columns
    sheet = read_sheet(path, headings, encoding=encoding)
    width = len(sheet.header.cells) if sheet.header else 0
    cells: list[Coded | Floats] = [
        _coded([row.cell(column) for row in sheet.rows]) for column in range(width)
    ]
    return Columns(sheet, cells, lambda row: sheet.where(sheet.rows[row]))


def _means_utf8(encoding: str | None) -> bool:
    try:
        return codecs.lookup(encoding or "utf-8").name.startswith("utf-8")
    except LookupError:
        return False


def _arrow_columns(path: Path, headings: Headings) -> Columns | None:
    with path.open("rb") as file:
        head = file.read(HEAD_SIZE).decode("utf-8-sig", errors="replace")
    sheet = sniff(head, str(path), headings)
    if sheet.header is None or "\0" in head or "\ufffd" in head[:-1]:
        return None
    width, above = len(sheet.header.cells), sheet.header.line
    repeating = {sheet.column(role) for role in headings}
    # Only with commas between cells is 1.234 certain to have a decimal point.
    plain = [c for c in range(width) if c not in repeating and sheet.delimiter == ","]
    table = _arrow_table(path, sheet.delimiter, above, width, plain)
    if table is None and plain:
        table = _arrow_table(path, sheet.delimiter, above, width, [])
    if table is None:
        return None
    cells = [_from_arrow(column) for column in table.unify_dictionaries().columns]
    labels = (label for column in cells if isinstance(column, Coded) for label in column.labels)
    if any(label.startswith(('"', "# ")) or "\n" in label for label in labels):
        return None  # here Arrow and the sheet reader would disagree

    def where(row: int) -> str:
        with path.open(encoding="utf-8-sig") as file:
            rows = (r for r in split_rows(file, sheet.delimiter, sheet.name) if r.line > above)
            return sheet.where(next(islice(rows, row, None)))

    return Columns(sheet, _without_empty_rows(cells), where)


def _arrow_table(path: Path, delimiter: str, above: int, width: int, numbers: list[int]) -> Any:
    text = pa.dictionary(pa.int32(), pa.string())
    types = {str(c): pa.float64() if c in numbers else text for c in range(width)}
    try:
        with pa.OSFile(str(path)) as file:
            return pa.csv.read_csv(
                file,
                pa.csv.ReadOptions(column_names=list(types), skip_rows=above, block_size=1 << 22),
                pa.csv.ParseOptions(delimiter=delimiter),
                pa.csv.ConvertOptions(column_types=types, null_values=[]),
            )
    except (pa.ArrowInvalid, UnicodeError):
        return None


def _from_arrow(column: Any) -> Coded | Floats:
    # Viewing the buffers avoids `to_numpy`, which imports pandas.
    def joined(chunks: list[Any], dtype: Any) -> Any:
        views = (
            np.frombuffer(chunk.buffers()[1], dtype, len(chunk) + chunk.offset)[chunk.offset :]
            for chunk in chunks
            if len(chunk)
        )
        return np.concatenate([np.empty(0, dtype), *views])

    if column.type == pa.float64():
        return joined(column.chunks, np.float64)
    labels = column.chunk(0).dictionary.to_pylist() if column.num_chunks else []
    codes = joined([chunk.indices for chunk in column.chunks], np.int32)
    return recoded([clean(label) for label in labels], codes)


def _without_empty_rows(cells: list[Coded | Floats]) -> list[Coded | Floats]:
    coded = [column for column in cells if isinstance(column, Coded) and "" in column.labels]
    if len(coded) < len(cells):
        return cells
    filled = np.logical_or.reduce([codes != labels.index("") for labels, codes in coded])
    return [_taken(column, filled) for column in coded]


def _taken(column: Coded, rows: Bools) -> Coded:
    used, codes = np.unique(column.codes[rows], return_inverse=True)
    return Coded([column.labels[code] for code in used], codes)
