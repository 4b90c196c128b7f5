"""Impact tables from, and to, other tools' files. A new format is one entry in `FORMATS`."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError, require_choice
from tapwatch.core.files import PathLike, check_writable
from tapwatch.core.notes import gathering, warn
from tapwatch.core.result import Result
from tapwatch.core.run_control import RunControl
from tapwatch.core.sources import table_suffix
from tapwatch.formats.chama_writer import write_chama
from tapwatch.formats.export_files import ExportFiles, exporting
from tapwatch.formats.impact_csv import read_impact_csv, read_impact_frame, write_impact_csv
from tapwatch.formats.wst.maps import read_weights
from tapwatch.formats.wst.reader import FurtherImpacts, read_wst
from tapwatch.formats.wst.writer import write_wst
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.node_lists import NodeValues, read_node_values

if TYPE_CHECKING:
    from pandas import DataFrame


class Format(NamedTuple):
    """How the tables of one file format are written and read."""

    suffix: str
    """The suffix of the main file. The first format with a file's suffix reads it, or else CSV."""
    write: Callable[[ImpactTable, Path, ExportFiles], None]
    read: Callable[..., ImpactTable] | None = None
    options: tuple[str, ...] = ()
    """The keywords that `read` takes besides the path and the encoding."""
    in_folder: str | None = None
    """For a format of several files: the main one's name when the path given is a folder."""


FORMATS: Mapping[str, Format] = {
    "csv": Format(".csv", write_impact_csv, read_impact_csv),
    "wst": Format(".impact", write_wst, read_wst, ("nodemap", "impacts"), "{folder}.impact"),
    "chama": Format(".csv", write_chama, in_folder="impact.csv"),
}


def read_table(
    source: PathLike | DataFrame,
    *,
    nodemap: PathLike | None = None,
    impacts: FurtherImpacts | None = None,
    weights: NodeValues | None = None,
    encoding: str | None = None,
) -> ImpactTable:
    """Read an impact table that another tool made.

    Parameters
    ----------
    source : path or pandas.DataFrame
        An impact CSV or workbook, a WST `.impact` file, Chama's `impact.csv` with `scenario.csv`
        beside it, or a frame. A CSV, workbook or frame has the columns `event` and `node`, and a
        column for each measure. Each event also needs a row with an empty node, which gives its
        impact if no sensor detects it.
    nodemap : path, optional
        For a WST file, the map from node indices to IDs. By default the `.nodemap` file beside it
        is used.
    impacts : mapping of str to path, or list of str, optional
        For a WST file, further `.impact` files over the same events, by the name of their measure
        or as `"NAME=FILE"`.
    weights : path, mapping or pandas.DataFrame, optional
        The weight of each event. Unlisted events weigh 0. By default the source's own weights
        are used, or those in `FILE.impact.prob` beside a WST file, or else equal weights.
    encoding : str, optional
        The text encoding of the files, such as `"cp1250"`. By default it is detected.

    Returns
    -------
    ImpactTable
        The table, which every search accepts.

    Examples
    --------
    >>> import pandas as pd
    >>> import tapwatch as tw
    >>> rows = [("spill", "J1", 300), ("spill", "J7", 4200), ("spill", None, 86400)]
    >>> table = tw.read_table(pd.DataFrame(rows, columns=["event", "node", "time"]))
    >>> list(table.nodes), table.detections
    (['J1', 'J7'], 2)
    """
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    suffix = table_suffix(path) if path else ""
    chosen = next((f for f in FORMATS.values() if f.suffix == suffix and f.read), FORMATS["csv"])
    options = {name: value for name, value in [("nodemap", nodemap), ("impacts", impacts)] if value}
    if refused := [name for name in options if name not in chosen.options]:
        raise InputError(f"`{refused[0]}` goes only with a WST .impact file as SOURCE.")
    with gathering() as notes:
        if path is None or chosen.read is None:
            table = read_impact_frame(source)
        else:
            table = chosen.read(path, encoding, **options)
    table = replace(table, warnings=notes.after(table.warnings))
    if weights is None and chosen is FORMATS["wst"] and Path(f"{path}.prob").is_file():
        weights = f"{path}.prob"  # as WST does
    return table if weights is None else with_weights(table, weights, encoding=encoding)


