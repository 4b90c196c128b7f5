"""Leaving out water that can tell nothing new changes no result."""

import networkx as nx
import numba
import numpy as np
import pytest
from public_data import network_path
from random_networks import random_network
from small_networks import write
from table_contents import contents

import tapwatch as tw
from tapwatch.transport.fast import engine
from tapwatch.transport.fast.pruning import _compressed, clear_pruning, new_pruning, settle

OPTIONS = [
    {},
    {"strength": [10, 479167], "threshold": 0.5},
    {"measures": "population", "harm_level": 20, "strength": [50_000, 479167]},
    {"measures": "population", "threshold": 30, "harm_level": 0.01, "decay": 2},
]


def visits(table):
    simulation = table.origin
    simulation.job.detect(simulation.ensemble, simulation.strengths)
    return simulation.job.engine(0).workspace.visits[0]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_table_is_that_of_a_replay_of_all_the_water(options, tmp_path, monkeypatch):
    def tables():
        for seed in range(6):
            yield tw.simulate(write(tmp_path, random_network(seed)), starts="0h,7h", **options)
        yield tw.simulate(network_path("Net3"), starts="5h", **options)

    pruned = list(tables())
    fewer = visits(pruned[-1])
    monkeypatch.setattr(engine, "FIRST_ARRIVALS", frozenset())
    whole = list(tables())
    assert list(map(contents, pruned)) == list(map(contents, whole))
    assert [table.warnings for table in pruned] == [table.warnings for table in whole]
    assert fewer < visits(whole[-1])


def test_a_node_is_settled_when_all_below_it_have_arrived_and_none_is_on_a_loop():
    @numba.njit
    def after(pruning, arrivals):
        clear_pruning(pruning)
        for node, lanes in arrivals:
            settle(pruning, node, lanes)

    rng = np.random.default_rng(0)
    for _ in range(30):
        edges = np.sort([rng.choice(12, 2, replace=False) for _ in range(14)])
        edges[0] = edges[0, ::-1]
        edges, graph = np.unique(edges, axis=0), nx.empty_graph(12, nx.DiGraph)
        graph.add_edges_from(edges.tolist())
        pruning = new_pruning(
            _compressed(*edges.T, 12), _compressed(*edges.T[::-1], 12), active=True
        )
        arrived, arrivals = np.zeros(12, int), []
        for node in rng.integers(12, size=60):
            arrived[node] |= rng.integers(16)
            arrivals.append((node, arrived[node]))
        after(pruning, np.array(arrivals))
        for node in graph:
            below = graph.subgraph({node} | nx.descendants(graph, node))
            every = np.bitwise_and.reduce(arrived[list(below)])
            assert pruning.settled[node] == every * nx.is_directed_acyclic_graph(below)
