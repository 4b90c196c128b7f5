"""Diao and others (2023): the centrality-guided NSGA-II on BWSN network 1."""

import re
import tempfile
from pathlib import Path

from example_frame import beside, network_path, options, panels, save

import tapwatch as tw
from tapwatch import evolution, figures

OBJECTIVES = "detected-mean:time,likelihood"
PUBLISHED_COVERAGE = {1: 8, 30: 114, 40: 124, 45: 129}
DEAD_ENDS = re.compile(r"(?m)^(\s*JUNCTION-(?:13|16|36|38|125)\s+\S+\s+)\S+")

run = options(__doc__)
with tempfile.TemporaryDirectory() as folder:
    copy = Path(folder) / "BWSN_Network_1.inp"
    # The five dead ends get 2 gallons a minute. The file lists the junctions first.
    copy.write_text(DEAD_ENDS.sub(r"\g<1>2", network_path(copy.stem).read_text(), count=5))
    model = tw.read_network(copy)
table = tw.simulate(
    model, events="all", starts="0h", strength=3000, threshold=0, horizon="96h", bulk_order=1.5,
    bulk_rate=-1, limiting_concentration=0.01, sample=7 if run.quick else None,
)  # fmt: skip
events, centrality = len(table.events), evolution.centrality(table)

nodes = table.to_frame().groupby("node").time.agg(coverage="size", mean_time="mean")
nodes["centrality"] = nodes.index.map(centrality)
print(nodes.sort_values("coverage", ascending=False).head(10).round(4))

fronts, before = {}, None
for count in [1, 3] if run.quick else [1, 3, 5, 10, 15, 20, 30, 40, 45]:
    before = fronts[f"{count} sensors"] = tw.front(
        table, sensors=count, objectives=OBJECTIVES, method="nsga2-cg", published=True,
        generations=3 if run.quick else 300, warm_start=before,
    )  # fmt: skip
    best = tw.place(table, sensors=count, objective="likelihood").value
    ours = f"{before.values[:, 1].max() * events:.0f} (best: {best * events:.0f})"
    beside(f"Events covered by {count} sensors", ours, PUBLISHED_COVERAGE.get(count, "in a figure"))

exact = tw.front(table, sensors=3, objectives=OBJECTIVES, method="exhaustive")
three = {}
for generations in [2] if run.quick else [1000, 3000]:
    for method in ("nsga2", "nsga2-cg"):
        found = three[f"{method}, {generations}"] = tw.front(
            table,
            sensors=3,
            objectives=OBJECTIVES,
            method=method,
            generations=generations,
            individuals=90,
            crossover=0.3,
            published=method == "nsga2-cg",
            reference=exact.reference,
        )
        share = f"{found.hypervolume / exact.hypervolume:.1%}"
        beside(
            f"{method}, {generations} generations: of the exact hypervolume",
            share,
            "nsga2-cg is nearer",
        )

figure, axes = panels(2, 2)
widest = {name: front.points[-1].sensors for name, front in fronts.items()}
figures.plot_fronts(fronts, ax=next(axes))
figures.plot_centrality(
    centrality, {name.split()[0]: at for name, at in widest.items()}, ax=next(axes)
)
figures.plot_layout(table, before.points[-1].sensors, ax=next(axes))
figures.plot_fronts(three, exact=exact, ax=next(axes))
save(figure, run.out / "centrality_guided.png")
