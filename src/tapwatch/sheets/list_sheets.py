"""A list as a sheet: which of its columns holds the IDs, and which of its rows count."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn
from tapwatch.core.text.decoding import read_text
from tapwatch.core.text.ids import KnownIds
from tapwatch.sheets import yes_no
from tapwatch.sheets.cells import is_number
from tapwatch.sheets.headings import Headings, rank
from tapwatch.sheets.reader import Row, Sheet, find_header, read_sheet, split_sheet
from tapwatch.sheets.saved_layouts import one_layout, own_columns, record_sheet, text_sheet
from tapwatch.sheets.workbooks import is_workbook

ID_HEADINGS = {
    "node": (
        "node", "node id", "nodeid", "node name", "nodes", "junction", "junction id", "junctions",
        "* node", "* junction", "sensor", "sensors", "id", "ids", "name", "location", "candidate",
        "candidates", "source", "* nodes", "* junctions", "* sensor", "* location", "* candidate",
        "* source", "* site", "label",
    ),
    "link": ("link", "pipe", "valve", "links", "pipes", "valves", "* link", "* pipe",
             "* valve", "id"),
    "event": ("event", "scenario", "entity", "* event", "* scenario", "* incident", "id"),
}  # fmt: skip
DEFAULT_ROWS = ("__default", "__default__")
"""WST's manual and its source differ on the ID that stands for all that are not listed."""
_SUMS = re.compile(r"(?i)(grand |sub)?totals?:?|sum:?|summe|gesamt|totale|suma")


@dataclass
class Listed:
    sheet: Sheet
    ids: int
    """The column of IDs."""
    spare: list[int]
    """The filled columns that nothing has been read from yet."""

    def take(self, role: str) -> int | None:
        """The spare column that is headed for this role, which is then no longer spare."""
        if (column := self.sheet.column(role, self.spare)) is not None:
            self.spare.remove(column)
        return column

    def take_unnamed(self, what: str) -> int | None:
        """The one column of numbers, in a sheet that has no heading that we know."""
        sheet = self.sheet
        numeric = [column for column in self.spare if is_number(sheet.rows[0].cell(column))]
        if len(numeric) != 1 or len(self.spare) != 1 or self.has_known_header:
            return None
        if sheet.header:
            warn(f"{sheet.name}: the column {sheet.label(numeric[0])} was read as the {what}.")
        return self.spare.pop()

    @property
    def has_known_header(self) -> bool:
        return rank(self.sheet.title(self.ids), self.sheet.headings["id"]) is not None

    def obey(self, option: str, *, any_heading: bool = False) -> None:
        """Drop the rows that yes/no columns rule out."""
        self.sheet = yes_no.obey(self.sheet, self.spare, option, any_heading=any_heading)


def is_sum(name: str) -> bool:
    """Whether this is how a spreadsheet's row of sums begins."""
    return _SUMS.fullmatch(name) is not None


def read_listed(
    spec: Any,
    known: KnownIds,
    *,
    option: str,
    encoding: str | None,
    kind: str = "node",
    columns: Headings | None = None,
    pairs: bool = False,
) -> Listed:
    """A file or a frame. `columns` are wanted beside the IDs, and `pairs` must have a number."""
    headings = {"id": ID_HEADINGS[kind], **(columns or {})}
    if isinstance(spec, str | os.PathLike):
        sheet = file_sheet(Path(spec), headings, known, encoding)
    else:
        sheet = frame_sheet(spec, headings, option)
    sheet = _with_index_headed(sheet, kind)
    if not pairs:
        sheet = one_layout(sheet)
    if sheet.header is None:
        sheet = _without_titles(sheet, known)
    if sheet.header is None:
        sheet = _without_header(sheet, known, pairs=pairs)
        return Listed(without_sums(sheet, 0, known), 0, [c for c in sheet.filled_columns() if c])
    ids = _id_column(sheet, known, kind)
    sheet = without_sums(sheet, ids, known)
    described = {ids, *own_columns(sheet)}
    return Listed(sheet, ids, [c for c in sheet.filled_columns() if c not in described])


