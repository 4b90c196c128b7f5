"""The recording on its own: solved as a plain linear system, it keeps every milligram."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve_triangular
from small_networks import NETWORKS, write

import tapwatch as tw
from tapwatch.network.epanet.reactions import Reactions
from tapwatch.network.flows import LITRES_PER_M3
from tapwatch.transport.fast import tanks
from tapwatch.transport.fast.recording import record, route_clean_water

# EPANET itself loses or makes water in a tank that runs dry or spills.
CLOSED = [name for name in NETWORKS if "tank" not in name or "cycling" in name]


def stored_mass(state, values, steps):
    inputs, queues, zones, *_ = state
    links, mass = inputs.pipe_volumes.size, 0.0
    for queue, parcel in enumerate(queues.ends[:, 0]):
        node = queue - links
        if node >= 0 and parcel >= 0 and inputs.tanks.models[node] <= tanks.TWO_ZONES:
            slot = (steps - 1) * inputs.width + inputs.ranks[-1, node]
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
    state = route_clean_water(hydraulics, clock, Reactions())
    recording, steps = record(state), clock.times.size
    size = steps * state.inputs.width
    offsets = recording.offsets[: size + 1].astype(int)
    pushes = recording.pushes[: offsets[-1]]
    indices = pushes["slot"].astype(np.intc), offsets.astype(np.intc)  # for SciPy 1.14's solver
    feeds = sparse.csc_array((pushes["weight"], *indices), (size, size))
    slots = np.arange(steps)[:, None] * state.inputs.width + recording.ranks[clock.periods]
    source, injecting = table.nodes.index("B"), (clock.times > 3600) & (clock.times <= 10800)
    injected = np.zeros(size)
    injected[slots[injecting, source]] = (
        479167 / 60 / LITRES_PER_M3 / hydraulics.outflows[clock.periods[injecting], source]
    )
    values = spsolve_triangular((sparse.eye_array(size) - feeds).tocsr(), injected)

    readings = values[slots[:, : len(table.nodes)]]
    np.testing.assert_allclose(table.series(0), readings[clock.readings >= 0], rtol=1e-4, atol=1e-5)
    seconds = np.diff(clock.times, prepend=0)[:, None]
    consumed = (readings * np.maximum(hydraulics.demands[clock.periods], 0) * seconds).sum()
    found = (consumed + stored_mass(state, values, steps)) * LITRES_PER_M3
    assert stored_mass(state, values, steps) > 0
    assert found == pytest.approx(479167 * 120, rel=1e-3)
