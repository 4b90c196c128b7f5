"""NumPy columns to and from Parquet. Going through Arrow's buffers spares importing pandas."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from tapwatch.core.errors import InputError

_GROUP_ROWS = 1 << 22


def encode(columns: Mapping[str, np.ndarray | Sequence[str]]) -> bytes:
    """A large study is read several times by one proof, and LZ4 is the quickest to read."""
    arrays = {name: _arrow(values) for name, values in columns.items()}
    schema = pa.schema([pa.field(name, each.type, nullable=False) for name, each in arrays.items()])
    table = pa.Table.from_arrays(list(arrays.values()), schema=schema)
    numbers = [name for name in ("event", "node") if name in columns]
    sink = pa.BufferOutputStream()
    pq.write_table(
        table,
        sink,
        row_group_size=_GROUP_ROWS,
        compression="lz4",
        use_dictionary=False,
        column_encoding=dict.fromkeys(numbers, "DELTA_BINARY_PACKED"),
        write_statistics=["event"] if "event" in columns else False,
    )
    return bytes(sink.getvalue())


def read_columns(path: Path, names: Sequence[str] | None = None) -> dict[str, Any]:
    """Numbers come as read-only arrays, and text as lists."""
    try:
        # An Arrow thread that still holds a Python object at exit aborts the process.
        with pa.OSFile(os.fsencode(path)) as file:
            table = pq.ParquetFile(file, pre_buffer=False).read(names, use_threads=False)
    except (pa.ArrowInvalid, OSError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
    # Arrow passes over a name that the file lacks, and leaves a null's place undefined.
    if set(names or ()) - set(table.column_names) or any(c.null_count for c in table.columns):
        raise InputError(f"Cannot read {path}: a column is missing or has gaps. Was it edited?")
    return {name: _numpy(table.column(name)) for name in table.column_names}


def _arrow(values: np.ndarray | Sequence[str]) -> Any:
    if isinstance(values, np.ndarray):
        buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
        return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
    words = [text.encode() for text in values]
    offsets = np.cumsum([0, *map(len, words)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(words))]
    return pa.Array.from_buffers(pa.string(), len(words), buffers)


def _numpy(column: Any) -> Any:
    if pa.types.is_string(column.type):
        return column.to_pylist()
    kind = "f" if pa.types.is_floating(column.type) else "iu"[str(column.type).startswith("u")]
    dtype = np.dtype(f"{kind}{column.type.bit_width // 8}")
    chunks = [
        np.frombuffer(chunk.buffers()[1], dtype, len(chunk), chunk.offset * dtype.itemsize)
        for chunk in column.chunks
        if len(chunk)
    ]
    return chunks[0] if len(chunks) == 1 else np.concatenate([np.empty(0, dtype), *chunks])
