"""The one reader of CSV and xlsx files, as people save them."""

import csv
import io
import re
from collections.abc import Collection, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.text import read_text
from tapwatch.formats.cells import clean, parse_numbers
from tapwatch.formats.workbooks import is_workbook, read_workbook

Headings = Mapping[str, Collection[str]]
"""For each column that a reader wants, the headings that it may have, best first."""

_DELIMITERS = "\t;,|"
_HEADER_SEARCH_ROWS = 50
HEAD_SIZE = 1 << 18
"""The characters at the start of a file that settle its delimiter and header."""


class Row(NamedTuple):
    line: int
    cells: list[str]
    """Stripped, without the empty ones at the end."""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def heading(cell: str) -> str:
    """`Node_ID` and `Cost (EUR)` as `node id` and `cost`."""
    return " ".join(re.sub(r"[(\[].*|[_\-#:.]", " ", cell.casefold()).split())


@dataclass(frozen=True)
class Sheet:
    """A file's rows below its header, or all of them if it has none that we know."""

    name: str
    rows: list[Row]
    headings: Headings
    delimiter: str = ""
    """Empty for a workbook."""
    header: Row | None = None
    warnings: tuple[str, ...] = ()

    def where(self, row: Row) -> str:
        return f"{self.name}, {'line' if self.delimiter else 'row'} {row.line}"

    def column(self, role: str) -> int | None:
        """The position of the column that has the best of this role's headings."""
        if self.header is None:
            return None
        found = [heading(cell) for cell in self.header.cells]
        for name in self.headings[role]:
            if found.count(name) > 1:
                raise InputError(f"{self.where(self.header)}: two columns are headed {name!r}.")
            if name in found:
                return found.index(name)
        return None

    def numbers(self, column: int) -> list[float]:
        """A column of numbers, none of them negative."""
        cells = [row.cell(column) for row in self.rows]
        return parse_numbers(cells, lambda k: self.where(self.rows[k]), delimiter=self.delimiter)

    def check_widths(self) -> None:
        """Refuse a row that runs past the header, as `1,5` does in a file of commas."""
        if self.header is None:
            return
        width = len(self.header.cells)
        for row in self.rows:
            if len(row.cells) > width:
                hint = " Is there a comma in a number?" if self.delimiter == "," else ""
                raise InputError(
                    f"{self.where(row)}: {len(row.cells)} cells, but the header has {width}.{hint}"
                )


def read_sheet(
    path: PathLike, headings: Headings, *, ids: Container[str] = (), encoding: str | None = None
) -> Sheet:
    """A CSV file or a workbook. A row that holds one of `ids` is data, so the header is above."""
    path = Path(path)
    if is_workbook(path):
        sheet = _choose_sheet(path, headings, ids)
    else:
        text, warnings = read_text(path, encoding)
        sheet = sniff(text[:HEAD_SIZE], str(path), headings, ids)
        rows = split_rows(io.StringIO(text), sheet.delimiter, sheet.name)
        above = sheet.header.line if sheet.header else 0
        sheet = replace(sheet, rows=[r for r in rows if r.line > above], warnings=tuple(warnings))
    if not sheet.rows:
        raise InputError(f"{path} has no rows{' below its header' if sheet.header else ''}.")
    sheet.check_widths()
    return sheet


def sniff(head: str, name: str, headings: Headings, ids: Container[str] = ()) -> Sheet:
    """The first rows of a text, split by the delimiter that makes the most sense of them."""
    sheets = []
    for delimiter in _DELIMITERS:
        rows = split_rows(io.StringIO(head, newline=None), delimiter, name, strict=False)
        first = list(islice(rows, _HEADER_SEARCH_ROWS))
        sheets.append(_find_header(Sheet(name, first, headings, delimiter), ids))

    def sense(sheet: Sheet) -> tuple[int, ...]:
        return (
            _roles_in(sheet.header, headings) if sheet.header else 0,
            sum(any(cell in ids for cell in row.cells) for row in sheet.rows),
            sum(len(row.cells) > 1 for row in sheet.rows),
            -sum(sheet.delimiter != mark and mark in row.cells[-1][-1:]
                 for row in sheet.rows for mark in _DELIMITERS),
        )  # fmt: skip

    return max(sheets, key=sense)


def split_rows(
    lines: Iterable[str], delimiter: str, name: str, *, strict: bool = True
) -> Iterator[Row]:
    """The rows that are neither empty nor comments. `strict` refuses a quote left open."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if (
                strict
                and reader.line_num > line
                and any(delimiter in c and "\n" in c for c in cells)
            ):
                raise csv.Error("a quoted cell runs on over the next line")
            row = _row(line, cells)
            line = reader.line_num + 1
            if row.cells and not (cells[0].startswith("# ") or row.cells == ["sep="]):
                yield row
    except csv.Error as error:
        if strict:
            raise InputError(f"{name}, line {line}: {error}. Is a quote left open?") from None


def _row(line: int, cells: list[str]) -> Row:
    cells = [clean(cell) for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _roles_in(row: Row, headings: Headings) -> int:
    found = {heading(cell) for cell in row.cells}
    return sum(not found.isdisjoint(names) for names in headings.values())


def _find_header(sheet: Sheet, ids: Container[str]) -> Sheet:
    """The header is the row above the data that names the most columns. Titles lie above it."""
    best, most = None, 0
    for index, row in enumerate(sheet.rows[:_HEADER_SEARCH_ROWS]):
        roles = _roles_in(row, sheet.headings)
        if roles < 2 and any(cell in ids for cell in row.cells):
            break
        if roles > most:
            best, most = index, roles
    if best is None:
        return sheet
    return replace(sheet, header=sheet.rows[best], rows=sheet.rows[best + 1 :])


def _choose_sheet(path: Path, headings: Headings, ids: Container[str]) -> Sheet:
    sheets = {}
    for title, grid in read_workbook(path).items():
        if rows := [row for row in map(_row, range(1, len(grid) + 1), grid) if row.cells]:
            sheets[title] = _find_header(Sheet(str(path), rows, headings), ids)
    roles = {title: _roles_in(s.header, headings) if s.header else 0 for title, s in sheets.items()}
    fitting = [title for title in sheets if roles[title] == max(roles.values())]
    if len(fitting) > 1:
        raise InputError(
            f"{path} is ambiguous: the sheets {' and '.join(map(repr, fitting))} could each be "
            "meant. Save the one that you mean as a file of its own."
        )
    return sheets[fitting[0]] if fitting else Sheet(str(path), [], headings)


def read_words(path: PathLike, encoding: str | None = None) -> list[Row]:
    """The lines of a WST file, split at white space, without `;` comments and empty lines."""
    lines = read_text(path, encoding)[0].split("\n")
    rows = (Row(number, line.partition(";")[0].split()) for number, line in enumerate(lines, 1))
    return [row for row in rows if row.cells]
