"""Telling from its name what kind of thing a SOURCE is."""

import os
from pathlib import Path

from tapwatch.core.files import PathLike

EXAMPLE = "example"
TABLE_SUFFIXES = (".impact",)
"""Beside the sheets. They are here so that the command knows a table without importing readers."""


def is_study(source: PathLike) -> bool:
    return os.fspath(source) != EXAMPLE and os.path.isdir(source)  # noqa: PTH112 (never raises)


def is_sheet(source: PathLike) -> bool:
    return Path(source).suffix.lower() in (".csv", ".tsv", ".txt", ".xlsx")


def is_imported(source: PathLike) -> bool:
    """Whether SOURCE is another tool's table, which holds no water network."""
    return (is_sheet(source) or Path(source).suffix.lower() in TABLE_SUFFIXES) and not is_study(
        source
    )
