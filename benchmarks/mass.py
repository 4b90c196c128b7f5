"""What the mass audit and conserving routing cost, and the mass that each routing delivers."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_of, network_path, public_networks, tapwatch, verdict

import tapwatch as tw
from tapwatch.transport.fast import engine as fast_engine

EVENTS = 300


def audit_seconds(path):
    """The audit cannot be switched off, so this times its one pass over the recording."""
    spent, trace = [], fast_engine.trace_fates

    def timed(*arguments):
        started = time.perf_counter()
        fates = trace(*arguments)
        spent.append(time.perf_counter() - started)
        return fates

    fast_engine.trace_fates = timed
    try:
        for _ in range(3):
            tw.simulate(path, sample=10)
    finally:
        fast_engine.trace_fates = trace
    return min(spent)


def costs(study):
    for name, repeats in [("Net3", 3), ("ky4", 3), ("Net6", 1)]:
        command = ["simulate", network_path(name), "-o", study, "--overwrite", "--routing"]
        usual, conserving = (
            best_of(repeats, lambda words=(*command, routing): tapwatch(*words)).seconds
            for routing in ("epanet", "conserving")
        )
        print(f"{name}: {usual:.2f} s, and {conserving:.2f} s with conserving routing")
        share = audit_seconds(network_path(name)) / usual
        verdict("  the audit's pass, % of the study", 100 * share, at_most=5)


def most_delivered(path, routing, study):
    """The greatest mass that an event delivers, as a multiple of its injection."""
    tw.simulate(path, events="all", sample=EVENTS, routing=routing, output=study, overwrite=True)
    audit = pd.read_parquet(study / "undetected").query("injected > 0")
    return float(np.max(audit.delivered / audit.injected))


def every_network(study):
    worst, making = [], 0
    for path in {path.read_bytes(): path for path in public_networks()}.values():
        try:
            usual, conserving = (most_delivered(path, r, study) for r in ("epanet", "conserving"))
        except tw.InputError as error:
            print(f"{path.name}: refused. {' '.join(str(error).split())[:100]}", flush=True)
            continue
        worst.append(conserving)
        if usual > 1.001:
            making += 1
            print(f"{path.name}: {usual:,.3f} times the injection; conserving, {conserving:.6f}")
    print(f"EPANET's routing makes mass on {making} of {len(worst)} networks")
    verdict("conserving: the most over the injection, ppm", 1e6 * (max(worst) - 1), at_most=100)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        costs(Path(folder) / "study")
        every_network(Path(folder) / "study")