def file_sheet(path: Path, headings: Headings, known: KnownIds, encoding: str | None) -> Sheet:
    """A workbook, or text in any of the forms that a list may have."""
    if is_workbook(path):
        return read_sheet(path, headings, ids=known)
    text, warnings = read_text(path, encoding)
    warn(*warnings)
    if sheet := text_sheet(text, path, headings):
        return replace(sheet, source=path.resolve())
    sheet = split_sheet(text, path, headings, known)
    rows = [Row(row.line, _words(row.cells, known)) for row in sheet.rows]
    if rows == sheet.rows or (sheet.header and len(sheet.header.cells) > 1):
        return sheet
    # Spaces part the cells, so they part the headings too, unless that line is a title.
    titles = sheet.header.cells[0].split() if sheet.header else []
    if sheet.header and len(titles) == max(len(row.cells) for row in rows):
        rows.insert(0, Row(sheet.header.line, titles))
    return find_header(replace(sheet, rows=rows, header=None), known)


def frame_sheet(frame: Any, headings: Headings, option: str) -> Sheet:
    source = id(frame)
    titled = any(rank(str(title), headings["id"]) is not None for title in frame.columns)
    if any(frame.index.names) or (frame.index.dtype.kind == "O" and not titled):
        frame = frame.reset_index(allow_duplicates=True)
    if not frame.columns.is_unique:
        raise InputError(f"{option}: two of the frame's columns have the same name.")
    records = frame.astype(object).where(frame.notna(), None).to_dict("records")
    return replace(record_sheet(records, "the frame", headings), source=source)


def _with_index_headed(sheet: Sheet, kind: str) -> Sheet:
    """pandas saves a Series with no heading over its index, and `0` over unnamed values."""
    if sheet.header is None and len(sheet.rows) > 1 and sheet.rows[0].cells == ["", "0"]:
        counted = sheet.cells(0)[1:] == [str(k) for k in range(len(sheet.rows) - 1)]
        titles = ["", kind] if counted else [kind, "value"]
        return replace(sheet, header=Row(sheet.rows[0].line, titles), rows=sheet.rows[1:])
    header = sheet.header
    if header and len(header.cells) == 2 and not header.cells[0] and any(sheet.cells(0)):
        named = rank(header.cells[1], sheet.headings["id"]) is not None
        return sheet if named else replace(sheet, header=Row(header.line, [kind, header.cells[1]]))
    return sheet


def _words(cells: list[str], known: KnownIds) -> list[str]:
    """A line such as `J1 250` has no delimiter but its spaces."""
    words = cells[0].split()
    if len(cells) > 1 or len(words) < 2 or known.matches(cells[0]):
        return cells
    paired = len(words) == 2 and is_number(words[1])
    if paired and (words[0][-1].isdigit() or words[0] in DEFAULT_ROWS):
        return words
    return words if words[0] in known or 2 * sum(w in known for w in words) > len(words) else cells


def _id_column(sheet: Sheet, known: KnownIds, kind: str) -> int:
    """The best headed of the columns that hold IDs, or the only one that holds them."""
    assert sheet.header is not None
    filled = sheet.filled_columns()
    headed = _headed(sheet, range(len(sheet.header.cells)), ["id"])
    valued = _headed(sheet, filled, [role for role in sheet.headings if role != "id"])
    holding = [column for column in filled if mostly_ids(sheet.cells(column), known)]
    plainly = [column for column in headed if rank(sheet.title(column), ("node", "node id")) == 0]
    for among in (plainly, [c for c in headed if c in holding]):
        if (column := sheet.column("id", among)) is not None:
            return column
    unheaded = [column for column in holding if column not in valued]
    if len(unheaded) == 1 or (unheaded and not headed and unheaded[0] == filled[0]):
        if headed or len(unheaded) > 1:
            warn(f"{sheet.name}: the column {sheet.label(unheaded[0])} was read as the IDs.")
        return unheaded[0]
    if (column := sheet.column("id", headed)) is not None:
        return column
    if len(others := [column for column in filled if column not in valued]) == 1 or not sheet.rows:
        return others[0] if others else 0
    raise InputError(f"{sheet.where(sheet.header)}: head the column of IDs {kind!r}.")


def _headed(sheet: Sheet, columns: Collection[int], roles: list[str]) -> list[int]:
    names = [name for role in roles for name in sheet.headings[role]]
    return [column for column in columns if rank(sheet.title(column), names) is not None]


