"""Which accounts should be watched to catch news early?

This shows tapwatch on a problem without water: stories are the events, and accounts are the nodes.
"""

from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
from example_frame import options, panels, save

import tapwatch as tw
from tapwatch import figures

WEEK = 7 * 86400


def read_cascades(path):
    """Read one cascade from each line, as comma-separated `account time` pairs."""
    for line in Path(path).read_text().splitlines():
        # An entry without a time cannot be placed in its story.
        if pairs := [pair for pair in map(str.split, line.split(",")) if len(pair) == 2]:
            yield [(account, float(time)) for account, time in pairs]


def make_cascades(count):
    """Stories that pass along a third of a made-up network's links, after random delays."""
    rng, graph = np.random.default_rng(0), nx.barabasi_albert_graph(400, 2, seed=0)
    for _ in range(count):
        shared = nx.empty_graph(graph)
        shared.add_weighted_edges_from(
            (a, b, rng.exponential(7200)) for a, b in graph.edges if rng.random() < 0.3
        )
        yield list(nx.single_source_dijkstra_path_length(shared, rng.integers(len(graph))).items())


def impact_rows(cascades):
    """Yield how late each account hears, and how many heard first. A missed story costs a week."""
    for story, posts in enumerate(cascades):
        posts = sorted(posts, key=lambda post: post[1])
        first = {account: time - posts[0][1] for account, time in reversed(posts)}
        heard = sorted((late, str(account)) for account, late in first.items() if late < WEEK)
        yield from ((story, account, late, before) for before, (late, account) in enumerate(heard))
        yield story, None, WEEK, len(heard)


run = options(__doc__, ("--cascades", "a file of cascades; by default they are generated"))
cascades = read_cascades(run.cascades) if run.cascades else make_cascades(60 if run.quick else 1000)
table = tw.read_table(
    pd.DataFrame(impact_rows(cascades), columns=["event", "node", "time", "audience"])
)
curve = tw.curve(table, sensors=3 if run.quick else 15, objective="mean:audience")
best, chosen = curve.points[-1], len(curve.points)
busiest = table.to_frame().node.value_counts().index[:chosen]
for label, sensors in [
    (f"The best {chosen} ({best.status})", best.sensors),
    (f"The busiest {chosen}", busiest),
]:
    scores = tw.evaluate(table, sensors).indicators
    print(f"{label}: {', '.join(sensors)}")
    print(
        f"  catch {scores['likelihood']:.0%} of the stories, on average "
        f"after {scores['mean:audience']:.1f} accounts"
    )

figure, axes = panels(1, 2)
figures.plot_curve(curve, ax=next(axes))
figures.plot_histogram(table, best.sensors, ax=next(axes))
save(figure, run.out / "news_cascades.png")
