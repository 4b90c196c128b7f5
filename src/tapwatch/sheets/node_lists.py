"""Lists of nodes, and a number for each: candidates, prices, weights and populations."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.files import PathLike
from tapwatch.core.notes import warn
from tapwatch.core.text.numerals import MONEY
from tapwatch.impacts.sites import site_names
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets import yes_no
from tapwatch.sheets.cells import LARGEST, SHARE, as_text, is_number, out_of_range, parse_numbers
from tapwatch.sheets.headings import headed_unit
from tapwatch.sheets.id_matching import Finder
from tapwatch.sheets.list_sheets import DEFAULT_ROWS, Listed, read_listed
from tapwatch.sheets.reader import Row, Sheet
from tapwatch.sheets.saved_layouts import document_sheet, is_result

NodeList = PathLike | Iterable[object]
"""`"ID,ID"`, an iterable of IDs, a file, a frame or a layout."""
NodeValues = PathLike | Mapping[Any, float]
"""A mapping or a Series from ID to number, a frame or a file."""

VALUE_HEADINGS = {
    "cost": ("cost", "costs", "price", "value", "total cost", "* cost", "* costs", "* price"),
    "weight": (
        "weight", "weights", "probability", "value", "* weight", "* weights", "* weighting",
        "* probability", "* prob", "* likelihood", "* frequency", "* chance",
    ),
    "population": (
        "population", "people", "pop", "inhabitants", "value", "* population", "* people", "* pop",
        "* inhabitants", "* residents", "* persons", "number of people",
    ),
    "detection": (
        "detection", "probability", "detection probability", "value", "* detection",
        "detection rate", "* probability", "* prob", "* chance", "* reliability", "* likelihood",
    ),
}  # fmt: skip
_UNITS = {"cost": MONEY, "weight": SHARE, "population": "people", "detection": "fraction"}
_FILE_NAME = re.compile(
    r".*\.(csv|tsv|txt|xls[xm]?|tsg|tsi|dat|prob|imperfect[sj]c|(geo)?json|inp)", re.I
)
_MULTIPLE = re.compile(
    r"(?i)\b(thousands?|millions?|x ?1,?000|1?,?000s|k\W?(?:€|\$|eur|usd))(?!\w)"
)


def names_a_file(spec: object, known: Mapping[str, int]) -> bool:
    """Whether `spec` is a path, rather than IDs. An ID wins over a file of the same name."""
    if isinstance(spec, os.PathLike):
        return True
    if not isinstance(spec, str) or spec in known:
        return False
    if all(part.strip() in known for part in spec.split(",") if part.strip()):
        return False
    return bool(_FILE_NAME.fullmatch(spec)) or os.path.isfile(spec)  # noqa: PTH113 (never raises)


def is_table(spec: object, known: Mapping[str, int]) -> bool:
    """Whether `spec` is a file or a frame."""
    return hasattr(spec, "columns") or names_a_file(spec, known)


def has_values(spec: Any, known: Mapping[str, int]) -> bool:
    """Whether `spec` maps IDs to values. A frame's column of IDs does not."""
    if isinstance(spec, Mapping):
        return not is_result(spec)
    if not hasattr(spec, "items") or spec.dtype.kind not in "bfiu":
        return False
    numbered = getattr(spec.index, "start", None) == 0  # by pandas' RangeIndex
    return not numbered or "0" in known


def read_node_ids(spec: Any, finder: Finder, encoding: str | None = None) -> list[str]:
    """The listed IDs, in order, each once."""
    if not hasattr(spec, "items"):  # a frame's columns pass for attributes
        spec = spec.to_dict() if hasattr(spec, "points") else getattr(spec, "sensors", spec)
    if is_result(spec):
        spec = document_sheet(spec, f"{finder.option}: the result", {}).cells(0)
    if is_table(spec, finder.known.positions):
        listed = read_listed(
            spec, finder.known, option=finder.option, encoding=encoding, kind=finder.kind
        )
        listed.obey(finder.option, any_heading=True)
        listed.sheet.warn_unused(listed.spare)
        found = finder.find_column(_one_id_a_row(listed, finder), 0, repeats=True)
    elif isinstance(spec, str):
        found = finder.find_all(finder.split(spec))
    elif hasattr(spec, "items") and all(isinstance(v, bool | np.bool_) for _, v in spec.items()):
        found = finder.find_all(as_text(name) for name, taken in spec.items() if taken)
    else:
        found = finder.find_all(map(as_text, spec if isinstance(spec, Iterable) else [spec]))
    return list(dict.fromkeys(found))


