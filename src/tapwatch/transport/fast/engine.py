"""The record-and-replay engine."""

import threading
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import bare_kernel
from tapwatch.impacts.table import node_dtype
from tapwatch.network.flows import Hydraulics
from tapwatch.network.model import NodeKind
from tapwatch.scenarios.injections import TRACE, Ensemble
from tapwatch.scenarios.settings import SimulationSettings
from tapwatch.transport.audit import BALANCE, NOWHERE
from tapwatch.transport.clock import Clock
from tapwatch.transport.engine import Detections, EngineInputs
from tapwatch.transport.exposure import build_exposure
from tapwatch.transport.fast import lanes
from tapwatch.transport.fast.fates import trace_fates
from tapwatch.transport.fast.harm import (
    HARMS,
    HarmTally,
    accumulate,
    clear_tally,
    harm_by,
    new_tally,
)
from tapwatch.transport.fast.lanes import LANES
from tapwatch.transport.fast.recording import record, route_clean_water
from tapwatch.transport.fast.replay import (
    INJECTION,
    ReplayInputs,
    Sensors,
    Workspace,
    new_workspace,
    replay,
)
from tapwatch.transport.routing_warnings import check_valve_warnings

CUTOFF_SHARE = 1e-4
"""A concentration under this share of the threshold and of the harm level is dropped."""
_MOST_DROPPED = 0.2
"""Water that is pumped round a loop meets the cut-off at every step. So with many steps it is
lower, and all that one lane can lose in that way stays under this share of those levels."""
DOSE_CUTOFF = 1e-10
"""The cut-off is at most this for the measures that count any concentration."""


class _Output(NamedTuple):
    harms: Ints
    """By measure after `time`: its position in HARMS."""
    starts: Ints
    """By event: when it begins, in s."""
    detections: Detections


def build_engine(inputs: EngineInputs) -> "FastEngine":
    hydraulics = inputs.solve_hydraulics()
    return FastEngine(hydraulics, inputs.clock(hydraulics), inputs.settings, inputs.people)


