"""`tapwatch export`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tapwatch.cli import invocation
from tapwatch.cli.output import PrintOptions
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.core.text.units import format_count

if TYPE_CHECKING:
    from tapwatch.formats.tables import Export


def export(
    source: Source,
    *,
    path: Annotated[
        Path,
        typer.Option(
            "--output",
            "-o",
            metavar="PATH",
            help="A file for csv. For wst and chama, a folder, or the main file's name.",
        ),
    ],
    format: Annotated[
        str | None,
        typer.Option(
            "--format", metavar="csv|wst|chama", help="Default: wst for a .impact file, else csv."
        ),
    ] = None,
    loading: SourceOptions,
    printing: PrintOptions,
) -> None:
    """Hand the impact table to another tool.

    Example: tapwatch export example --format csv -o impacts.csv
    """
    from tapwatch.formats.tables import check_export, export_table

    run = invocation.current.get()
    run.protect_inputs(check_export(path, format))
    table = loading.load(source)

    def show(result: "Export") -> None:
        print(
            f"Wrote {format_count(result.events, 'event')} with "
            f"{format_count(result.detections, 'detection')} to:"
        )
        print(*(f"  {file}" for file in result.files), "", *table.assumptions, sep="\n")

    printing.emit(export_table(table, path, format=format, spare=run.inputs), show)
