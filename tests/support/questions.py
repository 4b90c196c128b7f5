"""Seeded questions for `place` and `front`, each with its answer by enumeration."""

import numpy as np
from enumeration import layouts, plain_value, random_constraints, sign
from random_tables import changed, random_table

PROVEN = ["mean:time", "worst:mass", "var:time", "cvar:mass", "likelihood"]
TAIL = 0.2


def case(seed, objective, *, limited, table=None):
    """A problem's options, and the value of each layout that it allows."""
    rng = np.random.default_rng([seed, len(objective)])
    table = table or random_table(seed, weighted=seed % 3 > 0)
    plain, options = random_constraints(table, rng)
    most = int(rng.integers(2, 5))
    reverse = objective in ("sensors", "cost")
    allowed = list(layouts(table, most, **plain, least=0 if reverse else 1))

    def value(name, sensors):
        return plain_value(table, name, sensors, tail=TAIL, costs=plain["costs"])

    limits = []
    for name in rng.choice(PROVEN, limited, replace=False):
        scores = [sign(name) * value(name, sensors) for sensors in allowed]
        ceiling = np.quantile(scores, 0.3, method="lower") + 1e-7
        limits.append(
            f"{name}{'<=' if sign(name) > 0 else '>='}{max(sign(name) * ceiling, 0):.12f}"
        )
        allowed = [s for s, score in zip(allowed, scores, strict=True) if score <= ceiling]
    options |= {"sensors": most, "objective": objective, "tail": TAIL, "limits": limits}
    return table, options, {frozenset(s): value(objective, s) for s in allowed}


def chosen(table, layout):
    return frozenset(table.nodes.index(node) for node in layout.sensors)


def best(values, objective):
    return sign(objective) * min(sign(objective) * value for value in values.values())


def random_case(seed, objectives, table=None, works=None):
    """A table, options with mixed constraints, and each point of the front with its layouts."""
    rng, names = np.random.default_rng(seed), objectives.split(",")
    table = table or random_table(seed)
    plain, options = random_constraints(table, rng)
    options |= {"sensors": 4, "objectives": objectives, "tail": 0.2}
    if works is not None:
        options["detection"] = dict(zip(table.nodes, works, strict=True))
    allowed = list(layouts(table, 4, **plain))
    if seed % 2:
        means = [plain_value(table, "mean:mass", sensors, works=works) for sensors in allowed]
        options["limits"] = f"mean:mass<={np.median(means) + 1e-6}"
        allowed = [
            s for s, mean in zip(allowed, means, strict=True) if mean <= np.median(means) + 1e-6
        ]
    scores = np.round(
        [
            [
                sign(n) * plain_value(table, n, s, tail=0.2, costs=plain["costs"], works=works)
                for n in names
            ]
            for s in allowed
        ],
        7,
    )
    front = {}
    for sensors, row in zip(allowed, scores, strict=True):
        if not ((scores <= row).all(axis=1) & (scores < row).any(axis=1)).any():
            point = tuple(row * [sign(name) for name in names])
            front.setdefault(point, set()).add(frozenset(table.nodes[node] for node in sensors))
    return table, options, front


def by_point(front):
    return {tuple(np.round(p.values, 7)): set(map(frozenset, p.layouts)) for p in front.points}


def in_other_units(table, seed, *, limited=False):
    """One table and its constraints, and then the same with each kind of number in other units."""
    plain, options = random_constraints(table, np.random.default_rng(seed))
    name = ["mean:mass", "cvar:mass", "likelihood"][seed % 3]
    # A limit that some layout meets exactly, so that rounding could put it on either side.
    reached = [
        plain_value(table, name, s, tail=TAIL) for s in layouts(table, 2, **plain) if limited
    ]
    for time, mass, weight, price in [
        (1, 1, 1, 1),
        (1e-12, 1e-12, 1e12, 1e-12),
        (1e12, 1, 1e-12, 1e12),
    ]:
        units = {"time": time, "mass": mass}
        scaled = options | {"tail": TAIL}
        scaled["costs"] = {node: cost * price for node, cost in options["costs"].items()}
        if "budget" in options:
            scaled["budget"] = options["budget"] * price
        if limited and name == "likelihood":
            scaled["limits"] = f"likelihood>={max(reached):.17g}"
        elif limited:
            scaled["limits"] = f"{name}<={min(reached) * mass:.17g}"
        yield changed(table, lambda m, impacts, _, units=units: impacts * units[m], weight), scaled
