"""Two one-thread Dask workers beside the local two-thread run, on Net6."""

import json
import tempfile
import time
from pathlib import Path

import psutil
from harness import network_path, tapwatch, verdict
from cluster import local_cluster

import tapwatch as tw


def main(folder):
    path = network_path("Net6")
    tapwatch("simulate", network_path("Net3"), "-o", folder / "compiled")
    local = tapwatch("simulate", path, "-o", folder / "local", "--workers", 2)
    with local_cluster(folder) as (address, workers, _):
        before = sum(sum(psutil.Process(w.pid).cpu_times()[:2]) for w in workers)
        remote = tapwatch("simulate", path, "-o", folder / "remote", "--scheduler", address)
        busy = sum(sum(psutil.Process(w.pid).cpu_times()[:2]) for w in workers) - before
    ours, theirs = (
        json.loads((folder / n / "study.json").read_text()) for n in ("local", "remote")
    )
    if ours["files"] != theirs["files"]:
        raise SystemExit("The two studies differ.")
    print(f"local {local.seconds:.1f} s, Dask {remote.seconds:.1f} s; the files are the same")
    verdict("Dask, times local", remote.seconds / local.seconds, at_most=1.3)
    size = sum(file.stat().st_size for file in (folder / "remote").rglob("*.parquet"))
    print(
        f"the workers were busy for {busy:.0f} s, and sent "
        f"{size / 1e6:.0f} MB in {ours['parts']} parts"
    )
    for name in ("Net6", "BWSN_Network_2"):
        job = tw.simulate(network_path(name), sample=1).origin.job
        started = time.perf_counter()
        job.engine(0)
        print(
            f"{name}: each worker's hydraulics and recording take "
            f"{time.perf_counter() - started:.1f} s"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
