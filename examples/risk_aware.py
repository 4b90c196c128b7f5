"""Candelieri, Ponti and Archetti (2021): the search landscape, and Kappa in two spaces."""

from example_frame import beside, options, panels, save, traced

import tapwatch as tw
from tapwatch import figures

run = options(__doc__)
figure, axes = panels(2, 4)

exact = tw.front(traced("Net1"), sensors=4, method="exhaustive")
layouts = sum(len(point.layouts) for point in exact.points)
beside("Net1: layouts on points of the exact front", f"{layouts} on {len(exact.points)}", "36 on 9")
beside("Net1: largest Frobenius distance", f"{exact.landscape().frobenius.max():.2f}", 1406.21)
figures.plot_front(exact, ax=next(axes))
for x, y in [("hamming", "frobenius"), ("hamming", "mean:time"), ("frobenius", "mean:time")]:
    figures.plot_landscape(exact, x, y, layouts=60 if run.quick else 600, ax=next(axes))

# L-TOWN stands in for the paper's network, Neptun, which neither wntr nor epyt ships.
name, sensors, generations = ("Hanoi", 5, 4) if run.quick else ("L-TOWN", 25, 200)
found = tw.front(traced(name), sensors=sensors, method="nsga2", generations=generations)
history = found.history(frobenius=True)
for column, published in [("kappa_hamming", "falls"), ("kappa_frobenius", "stays, and is larger")]:
    beside(
        f"{name}: {column}",
        f"{history[column].iloc[0]:.3f} to {history[column].iloc[-1]:.3f}",
        published,
    )
figures.plot_history(history, "hypervolume", ax=next(axes))
figures.plot_history(history, "pareto", ax=next(axes))
figures.plot_ranges(found, "mean:time", ax=next(axes))
figures.plot_history(history, ["kappa_hamming", "kappa_frobenius"], ax=next(axes))
save(figure, run.out / "risk_aware.png")
