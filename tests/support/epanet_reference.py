"""EPANET driven directly, on the user's own file, with none of tapwatch's code."""

import ctypes
import re
import tempfile
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import epanet
import numpy as np

SOURCE_TYPES = {"concen": 0, "mass": 1, "setpoint": 2, "flowpaced": 3}
_M3_PER_S = [0.028316847, 6.30902e-5, 0.0438126, 0.0526168, 0.0142764]
_M3_PER_S += [1e-3, 1e-3 / 60, 1e3 / 86400, 1 / 3600, 1 / 86400, 1.0]
_LIBRARY = ctypes.CDLL(epanet.__file__)


class Series(NamedTuple):
    """A row for time 0 and then for each routing step, with the flows in force during it."""

    times: np.ndarray
    quality: np.ndarray
    demands: np.ndarray
    flows: np.ndarray


class Reference:
    """Solves the hydraulics once, then runs quality for one event at a time."""

    def __init__(
        self, path, horizon=48 * 3600, *, tolerance=0.0, bulk=0.0, wall=0.0, order=1, limit=0
    ):
        self._folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        folder, self.horizon = Path(self._folder.name), horizon
        text = re.sub(rb"[^\x00-\x7f]", b"?", Path(path).read_bytes().removeprefix(b"\xef\xbb\xbf"))
        text = re.sub(rb"(?im)^\s*hydraulics\s+(use|save).*$", b"", text)
        text = re.split(rb"(?im)^\s*\[end\]", text)[0] + b"\n[REACTIONS]\nGLOBAL BULK 0\n"
        (folder / "a.inp").write_bytes(
            b'[OPTIONS]\nHYDRAULICS SAVE "%b"\n' % bytes(folder / "a.hyd") + text
        )
        self.handle = epanet.EN_createproject()[1]
        call = self.call
        call("open", str(folder / "a.inp"), str(folder / "a.rpt"), "")
        call("setstatusreport", 0)
        nodes, links = range(1, call("getcount", 0) + 1), range(1, call("getcount", 2) + 1)
        self.nodes = [call("getnodeid", n) for n in nodes]
        self.kinds = np.array([call("getnodetype", n) for n in nodes])
        self.ends = np.array([call("getlinknodes", k) for k in links]) - 1
        metre = 1.0 if call("getflowunits") >= 5 else 0.3048
        self.lengths = self._values("link", 1) * metre
        call("settimeparam", 0, horizon)
        if call("getoption", 14) < 0:
            call("setoption", 14, 10)
        call("setqualtype", 1, "x", "mg/L", "")
        for option, value in [(2, tolerance), (19, order), (20, 1), (21, order), (22, limit)]:
            call("setoption", option, value)
        for n in nodes:
            for value in (4, 5, 6):
                call("setnodevalue", n, value, 0)
            if self.kinds[n - 1] == 2:
                call("setnodevalue", n, 23, bulk)
        for k in links:
            call("setlinkvalue", k, 6, bulk)
            call("setlinkvalue", k, 7, wall / metre)
        tanks = [n for n in nodes if self.kinds[n - 1] == 2]
        self._plug_flow = [n for n in tanks if call("getnodevalue", n, 15) >= 2]
        self._solve_hydraulics()

    def call(self, name, *arguments):
        code, *outputs = getattr(epanet, "EN_" + name)(self.handle, *arguments)
        if code >= 100:
            raise RuntimeError(f"EN_{name}: error {code}")
        return outputs[0] if len(outputs) == 1 else outputs

    def _values(self, kind, value):
        values = np.empty(len(self.nodes if kind == "node" else self.ends))
        getter = getattr(_LIBRARY, f"EN_get{kind}values")
        getter(ctypes.c_void_p(self.handle), value, ctypes.c_void_p(values.ctypes.data))
        return values

    def _solve_hydraulics(self):
        unit, times, demands, flows = _M3_PER_S[self.call("getflowunits")], [], [], []
        self._levels = []
        self.call("openH")
        self.call("initH", 1)
        while True:
            times.append(self.call("runH"))
            self._levels.append({n: self._level(n) for n in self._plug_flow})
            demands.append(self._values("node", 9) * unit * (self.kinds == 0))
            flows.append(self._values("link", 8) * unit)
            if self.call("nextH") == 0:
                break
        self.call("closeH")
        self.changes, self._demands, self._flows = map(np.array, (times, demands, flows))

    def _level(self, tank):
        head, bottom, low, high = (self.call("getnodevalue", tank, k) for k in (10, 0, 20, 21))
        return min(max(head - bottom, low + 1e-9), high) if head - bottom < high - 1e-9 else high

    def _set_levels(self, now):
        """Saved hydraulics hold no tank volumes, by which a FIFO or LIFO tank knows to spill."""
        for tank, level in self._levels[np.searchsorted(self.changes, now, "right") - 1].items():
            self.call("setnodevalue", tank, 8, level)

    def _steps(self, injections, times):
        """The concentrations at each of `times`. An injection is as tapwatch's Injection."""
        call, traced = self.call, injections[0][1] == "trace"
        call("setqualtype", 3 if traced else 1, "x", "mg/L", injections[0][0])
        self._set_levels(0)
        call("openQ")
        call("initQ", 0)
        yield self._values("node", 12)
        sources = [] if traced else [(self.nodes.index(node), *rest) for node, *rest in injections]
        for now, later in pairwise(times):
            ended = []
            for node, kind, strength, start, duration in sources:
                reservoir = self.kinds[node] == 1
                if now == start:
                    code = 0 if reservoir and kind == "setpoint" else SOURCE_TYPES[kind]
                    call("setnodevalue", node + 1, 7, code)
                    call("setnodevalue", node + 1, 5, strength)
                elif now == start + duration:
                    call("setnodevalue", node + 1, 7, 0)
                    call("setnodevalue", node + 1, 5, 1e-40 * reservoir)
                ended += [node] * bool(reservoir and now >= start + duration)
            if self._plug_flow:
                self._set_levels(now)
            call("settimeparam", 2, later - now)
            call("runQ")
            call("stepQ")
            quality = self._values("node", 12)
            quality[ended] = 0
            yield quality
        call("closeQ")
        for node, *_ in sources:
            call("setnodevalue", node + 1, 5, 0)

    def _grid(self, step):
        return np.union1d(
            np.arange(0, self.horizon + 1, step), self.changes[self.changes < self.horizon]
        )

    def series(self, injections, step=300):
        times = self._grid(step)
        periods = np.maximum(np.searchsorted(self.changes, times) - 1, 0)
        quality = np.array(list(self._steps(injections, times.tolist())))
        return Series(times, quality, self._demands[periods], self._flows[periods])

    def detections(self, injections, threshold=0.01, step=300):
        """Seconds from the start to the first detecting reading, by node."""
        times, first = self._grid(step).tolist(), np.full(len(self.nodes), -1)
        for now, quality in zip(times, self._steps(injections, times), strict=True):
            if now % step == 0:
                first[(first < 0) & (quality >= threshold) & (quality > 0)] = now
        start = min(injection[3] for injection in injections)
        return {self.nodes[node]: first[node] - start for node in np.flatnonzero(first >= 0)}

    def __del__(self):
        epanet.EN_close(self.handle)
        epanet.EN_deleteproject(self.handle)
        self._folder.cleanup()


