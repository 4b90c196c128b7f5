"""A file of sensor readings, long or wide, as the cells of each reading."""

import os
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn
from tapwatch.core.text.dates import is_date
from tapwatch.core.text.decoding import read_text
from tapwatch.core.text.units import read_time
from tapwatch.sheets.cells import PROGRAM, is_number
from tapwatch.sheets.headings import headed_unit
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.reader import Row, Sheet, read_sheet, split_sheet
from tapwatch.sheets.saved_layouts import record_sheet
from tapwatch.sheets.workbooks import is_workbook

HEADINGS = {
    "time": (
        "time", "timestamp", "time stamp", "date time", "datetime", "date and time", "elapsed",
        "t", "* time", "* timestamp", "seconds", "minutes", "hours",
    ),
    "date": ("date", "day", "* date"),
    "node": (
        "node", "node id", "junction", "sensor", "* node", "* junction", "* sensor", "site", "tag",
        "tag name", "station", "location", "id", "name", "* site", "* station", "* location",
    ),
    "value": (
        "value", "reading", "concentration", "conc", "result", "cij", "alarm", "detected",
        "positive", "* concentration", "* value", "* reading", "measurement", "level", "quality",
    ),
    "unit": ("unit", "units"),
    "status": ("quality", "status", "flag", "data quality", "validity"),
}  # fmt: skip
_BAD = re.compile(r"(?i)bad\b.*|invalid|fault\w*|error|fail\w*|offline|suspect")
_WST_LINE = re.compile(r"\s*[^\s,;|]+ +\S+ +\S+\s*", re.ASCII)
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


class Cells(NamedTuple):
    """The readings of one file. The lists have an entry for each reading."""

    sheet: Sheet
    rows: list[Row]
    nodes: list[str]
    """By their IDs in the model."""
    times: list[str]
    values: list[str]
    units: list[str]
    """That of a bare number, if the file names one."""
    time_unit: str

    def where(self, index: int) -> str:
        return self.sheet.where(self.rows[index])


def read_cells(spec: Any, finder: Finder, encoding: str | None) -> Cells:
    """`spec` is a path, a frame, or a list of records."""
    sheet = _sheet(spec, finder, encoding)
    if sheet.header is None:
        sheet = _with_header(sheet, finder)
    assert sheet.header is not None
    spare, headed = sheet.filled_columns(), sheet.column("time", range(len(sheet.header.cells)))
    if headed is not None and headed not in spare:
        spare.append(headed)  # so that the message names a row, and not a missing column

    # A sensor may well be called T, Station or Junction-12, and then its column has no other role.
    of_sensors = {c for c in spare if finder.known.matches(_sensor_name(sheet.title(c), finder))}

    def take(role: str) -> int | None:
        if (column := sheet.column(role, [c for c in spare if c not in of_sensors])) is not None:
            spare.remove(column)
        return column

    time, date = take("time"), take("date")
    if time is None and date is None and not sheet.title(0):  # a frame's index
        time, spare = 0, [column for column in spare if column]
    times = _times(sheet, [column for column in (date, time) if column is not None])
    title = "" if time is None else sheet.title(time)
    time_unit = headed_unit(title, "s") or headed_unit(f"in {title}", "s")
    if (node := take("node")) is None:
        return _wide(sheet, spare, times, time_unit, finder)
    if (value := take("value")) is None:
        if len(spare) != 1:
            raise InputError(
                f"{sheet.name} names its sensors in {sheet.label(node)}, but has no readings in a "
                "column headed value."
            )
        value = spare.pop()
    unit, status = take("unit"), take("status")
    sheet.warn_unused(spare)
    values, usual = sheet.cells(value), headed_unit(sheet.title(value), "mg/L")
    if status is not None and (
        bad := [k for k, c in enumerate(sheet.cells(status)) if _BAD.fullmatch(c)]
    ):
        warn(
            f"{sheet.name}: {len(bad):,} readings are left out, since {sheet.label(status)} marks "
            "them as bad."
        )
        for index in bad:
            values[index] = ""
    units = [usual if unit is None else row.cell(unit) or usual for row in sheet.rows]
    nodes = finder.find_column(sheet, node, repeats=True)
    return Cells(sheet, sheet.rows, nodes, times, values, units, time_unit)


