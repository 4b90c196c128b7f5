"""Tinelli and others: does it matter whether likelihood or population is the objective?"""

from example_frame import beside, network_path, options, panels, save

import tapwatch as tw
from tapwatch import figures

PUBLISHED = {"likelihood": [1, -0.94, -0.90, 0.83], "mean:population": [-0.96, 1, -0.84, 0.84]}

run = options(__doc__)
# L-TOWN stands in for the paper's network, which is not public. The injections are the paper's.
name, most = ("Net3", 5) if run.quick else ("L-TOWN", 40)
table = tw.simulate(
    network_path(name),
    events="demand",
    starts="8h",
    strength=200_000,
    duration="1h",
    measures="population",
)
choice = tw.objective_choice(table, sensors=most)
for objective, column in choice.correlations().items():
    for (indicator, value), published in zip(column.items(), PUBLISHED[objective], strict=True):
        beside(f"Chosen for {objective}: r with {indicator}", f"{value:.2f}", published)

for objective, front in choice.fronts.items():
    beside(f"Chosen for {objective}: sensors at the knee", len(front.knee.sensors), "about 10")
    genetic = tw.front(
        table,
        sensors=most,
        objectives=["sensors", objective],
        method="nsga2",
        runs=5,
        individuals=10 if run.quick else 100,
        generations=2 if run.quick else 100,
        reference=front.reference,
    )
    print(
        "  five NSGA-II runs reach "
        f"{genetic.hypervolume / front.hypervolume:.1%} of that front's hypervolume"
    )

figure, axes = panels(2, 3)
for indicator in choice.indicators:
    figures.plot_indicator(table, choice.fronts, indicator, ax=next(axes))
for objective, front in choice.fronts.items():
    figures.plot_layout(table, front.best("sensors<=10").sensors, ax=next(axes)).set_title(
        f"For {objective}"
    )
save(figure, run.out / "objective_choice.png")
