"""`simulate`, whole process, beside EPANET and WNTR; and what the measures of harm cost."""

import tempfile
from pathlib import Path

from harness import best_of, network_path, tapwatch, verdict
from peers import check_sample, epanet_seconds, sample_of, wntr_seconds
from replay_profile import profile

import tapwatch as tw


def main(study):
    def simulate(path, *options):
        return tapwatch("simulate", path, "-o", study, "--overwrite", *options)

    simulate(network_path("Net3"), "--measures", "all")  # compiles, if that is still to do
    for name, repeats, sample in [("ky4", 3, 100), ("Net6", 1, 50)]:
        path = network_path(name)
        one = simulate(path, "--workers", 1)
        both = best_of(repeats, lambda path=path: simulate(path))
        table = tw.open_study(study)
        events = len(table.events)
        print(
            f"{name}: {events:,} events in {both.seconds:.1f} s, "
            f"and {one.seconds:.1f} s on one core"
        )
        check_sample(path, table, sample_of(table, 20))
        peer = epanet_seconds(path, table, sample_of(table, sample))
        usual = wntr_seconds(path, table, sample_of(table, 6))
        print(f"  an event takes EPANET {1e3 * peer:.0f} ms, and WNTR {1e3 * usual:.0f} ms")
        verdict("  times EPANET", peer * events / both.seconds, at_least=200)
        verdict("  times WNTR", usual * events / both.seconds, at_least=1000)
        print(
            f"  on one core: {peer * events / one.seconds:,.0f} and "
            f"{usual * events / one.seconds:,.0f} times"
        )
        verdict("  peak memory, GB", both.peak_bytes / 1e9, at_most=2)
        profile(table)
        if name == "ky4":
            harm = best_of(repeats, lambda path=path: simulate(path, "--measures", "all"))
            verdict("  all six measures, times time alone", harm.seconds / both.seconds, at_most=3)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder) / "study")
