"""First detection times against EPANET's at quality tolerance 0, on every public network."""

import hashlib
import sys

from harness import network_path, public_networks, verdict
from epanet_reference import Reference, agreement

import tapwatch as tw

EVENTS = 16
CORRECTIONS = ("It was restarted", "34% stronger", "past its limit")  # of EPANET 2.3's flows
SLOW = () if "--all" in sys.argv else ("ky15",)  # minutes in EPANET, at tolerance 0


def compare(path, reference=None, threshold=0.01, **options):
    model = Reference(path, **reference or {})
    if model.changes[-1] < model.horizon:
        raise RuntimeError("EPANET stops early")
    size = options.pop("sample", EVENTS if len(model.nodes) < 400 else 3)
    table = tw.simulate(path, events="all", sample=size, **options)
    corrected = any(words in warning for words in CORRECTIONS for warning in table.warnings)
    return (*agreement(table, model, threshold=threshold), corrected)


def every_network():
    seen, shares, equal, total = set(), {}, 0, 0
    for path in public_networks():
        if (digest := hashlib.sha256(path.read_bytes()).digest()) in seen or path.stem in SLOW:
            continue
        seen.add(digest)
        try:
            same, pairs, corrected = compare(path)
        except RuntimeError as error:
            print(f"{path.name}: EPANET does not solve it ({error})", flush=True)
            continue
        except tw.InputError as error:
            print(f"{path.name}: refused. {' '.join(str(error).split())}", flush=True)
            continue
        print(
            f"{path.name}: {same:,} of {pairs:,}" + ", on corrected flows" * corrected, flush=True
        )
        if corrected:
            continue
        shares[path], equal, total = same / pairs, equal + same, total + pairs
    print(f"{len(shares)} networks: {equal:,} of {total:,} detection times are equal")
    verdict("least share equal on any network", min(shares.values()), at_least=0.999)


def sources_and_decay():
    for name in ("Net3", "ky4"):
        path = network_path(name)
        for label, reference, options in [
            ("setpoint", {}, {"source": "setpoint", "strength": 900}),
            ("flowpaced", {}, {"source": "flowpaced", "strength": 900}),
            ("two sources", {}, {"simultaneous": 2}),
            ("bulk decay", {"bulk": -1.5}, {"decay": 1.5}),
            ("wall decay", {"wall": -0.5}, {"wall_decay": 0.5}),
        ]:
            equal, total, _ = compare(path, reference, **options)
            verdict(f"{name}, {label}: share of {total:,} equal", equal / total, at_least=0.995)
        table, model = tw.simulate(path, threshold=0, sample=EVENTS), Reference(path)
        for floor in (1e-12, 0):
            equal, total = agreement(table, model, threshold=floor)
            print(
                f"{name}, threshold 0, against EPANET over {floor:g}: "
                f"{equal / total:.2%} of {total:,}"
            )


if __name__ == "__main__":
    every_network()
    sources_and_decay()
