"""Every layout of a small table, scored from the definitions."""

from itertools import combinations

import numpy as np
from random_tables import dense


def plain_value(table, objective, sensors, *, tail=0.05, costs=None, works=None):
    if objective in ("sensors", "cost"):
        return len(sensors) if objective == "sensors" else sum(costs[node] for node in sensors)
    statistic, _, measure = objective.partition(":")
    matrix, undetected = dense(table, measure or table.default_measure)
    seen, weights = matrix[:, list(sensors)], table.weights
    if works is not None:
        return _expected(seen, undetected, weights, works[list(sensors)], statistic)
    least = seen.min(axis=1, initial=np.inf)
    detected = least < np.inf
    impacts = np.where(detected, least, undetected)
    match statistic:
        case "likelihood":
            return weights[detected].sum()
        case "mean":
            return weights @ impacts
        case "std":
            return np.sqrt(weights @ (impacts - weights @ impacts) ** 2)
        case "worst":
            return impacts.max()
        case "var":
            return min(v for v in impacts if weights[impacts <= v].sum() >= 1 - tail - 1e-7)
        case "cvar":
            return (impacts + np.maximum(impacts - impacts[:, None], 0) @ weights / tail).min()
        case "detected-mean":
            return np.average(impacts[detected], weights=weights[detected]) if detected.any() else 0
    raise ValueError(objective)


def _expected(seen, undetected, weights, works, statistic):
    total = 0.0
    for row, missed, weight in zip(seen, undetected, weights, strict=True):
        unseen, impact = 1.0, 0.0
        for k in np.argsort(row)[: np.isfinite(row).sum()]:
            impact += unseen * works[k] * row[k]
            unseen *= 1 - works[k]
        total += weight * (1 - unseen if statistic == "likelihood" else impact + unseen * missed)
    return total


def layouts(table, most, *, keep=(), forbid=(), costs=None, budget=np.inf, least=1):
    free = [node for node in range(len(table.nodes)) if node not in (*keep, *forbid)]
    for size in range(max(least - len(keep), 0), most - len(keep) + 1):
        for more in combinations(free, size):
            if costs is None or sum(costs[node] for node in (*keep, *more)) <= budget:
                yield (*keep, *more)


def sign(objective):
    return -1 if objective == "likelihood" else 1


def random_constraints(table, rng):
    """Keywords for `layouts`, and the same constraints as tapwatch takes them."""
    plain, named = {}, {}
    order = rng.permutation(len(table.nodes)).tolist()
    for option, nodes in [("keep", order[:1]), ("forbid", order[1:3])]:
        if rng.random() < 0.35:
            plain[option], named[option] = tuple(nodes), [table.nodes[node] for node in nodes]
    plain["costs"] = rng.integers(1, 6, len(table.nodes)).astype(float)
    named["costs"] = dict(zip(table.nodes, plain["costs"], strict=True))
    if rng.random() < 0.4:
        plain["budget"] = named["budget"] = float(rng.integers(6, 11))
    return plain, named
