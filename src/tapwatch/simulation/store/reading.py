"""Opening a saved study. Its detections stay on disk until a column of them is used."""

import threading
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.errors import InputError, listing
from tapwatch.core.files import PathLike
from tapwatch.core.memory import require_memory
from tapwatch.core.run_control import RunControl
from tapwatch.core.threads import map_threads
from tapwatch.impacts.sorting import scatter_rows
from tapwatch.impacts.table import ImpactTable, node_dtype
from tapwatch.network.model import Network
from tapwatch.simulation.store.description import model_file, read_model, restore
from tapwatch.simulation.store.manifest import damaged_files, part_files, read_manifest
from tapwatch.simulation.store.parquet import read_columns

_WINDOW_ROWS = 1 << 24


def open_study(path: PathLike, *, workers: int | None = None, verify: bool = True) -> ImpactTable:
    folder = Path(path)
    manifest = read_manifest(folder)
    remedy = "Run the tapwatch simulate command that made it again"
    if not manifest["finished"]:
        raise InputError(
            f"The study {folder} is unfinished. {remedy}: it goes on where it stopped."
        )
    if verify and (damaged := damaged_files(folder, manifest["files"], workers)):
        raise InputError(
            f"The study {folder} is damaged: {listing(damaged)} is missing or fails its checksum. "
            f"{remedy}: it rebuilds only what is damaged."
        )
    simulation = restore(folder, manifest)
    measures, events = simulation.settings.measures, len(simulation.ensemble)
    counts, totals = np.empty(events, np.int64), np.empty((len(measures), events))
    parts = []
    for number in range(manifest["parts"]):
        detections, undetected = (folder.absolute() / name for name in part_files(number))
        rows = read_columns(undetected)
        counts[rows["event"]] = rows["detections"]
        totals[:, rows["event"]] = [rows[name] for name in measures]
        parts.append(_Part(detections, rows["event"], _stamp(detections)))
    store = _Store(parts, np.concatenate([[0], counts.cumsum()]), workers)
    nodes = StoredColumn(store, "node", node_dtype(len(simulation.job.nodes)))
    values = [StoredColumn(store, name, np.float32) for name in measures]
    return simulation.table(store.offsets, nodes, values, totals, simulation.warnings)


def _stamp(path: Path) -> tuple[int, int] | None:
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


@dataclass(frozen=True)
class _Store:
    parts: list[_Part]
    offsets: Ints
    workers: int | None

    def read(self, name: str, dtype: Any, first: int, end: int) -> np.ndarray:
        """A column's rows for the events from `first` to `end`."""
        base = self.offsets[first]
        column = np.empty(self.offsets[end] - base, dtype)

        def fill(part: _Part) -> None:
            wanted = (part.events >= first) & (part.events < end)
            if not wanted.any():
                return
            if _stamp(part.path) != part.stamp:
                raise InputError(f"{part.path} has changed since the study was opened.")
            starts = self.offsets[part.events]
            counts = self.offsets[part.events + 1] - starts
            rows = read_columns(part.path, [name])[name]
            scatter_rows(column, np.where(wanted, starts - base, -1), counts, rows)

        with RunControl().progress("Reading the study", len(self.parts)) as bar:
            for _ in map_threads(fill, self.parts, self.workers):
                bar.advance()
        return column


class StoredColumn:
    """Stands in for an array: `np.asarray` reads it whole, and a slice reads only its vicinity."""

    _reading = threading.Lock()  # of the class, so that a table can be pickled

    def __init__(self, store: _Store, name: str, dtype: Any) -> None:
        self._store, self._name, self.dtype = store, name, np.dtype(dtype)
        self._first_row, self._rows = 0, np.empty(0, dtype)

    def __len__(self) -> int:
        return int(self._store.offsets[-1])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        if self._rows.size < len(self):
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
                offsets = self._store.offsets
                ahead = min(max(stop, start + _WINDOW_ROWS), len(self))
                first = int(np.searchsorted(offsets, start, "right")) - 1
                end = int(np.searchsorted(offsets, ahead))
                self._rows = self._store.read(self._name, self.dtype, first, max(first, end))
                self._first_row = int(offsets[first])
            return self._rows[start - self._first_row : stop - self._first_row]


def study_network(path: PathLike) -> Network:
    """The model that a study was made from, without its table."""
    folder = Path(path)
    manifest = read_manifest(folder)
    if damaged := damaged_files(folder, {model_file(0): manifest["files"][model_file(0)]}, 1):
        raise InputError(f"The study {folder} is damaged: {damaged[0]} fails its checksum.")
    return read_model(folder, manifest, 0).network
