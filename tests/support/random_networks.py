"""Seeded networks with all that the routing finds hard, in any unit and drawn either way."""

import numpy as np

FLOW_UNITS = {
    "LPS": 1.0, "LPM": 60.0, "CMH": 3.6, "MLD": 0.0864, "CMD": 86.4,
    "GPM": 15.850323, "CFS": 0.035314667, "MGD": 0.022824465,
}  # fmt: skip
_AMERICAN = ("GPM", "CFS", "MGD")


def random_network(seed, *, units="LPS", turned=(), tame=False):
    """An `.inp` file's text. The plain pipes whose numbers are in `turned` are drawn backwards.

    A `tame` one has no pumped loop, no node that is cut off and no flow near 0, so its flows are
    well determined.
    """
    rng = np.random.default_rng(seed)
    flow = FLOW_UNITS[units]
    metre, millimetre = (1 / 0.3048, 1 / 25.4) if units in _AMERICAN else (1.0, 1.0)
    count = int(rng.integers(6, 14))
    demands = [0.5, 1, 2, 4] if tame else [0, 0.0002, 1, 2, 4, -0.5]
    lines = ["[JUNCTIONS]"]
    for node in range(count):
        pattern = rng.choice(["day", "day" if tame else "shift"])
        lines.append(f"J{node} 0 {rng.choice(demands) * flow} {pattern}")
    lines += ["[RESERVOIRS]", f"R {rng.uniform(43, 52) * metre} tide", "[TANKS]"]
    tanks = range(int(rng.integers(1, 3)))
    for tank in tanks:
        sizes = np.array([40, rng.uniform(1, 5), 0.5, 6, 25 if tame else rng.uniform(2, 12)])
        lines.append(f"T{tank} {' '.join(map(str, sizes * metre))} 0 * {rng.choice(['YES', 'NO'])}")
    ends = [("R", "J0"), *((f"J{rng.integers(node)}", f"J{node}") for node in range(1, count))]
    ends += [(f"J{rng.integers(count)}", f"T{tank}") for tank in tanks]
    loops = range(len(ends), len(ends) + 3)
    ends += [tuple(f"J{n}" for n in rng.choice(count, 2, replace=False)) for _ in loops]
    lines.append("[PIPES]")
    for pipe, (start, end) in enumerate(ends):
        status = "CV" if pipe == loops[0] else "Open"
        if pipe in turned and status == "Open":
            start, end = end, start
        length, diameter = rng.choice([3, 80, 400, 900]) + rng.random(), rng.choice([100, 150, 250])
        lines.append(
            f"P{pipe} {start} {end} {length * metre} {diameter * millimetre} 120 0 {status}"
        )
    lines.append("[MIXING]")
    for tank in tanks:
        lines.append(f"T{tank} {rng.choice(['MIXED', '2COMP', 'FIFO', 'LIFO'])} {rng.random():.2f}")
    closing = loops[1] if tame else rng.integers(len(ends))
    lines += [
        "[CONTROLS]",
        f"LINK P{closing + (closing == loops[0])} CLOSED AT TIME 3:07",
        f"LINK P{closing + (closing == loops[0])} OPEN AT TIME 9:02",
    ]
    if not tame and rng.random() < 0.5:
        start, end = ends[rng.integers(1, count)]
        lines += ["[PUMPS]", f"U {end} {start} HEAD c", "[CURVES]", f"c {15 * flow} {4 * metre}"]
    lines += [
        "[PATTERNS]",
        "day 0.3 0.3 0.6 1.5 2.4 2.6 1.2 0.8",
        "shift 0 1 2 0 0 1",
        "tide 1 1 1 0.93 0.85 0.85 0.95 1",
        "[TIMES]\nDuration 24:00\nPattern Timestep 2:00",
        f"[OPTIONS]\nUnits {units}\nAccuracy 0.00001\nTrials 200\n",
    ]
    return "\n".join(lines)
