"""Ponti, Candelieri and Archetti (2021): MOEA/WST against NSGA-II on Net1, Hanoi and L-TOWN."""

from example_frame import beside, options, panels, save, traced

import tapwatch as tw
from tapwatch import evolution, figures

METHODS = ["moea-wst", "nsga2"]
# Hanoi: the share of NSGA-II's points that MOEA/WST dominates, and the other way round.
PUBLISHED = {
    2: (0.50, 0.33),
    3: (0.69, 0.16),
    4: (0.58, 0.31),
    5: (0.62, 0.22),
    10: (0.64, 0.28),
    15: (0.125, 0.725),
}

run = options(__doc__)
figure, axes = panels(2, 4)
generations = 3 if run.quick else 50

net1 = traced("Net1")
exact, problem = tw.front(net1, sensors=4), evolution.SensorProblem(net1, sensors=4)
beside("Net1: layouts of at most 4 sensors", exact.evaluations, 561)
for one, other, published in [("23,32", "21,22,32", 18800), ("31,32", "32", 4000)]:
    distance = problem.distance(problem.genes(one), problem.genes(other))
    beside(f"Net1: Wasserstein from {one} to {other}, s", round(distance), published)
found = tw.front(net1, sensors=4, method="moea-wst", published=True, generations=2 * generations)
beside(
    "Net1: points found by MOEA/WST",
    f"{len(found.points)} of {len(exact.points)}",
    "the exact front",
)
figures.plot_sensor_matrix(net1, ["23"], ax=next(axes))
figures.plot_sensor_matrix(net1, ["23", "32"], ax=next(axes))
figures.plot_histogram(net1, ["23", "32"], ax=next(axes))
figures.plot_front(found, exact=exact, ax=next(axes))

hanoi = tw.compare(
    traced("Hanoi"), sensors=[3] if run.quick else PUBLISHED, methods=METHODS,
    runs=1 if run.quick else 5, generations=generations, published=True,
)  # fmt: skip
for pair in hanoi.pairings:
    ours = f"{pair.coverage:.2f}, {pair.covered:.2f}"
    beside(
        f"Hanoi, {pair.sensors} sensors: MOEA/WST covers, is covered", ours, PUBLISHED[pair.sensors]
    )
figures.plot_comparison(hanoi, objective="mean:time", ax=next(axes))
runs = {trial.method: trial.front for trial in hanoi.trials if trial.sensors == 3}
histories = {name: front.history(against=hanoi.exact_fronts[3]) for name, front in runs.items()}
figures.plot_history(histories, "hypervolume", ax=next(axes))
figures.plot_history(histories, "covered", ax=next(axes))

# L-TOWN stands in for the paper's two real networks. The published mutation rate is far too high
# for a network of this size, so our default rates are used.
town = tw.compare(
    traced("L-TOWN"), sensors=25, methods=METHODS, runs=1, generations=4 * generations
)
ratio = town.trials[0].front.hypervolume / town.trials[1].front.hypervolume
beside("L-TOWN, 25 sensors: hypervolume over NSGA-II's", f"{ratio:.3f}", "above 1, on its networks")
figures.plot_history({trial.method: trial.front.history() for trial in town.trials}, ax=next(axes))
save(figure, run.out / "moea_wst.png")
