"""BWSN network 2, with every junction at every 5-minute start: simulate it, and prove layouts.

It needs 15 GB of disk and 6 GB of memory. With `--plan` it also makes a plan, which takes long.
"""

import sys
import tempfile
from pathlib import Path

from harness import network_path, tapwatch, verdict
from peers import check_study, epanet_seconds, sample_of
from replay_profile import profile

import tapwatch as tw


def cost_of(run):
    return f"{run.seconds:.0f} s, {run.peak_bytes / 1e9:.1f} GB"


def curve_and_front(study):
    page = study.with_suffix(".html")
    run = tapwatch("curve", study, "--sensors", 5, "--report", page)
    proven = sum(point["status"] == "optimal" for point in run.json["points"])
    print(f"curve to 5, with its page: {cost_of(run)}, {proven} proven")
    verdict("  the page, MB", page.stat().st_size / 1e6, at_most=15)
    least = run.json["points"][-1]["value"]
    run = tapwatch("front", study, "--sensors", 5, "--objectives", "mean:time,likelihood")
    front = run.json
    print(f"front of 5: {cost_of(run)}, {len(front['points'])} points from {front['how']}")
    first = min(point["values"][0] for point in front["points"])
    verdict("  its best mean, over the proven one", first / least, at_most=1.001)


def plan(study):
    run = tapwatch("plan", study, "--sensors", 20, "-o", study.with_name("plan"))
    stress = run.json["stress"]
    proven = sum(case["status"] == "optimal" for case in stress)
    print(
        f"plan of 20: {cost_of(run)}, {run.json['status']}, {proven} of {len(stress)} cases proven"
    )


def main(folder):
    path, study = network_path("BWSN_Network_2"), folder / "city"
    tapwatch("place", network_path("Net3"), "--sensors", 5)  # compiles, if that is still to do
    starts = ["--starts", "0min..1435min/5min"]
    network = tw.read_network(path)
    junctions = [
        node for node, kind in zip(network.nodes, network.node_kinds, strict=True) if kind == 0
    ]
    (folder / "tenth.csv").write_text("\n".join(["node", *junctions[::10]]))
    tenth = tapwatch(
        "simulate", path, *starts, "--events", folder / "tenth.csv", "-o", folder / "tenth"
    )
    full = tapwatch("simulate", path, *starts, "-o", study)
    size = sum(file.stat().st_size for file in study.rglob("*"))
    events, detections = full.json["events"], full.json["detections"]
    print(
        f"{events:,} events, {detections:,} detections, {size / 1e9:.1f} GB on disk, "
        f"in {full.seconds:.0f} s"
    )
    table = tw.open_study(study)
    check_study(path, study, table)
    peer = epanet_seconds(path, table, sample_of(table, 20))
    print(f"an event takes EPANET {peer:.2f} s")
    verdict("times EPANET", peer * events / full.seconds, at_least=25_000)
    verdict("peak memory, GB", full.peak_bytes / 1e9, at_most=2)
    verdict("all events, times a tenth of them", full.seconds / tenth.seconds, at_most=12)
    profile(table, 600)
    for sensors in (5, 20):
        run = tapwatch("place", study, "--sensors", sensors)
        layout = run.json
        print(f"{sensors} sensors: {', '.join(layout['sensors'])}")
        print(f"  {layout['value']:.2f} s, bound {layout['bound']:.2f} s, {layout['status']}")
        print(f"  {layout['indicators']['likelihood']:.1%} detected")
        verdict("  gap", layout["gap"], at_most=0.01)
        verdict("  seconds", run.seconds, at_most=full.seconds)
        verdict("  peak memory, GB", run.peak_bytes / 1e9, at_most=4)
    run = tapwatch("evaluate", study, "--at", ",".join(layout["sensors"]))
    print(f"evaluate: {cost_of(run)}")
    assert abs(run.json["indicators"]["mean:time"] / layout["value"] - 1) < 1e-9
    curve_and_front(study)
    if "--plan" in sys.argv:
        plan(study)
    run = tapwatch("export", folder / "tenth", "-o", folder / "tenth-table.csv")
    print(f"export of a tenth, {run.json['detections']:,} detections: {cost_of(run)}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
