"""Generated looped networks of 5,000 and 50,000 nodes: the default study, and a proof on it.

Usage: python benchmarks/growth.py [NODES ...]. The largest needs 12 GB of disk.
"""

import sys
import tempfile
from pathlib import Path

from harness import network_path, tapwatch, verdict
from looped_network import looped_network
from peers import check_study, epanet_seconds, sample_of

import tapwatch as tw


def simulate(nodes, study):
    path = study.with_suffix(".inp")
    path.write_text(looped_network(nodes))
    run = tapwatch("simulate", path, "-o", study)
    size = sum(file.stat().st_size for file in study.rglob("*"))
    print(
        f"{run.json['nodes']:,} nodes: {run.json['events']:,} events and "
        f"{run.json['detections']:,} detections in {run.seconds:.0f} s, {size / 1e9:.1f} GB on disk"
    )
    verdict("  peak memory, GB", run.peak_bytes / 1e9, at_most=8)
    table = tw.open_study(study)
    check_study(path, study, table, 4)
    peer = epanet_seconds(path, table, sample_of(table, 8))
    print(f"  an event takes EPANET {peer:.2f} s")
    print(f"  times EPANET: {peer * len(table.events) / run.seconds:,.0f}", flush=True)
    return run.seconds


def prove(study):
    run = tapwatch("place", study, "--sensors", 20)
    layout = run.json
    print(
        f"  20 sensors in {run.seconds:.0f} s: {layout['value']:.2f} s, "
        f"bound {layout['bound']:.2f} s, {layout['status']}"
    )
    verdict("  peak memory, GB", run.peak_bytes / 1e9, at_most=8)
    scored = tapwatch("evaluate", study, "--at", ",".join(layout["sensors"]))
    assert abs(scored.json["indicators"]["mean:time"] / layout["value"] - 1) < 1e-9
    return run.seconds


if __name__ == "__main__":
    tapwatch("place", network_path("Net3"), "--sensors", 5)  # compiles, if that is still to do
    seconds = []
    for count in map(int, sys.argv[1:] or (5_000, 50_000)):
        with tempfile.TemporaryDirectory() as folder:
            seconds.append((simulate(count, Path(folder) / "study"), prove(Path(folder) / "study")))
    for task, first, last in zip(("simulate", "place"), seconds[0], seconds[-1], strict=True):
        print(f"{task} on the last takes {last / first:.0f} times as long as on the first")
