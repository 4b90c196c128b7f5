"""The cells of an .xlsx workbook, as text."""

import re
import zipfile
from pathlib import Path

from tapwatch.core.errors import InputError
from tapwatch.core.notes import warn
from tapwatch.sheets.cells import as_text

_MOST_BYTES = 1_000_000_000
_MOST_CELLS = 50_000_000
_REFERENCE = re.compile(rb"""\br\s*=\s*["']([A-Za-z]*)(\d+)["']""")
_HIDDEN_ROW = re.compile(rb"""<row\b[^<>]{0,400}\bhidden=["'](?:1|true)""")
_ERROR_CELL = re.compile(rb"""<c r=["']([A-Z]+\d+)["'][^<>]{0,100}\bt=["']e["']""")
_STRING_COUNT = re.compile(rb"""uniqueCount\s*=\s*["'](\d+)""")


def is_workbook(path: Path) -> bool:
    """Judged by the first bytes, since a file's extension may be wrong."""
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError:
        return False  # reading it as text gives the cause
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(
            f"{path} is an .xls workbook, or one with a password. Save it as .xlsx or CSV."
        )
    return start == b"PK\x03\x04"


def read_workbook(path: Path) -> dict[str, list[list[str]]]:
    """The rows of each visible sheet, from row 1."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _inspect(path)
        with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
            return {
                sheet.name: [
                    [as_text(cell) for cell in row]
                    for row in book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                ]
                for sheet in book.sheets_metadata
                if sheet.visible == SheetVisibleEnum.Visible
            }
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # a panic in the reader is not an Exception
        raise InputError(f"{path} cannot be read as an .xlsx workbook: {error}") from None


def _inspect(path: Path) -> None:
    """Look for what the reader does not tell: hidden rows, errors, and sheets too large for it.

    It allocates each sheet's whole rectangle, and aborts the process if it cannot.
    """
    with zipfile.ZipFile(path) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path} is not an .xlsx workbook. Save it as .xlsx or CSV.")
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError(f"{path} unpacks to more than 1 GB. Save it as CSV.")
        for member in archive.infolist():
            content = archive.read(member)
            if _HIDDEN_ROW.search(content):
                warn(f"{path} has hidden or filtered rows. They are read like the others.")
            if error := _ERROR_CELL.search(content):
                warn(f"{path}: cell {error[1].decode()} holds an error, which is read as empty.")
            rows, letters = 0, {b"A"}
            for reference in _REFERENCE.finditer(content):
                if reference[1] or b"sheetData" in content[:100_000]:
                    rows = max(rows, int(reference[2]))
                    letters.add(reference[1].upper())
            strings = max(map(int, _STRING_COUNT.findall(content)), default=0)
            if max(rows * max(map(_column_number, letters)), strings) > _MOST_CELLS:
                raise InputError(
                    f"{path}: a sheet spans more than {_MOST_CELLS:,} cells. Delete the stray "
                    "cells far from the table, or save it as CSV."
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters[-8:])))