def table_detections(table, event):
    """An event's detection times by node ID."""
    column = table.column("time")
    rows = slice(column.offsets[event], column.offsets[event + 1])
    return dict(
        zip((table.nodes[n] for n in column.nodes[rows]), column.values[rows].tolist(), strict=True)
    )


def agreement(table, reference, events=None, threshold=0.01):
    """Of the pairs of an event and a node that either side detects: the equal ones, and all."""
    equal = total = 0
    for event in range(len(table.events)) if events is None else events:
        ours = table_detections(table, event)
        theirs = reference.detections(table.origin.injections(event), threshold)
        total += len(ours.keys() | theirs.keys())
        equal += len(ours.items() & theirs.items())
    return equal, total


def stepped_together(path, node, horizon):
    """Readings × nodes for the default injection at time 0, with no hydraulics saved between."""
    model = Reference(path, horizon)
    call, source = model.call, model.nodes.index(node) + 1
    model._set_levels(0)
    for parameter in (1, 2, 5):  # the hydraulic, quality and report steps
        call("settimeparam", parameter, 300)
    call("setnodevalue", source, 7, SOURCE_TYPES["mass"])
    for name, *arguments in [("openH",), ("initH", 0), ("openQ",), ("initQ", 0)]:
        call(name, *arguments)
    readings = []
    while True:
        now = call("runH")
        call("runQ")
        if now % 300 == 0:
            readings.append(model._values("node", 12))
        call("setnodevalue", source, 5, 479167 * (now < 7200))
        if call("nextH") == 0:
            return np.array(readings)
        call("nextQ")
