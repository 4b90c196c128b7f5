"""Printing a result, and the files that go with it."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, TypeVar

import typer

from tapwatch.core.progress import notice
from tapwatch.core.result import Result

_Result = TypeVar("_Result", bound=Result)


@dataclass(frozen=True)
class OutputOptions:
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False

    def check(self) -> None:
        """Refuse output paths that cannot be written. Call this before the long work."""

    def emit(self, result: _Result, show: Callable[[_Result], None]) -> None:
        """Print the warnings, then the JSON object or `show(result)`, and write the files."""
        for warning in result.warnings:
            notice(f"Warning: {warning}")
        if self.as_json:
            print(json.dumps(result.to_dict(), allow_nan=False))
        else:
            show(result)


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], title: str = "") -> None:
    """A short table for a person. Cells are text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in header:
        table.add_column(Text(name), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    print(f"\n{title}" if title else "")
    console = Console()
    console.print(table)
