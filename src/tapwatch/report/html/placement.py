"""The maps and charts of `place`, `evaluate` and `curve`."""

import numpy as np

from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import format_count
from tapwatch.report.drawing import palette
from tapwatch.report.drawing.scales import objective_scale
from tapwatch.report.html.charts import figure, whole_axis
from tapwatch.report.html.content import Graphics
from tapwatch.report.html.explorer import LayoutChoice, explore
from tapwatch.report.html.points import knee_trace, point_trace, points_that_fit
from tapwatch.report.views.curve import point_highlights
from tapwatch.sensors.evaluation.result import Evaluation
from tapwatch.sensors.placement.curve import Curve
from tapwatch.sensors.placement.layout import Layout


def layout_graphics(result: Layout | Evaluation, control: RunControl) -> Graphics:
    """One layout on the map."""
    choice = LayoutChoice(result.sensors, "The layout", indicators=result.indicators)
    return explore(result.table, [choice], 0, result.tail, control)


def curve_graphics(curve: Curve, control: RunControl) -> Graphics:
    """The curve, whose points choose the layout on the map. It opens at the knee."""
    knee = curve.counts.index(curve.knee)
    shown, notes = points_that_fit([point.sensors for point in curve.points], knee)
    points, lead = [curve.points[k] for k in shown], shown.index(knee)
    counts = [curve.counts[k] for k in shown]
    scale = objective_scale(curve.table, curve.objective, [point.value for point in points])
    choices = [
        LayoutChoice(
            point.sensors,
            format_count(count, "sensor") + (" (the knee)" if count == curve.knee else ""),
            point_highlights(point),
            (count, point.value / scale.size),
            indicators=point.indicators,
        )
        for count, point in zip(counts, points, strict=True)
    ]
    line = point_trace(choices, range(len(choices)), "Best found", palette.MAIN)
    traces = [line | {"mode": "lines+markers"}, knee_trace(choices, lead)]
    if any(point.status != "optimal" and point.bound is not None for point in points):
        bounds = [None if point.bound is None else point.bound / scale.size for point in points]
        dotted = {"mode": "lines", "line": {"color": palette.MUTED, "dash": "dot"}}
        traces.insert(
            0, dotted | {"x": line["x"], "y": bounds, "name": "Bound", "hoverinfo": "skip"}
        )
    chart = figure(traces, "Number of sensors", scale.title, xaxis=whole_axis(np.array(counts)))
    chart["title"] = "What each further sensor buys"
    return explore(curve.table, choices, lead, points[lead].tail, control, chart, notes)
