"""The nodes at which events start, with a weight, a start, a duration, a strength and a kind."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tapwatch.core.errors import InputError, require_choice
from tapwatch.core.text.numerals import read_number, split_unit
from tapwatch.core.text.units import parse_whole_seconds
from tapwatch.formats.wst.maps import SOURCE_KINDS
from tapwatch.sheets.cells import SHARE, as_text, parse_numbers
from tapwatch.sheets.headings import headed_unit, heading
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.list_sheets import Listed, read_listed
from tapwatch.sheets.node_lists import (
    VALUE_HEADINGS,
    has_values,
    is_table,
    mapped_values,
    read_node_ids,
)
from tapwatch.sheets.reader import Row, Sheet

_OPTION = "`events`"
_HEADINGS = {
    "weight": VALUE_HEADINGS["weight"],
    "start": ("start", "* start", "* starts", "* start time", "* starttime", "* begin", "* onset"),
    "duration": ("duration", "* duration", "* durations"),
    "stop": ("stop", "* stop", "* end", "* stop time", "* end time"),
    "strength": (
        "strength", "* strength", "* strengths", "mass rate", "injection rate", "* mass rate",
        "* concentration",
    ),
    "kind": ("kind", "source type", "source kind", "injection type", "source", "* kind", "* type"),
}  # fmt: skip


@dataclass
class EventRow:
    """One event. Times are in seconds. A field that is None takes its value from the options."""

    nodes: list[str]
    weight: float = 1.0
    where: str = ""
    start: int | None = None
    duration: int | None = None
    strength: float | None = None
    kind: str | None = None


@dataclass
class EventList:
    rows: list[EventRow]
    columns: list[str] = field(default_factory=list)
    """Which of start, duration, strength and kind the rows set."""


def read_events(spec: Any, known: Mapping[str, int], kind: str, encoding: str | None) -> EventList:
    """Read events from node IDs, a mapping of IDs to weights, a file or a frame.

    `known` gives each node's position. `kind` is the kind of source for rows that name none.
    """
    finder = Finder(known, _OPTION)
    if is_table(spec, known):
        events = _read_table(spec, finder, kind, encoding)
    elif has_values(spec, known):
        weights = mapped_values(spec, finder, "weight")
        events = EventList([EventRow([finder.find(n)], weight) for n, weight in weights.items()])
    elif isinstance(spec, str | list | tuple):
        items = finder.split(spec) if isinstance(spec, str) else spec
        groups = (tuple(_group(item, finder)) for item in items)
        events = EventList([EventRow(list(group)) for group in dict.fromkeys(groups)])
    else:
        events = EventList([EventRow([name]) for name in read_node_ids(spec, finder)])
    finder.report()
    if not any(row.weight for row in events.rows):
        cause = "every weight is zero" if events.rows else "no node was given"
        raise InputError(f"{_OPTION}: {cause}. At least one event must have a weight above zero.")
    return events


def _group(item: object, finder: Finder, where: str = "") -> list[str]:
    """Find the nodes of one event, which a plus sign joins, as in `J1+J2`."""
    name = as_text(item)
    is_one_id = finder.known.matches(name) or read_number(name)
    parts = [name] if is_one_id else name.split("+")
    nodes = {finder.find(part.strip(), where) for part in parts}
    return sorted(nodes, key=finder.known.positions.__getitem__)


def _read_table(spec: Any, finder: Finder, kind: str, encoding: str | None) -> EventList:
    listed = read_listed(spec, finder.known, option=_OPTION, encoding=encoding, columns=_HEADINGS)
    columns = {role: listed.take(role) for role in _HEADINGS if role != "kind"}
    columns["kind"] = _kind_column(listed)
    if all(column is None for column in columns.values()):
        columns["weight"] = listed.take_unnamed("weight")
    if columns["duration"] is not None and columns["stop"] is not None:
        listed.spare.append(columns.pop("stop"))  # type: ignore[arg-type]
    listed.obey(_OPTION, any_heading=True)
    sheet, given = listed.sheet, {role: c for role, c in columns.items() if c is not None}
    sheet.warn_unused(sorted(listed.spare))
    rows = [
        EventRow(_group(row.cell(listed.ids), finder, sheet.where(row)), where=sheet.where(row))
        for row in sheet.rows
    ]
    if "weight" in given:
        for event, weight in zip(rows, sheet.numbers(given.pop("weight"), SHARE), strict=True):
            event.weight = weight
    if not given:
        _refuse_repeats(rows)
    for event, row in zip(rows, sheet.rows, strict=True):
        _read_times(event, sheet, row, given)
        if "kind" in given and (cell := row.cell(given["kind"])):
            event.kind = require_choice(event.where, _kind_name(cell), SOURCE_KINDS)
    if "strength" in given:
        numbers = [cell for c in columns.values() if c is not None for cell in sheet.cells(c)]
        _read_strengths(rows, sheet, given["strength"], kind, numbers)
    return EventList(rows, ["duration" if role == "stop" else role for role in given])


def _kind_name(cell: str) -> str:
    """Translate the names in EPANET's editor, such as "Flow Paced Booster", to our own."""
    name = re.sub(r"[\W_]|booster", "", cell.lower())
    if name == "concentration":
        return "concen"
    return name if name in (*SOURCE_KINDS, "trace") else cell


