"""`place` and `curve` beside Chama and the textbook programs, all on the same HiGHS."""

import tempfile
import time
from pathlib import Path

import highspy
import numpy as np
from harness import best_of, network_path, tapwatch, verdict
from scipy import sparse

import tapwatch as tw

PEER_SECONDS = 100


def against_chama(study):
    import chama

    ours = best_of(3, lambda: tapwatch("place", study, "--sensors", 5))
    frames, started = tw.to_chama(tw.open_study(study)), time.perf_counter()
    theirs = chama.optimize.ImpactFormulation().solve(
        impact=frames.impact,
        scenario=frames.scenario,
        sensor_budget=5,
        mip_solver_name="appsi_highs",
    )
    seconds = time.perf_counter() - started
    if abs(theirs["Objective"] / ours.json["value"] - 1) > 1e-6:
        raise SystemExit(f"Chama found {theirs['Objective']}, and we found {ours.json['value']}.")
    print(f"Net3, mean, 5 sensors: {ours.seconds:.2f} s whole process; Chama {seconds:.0f} s")
    verdict("  times Chama", seconds / ours.seconds, at_least=120)


def textbook(table, statistic, sensors, tail=0.05):
    """The assignment program of WST's manual: the seconds taken, the best value and the bound."""
    offsets, nodes, values, undetected, weights = table.column("time")
    count, events, pairs = len(table.nodes), weights.size, nodes.size
    event_of = np.append(np.repeat(np.arange(events), np.diff(offsets)), np.arange(events))
    choices = np.arange(pairs + events)
    assigned = sparse.coo_array((np.ones(choices.size), (event_of, choices)))
    impacts = sparse.coo_array((np.append(values, undetected) / 3600, (event_of, choices)))
    placed = sparse.coo_array((np.ones(pairs), (np.arange(pairs), nodes)), (pairs, count))
    # The columns: sensors, assignments, a level, and each event's excess over it.
    matrix = sparse.block_array(
        [
            [np.ones((1, count)), None, None, None],
            [None, assigned, None, None],
            [-placed, sparse.eye_array(pairs, choices.size), None, None],
            [None, impacts, -np.ones((events, 1)), -sparse.eye_array(events)],
        ],
        format="csr",
    )
    lower = np.concatenate([[0], np.ones(events), np.full(pairs + events, -np.inf)])
    upper = np.concatenate([[sensors], np.ones(events), np.zeros(pairs + events)])
    most = np.concatenate(
        [
            np.ones(count + choices.size),
            [np.inf],
            np.full(events, np.inf if statistic == "cvar" else 0),
        ]
    )
    costs = np.concatenate([np.zeros(count + choices.size), [1], weights / tail])
    highs, every = highspy.Highs(), np.arange(costs.size, dtype=np.int32)
    for option, value in [
        ("output_flag", False),
        ("time_limit", PEER_SECONDS),
        ("mip_rel_gap", 1e-6),
    ]:
        highs.setOptionValue(option, value)
    highs.addVars(costs.size, np.zeros(costs.size), most)
    highs.changeColsCost(costs.size, every, costs)
    highs.changeColsIntegrality(count, every[:count], np.ones(count, np.uint8))
    highs.addRows(
        lower.size, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )
    started = time.perf_counter()
    highs.run()
    info = highs.getInfo()
    return (
        time.perf_counter() - started,
        3600 * info.objective_function_value,
        3600 * info.mip_dual_bound,
    )


def against_the_textbook(name, table):
    for statistic in ("worst", "cvar"):
        runs = [tw.place(table, sensors=5, objective=statistic) for _ in range(3)]
        ours = min(runs, key=lambda layout: layout.seconds)
        seconds, value, bound = textbook(table, statistic, 5)
        if ours.status != "optimal" or not bound * (1 - 1e-6) <= ours.value <= value * (1 + 1e-6):
            raise SystemExit(f"{ours} is outside the peer's range, {bound} to {value}.")
        capped = f", stopped with a gap of {1 - max(bound, 0) / value:.0%}" * (
            seconds >= PEER_SECONDS
        )
        print(
            f"{name}, {statistic}, 5 sensors: {ours.seconds:.3f} s; "
            f"textbook {seconds:.1f} s{capped}"
        )
        verdict("  times sooner, solving only", seconds / ours.seconds, at_least=20)


def on_ky4(study):
    tapwatch("simulate", network_path("ky4"), "-o", study)
    one, all_counts = (
        best_of(3, lambda c=c: tapwatch(c, study, "--sensors", 20)) for c in ("place", "curve")
    )
    points = [one.json, *all_counts.json["points"]]
    if (
        any(p["status"] != "optimal" for p in points)
        or abs(points[-1]["value"] / points[0]["value"] - 1) > 1e-6
    ):
        raise SystemExit("place and curve disagree, or are unproven.")
    print(f"ky4, 20 sensors, proven: place {one.seconds:.1f} s, curve {all_counts.seconds:.1f} s")
    verdict("  curve, times place, whole process", all_counts.seconds / one.seconds, at_most=5)
    print(
        f"  the search alone: {all_counts.json['seconds']:.2f} "
        f"s against {one.json['seconds']:.2f} s"
    )


def on_net6(study):
    simulated = tapwatch("simulate", network_path("Net6"), "-o", study, "--measures", "population")
    for objective in ("mean:time", "mean:population"):
        run = tapwatch("place", study, "--sensors", 20, "--objective", objective)
        verdict(f"Net6, {objective}, 20 sensors: gap", run.json["gap"], at_most=0.001)
        verdict("  seconds", run.seconds, at_most=simulated.seconds)
        verdict("  peak memory, GB", run.peak_bytes / 1e9, at_most=4)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        net3 = tw.simulate(network_path("Net3"), output=folder / "net3")
        against_chama(folder / "net3")
        against_the_textbook("Net3", net3)
        against_the_textbook("BWSN 1", tw.simulate(network_path("BWSN_Network_1"), horizon="96h"))
        on_ky4(folder / "ky4")
        on_net6(folder / "net6")