def with_weights(
    table: ImpactTable, weights: NodeValues, *, encoding: str | None = None
) -> ImpactTable:
    """Weigh the events, by their names or from WST's weights file. Unlisted events weigh 0."""
    named = os.fspath(weights) if isinstance(weights, str | os.PathLike) else "the weights given"
    with gathering() as notes:
        values = _read_weights(table, weights, encoding)
        if unlisted := int(np.isnan(values).sum()):
            warn(f"{unlisted:,} of the {values.size:,} events are not in {named}, so they weigh 0.")
    values = np.nan_to_num(values)
    if not values.any():
        raise InputError(f"`weights`: every weight in {named} is zero.")
    return replace(
        table,
        events=replace(table.events, weights=values),
        assumptions=(*table.assumptions, f"Events are weighted by {named}."),
        warnings=notes.after(table.warnings),
    )


def _read_weights(table: ImpactTable, weights: NodeValues, encoding: str | None) -> Floats:
    known = {name: position for position, name in enumerate(table.events.names())}
    path = Path(weights) if isinstance(weights, str | os.PathLike) else None
    if path and (values := read_weights(path, known, encoding)) is not None:
        return values
    return read_node_values(
        weights, known, option="`weights`", column="weight", encoding=encoding, kind="event"
    )


@dataclass(frozen=True, eq=False)
class Export(Result):
    """The files that `export_table` wrote."""

    format: str
    """The name of the format."""
    files: tuple[Path, ...]
    """The paths that were written."""
    events: int
    """The number of events in the table."""
    detections: int
    """The number of detections in the table."""
    warnings: tuple[str, ...] = ()
    """The table's warnings."""

    def to_frame(self) -> DataFrame:
        """Return a frame with a row for each file."""
        import pandas as pd

        return pd.DataFrame({"file": list(map(str, self.files))})

    def to_dict(self) -> dict[str, Any]:
        """Return the object that the command prints as JSON."""
        files = list(map(str, self.files))
        return vars(self) | {"files": files, "warnings": list(self.warnings)}


def _format_name(path: PathLike, format: str | None) -> str:
    if format is not None:
        return require_choice("`format`", format, FORMATS)
    suffix = Path(path).suffix.lower()
    return next((name for name, known in FORMATS.items() if known.suffix == suffix), "csv")


def check_export(path: PathLike, format: str | None) -> Path:
    """Return the main file of an export to `path`, or refuse an unusable format or path."""
    path, name = Path(path), _format_name(path, format)
    chosen = FORMATS[name]
    if chosen.in_folder is None or path.suffix.lower() == chosen.suffix:
        if path.suffix.lower() in {".xlsx", ".xls", ".inp", ".impact"} - {chosen.suffix}:
            raise InputError(f"Cannot write {path}: `format={name}` makes {chosen.suffix} files.")
        check_writable(path)
        return path
    if path.is_file():
        raise InputError(
            f"Cannot write {path}: `format={name}` needs a folder, or a {chosen.suffix} file."
        )
    main = path / chosen.in_folder.format(folder=path.resolve().name or "table")
    check_writable(main if path.is_dir() else path)
    return main


def export_table(
    table: ImpactTable,
    path: PathLike,
    *,
    format: str | None = None,
    spare: Iterable[PathLike] = (),
    control: RunControl | None = None,
) -> Export:
    """Write an impact table for another tool.

    The table is written a block at a time, so that memory stays bounded. No file appears until
    all of them are complete, so an export that fails or is stopped leaves none.

    Parameters
    ----------
    table : ImpactTable
        The table to write. Its values are written in SI units, with mg and people.
    path : path
        For `"csv"`, the file. The other formats make several files, and `path` is either their
        folder or the main file.
    format : {"csv", "wst", "chama"}, optional
        By default it is `"wst"` if `path` ends in `.impact`, and `"csv"` otherwise.
    spare : iterable of path, default none
        Files that must never be replaced, such as your inputs.
    control : RunControl, optional
        Receives the progress, and can stop the export between two blocks.

    Returns
    -------
    Export
        A result with the `files` written, and the numbers of `events` and `detections`.

    Raises
    ------
    CancelledError
        If `control` is cancelled or runs out of time.

    Examples
    --------
    >>> import tapwatch as tw
    >>> table = tw.simulate("example", starts="8h")
    >>> [file.name for file in tw.export_table(table, "impacts.csv").files]
    ['impacts.csv']
    """
    main, name = check_export(path, format), _format_name(path, format)
    control = control or RunControl()
    control.raise_if_expired()
    with exporting(main, Path(path), spare, control) as files:
        FORMATS[name].write(table, main, files)
    written = tuple(files.scratch_files)
    return Export(name, written, len(table.events), table.detections, table.warnings)