def _kind_column(listed: Listed) -> int | None:
    """A column headed `type` or `source` may be about something else, so its cells decide."""
    sheet = listed.sheet
    fitting = [
        column
        for column in listed.spare
        if any(_kind_name(cell) in (*SOURCE_KINDS, "trace") for cell in sheet.cells(column))
    ]
    if (column := sheet.column("kind", fitting)) is not None:
        listed.spare.remove(column)
    return column


def _refuse_repeats(rows: list[EventRow]) -> None:
    first: dict[str, EventRow] = {}
    for event in rows:
        name = "+".join(event.nodes)
        if (earlier := first.setdefault(name, event)) is not event:
            raise InputError(
                f"{_OPTION}: {event.where}: node {name!r} is listed again, after "
                f"{earlier.where.rpartition(', ')[2]}."
            )


def _read_times(event: EventRow, sheet: Sheet, row: Row, given: Mapping[str, int]) -> None:
    def seconds(role: str) -> int | None:
        if role not in given or not (cell := row.cell(given[role])):
            return None
        title, where = sheet.title(given[role]), f"{event.where}, column {sheet.label(given[role])}"
        number, unit = read_number(cell), headed_unit(title, "s")
        if number and unit:
            value = parse_numbers([cell], lambda _: where, delimiter=sheet.delimiter)[0]
            cell = f"{value!r} {unit}"
        elif number and number[0]:
            raise InputError(
                f"{where}: {cell!r} has no unit. Write {cell}h or {cell}min, or head the column "
                f"'{title} (h)'."
            )
        return parse_whole_seconds(cell, where)

    event.start, event.duration = seconds("start"), seconds("duration")
    if (stop := seconds("stop")) is not None:
        if event.start is None:
            raise InputError(f"{event.where}: an event with a stop needs a start.")
        event.duration = stop - event.start
    if event.duration is not None and event.duration <= 0:
        raise InputError(f"{event.where}: nothing is injected, since the event has no length.")


def _read_strengths(
    events: list[EventRow], sheet: Sheet, column: int, kind: str, others: list[str]
) -> None:
    """Set each event's strength: in mg/min for a mass source, and in mg/L for any other kind."""
    title = sheet.title(column)
    for unit, other in ("mg/min", "mg/L"), ("mg/L", "mg/min"):
        rows = [
            (event, row)
            for event, row in zip(events, sheet.rows, strict=True)
            if row.cell(column) and ((event.kind or kind) == "mass") == (unit == "mg/min")
        ]
        if unit == "mg/min":
            names_other = "concentration" in heading(title)
        else:
            names_other = "rate" in heading(title).split()
        in_other_unit = (names_other or headed_unit(title, other)) and not headed_unit(title, unit)
        bare = [event for event, row in rows if not split_unit(row.cell(column))[1]]
        if in_other_unit and bare:
            raise InputError(
                f"{bare[0].where}: the column {title!r} is in {other}, but a "
                f"{bare[0].kind or kind} source takes {unit}. Give the right `source`, or add a "
                "column headed kind."
            )
        strengths = replace(sheet, rows=[row for _, row in rows]).numbers(column, unit, others)
        for (event, _), strength in zip(rows, strengths, strict=True):
            if not 1e-15 <= strength <= 1e15:
                raise InputError(f"{event.where}: the strength must be from 10⁻¹⁵ to 10¹⁵.")
            event.strength = strength
