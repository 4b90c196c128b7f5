"""`tapwatch export`."""

from dataclasses import dataclass
from pathlib import Path

from tapwatch.api.requests.base import Group, option
from tapwatch.api.requests.simulation import SourceRequest
from tapwatch.cli import invocation
from tapwatch.cli.declaring import SOURCE, Command, Typed
from tapwatch.cli.output import PrintOptions
from tapwatch.core.errors import InputError
from tapwatch.core.text.units import format_count


@dataclass(frozen=True)
class ExportOptions:
    path: Path | None = option(
        Group.OUTPUT,
        "PATH",
        "Where to write: a file for csv, and for wst or chama a folder or the main file's name.",
        flags=("--output", "-o"),
        needed=True,
        parse=Path,
    )
    format: str | None = option(
        Group.OUTPUT,
        "csv|wst|chama",
        "The format to write. By default it is wst for a .impact file, and otherwise csv.",
    )


def run(source: str, typed: Typed) -> None:
    """Write the impact table for another tool.

    Example: tapwatch export example --format csv -o impacts.csv
    """
    from tapwatch.api.load import load_table
    from tapwatch.formats.tables import check_export, export_table

    options, this_run = typed.make(ExportOptions), invocation.current.get()
    if options.path is None:
        raise InputError("Say where to write the table: give --output PATH, or -o PATH.")
    this_run.protect_inputs(check_export(options.path, options.format))
    loading = typed.make(SourceRequest)
    table = load_table(source, loading)
    export = export_table(
        table, options.path, format=options.format, spare=this_run.inputs, control=loading.control
    )
    lines = [
        f"Wrote {format_count(export.events, 'event')} with "
        f"{format_count(export.detections, 'detection')} to:",
        *(f"  {file}" for file in export.files),
        "",
        *table.assumptions,
    ]
    typed.make(PrintOptions).print_result(export, lines=lines)


COMMAND = Command(
    run, SOURCE, [ExportOptions, SourceRequest, PrintOptions], common=["--output", "--format"]
)
