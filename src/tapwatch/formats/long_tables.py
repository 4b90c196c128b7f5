"""From rows of an event, a node and impacts to a table: the checks that every format shares."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.jit import kernel
from tapwatch.core.text.units import format_count
from tapwatch.impacts.events import Events
from tapwatch.impacts.measures import MEASURES
from tapwatch.impacts.table import ImpactTable, Measure, build_table
from tapwatch.sheets.columns import Coded


class Rows(NamedTuple):
    """A row for each detection, and for each event a row with node -1 for going undetected."""

    name: str
    """The file or frame, for messages."""
    events: Sequence[str]
    nodes: Sequence[str]
    event_of: Ints
    """Shape (rows,): each row's position in `events`."""
    node_of: Ints
    """Shape (rows,): each row's position in `nodes`, or -1."""
    where: Callable[[int], str]
    """Names a row's place in the file, for messages."""

    def undetected_rows(self) -> Ints:
        """Find the row that gives each event's undetected impact. There must be exactly one."""
        rows = np.flatnonzero(self.node_of < 0)
        counts = np.bincount(self.event_of[rows], minlength=len(self.events))
        if (counts > 1).any():
            event = int(np.argmax(counts > 1))
            again = rows[self.event_of[rows] == event][1]
            raise InputError(
                f"{self.where(again)}: a second row for event {self.events[event]!r} undetected."
            )
        if not counts.all():
            names = listing((repr(self.events[e]) for e in np.flatnonzero(counts == 0).tolist()), 3)
            raise InputError(
                f"{self.name} does not give the impact of missing event {names}. Each event needs "
                "a row with an empty node (in an .impact file, node -1; for Chama's impact.csv, "
                "a row in scenario.csv beside it). Is the file cut short?"
            )
        undetected_rows = np.empty(len(self.events), np.int64)
        undetected_rows[self.event_of[rows]] = rows
        return undetected_rows


def natural_order(names: Sequence[str]) -> list[int]:
    """The positions of `names`, sorted so that J2 comes before J10."""
    padded = [re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name) for name in names]
    return sorted(range(len(names)), key=lambda k: (padded[k], names[k]))


def sorted_nodes(column: Coded) -> Coded:
    """Nodes in an order that does not depend on that of the rows. An empty cell becomes -1."""
    order = [k for k in natural_order(column.labels) if column.labels[k]]
    position = np.full(len(column.labels), -1, np.int32)
    position[order] = np.arange(len(order))
    return Coded([str(column.labels[k]) for k in order], position[column.codes])


def assemble(
    rows: Rows,
    impacts: Mapping[str, Floats],
    *,
    weights: Floats | None = None,
    details: Mapping[str, NDArray[Any]] | None = None,
    in_our_units: bool = True,
    warnings: Sequence[str] = (),
) -> ImpactTable:
    """Build the table of these rows. Each array in `impacts` has one value for each row."""
    undetected_rows, detected = rows.undetected_rows(), rows.node_of >= 0
    if not detected.any():
        raise InputError(f"{rows.name}: no node detects any event.")
    if weights is not None and not weights.any():
        raise InputError(f"{rows.name}: every weight is zero. At least one must be above zero.")
    events = Events(
        np.ones(len(rows.events)) if weights is None else weights,
        {"event": np.array(rows.events, object), **(details or {})},
    )
    units = {name: kind.unit for name, kind in MEASURES.items()} if in_our_units else {}
    measures = {
        name: Measure(values[detected], values[undetected_rows], units.get(name, ""))
        for name, values in impacts.items()
    }
    summary = (
        f"{format_count(len(events), 'event')} and {format_count(len(rows.nodes), 'node')}, "
        f"read from {rows.name}."
    )
    table = build_table(
        rows.nodes,
        events,
        rows.event_of[detected],
        rows.node_of[detected],
        measures,
        assumptions=[summary],
        warnings=warnings,
    )
    _refuse_repeats(table, rows)
    return table


@kernel
def first_repeat(offsets: Ints, nodes: Ints, last_event: Ints) -> tuple[int, int]:
    """Find the first event that lists a node twice, and return both, or (-1, -1) if none does.

    `offsets`, shape (events + 1,), says where each event's rows begin in `nodes`, shape
    (detections,), which holds node positions. `last_event`, shape (nodes,), is workspace that
    must be filled with -1.
    """
    for event in range(offsets.size - 1):
        for node in nodes[offsets[event] : offsets[event + 1]]:
            if last_event[node] == event:
                return event, int(node)
            last_event[node] = event
    return -1, -1


def _refuse_repeats(table: ImpactTable, rows: Rows) -> None:
    column = table.column(table.default_measure)
    event, node = first_repeat(column.offsets, column.nodes, np.full(len(rows.nodes), -1))
    if event >= 0:
        again = np.flatnonzero((rows.event_of == event) & (rows.node_of == node))[1]
        raise InputError(
            f"{rows.where(again)}: a second row for event {rows.events[event]!r} at node "
            f"{rows.nodes[node]!r}."
        )
