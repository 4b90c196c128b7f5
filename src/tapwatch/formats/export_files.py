"""The files of an export, which appear together or not at all."""

import filecmp
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike, check_writable, is_input_error, whole_file
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_bytes
from tapwatch.impacts.table import ImpactTable


class ExportFiles:
    """What a format's writer is given: a call that starts a file, and the run's control."""

    def __init__(
        self, renames: ExitStack, handles: ExitStack, spare: Iterable[PathLike], control: RunControl
    ) -> None:
        self.control = control
        self.scratch_files: dict[Path, Path] = {}
        """For each file of the export, the scratch file that will replace it."""
        self._renames, self._handles = renames, handles
        self._spared = list(filter(os.path.isfile, spare))

    def __call__(self, file: Path, text: str) -> BinaryIO:
        """Open one of the export's files, and write its first text."""
        check_writable(file)
        if file.exists() and any(map(file.samefile, self._spared)):
            raise is_input_error(file)
        scratch = self._renames.enter_context(whole_file(file))
        self.scratch_files[file] = scratch
        handle = self._handles.enter_context(scratch.open("wb"))
        handle.write(text.encode())
        return handle


@contextmanager
def exporting(
    main: Path, named: Path, spare: Iterable[PathLike], control: RunControl
) -> Iterator[ExportFiles]:
    """Collect the files that the block starts, and put them in place only if it succeeds.

    `main` is the export's main file, and `named` is the file or folder that the user gave.
    """
    with _folder(main.parent), ExitStack() as renames:
        with ExitStack() as handles:
            files = ExportFiles(renames, handles, spare, control)
            yield files
        for file, scratch in files.scratch_files.items():
            if file != named and file.exists() and not _is_exported(file, scratch, main):
                raise InputError(
                    f"Cannot write {file}: the export needs that name, and the file there is not "
                    "from an earlier export. Move it, or export to another place."
                )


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
    """Make a folder if there is none, and remove it again if it stays empty."""
    new = not path.exists()
    path.mkdir(exist_ok=True)
    try:
        yield
    finally:
        if new:
            with suppress(OSError):
                path.rmdir()


def check_space(table: ImpactTable, path: Path, row_bytes: float) -> None:
    """Refuse at once an export that, at about `row_bytes` a row, cannot fit on the disk."""
    need, free = table.detections * row_bytes, shutil.disk_usage(path.absolute().parent).free
    if need > free:
        raise InputError(
            f"Cannot write {path}: it needs about {format_bytes(need)}, and {format_bytes(free)} "
            "are free. Choose another disk, or simulate fewer events (`sample`) or `measures`."
        )


def mean_length(names: Sequence[str]) -> float:
    return sum(map(len, names)) / max(len(names), 1)


def measure_paths(table: ImpactTable, path: Path) -> dict[str, Path]:
    """Name a file for each measure, for the formats that hold one measure in a file.

    The default measure gets `path`. The others are named `STEM_mass` and so on, beside it.
    """
    paths = {table.default_measure: path}
    for measure in table.measures:
        stem = path.stem + "_" + re.sub(r"[^\w-]", "_", measure)
        while path.with_stem(stem) in paths.values():
            stem += "_"
        paths.setdefault(measure, path.with_stem(stem))
    return paths