def mostly_ids(cells: list[str], known: KnownIds) -> bool:
    first = [cell for cell in cells[:1000] if cell]
    return 2 * sum(bool(known.matches(cell)) for cell in first) > len(first)


def without_sums(sheet: Sheet, ids: int, known: KnownIds) -> Sheet:
    """The sheet without its last row, if that holds sums. `ids` is the column of IDs."""
    if len(sheet.rows) < 2 or sheet.rows[-1].cell(ids) in known:
        return sheet
    last = sheet.rows[-1]
    if not is_sum(last.cell(ids) or next(filter(None, last.cells), "")):
        return sheet
    warn(f"{sheet.where(last)} is a row of sums, and was left out.")
    return replace(sheet, rows=sheet.rows[:-1])


def _without_titles(sheet: Sheet, known: KnownIds) -> Sheet:
    """The sheet from its first row of data, with the row above as its header if it is one.

    A row that could be data with a mistyped ID is never dropped.
    """
    rows = sheet.rows
    first = next((k for k, row in enumerate(rows) if _holds_id(row, known)), 0)
    if not first:
        return sheet
    spaces_in_ids = any(" " in name for name in known.positions)
    digits_in_ids = all(re.search(r"\d", " ".join(row.cells)) for row in rows[first:])
    width = max(len(row.cells) for row in rows[first:])

    def is_words(row: Row) -> bool:
        return digits_in_ids and not re.search(r"\d", " ".join(row.cells))

    def is_title(row: Row) -> bool:
        filled = list(filter(None, row.cells))
        phrase = " " in filled[0] and not spaces_in_ids
        return (len(filled) == 1 and phrase) or is_words(row) or is_header(row)

    def is_header(row: Row) -> bool:
        numbered = all(is_number(below.cell(1)) for below in rows[first:])
        worded = numbered and not any(map(is_number, row.cells))
        return len(row.cells) > 1 and (worded or is_words(row))

    if not all(map(is_title, rows[:first])):
        return sheet
    above = rows[first - 1]
    if is_header(above) and len(above.cells) >= width:
        return replace(sheet, header=above, rows=rows[first:])
    if " " not in above.cells[0] and rank(above.cells[0], sheet.headings["id"]) is None:
        warn(f"{sheet.where(above)}: {above.cells[0][:60]!r} is no ID, so it was read as a title.")
    return replace(sheet, rows=rows[first:])


def _holds_id(row: Row, known: KnownIds) -> bool:
    name = next(filter(None, row.cells))
    return name in DEFAULT_ROWS or bool(known.matches(name)) or row.cell(1) in known


def _without_header(sheet: Sheet, known: KnownIds, *, pairs: bool) -> Sheet:
    """Rows of an ID and what goes with it, or IDs alone, any number to a row."""
    rows = [Row(row.line, list(filter(None, row.cells))) for row in sheet.rows]
    sheet = replace(sheet, rows=rows)
    if pairs and (wide := next((row for row in rows if len(row.cells) > 2), None)):
        raise InputError(
            f"{sheet.where(wide)}: {len(wide.cells)} cells, where an ID and a number were "
            "expected. Is there a comma in a number? If not, add a header row."
        )
    seconds = [row.cells[1] for row in rows if len(row.cells) > 1]
    if pairs or (yes_no.holds_answers(seconds) and not any(map(known.matches, seconds))):
        return sheet
    if seconds and all(len(row.cells) <= 2 for row in rows):
        numbers = any(is_number(cell) and cell not in known.positions for cell in seconds)
        if numbers and (len(rows) > 1 or not is_number(rows[0].cells[0])):
            return sheet
        if len(seconds) == len(rows) > 1 and all(map(is_number, seconds)):
            raise InputError(
                f"{sheet.name} is ambiguous: its second column could hold nodes or numbers. "
                "Add a header row, such as node,weight, or list one node a line."
            )
        if len(seconds) == len(rows) > 1 and not any(map(known.matches, seconds)):
            return sheet  # remarks, such as the street
    return replace(sheet, rows=[Row(row.line, [cell]) for row in rows for cell in row.cells])
