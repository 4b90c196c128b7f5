"""`tapwatch simulate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tapwatch.cli.output import PrintOptions
from tapwatch.cli.source import SimulationOptions
from tapwatch.core.errors import InputError
from tapwatch.core.sources import is_imported, is_study
from tapwatch.core.text.units import format_count

if TYPE_CHECKING:
    from tapwatch.impacts.table import ImpactTable


def simulate(
    network: Annotated[
        str, typer.Argument(metavar="NETWORK", help="An EPANET .inp file, or: example.")
    ],
    *,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="STUDY", help="The folder to write.")
    ],
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the study in that folder.")
    ] = False,
    options: SimulationOptions,
    printing: PrintOptions,
) -> None:
    """Simulate once and keep the table. Run again, it resumes or repairs the study.

    Example: tapwatch simulate example -o town --measures population
    """
    from tapwatch.api.simulate import simulate as run

    if is_study(network) or is_imported(network):
        raise InputError(f"{network} is not an EPANET model. simulate needs an .inp file.")

    def show(table: "ImpactTable") -> None:
        print(
            f"{output} holds {format_count(len(table.events), 'event')} with "
            f"{format_count(table.detections, 'detection')}, measured by "
            f"{', '.join(table.measures)}.\n"
        )
        print(*table.assumptions, sep="\n")

    printing.emit(run(network, output=output, overwrite=overwrite, **options.keywords()), show)
