"""What the benchmarks share: networks, whole-process timing and the verdict line."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

sys.path.append(str(Path(__file__).parents[1] / "tests" / "support"))
from public_data import network_path, public_networks

__all__ = [
    "Run",
    "best_of",
    "network_path",
    "public_networks",
    "run_process",
    "tapwatch",
    "verdict",
]


class Run(NamedTuple):
    seconds: float
    peak_bytes: int
    stdout: str

    @property
    def json(self):
        return json.loads(self.stdout)


def run_process(*command):
    """Run a command to its end, and sample its resident memory on the way."""
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([str(word) for word in command], stdout=out, stderr=err)
        while process.poll() is None:
            try:
                peak = max(peak, process.memory_info().rss)
            except psutil.Error:
                break
            time.sleep(0.005)
        code, seconds = process.wait(), time.perf_counter() - started
        out.seek(0)
        err.seek(0)
        if code:
            raise SystemExit(f"{command} exited {code}:\n{err.read().decode()}")
        return Run(seconds, peak, out.read().decode())


def tapwatch(*arguments):
    """Run `tapwatch ... --json` as a whole process."""
    return run_process(sys.executable, "-m", "tapwatch", *arguments, "--json")


def verdict(label, value, *, at_least=None, at_most=None):
    """Print a figure beside its target, and whether the target was met."""
    met = value >= at_least if at_least is not None else value <= at_most
    target = f">= {at_least:,g}" if at_least is not None else f"<= {at_most:,g}"
    print(f"{label}: {value:,.4g} (target {target}) {'met' if met else 'MISSED'}", flush=True)


def best_of(repeats, run):
    """The quickest of several runs: the others were slowed by something else."""
    return min((run() for _ in range(repeats)), key=lambda finished: finished.seconds)
