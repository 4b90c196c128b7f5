"""Telling what kind of thing a SOURCE is: by its content, and by its name where that is unclear."""

import os
import re
from pathlib import Path

from tapwatch.core.files import PathLike

EXAMPLE = "example"
TABLE_SUFFIXES = (".impact",)
"""Beside the sheets. They are here so that the command knows a table without importing readers."""
_SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
_SNIFFED_BYTES = 1 << 18
_HEADING = re.compile(
    rb"^[ \t]*\[(TITL|JUNC|RESE|TANK|PIPE|PUMP|VALV|OPTI|TIME|PATT|CURV|COOR|END)"
    rb"[^\s,]*[ \t]*(?:;|$)",
    re.IGNORECASE | re.MULTILINE,
)
# A count of nodes; a count of delays, with the delays; then an event, a node, a time and impacts.
_WST_START = re.compile(rb"\s*\d+ *\n\s*\d+( +[\d.]+)+ *\n\s*\d+ +-?\d+( +[-+\d.eE]+){2,} *\n")
_ZIP_MARK = b"PK\x03\x04"


def is_study(source: PathLike) -> bool:
    return os.fspath(source) != EXAMPLE and os.path.isdir(source)  # noqa: PTH112 (never raises)


def is_sheet(source: PathLike) -> bool:
    """Whether SOURCE is delimited text or a workbook."""
    start = _start(source)
    if _is_model(start):
        return False
    return Path(source).suffix.lower() in _SHEET_SUFFIXES or _has_columns(start)


def is_imported(source: PathLike) -> bool:
    """Whether SOURCE is another tool's table, which holds no water network."""
    if is_study(source) or _is_model(_start(source)):
        return False
    return is_sheet(source) or table_suffix(source) in TABLE_SUFFIXES


def table_suffix(source: PathLike) -> str:
    """The suffix of the format that a table is in, which is its own unless its content differs."""
    start, suffix = _start(source), Path(source).suffix.lower()
    if _WST_START.match(start.replace(b"\t", b" ")):
        return ".impact"
    return ".csv" if suffix == ".impact" and _has_columns(start, b",;") else suffix


def _start(source: PathLike) -> bytes:
    """A file's first part, near enough to ASCII. A pipe gives none: reading would use it up."""
    if os.fspath(source) == EXAMPLE or not os.path.isfile(source):  # noqa: PTH113 (never raises)
        return b""
    try:
        with Path(source).open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
    except OSError:
        return b""  # the reader will say why
    # Without its zeros and its mark, UTF-16 is ASCII too.
    return start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").replace(b"\r", b"\n")


def _is_model(start: bytes) -> bool:
    headings = {heading.upper() for heading in _HEADING.findall(start)}
    return b"JUNC" in headings or len(headings) > 1


def _has_columns(start: bytes, delimiters: bytes = b",;\t") -> bool:
    """Whether this is a workbook, or most of its first lines have as many fields as each other."""
    if start.startswith(_ZIP_MARK):
        return b"xl/" in start
    lines = [line for line in start[:8192].split(b"\n") if line.strip()][:20]
    if any(line.lstrip().startswith((b"[", b"{")) for line in lines):
        return False
    for delimiter in delimiters:
        counts = [line.count(delimiter) for line in lines if line.lstrip(b"; ").count(delimiter)]
        if max(map(counts.count, counts), default=0) > max(len(lines) / 2, 1):
            return True
    return False
