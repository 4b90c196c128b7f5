"""Writing a table's rows as text, a block at a time, so that memory stays bounded."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.run_control import RunControl
from tapwatch.impacts.table import ImpactTable

BLOCK_ROWS = 250_000
_NAMED_AT_ONCE = 200_000


class Block(NamedTuple):
    """Consecutive events. Each has a row for every detection, and a last row for being missed."""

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
        """The event of each row, counted from the block's first event."""
        return np.repeat(np.arange(len(self.names)), np.diff(self._offsets) + 1)

    def node_of(self) -> Ints:
        """The node position of each row. A row for a missed event has the number of nodes."""
        return self._with_missed(self.table._detectors, len(self.table.nodes), np.int32)

    def values(self, measure: str) -> Floats:
        """The impact in each row, in the unit of the measure."""
        values, undetected, _ = self.table._measures[measure]
        return self._with_missed(values, undetected[self.events], np.float64)


def blocks(table: ImpactTable, control: RunControl) -> Iterator[Block]:
    """Yield the table in blocks of about `BLOCK_ROWS` rows, and stop if the run is cancelled."""
    offsets, count = table._offsets, len(table.events)
    with control.progress("Writing", table.detections + count) as bar:
        for first in range(0, count, _NAMED_AT_ONCE):
            last = min(first + _NAMED_AT_ONCE, count)
            names, start = table.events.names(slice(first, last)), first
            while start < last:
                control.raise_if_expired()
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
    """Write a line for each row of these Arrow columns of text."""
    if len(columns[0]):
        last = joined([columns[-1], pa.scalar("", pa.large_string())], "\n")
        lines = joined([*columns[:-1], last], separator)
        _, offsets, content = lines.buffers()
        file.write(content[: int(np.frombuffer(offsets, np.int64)[len(lines)])])
