"""A graph from a list of its edges."""

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.notes import gathering, warn
from tapwatch.core.text.ids import name_edges
from tapwatch.sheets import yes_no
from tapwatch.sheets.cells import without_point_zero
from tapwatch.sheets.reader import Row, Sheet, read_sheet

_HEADINGS = {
    "start": (
        "source", "from", "start", "node1", "node 1", "from node", "fromnode", "start node",
        "source node", "start node name", "node a", "src", "u", "upstream node",
        "from node id", "start node id", "from junction", "from id", "source id", "us node",
    ),
    "end": (
        "target", "to", "end", "node2", "node 2", "to node", "tonode", "end node",
        "target node", "end node name", "node b", "dst", "v", "downstream node",
        "to node id", "end node id", "to junction", "to id", "target id", "ds node", "stop node",
    ),
    "id": (
        "id", "link", "link id", "pipe", "pipe id", "edge", "edge id", "name", "link name",
        "pipe name",
    ),
}  # fmt: skip


def read_edge_list(
    path: PathLike, *, encoding: str | None = None
) -> tuple[list[str], list[str], list[str], tuple[str, ...]]:
    """Read the edges' IDs, start nodes and end nodes, and warnings. IDs default to `START-END`."""
    with gathering() as notes:
        ids, starts, ends = _read_edges(read_sheet(path, _HEADINGS, encoding=encoding))
    return ids, starts, ends, notes.after()


def _read_edges(sheet: Sheet) -> tuple[list[str], list[str], list[str]]:
    start, end, named = map(sheet.column, _HEADINGS)
    if start is None or end is None:
        rows, start, end, named = _pairs(sheet), 0, 1, None
        warn(
            f"{sheet.name} has no header such as source,target, so its first row "
            f"({', '.join(rows[0].cells)}) was read as an edge."
        )
    else:
        spare = [column for column in sheet.filled_columns() if column not in (start, end, named)]
        sheet = yes_no.obey(sheet, spare, "edges")
        sheet.warn_unused(spare)
        rows = sheet.rows
    for row in rows:
        if not (row.cell(start) and row.cell(end) and (named is None or row.cell(named))):
            missing = "its ID" if row.cell(start) and row.cell(end) else "one of its two nodes"
            raise InputError(f"{sheet.where(row)}: this edge lacks {missing}.")
    starts, ends = ([str(row.cells[column]) for row in rows] for column in (start, end))
    # If just some of a column's IDs end in .0, they are really spelt so.
    if all(len({name.endswith(".0") for name in names}) == 1 for names in (starts, ends)):
        starts, ends = (without_point_zero(names, sheet.name) for names in (starts, ends))
    nodes = {*starts, *ends}
    if twins := sorted(name for name in nodes if f"{name}.0" in nodes):
        warn(f"{sheet.name}: {twins[0]!r} and '{twins[0]}.0' were read as two nodes.")
    ids = name_edges(zip(starts, ends, strict=True)) if named is None else _given_ids(sheet, named)
    return ids, starts, ends


def _pairs(sheet: Sheet) -> list[Row]:
    """Return the rows of a file that has no header. Each must hold exactly two nodes."""
    rows = sheet.rows
    if all(len(row.cells) == 1 for row in rows):
        rows = [Row(row.line, row.cells[0].split()) for row in rows]
    odd = sheet.header or next((row for row in rows if len(row.cells) != 2), None)
    if odd:
        raise InputError(
            f"{sheet.where(odd)}: cannot tell which are the two ends of an edge. Head their "
            "columns source and target, or give two nodes on every line."
        )
    return rows


def _given_ids(sheet: Sheet, column: int) -> list[str]:
    lines: dict[str, int] = {}
    for row in sheet.rows:
        name = str(row.cells[column])
        if lines.setdefault(name, row.line) != row.line:
            raise InputError(
                f"{sheet.where(row)}: the ID {name!r} is used again, after line {lines[name]}."
            )
    return list(lines)
