"""SOURCE, and the options that say how to read or simulate it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

from tapwatch.cli.groups import given

if TYPE_CHECKING:
    from tapwatch.impacts.table import ImpactTable

Source = Annotated[str, typer.Argument(metavar="SOURCE", help="An .inp file, a study or a table.")]


@dataclass(frozen=True)
class SourceOptions:
    workers: Annotated[int | None, typer.Option(help="Cores to use.")] = None
    seed: Annotated[int, typer.Option(help="For everything random.")] = 0
    encoding: Annotated[str | None, typer.Option(help="Of the input files.")] = None

    def load(self, source: str, objectives: Iterable[str | None] = ()) -> "ImpactTable":
        """SOURCE's table, with the measures that these objectives and limits name."""
        from tapwatch.studies.sources import load_impacts

        return load_impacts(source, **given(self))
