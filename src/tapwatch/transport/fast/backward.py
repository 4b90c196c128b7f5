"""The backward pass: what a reading would be for a unit source at any node and any step.

The recording is linear, so one walk over it from a reading back to the start (its adjoint) gives
that reading's response to every slot at once. Each lane holds a *channel*: one reading, or the sum
of several.
"""

from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.network.flows import LITRES_PER_M3
from tapwatch.transport.fast import lanes
from tapwatch.transport.fast.lanes import LANES
from tapwatch.transport.fast.recording import Recording
from tapwatch.transport.fast.replay import ReplayInputs
from tapwatch.transport.fast.tiling import BAND_WIDTH, TILE_STEPS, Tiling

LEAST_RESPONSE = np.float32(1e-20)
"""A smaller share of a slot's concentration is dropped. No source makes up for that dilution."""
_NO_PAD = 0
_PROBE = np.dtype([(name, "i4") for name in ("tile", "row", "lane")])


class Targets(NamedTuple):
    """Where the responses go."""

    places: Ints
    """By node: its row in `bins`, or −1 if no source there is asked about."""
    bins: Ints
    """Places × steps: the row of the output that a source in that step adds to, or −1."""


class BackwardPass:
    """For a linear recording. Several threads may call it at once."""

    def __init__(self, inputs: ReplayInputs) -> None:
        self._recording, self._periods = inputs.recording, inputs.clock.periods
        tiling, outlets = inputs.recording.tiling, inputs.outlets
        numbers = np.arange(tiling.tiles.size, dtype=np.int32)
        self._first_feeders = numbers.copy()
        feeders = np.repeat(numbers[:-1], np.diff(tiling.tiles["route"]))
        np.minimum.at(self._first_feeders, tiling.routes["tile"], feeders)
        litres = np.where(outlets.takes_injection, 60 * LITRES_PER_M3 * outlets.outflows, np.inf)
        self._dilutions = np.ascontiguousarray((1 / litres).T, np.float32)

    def responses(
        self, nodes: Ints, steps: Ints, channels: Ints, targets: Targets, rows: int
    ) -> Floats:
        """Rows × channels: the mg/L read for each mg/min that a mass source gives in a row's steps.

        Each reading is at one of `nodes` and `steps`, and adds to one of at most LANES `channels`.
        """
        tiling = self._recording.tiling
        probes = np.empty(nodes.size, _PROBE)
        probes["tile"] = tiling.tile_of[steps, self._recording.reading_columns[nodes]]
        probes["row"], probes["lane"] = steps - tiling.tiles["step"][probes["tile"]], channels
        count, output = tiling.most_waiting + 2, np.zeros((rows, channels.max() + 1), np.float32)
        probes = probes[np.argsort(-probes["tile"], kind="stable")]
        _walk(
            self._recording, self._first_feeders, probes,
            lanes.new_cells((count + 1) * TILE_STEPS), lanes.new_cells(TILE_STEPS + BAND_WIDTH),
            np.zeros(tiling.tiles.size, np.int32), np.arange(count, 0, -1) * TILE_STEPS,
            self._dilutions, self._periods, targets, output,
        )  # fmt: skip
        return output


@bare_kernel
def _walk(
    recording: Recording, first_feeders: Ints, probes: np.ndarray, pads: Floats, cells: Floats,
    pad_of: Ints, free: Ints, dilutions: Floats, periods: Ints, targets: Targets, output: Floats,
) -> None:  # fmt: skip
    """Add to `output`. The `probes` come from the last tile to the first.

    A tile keeps its responses in one of the `pads` until the walk reaches its entry in
    `first_feeders`. `pad_of`, `free` and `cells` are as in a replay's workspace. `dilutions` is
    nodes × periods: the mg/L that a mass source adds for each mg/min.
    """
    tiling, top, probe = recording.tiling, free.size, 0
    for number in range(probes[0].tile, -1, -1):
        tile, reached = tiling.tiles[number], False
        start = tile.outer
        for at in range(tile.route, tiling.tiles[number + 1].route):
            route = tiling.routes[at]
            pad = pad_of[route.tile]
            if pad != _NO_PAD:
                _gather(tiling, pads, pad, cells, route, start)
                reached = True
                if first_feeders[route.tile] == number:
                    pad_of[route.tile], free[top], top = _NO_PAD, pad, top + 1
            start = route.end
        while probe < probes.size and probes[probe].tile == number:
            cells[probes[probe].row, probes[probe].lane] += 1
            probe, reached = probe + 1, True
        if not reached:
            continue
        for at in range(tile.outer - 1, tile.inner - 1, -1):
            _pull(cells, 0, cells, tiling.pushes[at])
        pad, peak = free[top - 1], lanes.spread(0)
        for row in range(tile["size"]):
            values = lanes.flush(lanes.load(cells, row), LEAST_RESPONSE)
            lanes.store(pads, pad + row, values)
            lanes.store(cells, row, lanes.spread(0))
            peak = lanes.larger(peak, values)
        if not lanes.at_least(peak, LEAST_RESPONSE):
            continue
        if first_feeders[number] < number:
            pad_of[number], top = pad, top - 1
        column = recording.columns[tile.column]
        if column.sends and targets.places[column.node] >= 0:
            bins = targets.bins[targets.places[column.node]]
            _emit(pads[pad:], tile, dilutions[column.node], periods, bins, output)


@inner_kernel
def _gather(tiling: Tiling, pads: Floats, pad: int, cells: Floats, route: Any, start: int) -> None:
    """Add to a tile's `cells` the responses of the `pad` that one of its routes leads to."""
    for k in range(route.rows):
        band, values = tiling.bands[route.band + k], lanes.load(pads, pad + route.first + k)
        for beyond in range(BAND_WIDTH):
            row = band.source + beyond
            total = lanes.add_scaled(lanes.load(cells, row), values, band.weights[beyond])
            lanes.store(cells, row, total)
    for at in range(start, route.end):
        _pull(pads, pad, cells, tiling.pushes[at])


@inner_kernel
def _pull(pads: Floats, pad: int, cells: Floats, push: Any) -> None:
    """A push, taken backwards."""
    later = lanes.load(pads, pad + push.target)
    total = lanes.add_scaled(lanes.load(cells, push.source), later, push.weight)
    lanes.store(cells, push.source, total)


@inner_kernel
def _emit(
    cells: Floats, tile: Any, dilutions: Floats, periods: Ints, bins: Ints, output: Floats
) -> None:
    for within in range(tile["size"]):
        step = tile.step + within
        if bins[step] >= 0:
            dilution, row = dilutions[periods[step]], output[bins[step]]
            for lane in range(min(row.size, LANES)):
                row[lane] += dilution * cells[within, lane]
