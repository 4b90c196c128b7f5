"""Impact tables from, and to, other tools' files. A new format is one entry in `FORMATS`."""

from __future__ import annotations

import filecmp
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError, require_choice
from tapwatch.core.files import PathLike, check_writable, is_input_error, whole_file
from tapwatch.core.notes import gathering, warn
from tapwatch.core.result import Result
from tapwatch.core.sources import table_suffix
from tapwatch.formats.chama_writer import write_chama
from tapwatch.formats.impact_csv import read_impact_csv, read_impact_frame, write_impact_csv
from tapwatch.formats.row_writer import StartFile
from tapwatch.formats.wst.maps import read_weights
from tapwatch.formats.wst.reader import FurtherImpacts, read_wst
from tapwatch.formats.wst.writer import write_wst
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.node_lists import NodeValues, read_node_values

if TYPE_CHECKING:
    from pandas import DataFrame


class Format(NamedTuple):
    suffix: str
    """Of its main file. The first format with a file's suffix reads it, and else CSV does."""
    write: Callable[[ImpactTable, Path, StartFile], None]
    read: Callable[..., ImpactTable] | None = None
    options: tuple[str, ...] = ()
    """What `read` takes besides the path and the encoding."""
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
    """The table in an impact CSV or workbook, a WST `.impact` file or a DataFrame."""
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
    """The table with these weights, by event name or as in WST's file. Unlisted events get 0."""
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
    files: tuple[Path, ...]
    events: int
    detections: int
    warnings: tuple[str, ...] = ()

    def to_frame(self) -> DataFrame:
        import pandas as pd

        return pd.DataFrame({"file": list(map(str, self.files))})

    def to_dict(self) -> dict[str, Any]:
        files = list(map(str, self.files))
        return vars(self) | {"files": files, "warnings": list(self.warnings)}


def _format_name(path: PathLike, format: str | None) -> str:
    if format is not None:
        return require_choice("`format`", format, FORMATS)
    suffix = Path(path).suffix.lower()
    return next((name for name, known in FORMATS.items() if known.suffix == suffix), "csv")


def check_export(path: PathLike, format: str | None) -> Path:
    """The main file of an export to `path`. Refuses a format or a path that cannot be used."""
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
) -> Export:
    """Write the table for another tool, a block at a time. No file appears until all are whole.

    `csv` makes one file. `wst` and `chama` make several: `path` is their folder, or the main one.
    Without `format`, the extension decides. The files in `spare` are never written over.
    """
    main, name = check_export(path, format), _format_name(path, format)
    files: dict[Path, Path] = {}  # each file, and the scratch file that will become it
    spared = list(filter(os.path.isfile, spare))
    with _folder(main.parent), ExitStack() as renames, ExitStack() as handles:

        def start(file: Path, text: str) -> BinaryIO:
            check_writable(file)
            if file.exists() and any(map(file.samefile, spared)):
                raise is_input_error(file)
            files[file] = renames.enter_context(whole_file(file))
            handle = handles.enter_context(files[file].open("wb"))
            handle.write(text.encode())
            return handle

        FORMATS[name].write(table, main, start)
        handles.close()
        for file, scratch in files.items():
            if file != Path(path) and file.exists() and not _is_exported(file, scratch, main):
                raise InputError(
                    f"Cannot write {file}: the export needs that name, and the file there is not "
                    "from an earlier export. Move it, or export to another place."
                )
    return Export(name, tuple(files), len(table.events), table.detections, table.warnings)


def _is_exported(file: Path, replacement: Path, main: Path) -> bool:
    """Whether a file that the user did not name can be replaced at no loss to them."""
    if filecmp.cmp(file, replacement, shallow=False):
        return True
    if not main.exists():
        return False
    with file.open("rb") as old, replacement.open("rb") as new:
        return file.suffix != ".csv" or old.readline(1000) == new.readline(1000)


@contextmanager
def _folder(path: Path) -> Iterator[None]:
    """A folder that is taken away again if it is new and stays empty."""
    new = not path.exists()
    path.mkdir(exist_ok=True)
    try:
        yield
    finally:
        if new:
            with suppress(OSError):
                path.rmdir()
