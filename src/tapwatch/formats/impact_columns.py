"""Which columns of an impact table are measures, and which describe its events or its nodes."""

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn
from tapwatch.core.text.numerals import MONEY, is_currency, split_unit
from tapwatch.formats.long_tables import Rows
from tapwatch.impacts.measures import MEASURES
from tapwatch.sheets.cells import SHARE, is_quantity
from tapwatch.sheets.columns import Coded, Columns
from tapwatch.sheets.headings import is_row_numbers, rank
from tapwatch.sheets.node_lists import VALUE_HEADINGS

_WEIGHT_HEADINGS = (*(name for name in VALUE_HEADINGS["weight"] if name != "value"), "p", "freq")


def spare_columns(columns: Columns, taken: set[int | None]) -> dict[str, int]:
    """The columns that have no role, by their headings in lower case."""
    spare: dict[str, int] = {}
    for column, title in enumerate(columns.titles):
        if column in taken or (is_row_numbers(title) and (column == 0 or title)):
            continue
        if (name := title.lower()) in spare and name:
            raise InputError(f"{columns.sheet.name}: two columns are headed {name!r}.")
        if name:
            spare[name] = column
        elif any(columns.text(column).labels):
            warn(f"{columns.sheet.name}: column {column + 1} has no heading, and was left out.")
    if not spare:
        raise InputError(f"{columns.sheet.name} has no column of impacts, such as time.")
    return spare


def take_weights(columns: Columns, spare: dict[str, int], rows: Rows) -> int | None:
    """Find a column such as `prob` with one value for each event, and remove it from `spare`."""
    fitting = [
        name
        for name, column in spare.items()
        if rank(name, _WEIGHT_HEADINGS) is not None and _describes_events(columns, column, rows)
    ]
    if len(fitting) > 1:
        raise InputError(
            f"{rows.name} is ambiguous: the columns {' and '.join(map(repr, fitting))} could each "
            "weigh the events. Head the one that does 'weight'."
        )
    return spare.pop(fitting[0]) if fitting and len(spare) > 1 else None


def read_measures(
    columns: Columns, spare: dict[str, int], rows: Rows, undetected_rows: Ints
) -> dict[str, Floats]:
    """Read the spare columns as measures.

    The first measure is the default objective, so a column that no sensor can change goes last.
    """
    left_out = {}
    for name, column in spare.items():
        if not _has_numbers(columns.cells[column], _unit(name, columns.cells[column])):
            left_out[name] = "holds no numbers"
        elif _is_blank(columns.cells[column], undetected_rows):
            left_out[name] = "is empty where an event is undetected"
    if len(left_out) == len(spare):
        left_out = {}  # read them after all, so that the error names the first bad cell
    constant = [
        name
        for name, column in spare.items()
        if name not in left_out and _describes_events(columns, column, rows)
    ]
    if len(constant) + len(left_out) == len(spare):
        constant = []
    for name in constant:
        if _has_gaps(columns.cells[spare[name]]):
            left_out[name] = "only describes the events"
        elif name not in MEASURES:
            warn(
                f"{rows.name}: the column {name!r} is the same wherever an event is detected, so "
                "no sensor changes it, and it is not used unless an objective names it. If it "
                "weighs the events, head it 'weight'."
            )
    for name, cause in left_out.items():
        warn(f"{rows.name}: the column {name!r} {cause}, and was left out.")
    names = sorted(
        (n for n in spare if n not in left_out), key=lambda n: n in constant and n not in MEASURES
    )
    return {
        name: columns.numbers(spare[name], _unit(name, columns.cells[spare[name]]))
        for name in names
    }


def _unit(measure: str, cells: Coded | Floats) -> str:
    """The unit of a known measure. Any other measure may be in money or in percent."""
    if measure in MEASURES:
        return MEASURES[measure].unit
    written = split_unit(cells.labels[0])[1] if isinstance(cells, Coded) and cells.labels else ""
    if written == "%":
        return "fraction"
    return MONEY if is_currency(written) else ""


def _has_numbers(cells: Coded | Floats, unit: str) -> bool:
    return not isinstance(cells, Coded) or any(is_quantity(cell, unit) for cell in cells.labels)


def _is_blank(cells: Coded | Floats, rows: Ints) -> bool:
    if isinstance(cells, Coded):
        return not any(cells.labels[code] for code in np.unique(cells.codes[rows]))
    return bool(np.isnan(cells[rows]).all())


def _has_gaps(cells: Coded | Floats) -> bool:
    return "" in cells.labels if isinstance(cells, Coded) else bool(np.isnan(cells).any())


def _describes_events(columns: Columns, column: int, rows: Rows) -> bool:
    """Whether all of each event's rows that fill this column agree."""
    cells = columns.cells[column]
    values = cells.codes if isinstance(cells, Coded) else cells
    events = rows.event_of
    if _has_gaps(cells):
        filled = values != cells.labels.index("") if isinstance(cells, Coded) else ~np.isnan(values)
        values, events = values[filled], events[filled]
    # A measure varies within an event, which the first rows usually show at little cost.
    head = slice(0, 1000)
    if ((np.diff(events[head]) == 0) & (np.diff(values[head]) != 0)).any():
        return False
    last = np.zeros(len(rows.events), values.dtype)
    last[events] = values
    return bool((last[events] == values).all())


def per_event(
    columns: Columns, column: int, rows: Rows, undetected_rows: Ints, role: str
) -> np.ndarray:
    """Read one value for each event from a column. All of an event's filled cells must agree."""
    labels, codes = columns.text(column)
    if "" in labels:
        filled = np.flatnonzero(codes != labels.index(""))
        own = codes[undetected_rows]
        own[rows.event_of[filled]] = codes[filled]
        codes = np.where(codes == labels.index(""), own[rows.event_of], codes)
        used, codes = np.unique(codes, return_inverse=True)
        labels = [labels[code] for code in used]
    values: np.ndarray = np.array(list(map(str, labels)), object)
    if role != "source":
        values = columns.label_numbers(
            Coded(labels, codes), column, "s" if role == "start" else SHARE
        )
    expected = codes[undetected_rows][rows.event_of]
    odd = np.flatnonzero(codes != expected)
    odd = odd[values[codes[odd]] != values[expected[odd]]]
    if odd.size:
        row = int(odd[0])
        raise InputError(
            f"{rows.where(row)}: event {rows.events[rows.event_of[row]]!r} has the "
            f"{columns.titles[column]} {labels[codes[row]]!r} here, and "
            f"{labels[expected[row]]!r} in another of its rows."
        )
    return values[codes[undetected_rows]]
