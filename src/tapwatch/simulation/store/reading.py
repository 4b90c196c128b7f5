"""Reading a study's results. Its detections stay on disk until a column of them is used."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.resources import map_threads, require_memory
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.sorting import scatter_rows
from tapwatch.impacts.table import node_dtype
from tapwatch.simulation.store.description import StudyInputs
from tapwatch.simulation.store.manifest import part_files
from tapwatch.simulation.store.parquet import read_columns
from tapwatch.simulation.store.schema import Manifest

_Result = TypeVar("_Result")
_WINDOW_ROWS = 1 << 24


class StudyResults(NamedTuple):
    """The arrays of an impact table."""

    offsets: Ints
    """Events + 1: event e has the detections from `offsets[e]` to `offsets[e + 1]`."""
    nodes: "StoredColumn"
    values: "list[StoredColumn]"
    """A column for each measure."""
    totals: Floats
    """Measures × events: the impacts if no sensor detects."""


def read_results(
    folder: Path, manifest: Manifest, study: StudyInputs, workers: int | None, control: RunControl
) -> StudyResults:
    """The results of a finished study. `control` follows the reading of each column, later."""
    measures, events = study.settings.measures, len(study.ensemble)
    counts, totals = np.empty(events, np.int64), np.empty((len(measures), events))
    parts = []
    for number in range(manifest["parts"]):
        detections, undetected = (folder.absolute() / name for name in part_files(number))
        rows = read_columns(undetected)
        counts[rows["event"]] = rows["detections"]
        totals[:, rows["event"]] = [rows[name] for name in measures]
        parts.append(_Part(detections, rows["event"], _stamp(detections)))
    reader = _ColumnReader(parts, np.concatenate([[0], counts.cumsum()]), workers, control)
    nodes = StoredColumn(reader, "node", node_dtype(len(study.nodes)))
    values = [StoredColumn(reader, name, np.float32) for name in measures]
    return StudyResults(reader.offsets, nodes, values, totals)


def read_balances(folder: Path, parts: Sequence[Ints], dtype: np.dtype) -> np.ndarray:
    """Each event's row of the mass audit. `parts` has the numbers of the events in each part."""
    balances = np.empty(sum(map(len, parts)), dtype)
    for number, events in enumerate(parts):
        columns = read_columns(folder / part_files(number)[1], list(dtype.names or ()))
        for name, column in columns.items():
            balances[name][events] = column
    return balances


def _stamp(path: Path) -> tuple[int, int] | None:
    """A file's size and time, which show whether it has changed."""
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_size, status.st_mtime_ns


@dataclass(frozen=True)
class _Part:
    path: Path
    events: Ints
    stamp: tuple[int, int] | None

    def read(self, name: str) -> np.ndarray:
        if _stamp(self.path) != self.stamp:
            raise InputError(f"{self.path} has changed since the study was opened.")
        return np.asarray(read_columns(self.path, [name])[name])


@dataclass(frozen=True)
class _ColumnReader:
    parts: list[_Part]
    offsets: Ints
    workers: int | None
    control: RunControl = field(default_factory=RunControl)

    def __reduce__(self) -> tuple[Any, ...]:
        """A control belongs to one process, so a pickled table leaves it behind."""
        return _ColumnReader, (self.parts, self.offsets, self.workers)

    def read(self, name: str, dtype: Any, first: int, end: int) -> np.ndarray:
        """A column's rows for the events from `first` to `end`."""
        base = self.offsets[first]
        column = np.empty(self.offsets[end] - base, dtype)

        def fill(number: int) -> None:
            part = self.parts[number]
            wanted = (part.events >= first) & (part.events < end)
            if wanted.any():
                starts = self.offsets[part.events]
                counts = self.offsets[part.events + 1] - starts
                scatter_rows(column, np.where(wanted, starts - base, -1), counts, part.read(name))

        list(self.map_parts(fill))
        return column

    def map_parts(self, work: Callable[[int], _Result]) -> Iterator[_Result]:
        with self.control.progress("Reading the study", len(self.parts)) as bar:
            for result in map_threads(work, range(len(self.parts)), self.workers):
                bar.advance()
                yield result


class StoredColumn:
    """Stands in for an array: `np.asarray` reads it whole, and a slice reads only its vicinity.

    It is also the `StoredRows` of `impacts.passes`, with a block for each part of the study.
    """

    _reading = threading.Lock()  # of the class, so that a table can be pickled

    def __init__(self, reader: _ColumnReader, name: str, dtype: Any) -> None:
        self._reader, self._name, self.dtype = reader, name, np.dtype(dtype)
        self._first_row, self._rows = 0, np.empty(0, dtype)
        self.blocks = [part.events for part in reader.parts]

    @property
    def held(self) -> bool:
        return self._rows.size == len(self)

    def block(self, number: int) -> np.ndarray:
        # A copy, so that one compiled version of a kernel serves Arrow's arrays and our own.
        return np.array(self._reader.parts[number].read(self._name), self.dtype)

    def map_blocks(self, work: Callable[[int], _Result]) -> Iterator[_Result]:
        return self._reader.map_parts(work)

    def __len__(self) -> int:
        return int(self._reader.offsets[-1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if not self.held:
            require_memory(
                len(self) * self.dtype.itemsize,
                f"The study's column {self._name}",
                "Simulate fewer events, with `sample`.",
            )
        return np.array(self[0 : len(self)], dtype, copy=copy)

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(len(self))
        with self._reading:
            if start < self._first_row or stop > self._first_row + self._rows.size:
                offsets = self._reader.offsets
                ahead = min(max(stop, start + _WINDOW_ROWS), len(self))
                first = int(np.searchsorted(offsets, start, "right")) - 1
                end = int(np.searchsorted(offsets, ahead))
                self._rows = self._reader.read(self._name, self.dtype, first, max(first, end))
                self._first_row = int(offsets[first])
            return self._rows[start - self._first_row : stop - self._first_row]
