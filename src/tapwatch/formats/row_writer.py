"""Writing a table's rows as text, a block at a time, so that memory stays bounded."""

import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_bytes
from tapwatch.impacts.table import ImpactTable

BLOCK_ROWS = 250_000
_NAMED_AT_ONCE = 200_000

StartFile = Callable[[Path, str], BinaryIO]
"""Opens one of an export's files, and writes its first text."""


class Block(NamedTuple):
    """A run of events. Each has a row for every detection, and then one for being missed."""

    table: ImpactTable
    events: slice
    names: list[str]

    @property
    def _offsets(self) -> Ints:
        return self.table._offsets[self.events.start : self.events.stop + 1]

    def _with_missed(self, detections: Any, missed: Any, dtype: Any) -> Any:
        offsets = self._offsets
        rows = detections[offsets[0] : offsets[-1]].astype(dtype)
        return np.insert(rows, offsets[1:] - offsets[0], missed)

    def event_of(self) -> Ints:
        """Counted from the block's first event."""
        return np.repeat(np.arange(len(self.names)), np.diff(self._offsets) + 1)

    def node_of(self) -> Ints:
        """The row for a missed event has the position after the last node."""
        return self._with_missed(self.table._detectors, len(self.table.nodes), np.int32)

    def values(self, measure: str) -> Floats:
        values, undetected, _ = self.table._measures[measure]
        return self._with_missed(values, undetected[self.events], np.float64)


def blocks(table: ImpactTable) -> Iterator[Block]:
    offsets, count = table._offsets, len(table.events)
    with RunControl().progress("Writing", table.detections + count) as bar:
        for first in range(0, count, _NAMED_AT_ONCE):
            last = min(first + _NAMED_AT_ONCE, count)
            names, start = table.events.names(slice(first, last)), first
            while start < last:
                stop = int(np.searchsorted(offsets, offsets[start] + BLOCK_ROWS, "right")) - 1
                stop = min(max(stop, start + 1), last)
                yield Block(table, slice(start, stop), names[start - first : stop - first])
                bar.advance(int(offsets[stop] - offsets[start]) + stop - start)
                start = stop


def texts(values: Any) -> Any:
    """An Arrow column of text. Numbers get the fewest digits that read back exactly."""
    return pa.array(values).cast(pa.large_string())


def joined(columns: Sequence[Any], separator: str) -> Any:
    return pc.binary_join_element_wise(*columns, pa.scalar(separator, pa.large_string()))


def write_rows(file: BinaryIO, columns: Sequence[Any], separator: str) -> None:
    """A line for each row of these columns of text."""
    if len(columns[0]):
        last = joined([columns[-1], pa.scalar("", pa.large_string())], "\n")
        lines = joined([*columns[:-1], last], separator)
        _, offsets, content = lines.buffers()
        file.write(content[: int(np.frombuffer(offsets, np.int64)[len(lines)])])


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
    """For formats with one measure a file: `path` for the default, `STEM_mass` and so on beside."""
    paths = {table.default_measure: path}
    for measure in table.measures:
        stem = path.stem + "_" + re.sub(r"[^\w-]", "_", measure)
        while path.with_stem(stem) in paths.values():
            stem += "_"
        paths.setdefault(measure, path.with_stem(stem))
    return paths