class FastEngine:
    """Records once. Any number of threads may then replay."""

    def __init__(
        self,
        hydraulics: Hydraulics,
        clock: Clock,
        settings: SimulationSettings,
        people: Floats | None,
    ) -> None:
        self.hydraulics, self._settings = hydraulics, settings
        self.warnings = check_valve_warnings(hydraulics)
        exposure = build_exposure(hydraulics, settings, people)
        state = route_clean_water(hydraulics, clock, settings.reactions)
        recording, unbacked = record(state), state.unbacked
        del state  # its parcels and feeds are the larger part of the memory
        self.inputs = ReplayInputs(
            recording=recording,
            clock=clock,
            exposure=exposure,
            outflows=hydraulics.outflows,
            takes_injection=hydraulics.takes_injection,
            demands=hydraulics.demands,
            node_kinds=hydraulics.network.node_kinds,
            junctions=int((hydraulics.network.node_kinds == NodeKind.JUNCTION).sum()),
            fates=trace_fates(recording, clock, exposure.consumption, unbacked),
        )
        self._scratch = threading.local()

    @property
    def workspace(self) -> Workspace:
        """The working memory of the calling thread."""
        if not hasattr(self._scratch, "workspace"):
            self._scratch.workspace = new_workspace(self.inputs.recording)
        return self._scratch.workspace

    def detect(self, events: Ensemble, strengths: int) -> Detections:
        strongest = events.take(np.arange(strengths - 1, len(events), strengths))
        scales = events.strengths[events.offsets[:strengths]] / strongest.strengths[0]
        measures, nodes = self._settings.measures, self.inputs.node_kinds.size
        most = len(events) * nodes  # pages that are never touched cost no memory
        found = Detections(
            counts=np.empty(len(events), np.int64),
            nodes=np.empty(most, node_dtype(nodes)),
            values=np.empty((len(measures), most), np.float32),
            totals=np.empty((len(measures), len(events))),
            balances=np.empty(len(events), BALANCE),
        )
        harms = np.array([HARMS.index(name) for name in measures[1:]], np.int64)
        output = _Output(harms, events.first_starts(), found)
        sensors, tally = self._sensors(scales, np.empty(0, np.int64)), self._tally(strengths)
        injections = self._injections(strongest)
        count = _detect(
            self.inputs, injections, strongest.offsets, self.workspace, sensors, tally, output
        )
        return found._replace(nodes=found.nodes[:count], values=found.values[:, :count])

    def series(self, events: Ensemble, nodes: Ints) -> Floats:
        distinct, rows = np.unique(nodes, return_inverse=True)
        sensors, tally = self._sensors(np.ones(1), distinct), self._tally(0)._replace(wanted=0)
        sensors.seen.fill(-1)  # no detection is new, so none is kept
        injections = self._injections(events)
        series = np.empty((len(nodes), sensors.series.shape[1], len(events)), np.float32)
        for first in range(0, len(events), LANES):
            end = min(first + LANES, len(events))
            sensors.series.fill(0)
            batch = injections[events.offsets[first] : events.offsets[end]]
            replay(self.inputs, batch, self.workspace, sensors, tally)
            series[:, :, first:end] = sensors.series[rows, :, : end - first]
        return series

    def _injections(self, events: Ensemble) -> np.ndarray:
        times, traced = self.inputs.clock.times, events.kinds == TRACE
        injections = np.empty(len(events.nodes), INJECTION)
        injections["lane"] = np.repeat(np.arange(len(events)) % LANES, np.diff(events.offsets))
        injections["node"], injections["kind"] = events.nodes, events.kinds
        injections["strength"] = events.strengths
        outflow_columns = self.inputs.recording.outflow_columns[events.nodes]
        injections["column"] = np.where(traced, events.nodes, outflow_columns)
        # A trace marks the water that is there at its start. A source acts from the next step.
        at_start = np.searchsorted(times, events.starts)
        injections["first"] = np.where(traced, at_start, at_start + 1)
        injections["last"] = np.searchsorted(times, events.starts + events.durations, "right") - 1
        return injections

    def _sensors(self, scales: Floats, watched: Ints) -> Sensors:
        settings, nodes = self._settings, self.inputs.node_kinds.size
        share = min(CUTOFF_SHARE, _MOST_DROPPED / self.inputs.clock.times.size)
        cutoff = share * settings.detecting
        if len(settings.measures) > 1:
            cutoff = min(cutoff, share * settings.harming)
        if {"mass", "affected"} & set(settings.measures):
            cutoff = min(cutoff, DOSE_CUTOFF)
        rows = np.full(nodes, -1)
        rows[watched] = np.arange(watched.size)
        return Sensors(
            cutoff=np.float32(cutoff),  # type: ignore[arg-type]
            levels=(settings.detecting / scales).astype(np.float32),
            scales=scales,
            seen=np.zeros((scales.size, nodes), np.int64),
            counts=np.zeros(LANES * scales.size, np.uint32),
            # Rows whose length is a power of two would all compete for one set of the cache.
            found=np.empty((LANES * scales.size, nodes | 8, 2), np.uint32),
            watched=rows,
            series=lanes.new_cells(watched.size, settings.horizon // settings.step + 1),
        )

    def _tally(self, strengths: int) -> HarmTally:
        recording, clock, exposure, *_ = self.inputs
        return new_tally(self._settings, recording, exposure, clock.times.size, strengths)


@bare_kernel
def _detect(
    inputs: ReplayInputs,
    injections: np.ndarray,
    offsets: Ints,
    workspace: Workspace,
    sensors: Sensors,
    tally: HarmTally,
    output: _Output,
) -> int:
    """Replay batch after batch, and write out the detections. Returns their number.

    Replayed event e has the INJECTIONs from `offsets[e]` to `offsets[e + 1]` of `injections`.
    """
    clock, found, scales = inputs.clock, output.detections, sensors.scales.size
    written, last_step = 0, clock.times.size - 1
    for first in range(0, offsets.size - 1, LANES):
        end = min(first + LANES, offsets.size - 1)
        sensors.seen.fill(0)
        sensors.counts.fill(0)
        clear_tally(tally)
        for account in workspace.accounts:
            account.injected = account.delivered = account.made = 0
        replay(inputs, injections[offsets[first] : offsets[end]], workspace, sensors, tally)
        accumulate(tally, clock.times.size)
        for row in range((end - first) * scales):
            event, count = first * scales + row, sensors.counts[row]
            lane, k = divmod(row, scales)
            start, detections = output.starts[event], sensors.found[row]
            nodes, times = found.nodes[written:], found.values[0, written:]
            found.counts[event], found.totals[0, event] = count, clock.times[last_step] - start
            account, balance = workspace.accounts[lane], found.balances[event]
            balance.injected = account.injected * sensors.scales[k]
            balance.delivered = account.delivered * sensors.scales[k]
            balance.made_at = account.made_at if account.made > 0 else NOWHERE
            for at in range(count):
                nodes[at], times[at] = detections[at, 0], clock.times[detections[at, 1]] - start
            for measure in range(1, len(found.values)):
                harm, values = output.harms[measure - 1], found.values[measure, written:]
                found.totals[measure, event] = harm_by(tally, last_step, k, harm, lane)
                for at in range(count):
                    values[at] = harm_by(tally, clock.responses[detections[at, 1]], k, harm, lane)
            written += count
    return written
