"""Telling from its name what kind of thing a SOURCE is."""

import os
from pathlib import Path

from tapwatch.core.files import PathLike

EXAMPLE = "example"


def is_study(source: PathLike) -> bool:
    return os.fspath(source) != EXAMPLE and os.path.isdir(source)  # noqa: PTH112 (never raises)


def is_imported(source: PathLike) -> bool:
    """Whether SOURCE is another tool's table, which holds no water network."""
    suffixes = (".csv", ".tsv", ".txt", ".xlsx", ".impact")
    return Path(source).suffix.lower() in suffixes and not is_study(source)
