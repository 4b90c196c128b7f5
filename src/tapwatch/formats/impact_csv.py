"""The impact CSV, and the same table in a workbook or a DataFrame."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.notes import warn
from tapwatch.formats.chama_writer import frame_beside
from tapwatch.formats.export_files import ExportFiles, check_space, mean_length
from tapwatch.formats.impact_columns import per_event, read_measures, spare_columns, take_weights
from tapwatch.formats.long_tables import Rows, assemble, sorted_nodes
from tapwatch.formats.row_writer import blocks, joined, texts, write_rows
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets import yes_no
from tapwatch.sheets.cells import csv_cell, without_point_zero
from tapwatch.sheets.columns import Coded, Columns, file_columns, frame_columns, recoded
from tapwatch.sheets.list_sheets import is_sum

if TYPE_CHECKING:
    from pandas import DataFrame

HEADINGS = {
    "event": ("event", "event id", "scenario", "* event", "* scenario", "* incident"),
    "node": ("node", "node id", "sensor", "* sensor", "* node", "* junction", "* location"),
    "source": ("source", "source node", "injection node", "source id"),
    "start": ("start",),
    "weight": ("weight", "weights", "probability"),
}


def read_impact_csv(path: Path, encoding: str | None) -> ImpactTable:
    columns = file_columns(path, HEADINGS, encoding)
    node, scenarios = _roles(columns)["node"], frame_beside(path, "scenario")
    if node is not None and scenarios.is_file() and "" not in columns.text(node).labels:
        from tapwatch.formats.chama import read_chama_files

        return read_chama_files(path, scenarios, encoding)
    return _table(columns)


def read_impact_frame(frame: DataFrame) -> ImpactTable:
    return _table(frame_columns(frame, HEADINGS, "the DataFrame"))


def _roles(columns: Columns) -> dict[str, int | None]:
    roles: dict[str, int | None] = {}
    for role in ("source", "start", "weight", "event", "node"):
        free = [column for column in range(len(columns.titles)) if column not in roles.values()]
        roles[role] = columns.sheet.column(role, free)
    return roles


def _table(columns: Columns) -> ImpactTable:
    roles = _roles(columns)
    event, node = roles.pop("event"), roles.pop("node")
    if event is None or node is None:
        raise InputError(
            f"{columns.sheet.name} is not an impact table: it needs a header with the columns "
            "event and node, and a measure such as time."
            + (f" Its header has {listing(columns.titles)}." if columns.titles else "")
        )
    spare = spare_columns(columns, {event, node, *roles.values()})
    columns = _filtered(columns, spare, node)
    events = columns.text(event)
    if "" in events.labels:
        row = int(np.argmax(events.codes == events.labels.index("")))
        raise InputError(f"{columns.where(row)}: the event's name is missing.")
    nodes = sorted_nodes(_node_ids(columns, node, roles["source"]))
    names = list(map(str, events.labels))
    rows = Rows(columns.sheet.name, names, nodes.labels, events.codes, nodes.codes, columns.where)
    undetected_rows = rows.undetected_rows()
    _refuse_totals(rows, undetected_rows)
    if roles["weight"] is None:
        roles["weight"] = take_weights(columns, spare, rows)
    impacts = read_measures(columns, spare, rows, undetected_rows)
    details = {
        role: per_event(columns, column, rows, undetected_rows, role)
        for role, column in roles.items()
        if column is not None
    }
    weights = details.pop("weight", None)
    return replace(assemble(rows, impacts, weights=weights, details=details), _partial=True)


def _filtered(columns: Columns, spare: dict[str, int], node: int) -> Columns:
    """Drop the rows that have "no" in a column such as `include` or `detected`."""
    for name, column in list(spare.items()):
        if (wanted := yes_no.meaning(name, "impacts")) is None or len(spare) == 1:
            continue
        labels, codes = columns.text(column)
        if not yes_no.decides(name, labels, "impacts"):
            continue
        if not yes_no.holds_answers(labels) and yes_no.meaning(name, "") is None:
            continue  # 1 and 0 under `missed` are a measure, as WST's failed detections are
        answers = yes_no.answers(name, labels, partial(_first_row, columns, codes))
        taken = (np.array(answers) == wanted)[codes]
        nodes = columns.text(node)
        if yes_no.meaning(name, "") is None and "" in nodes.labels:
            taken |= nodes.codes == nodes.labels.index("")  # these rows are the undetected ones
        if dropped := int((~taken).sum()):
            warn(f"{columns.sheet.name}: the column {name!r} rules out {dropped:,} of the rows.")
        columns = columns.take(taken)
        del spare[name]
    return columns


def _first_row(columns: Columns, codes: Ints, label: int) -> str:
    return columns.where(int(np.argmax(codes == label)))


def _node_ids(columns: Columns, node: int, source: int | None) -> Coded:
    """Read the node IDs, and restore those that pandas turned into floats, such as 23.0."""
    labels, codes = columns.text(node)
    sources = set() if source is None else set(columns.text(source).labels)
    if any(name.endswith(".0") for name in sources):
        return Coded(labels, codes)  # the IDs are really spelt so
    whole = [k for k, name in enumerate(labels) if name.endswith(".0")]
    # Among IDs such as 1.5, only the sources can show that 23.0 was once 23.
    if not any(labels[k][:-2] in sources and labels[k][:-2] not in labels for k in whole):
        whole = list(range(len(labels)))
    mended = without_point_zero([labels[k] for k in whole], columns.sheet.name)
    renamed = dict(zip(whole, mended, strict=True))
    return recoded([renamed.get(k, name) for k, name in enumerate(labels)], codes)


def _refuse_totals(rows: Rows, undetected_rows: Ints) -> None:
    """Refuse a last row of sums, which would otherwise be read as an event that nothing detects."""
    if not rows.events:
        return
    event = int(rows.event_of[-1])
    if is_sum(rows.events[event]) and np.count_nonzero(rows.event_of == event) == 1:
        raise InputError(
            f"{rows.where(int(undetected_rows[event]))}: {rows.events[event]!r} looks like a row "
            "of sums. Delete it, or rename the event."
        )


def write_impact_csv(table: ImpactTable, path: Path, start: ExportFiles) -> None:
    details = table.events.details
    described = [name for name in ("source", "start") if name in details]
    header = ["event", *described, "weight", "node", *table.measures]
    names = mean_length(table.events.names(slice(100))) + mean_length(table.nodes)
    check_space(table, path, names + 5 * (len(header) - 2))
    nodes = texts([*map(csv_cell, table.nodes), ""])
    file = start(path, ",".join(map(csv_cell, header)) + "\n")
    for block in blocks(table, start.control):
        about: list[Any] = [list(map(csv_cell, block.names))]
        for values in (details[name][block.events] for name in described):
            about.append(list(map(csv_cell, values)) if values.dtype == object else values)
        events = joined([*map(texts, about), texts(table.events.weights[block.events])], ",")
        impacts = [texts(block.values(measure)) for measure in table.measures]
        row = [events.take(block.event_of()), nodes.take(block.node_of()), *impacts]
        write_rows(file, row, ",")
