"""The recording on its own: solved as a plain linear system, it keeps every milligram."""

import numpy as np
import pytest
from public_data import network_path
from recordings import pushed
from scipy import sparse
from scipy.sparse.linalg import spsolve
from small_networks import NETWORKS, write

import tapwatch as tw
from tapwatch.network.flows import LITRES_PER_M3
from tapwatch.transport.fast import tanks
from tapwatch.transport.fast.bands import banded
from tapwatch.transport.fast.recording import record, route_clean_water
from tapwatch.transport.fast.tiling import TILE_STEPS

# EPANET itself loses or makes water in a tank that runs dry or spills.
CLOSED = [name for name in NETWORKS if "tank" not in name or "cycling" in name]


def stored_mass(state, values, steps):
    inputs, queues, zones, *_ = state
    links, mass = inputs.pipe_volumes.size, 0.0
    for queue, parcel in enumerate(queues.ends[:, 0]):
        node = queue - links
        if node >= 0 and parcel >= 0 and inputs.tanks.models[node] <= tanks.TWO_ZONES:
            slot = (steps - 1) * inputs.width + inputs.first_columns[node]
            mass += zones[node] @ values[[slot + tanks.READING, slot + tanks.STAGNANT]]
            continue
        while parcel >= 0:
            volume, _, slot, toward = queues.parcels[parcel]
            mass += volume * values[slot] * (slot >= 0)
            parcel = toward[1]
    return mass


@pytest.mark.parametrize("name", CLOSED)
def test_mass_in_equals_mass_out_plus_mass_stored(name, tmp_path):
    one_way = NETWORKS[name].replace("A 300 250 120", "A 300 250 120 0 CV")  # none back to R
    table = tw.simulate(write(tmp_path, one_way), events="B", starts="1h", horizon="10h")
    engine = table.origin.job.engine(0)
    hydraulics, clock = engine.hydraulics, engine.inputs.clock
    state = route_clean_water(hydraulics, clock)
    recording, steps = record(state, clock), clock.times.size
    size, feeds = steps * state.inputs.width, pushed(recording.tiling)
    slots = np.arange(steps)[:, None] * state.inputs.width + recording.reading_columns
    source, injecting = table.nodes.index("B"), (clock.times > 3600) & (clock.times <= 10800)
    injected = np.zeros(size)
    injected[slots[injecting, source]] = (
        479167 / 60 / LITRES_PER_M3 / hydraulics.outflows[clock.periods[injecting], source]
    )
    values = spsolve((sparse.eye_array(size) - feeds).tocsc(), injected)

    readings = values[slots]
    np.testing.assert_allclose(table.series(0), readings[clock.readings >= 0], rtol=1e-4, atol=1e-5)
    seconds = np.diff(clock.times, prepend=0)[:, None]
    consumed = (readings * np.maximum(hydraulics.demands[clock.periods], 0) * seconds).sum()
    found = (consumed + stored_mass(state, values, steps)) * LITRES_PER_M3
    assert stored_mass(state, values, steps) > 0
    assert found == pytest.approx(479167 * 120, rel=1e-3)


@pytest.mark.parametrize("routing", ["epanet", "conserving"])
def test_the_tiles_hold_every_feed_once_though_flows_turn(routing):
    table = tw.simulate(network_path("Net3"), events="15", starts="0h", routing=routing)
    engine = table.origin.job.engine(0)
    state = route_clean_water(engine.hydraulics, engine.inputs.clock)
    tiling, (spans, slots, weights, _) = (
        record(state, engine.inputs.clock).tiling,
        state.queues.feeds,
    )
    rows = np.concatenate([np.arange(*span) for span in spans.tolist()]).astype(int)
    targets = np.repeat(np.arange(len(spans)), np.diff(spans)[:, 0])
    fed = sparse.csc_array((weights[rows], (targets, slots[rows])), (len(spans),) * 2)
    assert abs(pushed(tiling) - fed).max() < 1e-6
    pushes, tiling = tiling.pushes.size, banded(tiling)
    assert abs(pushed(tiling) - fed).max() < 1e-6
    assert 0 < tiling.pushes.size < pushes / 4
    sizes = tiling.tiles["size"][:-1]
    assert sizes.sum() == len(spans)
    assert 0.8 * TILE_STEPS < sizes.mean() < np.median(sizes) == TILE_STEPS
