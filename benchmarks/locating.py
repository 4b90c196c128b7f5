"""`locate` on events that EPANET simulated: its accuracy, its calibration and its speed.

Usage: python benchmarks/locating.py [NETWORK SENSORS EVENTS]
With 0 events it measures the speed.
"""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from harness import best_of, network_path, run_process, tapwatch, verdict
from alarms import mass_source, readings_of, with_demands_off
from epanet_reference import Reference

import tapwatch as tw
from tapwatch.network.epanet.hydraulics import solve_hydraulics

HORIZON = 30 * 3600
CASES = [
    ("L-TOWN", 10, 100),
    ("BWSN_Network_2", 200, 40),
    ("BWSN_Network_2", 200, 0),
    ("Net6", 20, 0),
]
KINDS = ["concentrations", "concentrations, 10% noise", "yes or no, 1% wrong"]
DRAWN = "concentrations, weighed over 8 draws"
QUIET = tw.RunControl(on_progress=lambda *_: None)


def layout_of(path, count):
    """Sensors for quick detection, chosen on other events than those of the test."""
    table = tw.simulate(path, starts="0h,6h,12h,18h", sample=20_000, control=QUIET)
    return list(tw.place(table, sensors=count, gap=0.01, time_limit="30s").sensors)


def detected_events(path, sensors, count, seed):
    """Each source and its readings. The node, start, duration and strength are random."""
    # At a tolerance of 0, EPANET spends nearly all its time on segments of clean water.
    model, rng = Reference(path, HORIZON, tolerance=1e-9), np.random.default_rng(seed)
    junctions = np.array(model.nodes)[model.kinds == 0]
    while count:
        node, start = str(rng.choice(junctions)), 300 * int(rng.integers(0, 240))
        duration, strength = 300 * int(rng.integers(6, 73)), 10 ** rng.uniform(3.5, 6)
        frame = readings_of(model, mass_source(node, start, duration, strength), sensors)
        if frame is not None and frame.index[-1] < HORIZON:
            count -= 1
            yield node, frame


def spoilt(frame, kind, rng):
    """The readings as a kind of sensor gives them, and the options that describe it."""
    if kind == "yes or no, 1% wrong":
        flipped = (frame >= 0.01) ^ (rng.random(frame.shape) < 0.01)
        return flipped.astype(int), {"false_rate": 0.01}
    if kind == "concentrations, 10% noise":
        return frame * np.exp(0.1 * rng.standard_normal(frame.shape)), {}
    if kind == DRAWN:
        return frame, {"demand_variation": 0.2, "demand_draws": 8}
    return frame, {}


def score(path, events, kind):
    """By event: the truth is first, the ties for first, and the 95% set's cover and size."""
    rng, rows = np.random.default_rng(1), []
    for node, frame in events:
        readings, options = spoilt(frame, kind, rng)
        found = tw.locate(path, readings=readings, ahead="0s", control=QUIET, **options)
        shares = {source.node: source.probability for source in found.sources}
        top = max(shares.values(), default=0)
        tied = [name for name, share in shares.items() if share >= top * (1 - 1e-9)]
        sure = sum(shares[name] for name in tied)
        suspects = found.suspects
        rows.append(
            (node in tied, len(tied), node in suspects, len(suspects), found.explained, sure)
        )
    return np.array(rows, float)


def accuracy(name, sensors, count, folder):
    path = network_path(name)
    network = tw.read_network(path)
    junctions = int((network.node_kinds == 0).sum())
    print(f"{name}: {len(sensors)} sensors, {junctions:,} junctions")
    print(
        "demands off | events | readings | first | ties: median, mean | covered | median set | "
        "explained | claimed for first"
    )
    for error in 0, 0.1, 0.2:
        events = []
        for draw in range(4 if error else 1):
            true = with_demands_off(path, error, draw, folder) if error else path
            events += detected_events(true, sensors, count // (10 if error else 1), 20 + draw)
        for kind in KINDS + [DRAWN] * (error == 0.2 and name == "L-TOWN"):
            first, ties, covered, sizes, explained, sure = score(network, events, kind).T
            print(
                f"{error:.0%} | {len(events)} | {kind} | {first.mean():.0%} | {np.median(ties):g}, "
                f"{ties.mean():.1f} | {covered.mean():.0%} | {np.median(sizes):g} | "
                f"{explained.mean():.0%} | {sure.mean():.0%}",
                flush=True,
            )
            if not error and kind == "concentrations":
                verdict("  first or tied", first.mean(), at_least=0.95)
            if not error and kind.startswith("yes"):
                verdict("  in the 95% set", covered.mean(), at_least=0.9)
                verdict("  median set, of the junctions", np.median(sizes) / junctions, at_most=0.1)


def speed(name, sensors, folder):
    path, file = network_path(name), folder / "readings.csv"
    node, frame = max(detected_events(path, sensors, 3, 9), key=lambda each: len(each[1]))
    frame.to_csv(file)
    run = best_of(3, lambda: tapwatch("locate", path, "--readings", file))
    assert node in run.json["suspects"]
    network, started = tw.read_network(path), time.perf_counter()
    solve_hydraulics(network, int(frame.index[-1]) + 6 * 3600)
    hydraulics = time.perf_counter() - started
    imports = (
        "import tapwatch.cli.app, tapwatch.api.locate, sys; tapwatch.read_network(sys.argv[1])"
    )
    start_up = best_of(3, lambda: run_process(sys.executable, "-c", imports, path)).seconds
    print(
        f"{name}, {frame.size:,} readings over {frame.index[-1] / 3600:.0f} h: locate takes "
        f"{run.seconds:.1f} s, the hydraulics {hydraulics:.2f} s, and start-up {start_up:.2f} s"
    )
    verdict(
        "  after start-up, times the hydraulics", (run.seconds - start_up) / hydraulics, at_most=3
    )
    verdict("  peak memory, GB", run.peak_bytes / 1e9, at_most=2)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        asked = [(sys.argv[1], *map(int, sys.argv[2:]))] if sys.argv[1:] else CASES
        for name, size, events in asked:
            layout = layout_of(network_path(name), size)
            if events:
                accuracy(name, layout, events, Path(scratch))
            else:
                speed(name, layout, Path(scratch))
