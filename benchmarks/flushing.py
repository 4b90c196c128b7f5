"""`flush` with 3 hydrants, whole process, beside EPANET, which also checks each plan's mass."""

import tempfile
import time
from pathlib import Path

import numpy as np
from harness import best_of, network_path, tapwatch, verdict
from alarms import mass_source
from epanet_reference import Reference
from flushed import mass_consumed
from peers import epanet_seconds

import tapwatch as tw

START, OPEN, DURATION, FLOW = 3 * 3600, 4 * 3600, 8 * 3600, 0.05047


def far_reaching(path):
    """The junction whose event reaches more nodes than nine in ten do."""
    table = tw.simulate(path, starts="3h", duration="1h")
    reach = np.diff(table.column("time").offsets)
    return table.events.details["source"][np.argsort(reach)[9 * reach.size // 10]]


def event_seconds(path, injections):
    """For EPANET to solve the flows and one event, as it must for each plan."""
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        Reference(path, tolerance=0.01).detections(injections)
        seconds.append(time.perf_counter() - started)
    return min(seconds)


def measure(name, folder):
    path = network_path(name)
    node = "101" if name == "Net3" else far_reaching(path)
    event = ["--events", node, "--starts", "3h", "--duration", "1h"]
    plan = ["--hydrants", 3, "--open-at", "4h", "--flow", 1000 * FLOW]
    run = best_of(3 if name == "Net3" else 1, lambda: tapwatch("flush", path, *event, *plan))
    found, injections = run.json, mass_source(node, START, 3600)
    print(
        f"{name}, from {node}: {found['tried']} plans in {run.seconds:.1f} s, and "
        f"{', '.join(found['hydrants'])} leave {found['value'] / found['without']:.0%} of the mass"
    )
    theirs = mass_consumed(path, folder, injections, found["hydrants"], OPEN, DURATION, FLOW)
    verdict("  difference from EPANET's mass", abs(found["value"] / theirs - 1), at_most=0.01)
    print(f"  in whole EPANET runs: {run.seconds / event_seconds(path, injections):.0f}")
    table = tw.simulate(path, events=[node], starts="3h", duration="1h")
    seconds = min(epanet_seconds(path, table, [0]) for _ in range(3))
    verdict("  in EPANET events over saved hydraulics", run.seconds / seconds, at_most=300)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for network in "Net3", "ky4", "Net6":
            measure(network, Path(scratch))
