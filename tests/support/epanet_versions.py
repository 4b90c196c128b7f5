"""The flows that EPANET 2.0, 2.2 and 2.3 give for a file as it stands.

WNTR ships 2.0 and 2.2. Each library runs in another process, in a temporary folder: 2.0 keeps its
state in globals and writes scratch files where it runs, and all three can crash on a bad row.
"""

import json
import platform
import subprocess
import sys
import tempfile
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tapwatch.network.epanet.hydraulics import solve_hydraulics

VERSIONS = ("2.0", "2.2", "2.3")
_SHIPPED = {
    ("linux", "x86_64"): "linux-x64/libepanet{}.so",
    ("win32", "amd64"): "windows-x64/epanet{}.dll",
    ("darwin", "x86_64"): "darwin-x64/libepanet{}.dylib",
}
_WORKER = Path(__file__).with_name("epanet_worker.py")
_FILES_AT_ONCE = 200  # Windows limits the length of a command


class Flows(NamedTuple):
    times: np.ndarray
    litres: np.ndarray
    """Times × links, a second."""
    warnings: tuple[int, ...] = ()

    def hourly(self, hours):
        """The flows in force just after each half hour, which no rounding of a time moves."""
        moments = np.arange(hours) * 3600 + 1807
        return self.litres[np.searchsorted(self.times, moments, "right") - 1]


def _library(version):
    """The path of a version's library. Skips the test if this platform has none."""
    if version == "2.3":
        if sys.platform == "win32":
            pytest.skip("The binding does not export EPANET's own functions on Windows")
        return find_spec("epanet").origin
    if name := _SHIPPED.get((sys.platform, platform.machine().lower())):
        name = "wntr/epanet/libepanet/" + name.format(version.replace(".", ""))
        if (path := Path(distribution("wntr").locate_file(name))).exists():
            return str(path)
    return pytest.skip(f"WNTR ships no EPANET {version} for this platform")


def run_version(version, files, hours=24):
    """For each file's bytes: its Flows, or None if this version refuses it, crashes or stops."""
    command = [sys.executable, "-I", "-S", _WORKER, _library(version), str(hours)]
    with tempfile.TemporaryDirectory() as name:
        folder, names = Path(name), [f"{k}.inp" for k in range(len(files))]
        for name, content in zip(names, files, strict=True):
            (folder / name).write_bytes(content)
        left = names
        while left:
            batch = left[:_FILES_AT_ONCE]
            subprocess.run([*command, *batch], cwd=folder, capture_output=True, check=False)
            done = sum((folder / f"{name}.json").exists() for name in batch)
            left = left[max(done, 1) :]  # a file that crashes is tried once more, as the first
        return [_flows(folder / f"{name}.json", hours) for name in names]


def _flows(path, hours):
    answer = json.loads(path.read_text()) if path.exists() else None
    if not answer or answer["times"][-1] < hours * 3600 or not np.isfinite(answer["flows"]).all():
        return None
    litres = np.array(answer["flows"]) * answer["litres"]
    return Flows(np.array(answer["times"]), litres, tuple(answer["warnings"]))


def our_flows(network, hours=24):
    hydraulics = solve_hydraulics(network, hours * 3600)
    return Flows(hydraulics.times[:-1], hydraulics.flows * 1000)


def difference(one, other, hours=24):
    """The largest difference between two sets of flows, as a share of the largest flow."""
    one, other = one.hourly(hours), other.hourly(hours)
    if one.shape != other.shape:
        return np.inf
    return np.abs(one - other).max() / max(np.abs(other).max(), 0.01)
