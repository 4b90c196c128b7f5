"""The pages of `place` and `curve`."""

import numpy as np

from tapwatch.core.text.units import capital, format_count, format_number, format_value
from tapwatch.impacts.objectives import Objective
from tapwatch.report.html.charts import figure, whole_axis
from tapwatch.report.html.common import table_content
from tapwatch.report.html.explorer import Stop, explore
from tapwatch.report.html.points import knee_trace, listed, point_trace
from tapwatch.report.views import palette, wording
from tapwatch.report.views.content import Block, Content, Tile
from tapwatch.report.views.scales import objective_scale
from tapwatch.sensors.placement.curve import Curve
from tapwatch.sensors.placement.layout import Layout

_MOST_ROWS = 100


def layout_content(layout: Layout) -> Content:
    table, count = layout.table, format_count(len(layout.sensors), "sensor")
    stop = Stop(layout.sensors, "The layout", indicators=layout.indicators)
    explorer, _ = explore(table, [stop], 0, layout.tail)
    answer, tiles = _answer(layout)
    return table_content(
        "Sensor placement", table, f"Where to put {count}", answer, tiles, explorer, _swaps(layout)
    )


def _answer(layout: Layout) -> tuple[list[str], list[Tile]]:
    text, tiles = wording.performance(layout.table, layout.sensors, layout.indicators)
    where = f"Put {'a sensor' if len(layout.sensors) == 1 else 'sensors'} at "
    where += f"{wording.names(layout.sensors)}." if layout.sensors else "no node."
    if layout.kept:
        where += f" Of those, {wording.names(layout.kept)} had to be kept."
    if layout.cost is not None:
        where += f" The cost is {format_number(layout.cost)}."
    proof, tile = _proof(layout)
    if layout.limits:
        proof += f" It meets {wording.names(list(layout.limits))}."
    return [f"{where} {text}", proof], [*tiles, tile]


def _proof(layout: Layout) -> tuple[str, Tile]:
    goal = Objective.named(layout.objective)
    label = "expected " * layout.expected + goal.label
    text = f"The {label} is {format_value(layout.value, layout.unit)}"
    if goal.measure == "time" and goal.statistic != "detected-mean":
        text += ", missed events included" * (layout.indicators["likelihood"] < 1 - 1e-12)
    if layout.expected:
        text += " (it allows for sensors that fail, and the other figures do not)"
    if layout.status == "optimal":
        text += ". It is proven that no allowed layout does better."
        return text, Tile("Proven best", f"for the {label}")
    if layout.bound is None or layout.gap is None:
        text += ". This is the best layout found; how close to the best it is, is not known."
        return text, Tile("Not proven", "the best layout found")
    gap = wording.share(layout.gap).removeprefix("under ")
    text += (
        f". No allowed layout can do better than {format_value(layout.bound, layout.unit)}, so "
        f"this one is within {gap} of the best."
    )
    return text, Tile(f"Within {gap}", f"of the best {label}")


def _swaps(layout: Layout) -> list[Block]:
    rows = [
        [sensor, other.node, format_value(other.value, layout.unit)]
        for sensor, others in layout.alternatives.items()
        for other in others[:1]
    ]
    label = capital(Objective.named(layout.objective).label)
    text = "The best other node for each sensor, with the rest left where they are."
    header = ["Sensor", "Move it to", f"{label} then"]
    return [Block("If a site cannot be used", text, header=header, rows=rows)] if rows else []


def curve_content(curve: Curve) -> Content:
    table, label = curve.table, Objective.named(curve.objective).label
    knee = curve.counts.index(curve.knee)
    shown, note = listed([point.sensors for point in curve.points], knee)
    points, lead = [curve.points[k] for k in shown], shown.index(knee)
    counts = [curve.counts[k] for k in shown]
    scale = objective_scale(table, curve.objective, [point.value for point in points])
    stops = [
        Stop(
            point.sensors,
            format_count(count, "sensor") + " (the knee)" * (point is points[lead]),
            _point_tiles(point),
            (count, point.value / scale.size),
            indicators=point.indicators,
        )
        for count, point in zip(counts, points, strict=True)
    ]
    line = point_trace(stops, range(len(stops)), "Best found", palette.MAIN)
    traces = [line | {"mode": "lines+markers"}, knee_trace(stops, lead)]
    if any(point.status != "optimal" and point.bound is not None for point in points):
        bounds = [point.bound and point.bound / scale.size for point in points]
        dotted = {"mode": "lines", "line": {"color": palette.MUTED, "dash": "dot"}}
        traces.insert(
            0, dotted | {"x": line["x"], "y": bounds, "name": "Bound", "hoverinfo": "skip"}
        )
    chart = figure(traces, "Number of sensors", scale.title, xaxis=whole_axis(np.array(counts)))
    chart["title"] = "What each further sensor buys"
    explorer, _ = explore(table, stops, lead, points[lead].tail, chart)
    explorer["notes"] += note
    answer, tiles = _answer(points[lead])
    first, best, last = (
        f"{format_value(p.value, p.unit)} with {format_count(len(p.sensors), 'sensor')}"
        for p in (points[0], points[lead], points[-1])
    )
    steps = wording.names(list(dict.fromkeys([first, best, last])))
    answer.insert(
        0, f"The {label} is {steps}. The knee is where further sensors begin to buy less."
    )
    title = f"The knee of the curve is at {format_count(curve.knee, 'sensor')}"
    return table_content(
        "Sensor budget", table, title, answer, tiles, explorer, [_steps(counts, points)]
    )


def _point_tiles(point: Layout) -> list[Tile]:
    value = Tile(format_value(point.value, point.unit), Objective.named(point.objective).label)
    detected = Tile(wording.share(point.indicators["likelihood"]), "of events detected")
    return [value] * (point.objective != "likelihood") + [detected, _proof(point)[1]]


def _steps(counts: list[int], points: list[Layout]) -> Block:
    rows = [
        [
            str(count),
            format_value(point.value, point.unit),
            wording.share(point.indicators["likelihood"]),
            _proof(point)[1].value,
        ]
        for count, point in list(zip(counts, points, strict=True))[:: -(-len(points) // _MOST_ROWS)]
    ]
    label = capital(Objective.named(points[0].objective).label)
    return Block("The curve", header=["Sensors", label, "Events detected", "Proof"], rows=rows)
