"""The impact CSV, and the same table in a workbook or a DataFrame."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.formats.cells import csv_cell, is_number
from tapwatch.formats.columns import Coded, Columns, file_columns, frame_columns
from tapwatch.formats.long_tables import Rows, assemble, natural_order
from tapwatch.formats.row_writer import (
    StartFile,
    blocks,
    check_space,
    joined,
    mean_length,
    texts,
    write_rows,
)
from tapwatch.impacts.table import ImpactTable

if TYPE_CHECKING:
    from pandas import DataFrame

HEADINGS = {
    "event": ("event", "event id", "scenario"),
    "node": ("node", "node id", "sensor"),
    "source": ("source",),
    "start": ("start",),
    "weight": ("weight", "weights", "probability"),
}


def read_impact_csv(path: Path, encoding: str | None) -> ImpactTable:
    return _table(file_columns(path, HEADINGS, encoding))


def read_impact_frame(frame: DataFrame) -> ImpactTable:
    return _table(frame_columns(frame, HEADINGS, "the DataFrame"))


def _table(columns: Columns) -> ImpactTable:
    roles = {role: columns.sheet.column(role) for role in HEADINGS}
    event, node = roles["event"], roles["node"]
    if event is None or node is None:
        raise InputError(
            f"{columns.sheet.name} is not an impact table: it needs a header with the columns "
            "event and node, and a measure such as time."
            + (f" Its header has {listing(columns.titles)}." if columns.titles else "")
        )
    events = columns.text(event)
    if "" in events.labels:
        row = int(np.argmax(events.codes == events.labels.index("")))
        raise InputError(f"{columns.where(row)}: the event's name is missing.")
    nodes = sorted_nodes(columns.text(node))
    rows = Rows(
        columns.sheet.name, events.labels, nodes.labels, events.codes, nodes.codes, columns.where
    )
    measures = _measure_columns(columns, set(roles.values()))
    remarks = [name for name, column in measures.items() if _is_prose(columns.cells[column])]
    remarks *= len(remarks) < len(measures)
    impacts = {n: columns.numbers(column) for n, column in measures.items() if n not in remarks}
    closing = rows.closing()
    _refuse_totals(rows, closing)
    details = {
        role: _per_event(columns, column, rows, closing, number=role != "source")
        for role in ("source", "start", "weight")
        if (column := roles[role]) is not None
    }
    weights = details.pop("weight", None)
    skipped = [
        f"{rows.name}: the column {name!r} holds no numbers, and was left out." for name in remarks
    ]
    warnings = [*columns.sheet.warnings, *skipped]
    return assemble(rows, impacts, weights=weights, details=details, warnings=warnings)


def _is_prose(cells: Coded | Floats) -> bool:
    return isinstance(cells, Coded) and not any(map(is_number, cells.labels))


def _refuse_totals(rows: Rows, closing: Ints) -> None:
    """A spreadsheet's last row of sums would pass for an event that nothing detects."""
    if not rows.events:
        return
    event = int(rows.event_of[-1])
    summing = re.fullmatch(r"(?i)(grand |sub)?totals?:?|sum:?", rows.events[event])
    if summing and np.count_nonzero(rows.event_of == event) == 1:
        raise InputError(
            f"{rows.where(int(closing[event]))}: {rows.events[event]!r} looks like a row of sums. "
            "Delete it, or rename the event."
        )


def sorted_nodes(column: Coded) -> Coded:
    """Nodes in an order that does not depend on that of the rows. An empty cell becomes -1."""
    order = [k for k in natural_order(column.labels) if column.labels[k]]
    position = np.full(len(column.labels), -1, np.int32)
    position[order] = np.arange(len(order))
    return Coded([column.labels[k] for k in order], position[column.codes])


def _measure_columns(columns: Columns, taken: set[int | None]) -> dict[str, int]:
    measures: dict[str, int] = {}
    for column, title in enumerate(columns.titles):
        name = title.lower()
        # A frame's row numbers are saved under no heading.
        if column in taken or re.fullmatch(r"|unnamed: \d+", name):
            continue
        if name in measures:
            raise InputError(f"{columns.sheet.name}: two columns are headed {name!r}.")
        measures[name] = column
    if not measures:
        raise InputError(f"{columns.sheet.name} has no column of impacts, such as time.")
    return measures


def _per_event(columns: Columns, column: int, rows: Rows, closing: Ints, *, number: bool) -> Any:
    """A column that describes events, so that all of an event's rows must agree on it."""
    labels, codes = columns.text(column)
    values = columns.label_numbers(column) if number else np.array(labels, object)
    expected = codes[closing][rows.event_of]
    odd = np.flatnonzero(codes != expected)
    odd = odd[values[codes[odd]] != values[expected[odd]]]
    if odd.size:
        row = int(odd[0])
        raise InputError(
            f"{rows.where(row)}: event {rows.events[rows.event_of[row]]!r} has the "
            f"{columns.titles[column]} {labels[codes[row]]!r} here, and "
            f"{labels[expected[row]]!r} in its undetected row."
        )
    return values[codes[closing]]


def write_impact_csv(table: ImpactTable, path: Path, start: StartFile) -> None:
    details = table.events.details
    described = [name for name in ("source", "start") if name in details]
    header = ["event", *described, "weight", "node", *table.measures]
    names = mean_length(table.events.names(slice(100))) + mean_length(table.nodes)
    check_space(table, path, names + 5 * (len(header) - 2))
    nodes = texts([*map(csv_cell, table.nodes), ""])
    file = start(path, ",".join(map(csv_cell, header)) + "\n")
    for block in blocks(table):
        about: list[Any] = [list(map(csv_cell, block.names))]
        for values in (details[name][block.events] for name in described):
            about.append(list(map(csv_cell, values)) if values.dtype == object else values)
        events = joined([*map(texts, about), texts(table.events.weights[block.events])], ",")
        impacts = [texts(block.values(measure)) for measure in table.measures]
        row = [events.take(block.event_of()), nodes.take(block.node_of()), *impacts]
        write_rows(file, row, ",")