def _one_id_a_row(listed: Listed, finder: Finder) -> Sheet:
    """A cell may hold a whole layout, as in the printed tables."""
    rows = []
    for row in listed.sheet.rows:
        cell = row.cell(listed.ids)
        several = ", " in cell and all(map(finder.known.matches, finder.split(cell)))
        rows += [Row(row.line, [name]) for name in (finder.split(cell) if several else [cell])]
    return replace(listed.sheet, rows=rows)


def read_node_list(
    spec: NodeList,
    known: Mapping[str, int],
    *,
    option: str,
    encoding: str | None = None,
    partial: bool = False,
    names: Mapping[str, str] | None = None,
) -> Ints:
    """The positions of the listed nodes, in order, each once.

    With `partial`, `known` lacks the nodes that detect nothing. They are left out, with a warning.
    The list may call a node by its site's name in `names`.
    """
    finder = Finder(known, option, partial=partial, names=names)
    ids = read_node_ids(spec, finder, encoding)
    if absent := finder.unknown(ids):
        warn(absent)
    return np.array([known[node] for node in ids if node in known], np.int64)


def read_sensors(
    spec: NodeList | None, table: ImpactTable, *, option: str, encoding: str | None = None
) -> tuple[ImpactTable, list[str]]:
    """The table, with any of these sensors that it lacks because they detect nothing; the IDs.

    With no `spec`, the sensors are the installed ones among the table's sites.
    """
    if spec is None:
        if installed := [site.node for site in table._sites.values() if site.installed]:
            return table, installed
        raise InputError(
            f"{option}: say where the sensors are, since no row of `sites` is installed."
        )
    finder = Finder(table.node_positions, option, partial=table._partial, names=site_names(table))
    names = read_node_ids(spec, finder, encoding)
    if absent := finder.unknown(names):
        warn(absent)
        table = table._with_nodes([name for name in names if name not in table.node_positions])
    return table, names


def read_layout(
    spec: NodeList | None, table: ImpactTable, *, option: str, encoding: str | None = None
) -> tuple[ImpactTable, Ints]:
    """As `read_sensors`, for a layout that is to be scored: the positions of at least one."""
    table, names = read_sensors(spec, table, option=option, encoding=encoding)
    if not names:
        raise InputError(f"{option}: no sensor was given. Name at least one node.")
    return table, table._sensor_positions(names, option)


def read_node_values(
    spec: NodeValues,
    known: Mapping[str, int],
    *,
    option: str,
    column: str,
    default: float | None = None,
    encoding: str | None = None,
    kind: str = "node",
    partial: bool = False,
) -> Floats:
    """A value for each known node: `default`, or NaN, where `spec` has none."""
    finder = Finder(known, option, kind, partial=partial)
    if isinstance(spec, str | os.PathLike) or hasattr(spec, "columns"):
        given = _table_values(spec, finder, column, encoding)
    else:
        given = mapped_values(spec, finder, column)
    for name in DEFAULT_ROWS:
        default = given.pop(name, default) if name not in known else default
    if absent := [repr(name) for name in given if name not in known]:
        warn(f"{option}: no {column} is used for {listing(absent)}, since there is no such {kind}.")
    values = np.full(len(known), np.nan if default is None else default, np.float64)
    for name in given.keys() & known.keys():
        values[known[name]] = given[name]
    return values


