"""A generated city of any size: a street grid with mains, fed by several works and towers."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree

BLOCK = 100  # m
MAIN_EVERY = 10  # streets
WORKS_EVERY = 50  # streets, each way
EXTRA_STREETS = 0.35  # the share of those that a tree would not need
DAY = [0.5, 0.4, 0.4, 0.4, 0.5, 0.8, 1.3, 1.6, 1.4, 1.2, 1.1, 1.1,
       1.1, 1.0, 1.0, 1.0, 1.1, 1.3, 1.5, 1.4, 1.2, 1.0, 0.9, 0.8]  # fmt: skip


def looped_network(nodes, seed=0):
    """The text of an .inp file with about this many junctions, and 1.4 pipes for each."""
    rng, side = np.random.default_rng(seed), round(nodes**0.5)
    grid = np.arange(side * side).reshape(side, side)
    starts = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    ends = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    street = np.where(ends == starts + 1, starts // side, starts % side)
    main = street % MAIN_EVERY == MAIN_EVERY // 2
    costs = np.where(main, 0.5, 1 + rng.random(starts.size))
    tree = minimum_spanning_tree(coo_array((costs, (starts, ends)), (grid.size,) * 2)).tocsr()
    laid = main | (np.ravel(tree[starts, ends]) > 0) | (rng.random(starts.size) < EXTRA_STREETS)
    diameters = np.where(main, 400, rng.choice([100, 150, 200], starts.size))
    lengths = BLOCK * rng.uniform(0.8, 1.3, starts.size)
    pipes = [
        f"P{k} J{starts[k]} J{ends[k]} {lengths[k]:.0f} {diameters[k]} 120"
        for k in np.flatnonzero(laid)
    ]
    crossings = range(2 * MAIN_EVERY + MAIN_EVERY // 2, side, WORKS_EVERY)
    works = [grid[row, column] for row in crossings for column in crossings]
    towers = [node - 2 * MAIN_EVERY * (side + 1) for node in works]
    pipes += [f"PR{node} R{node} J{node} 500 700 130" for node in works]
    pipes += [f"PT{node} T{node} J{node} 200 400 130" for node in towers]
    demands = rng.gamma(2, 0.08, grid.size)
    sections = {
        "JUNCTIONS": [f"J{node} 0 {demands[node]:.4f} day" for node in grid.ravel()],
        "RESERVOIRS": [f"R{node} {rng.uniform(59.5, 60.5):.2f}" for node in works],
        "TANKS": [f"T{node} 45 11 0 20 25 0" for node in towers],
        "PIPES": pipes,
        "PATTERNS": [f"day {factor}" for factor in DAY],
        "TIMES": ["Duration 48:00", "Hydraulic Timestep 1:00", "Quality Timestep 0:05"],
        "OPTIONS": ["Units LPS"],
        "COORDINATES": [f"J{n} {n % side * BLOCK} {n // side * BLOCK}" for n in grid.ravel()],
    }
    return "".join(f"[{name}]\n" + "\n".join(rows) + "\n" for name, rows in sections.items())
