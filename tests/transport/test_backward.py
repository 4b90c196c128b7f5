"""The backward pass, against the forward replay and against a plain solve of the same system."""

import numpy as np
import pytest
from public_data import network_path
from random_networks import random_network
from recordings import pushed
from scipy import sparse
from scipy.sparse.linalg import spsolve
from small_networks import write

import tapwatch as tw
from tapwatch.network.flows import LITRES_PER_M3
from tapwatch.response.sources import mass_sources
from tapwatch.transport.fast.backward import BackwardPass, Targets


def engine_of(path, **options):
    return tw.simulate(path, starts="0h", horizon="20h", threshold=0, **options).origin.job.engine(
        0
    )


def responses(engine, nodes, steps, channels):
    """Nodes × steps × channels."""
    count, size = engine.inputs.recording.reading_columns.size, engine.inputs.clock.times.size
    targets = Targets(
        np.arange(count, dtype=np.int32),
        np.arange(count * size, dtype=np.int32).reshape(count, size),
    )
    return (
        BackwardPass(engine.inputs)
        .responses(nodes, steps, channels, targets, count * size)
        .reshape(count, size, -1)
    )


@pytest.mark.parametrize("seed", range(6))
def test_it_equals_the_forward_replay(seed, tmp_path):
    path = network_path("Net3") if seed < 2 else write(tmp_path, random_network(seed))
    engine = engine_of(path, decay=seed % 2, routing=["epanet", "conserving"][seed == 3])
    rng, times, kinds = (
        np.random.default_rng(seed),
        engine.inputs.clock.times,
        engine.hydraulics.network.node_kinds,
    )
    nodes, steps = (
        rng.choice(np.flatnonzero(kinds != 1), 16),
        rng.integers(times.size // 2, times.size, 16),
    )
    backward = responses(engine, nodes, steps, np.arange(16))
    firsts = rng.integers(0, times.size // 2, kinds.size)
    lasts, ones = firsts + rng.integers(1, 60, kinds.size), np.ones(kinds.size)
    events = mass_sources(
        ones,
        0 * ones,
        np.arange(kinds.size),
        1e4 * ones,
        times[firsts],
        times[lasts] - times[firsts],
    )
    forward = engine.series(events, nodes, steps)[np.arange(16), np.arange(16)].T
    summed = [
        1e4 * backward[node, first + 1 : last + 1].sum(axis=0)
        for node, (first, last) in enumerate(zip(firsts, lasts, strict=True))
    ]
    assert forward.any()
    np.testing.assert_allclose(summed, forward, rtol=1e-4, atol=1e-9)


def test_it_equals_a_solve_of_the_transposed_system_with_readings_added_up():
    engine = engine_of(network_path("Net1"))
    recording, clock, flows = engine.inputs.recording, engine.inputs.clock, engine.hydraulics
    nodes, steps, channels = (
        np.array([3, 3, 10, 8]),
        np.array([200, 90, 230, 31]),
        np.array([0, 0, 0, 1]),
    )
    size, width = recording.tiling.tile_of.size, recording.columns.size
    read = np.zeros((size, 2))
    read[steps * width + recording.reading_columns[nodes], channels] = 1
    plain = spsolve((sparse.eye_array(size) - pushed(recording.tiling)).T.tocsc(), read).reshape(
        -1, width, 2
    )
    litres = np.where(flows.takes_injection, 60 * LITRES_PER_M3 * flows.outflows, np.inf)[
        clock.periods
    ]
    expected = (plain[:, recording.outflow_columns] / litres[:, :, None]).transpose(1, 0, 2)
    assert (expected > 0).sum() > 500
    np.testing.assert_allclose(
        responses(engine, nodes, steps, channels), expected, rtol=1e-4, atol=1e-18
    )