def _table_values(spec: Any, finder: Finder, column: str, encoding: str | None) -> dict[str, float]:
    option, kind = finder.option, finder.kind
    listed = read_listed(
        spec, finder.known, option=option, encoding=encoding, kind=kind,
        columns={"value": VALUE_HEADINGS[column]}, pairs=True,
    )  # fmt: skip
    values = _value_column(listed, column, any_heading=hasattr(spec, "columns"))
    if values is None:
        raise InputError(
            f"{option}: {listed.sheet.name} has no column of {column} values. "
            f"Give it two columns, headed {kind} and {column}."
        )
    warn_of_multiples(listed.sheet, values)
    if column != "cost":  # a price holds whether or not its site is used
        listed.obey(option)
    listed.sheet.warn_unused(listed.spare)
    sheet = _without_blank_refusals(listed, values)
    numbers = _numbers(sheet, values, _UNITS[column])
    rest = {
        row.cell(listed.ids): number
        for row, number in zip(sheet.rows, numbers, strict=True)
        if row.cell(listed.ids) in DEFAULT_ROWS
    }
    named = [
        (r, n) for r, n in zip(sheet.rows, numbers, strict=True) if r.cell(listed.ids) not in rest
    ]
    if len(sheet.rows) - len(named) > 1:
        raise InputError(f"{option}: {sheet.name} gives __default twice.")
    # WST's price lists are shared between versions of a model, and give every node a price.
    finder.partial |= bool(rest) and column == "cost"
    names = finder.find_column(replace(sheet, rows=[row for row, _ in named]), listed.ids)
    return dict(zip(names, (number for _, number in named), strict=True)) | rest


def warn_of_multiples(sheet: Sheet, column: int) -> None:
    """A heading such as `Cost (k€)` does not scale its numbers."""
    if multiple := _MULTIPLE.search(sheet.title(column)):
        warn(
            f"{sheet.name}: the numbers under {sheet.label(column)} were read as they stand, and "
            f"not as {multiple[0]}."
        )


def _numbers(sheet: Sheet, column: int, unit: str) -> list[float]:
    numbers = sheet.numbers(column, unit)
    percent = unit == "fraction" and headed_unit(sheet.title(column), unit)
    # A workbook holds a cell that shows 90% as 0.9, whatever its heading says.
    if percent and 0 < max(numbers, default=0) <= 0.01 and "%" not in "".join(sheet.cells(column)):
        warn(
            f"{sheet.name}: no number under {sheet.label(column)} is above 1, so they were read as "
            "shares, in which 0.9 is 90%."
        )
        return replace(sheet, header=None).numbers(column, unit)
    return numbers


def _value_column(listed: Listed, column: str, *, any_heading: bool) -> int | None:
    if (values := listed.take("value")) is not None:
        return values
    if (values := listed.take_unnamed(column)) is not None:
        return values
    sheet = listed.sheet
    if len(listed.spare) == 1 and (any_heading or sheet.header is None):
        return listed.spare.pop()
    numeric = [c for c in listed.spare if is_number(sheet.rows[0].cell(c))]
    if sheet.header and numeric:
        raise InputError(
            f"{sheet.where(sheet.header)}: the column {sheet.label(numeric[0])} may or may not "
            f"hold the {column}. Head the one that does {column!r}."
        )
    return None


def _without_blank_refusals(listed: Listed, values: int) -> Sheet:
    """A site that the sheet says no to needs no value."""
    sheet = listed.sheet
    answered = [c for c in listed.spare if yes_no.holds_answers(sheet.cells(c))]
    ruled_out = [c for c in answered if yes_no.meaning(sheet.title(c), "`candidates`") is not None]
    if not ruled_out or all(sheet.cells(values)):
        return sheet
    wanted = {row.line for row in yes_no.obey(sheet, ruled_out, "`candidates`").rows}
    return replace(sheet, rows=[r for r in sheet.rows if r.cell(values) or r.line in wanted])


def mapped_values(spec: Any, finder: Finder, column: str) -> dict[str, float]:
    """The values in a mapping or a Series, by ID."""
    option, kind = finder.option, finder.kind
    if not hasattr(spec, "items"):
        raise InputError(f"{option}: give a file, or a mapping from {kind} ID to {column}.")
    values: dict[str, float] = {}
    for key, value in spec.items():
        name = as_text(key)
        name = name if name in DEFAULT_ROWS else finder.find(name)
        if name in values:
            raise InputError(f"{option}: {kind} {name!r} is given twice.")
        values[name] = _mapped_number(value, f"{option}: the {column} of {name!r}", column)
    finder.report()
    return values


def _mapped_number(value: Any, what: str, column: str) -> float:
    if isinstance(value, str):
        return parse_numbers([value.strip()], lambda _: what, unit=_UNITS[column])[0]
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = np.nan
    if not 0 <= number <= LARGEST:
        raise InputError(f"{what}, {value!r}, is {out_of_range(number)}.")
    return number
