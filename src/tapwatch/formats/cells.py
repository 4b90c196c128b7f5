"""One cell of a sheet: numbers as people write them, and text that must not run as a formula."""

import re
from collections.abc import Callable, Iterable, Sequence

from tapwatch.core.errors import InputError

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_PLAIN = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"([-+]?[1-9]\d{0,2}([.,'’ \u00a0\u202f])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?", re.ASCII
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_OTHER_MARK = {".": ",", ",": "."}
LARGEST = 1e100
"""Larger numbers are refused, so that sums of squares stay finite."""


def protect(text: str) -> str:
    """`text` with an apostrophe before it if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) else text


def clean(cell: str) -> str:
    """A cell without stray spaces, and without the apostrophe that `protect` adds."""
    cell = cell.strip()
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


def csv_cell(text: str) -> str:
    """`text` as we write it in a CSV file: protected, and quoted if it needs to be."""
    text = protect(text)
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text


def as_text(value: object) -> str:
    """A typed cell as text. Spreadsheets and frames hold the ID 15 as the number 15.0."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e16:
        return str(int(value))
    return "" if value is None or value != value else str(value)


def _read(cell: str) -> tuple[float, str] | None:
    """A number, and the decimal mark that its spelling implies, if any."""
    cell = cell.replace("−", "-")
    if _PLAIN.fullmatch(pointed := cell.replace(",", ".")):
        return float(pointed), "," if "," in cell else "." if "." in cell else ""
    if grouped := _GROUPED.fullmatch(cell):
        whole, separator, mark, fraction = grouped.groups("")
        value = float(f"{whole.replace(separator, '')}.{fraction}")
        return value, mark or _OTHER_MARK.get(separator, "")
    return None


def is_number(cell: str) -> bool:
    return _read(cell) is not None


def _decimal_marks(cells: Iterable[str]) -> set[str]:
    clear = (_read(cell) for cell in cells if not _EITHER_WAY.fullmatch(cell))
    return {number[1] for number in clear if number} - {""}


def parse_numbers(
    cells: Sequence[str],
    where: Callable[[int], str],
    *,
    delimiter: str = ",",
    others: Iterable[str] = (),
) -> list[float]:
    """The cells as numbers from 0 up. `where` names a cell in an error.

    `1,234` is read by the decimal mark that these cells, or else the file's `others`, show.
    """
    values, marks = [], None
    for index, cell in enumerate(cells):
        if (number := _read(cell)) is None:
            cause = f"{cell[:60]!r} is not a number" if cell else "the number is missing"
            raise InputError(f"{where(index)}: {cause}.")
        value = number[0]
        if doubtful := _EITHER_WAY.fullmatch(cell):
            if marks is None:
                marks = _decimal_marks(cells) or _decimal_marks(others)
            mark = doubtful[1]
            if marks == {_OTHER_MARK[mark]} and (mark == "," or delimiter != ","):
                value = float(cell.replace(mark, ""))
            elif marks != {mark} and (mark == "," or delimiter == ";"):
                raise InputError(
                    f"{where(index)}: {cell!r} is ambiguous, since {mark!r} may mark decimals or "
                    f"thousands. Write {cell}0 or {cell.replace(mark, '')}."
                )
        if not 0 <= value <= LARGEST:
            raise InputError(f"{where(index)}: {cell} is {out_of_range(value)}.")
        values.append(value)
    return values


def out_of_range(value: float) -> str:
    """Why a number outside 0 to `LARGEST` is refused."""
    return "negative" if value < 0 else "too large" if value > 0 else "not a number"
