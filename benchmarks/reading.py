"""Reading an impact CSV, beside pyarrow's bare read of the same file.

python benchmarks/reading.py [--rows 10000000]
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow.compute as pc
import pyarrow.csv
from harness import verdict

from tapwatch.formats.tables import export_table, read_table
from tapwatch.impacts.events import Events
from tapwatch.impacts.table import Measure, build_table

NODES, STARTS, DETECTIONS_AN_EVENT, HORIZON = 3000, 288, 100, 172_800.0


def study_like_table(rows):
    """Events at every 5-minute start, each seen by a run of nodes, in about `rows` rows."""
    rng = np.random.default_rng(0)
    count = max(rows // (DETECTIONS_AN_EVENT + 1), 1)
    seen_by = rng.integers(1, 2 * DETECTIONS_AN_EVENT, count)
    event_of = np.repeat(np.arange(count), seen_by)
    rank = np.arange(event_of.size) - (np.cumsum(seen_by) - seen_by)[event_of]
    node_of = (rng.integers(0, NODES, count)[event_of] + 7 * rank) % NODES
    names = [f"J-{number}" for number in range(max(NODES, count // STARTS + 1))]
    source, start = np.divmod(np.arange(count), STARTS)
    events = Events(
        np.ones(count), {"source": np.array(names, object)[source], "start": 300.0 * start}
    )
    times = Measure(300.0 * (1 + rank), HORIZON - 300.0 * start, "s")
    return build_table(names[:NODES], events, event_of, node_of, {"time": times})


def best_times(readers, repeats):
    """The least time of each reader, taken in turns so that they meet the same load."""
    seconds = np.full(len(readers), np.inf)
    for _ in range(repeats):
        for index, read in enumerate(readers):
            started = time.perf_counter()
            read()
            seconds[index] = min(seconds[index], time.perf_counter() - started)
    return seconds


def check_agreement(path):
    """Both readers find the same rows, and the same total time at each node."""
    table, bare = read_table(path), pyarrow.csv.read_csv(path)
    column = table.column("time")
    ours = dict(zip(table.nodes, np.bincount(column.nodes, column.values), strict=True))
    ours[""] = column.undetected.sum()
    totals = bare.group_by("node").aggregate([("time", "sum")]).to_pydict()
    assert ours == dict(zip(totals["node"], totals["time_sum"], strict=True))
    assert len(table.events) == pc.count_distinct(bare["event"]).as_py()
    assert table.detections + len(table.events) == bare.num_rows
    return bare.num_rows


def measure(rows, folder, repeats):
    path = folder / f"{rows}.csv"
    export_table(study_like_table(rows), path)
    rows = check_agreement(path)  # also compiles the kernels and fills the page cache
    ours, bare = best_times([lambda: read_table(path), lambda: pyarrow.csv.read_csv(path)], repeats)
    print(
        f"{rows:,} rows, {path.stat().st_size / 1e6:,.0f} MB: tapwatch {ours:.3f} s, "
        f"pyarrow {bare:.3f} s",
        flush=True,
    )
    return ours, bare


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tenth, bare_tenth = measure(options.rows // 10, Path(folder), options.repeats)
        ours, bare = measure(options.rows, Path(folder), options.repeats)
    verdict("Time over pyarrow's bare read", ours / bare, at_most=3)
    verdict("Time for ten times the rows", ours / tenth, at_most=12)
    print(f"pyarrow's own time grows {bare / bare_tenth:.1f} times")


if __name__ == "__main__":
    main()