def _sheet(spec: Any, finder: Finder, encoding: str | None) -> Sheet:
    if hasattr(spec, "columns"):
        if any(spec.index.names) or getattr(spec.index, "start", None) != 0:
            spec = spec.rename_axis([name or "time" for name in spec.index.names]).reset_index()
        spec = spec.astype(object).where(spec.notna(), None).to_dict("records")
    if not isinstance(spec, str | os.PathLike):
        if not (isinstance(spec, list) and spec and all(isinstance(r, Mapping) for r in spec)):
            raise InputError(f"{finder.option}: give a file, a frame or records, with some rows.")
        return record_sheet(spec, "the readings", HEADINGS)
    path = Path(spec)
    if is_workbook(path):
        return read_sheet(path, HEADINGS)
    text, warnings = read_text(path, encoding)
    warn(*warnings)
    lines = [
        (n, line)
        for n, line in enumerate(text.split("\n"), 1)
        if line.strip() and not line.lstrip().startswith("#")
    ]
    if not lines or not all(_WST_LINE.fullmatch(line.replace("\t", " ")) for _, line in lines):
        return split_sheet(text, path, HEADINGS)
    rows = [Row(number, line.split()) for number, line in lines]
    if any("\t" in line for _, line in lines) and not finder.known.matches(rows[0].cells[0]):
        return split_sheet(text, path, HEADINGS)
    return Sheet(str(path), rows, HEADINGS, PROGRAM, source=path.resolve())


def _with_header(sheet: Sheet, finder: Finder) -> Sheet:
    """The first row if it is no reading. Otherwise the columns are WST's: node, time and value."""
    first = sheet.rows[0]
    if len(first.cells) == 3 and first.cells[0] and _is_time(first.cells[1]):
        sheet = replace(sheet, header=Row(0, ["node", "time", "value"]))
    else:
        sheet = replace(sheet, header=first, rows=sheet.rows[1:])
    if not sheet.rows:
        raise InputError(f"{finder.option}: {sheet.name} has no rows below its header.")
    sheet.check_widths()
    return sheet


def _is_time(cell: str) -> bool:
    return is_number(cell) or read_time(cell) is not None or is_date(cell)


def _times(sheet: Sheet, columns: list[int]) -> list[str]:
    """Each row's time, joined to its date if that has a column of its own."""
    if not columns:
        raise InputError(
            f"{sheet.name} has no column headed time. Readings have the columns node, time and "
            "value, or else a time and a column for each sensor."
        )
    if len(columns) == 1:
        return sheet.cells(columns[0])
    pairs = zip(*map(sheet.cells, columns), strict=True)
    # A workbook may give a day its midnight, and a count of days is an elapsed time.
    return [
        time
        if is_date(time)
        else f"{day}d {time}"
        if day.isdigit()
        else f"{day.removesuffix(' 00:00:00')} {time}"
        for day, time in pairs
    ]


def _sensor_name(title: str, finder: Finder) -> str:
    """A column's heading without its unit."""
    return title if finder.known.matches(title) else _UNIT_IN_BRACKETS.sub("", title)


def _wide(
    sheet: Sheet, columns: list[int], times: list[str], time_unit: str, finder: Finder
) -> Cells:
    assert sheet.header is not None
    if not columns:
        raise InputError(f"{sheet.name} has times, but no readings beside them.")
    cells, where = Cells(sheet, [], [], [], [], [], time_unit), sheet.where(sheet.header)
    for column in columns:
        title = sheet.title(column)
        name = _sensor_name(title, finder)
        hint = (
            " Each column but the time must be headed by a sensor's ID, unless one is headed node."
        )
        cells.rows.extend(sheet.rows)
        cells.nodes.extend([finder.find(name, where, hint)] * len(times))
        cells.times.extend(times)
        cells.values.extend(sheet.cells(column))
        cells.units.extend([headed_unit(title, "mg/L") if name != title else ""] * len(times))
    finder.report()
    return cells
