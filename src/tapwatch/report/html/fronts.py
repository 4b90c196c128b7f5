"""The pages of `front` and `compare`."""

from collections.abc import Mapping

import numpy as np

from tapwatch.core.text.units import format_count, format_number, format_value
from tapwatch.impacts.objectives import Objective
from tapwatch.report.html.charts import SYMBOLS, figure, literal, whole_axis
from tapwatch.report.html.common import table_content
from tapwatch.report.html.explorer import Stop, explore
from tapwatch.report.html.points import knee_trace, listed, point_trace
from tapwatch.report.views import palette, wording
from tapwatch.report.views.content import Block, Content, Data, Tile
from tapwatch.report.views.scales import objective_scale
from tapwatch.report.views.trials import RELATIVE_VOLUME, relative_volumes
from tapwatch.sensors.fronts.analysis.comparison import Comparison
from tapwatch.sensors.fronts.result import Front, Point

_EXACT = "Exact front"
_UNSOUND = "This layout is on the front only because it misses events. Do not choose it."
_NONE_FOUND = "The search found no layout within the constraints."


def front_content(front: Front) -> Content:
    labels = front.labels
    title = f"Trading {labels[0]} against {wording.names(labels[1:])}"
    if not front.points:
        return table_content("Trade-off front", front.table, title, [_NONE_FOUND])
    name = _EXACT if front.exact else "Front found"
    explorer, advice, tiles = _explore_fronts({name: front}, name, "The trade-offs")
    count = format_count(len(front.points), "point")
    proof = (
        "It is exact: it is proven that no point is missing or can be beaten."
        if front.exact
        else "It is the best found, and is not proven: better layouts may exist."
    )
    answer = [advice, f"The front has {count}, from {front.how}. {proof}"]
    if unsound := sum(point.gains_by_missing for point in front.points):
        answer[1] += f" Crosses mark the {unsound:,} that would gain only by missing events."
    tiles.append(Tile("Exact" if front.exact else "Not proven", f"front of {count}"))
    return table_content("Trade-off front", front.table, title, answer, tiles, explorer)


def _explore_fronts(
    fronts: Mapping[str, Front], leading: str, title: str
) -> tuple[Data, str, list[Tile]]:
    """Fronts on one chart, opening at the `leading` one's pick or knee, and that in words."""
    front = fronts[leading]
    table, opening = front.table, front.picked or front.knee or front.points[0]
    every = [(name, k, p) for name, f in fronts.items() for k, p in enumerate(f.points, 1)]
    start = next(k for k, entry in enumerate(every) if entry[2] is opening and entry[0] == leading)
    shown, note = listed([point.sensors for _, _, point in every], start)
    entries, lead = [every[k] for k in shown], shown.index(start)
    values = np.array([point.values for _, _, point in entries])
    scales = [
        objective_scale(table, *both) for both in zip(front.objectives, values.T, strict=True)
    ]
    values = values / [scale.size for scale in scales]
    stops = [
        Stop(
            point.sensors,
            f"{f'{name}, point' if len(fronts) > 1 else 'Point'} {number}"
            f"{' (the knee)' * (point is fronts[name].knee)}: "
            f"{format_count(len(point.sensors), 'sensor')}",
            _value_tiles(front, point),
            at[:2],
            _UNSOUND * point.gains_by_missing,
        )
        for (name, number, point), at in zip(entries, values.tolist(), strict=True)
    ]
    traces = _front_traces(list(fronts), [(name, point) for name, _, point in entries], stops)
    if len(scales) > 2 and len(fronts) == 1:
        ramp = [[k / (len(palette.COOL) - 1), colour] for k, colour in enumerate(palette.COOL)]
        bar = {"title": {"text": literal(scales[2].title), "side": "right"}, "thickness": 10}
        third = values[traces[0]["customdata"], 2].tolist()
        traces[0]["marker"] |= {"color": third, "colorscale": ramp, "colorbar": bar}
    traces += [
        knee_trace(stops, k)
        for k, (name, _, point) in enumerate(entries)
        if name == leading and point is front.knee
    ]
    axes = {
        axis: whole_axis(column)
        for axis, name, column in zip(("xaxis", "yaxis"), front.objectives, values.T, strict=False)
        if name == "sensors"
    }
    chart = figure(traces, scales[0].title, scales[1].title, **axes) | {"title": title}
    explorer, indicators = explore(table, stops, lead, front.tail, chart)
    explorer["notes"] += note
    if front.knee is None:
        return explorer, "No layout can be recommended: each gains only by missing events.", []
    text, tiles = wording.performance(table, opening.sensors, indicators)
    which = "The best point within the limits given" if front.picked else "The front's knee"
    text = f"{which} puts sensors at {wording.names(opening.sensors)}. {text}"
    number, best = next((k, p) for k, p in enumerate(front.points, 1) if not p.gains_by_missing)
    if best is not opening:
        here, there = (format_value(p.values[0], front.units[0]) for p in (opening, best))
        text += f" Its {front.labels[0]} is {here}, against {there} at point {number}."
    return explorer, text, tiles


def _value_tiles(front: Front, point: Point) -> list[Tile]:
    tiles = [
        Tile(format_value(value, unit), label)
        for value, unit, label in zip(point.values, front.units, front.labels, strict=True)
    ]
    detected = Tile(wording.share(point.likelihood), "of events detected")
    return tiles if "likelihood" in front.objectives else [*tiles, detected]


def _front_traces(
    names: list[str], entries: list[tuple[str, Point]], stops: list[Stop]
) -> list[Data]:
    traces: list[Data] = []
    for number, name in enumerate(names):
        sound = [k for k, (own, p) in enumerate(entries) if own == name and not p.gains_by_missing]
        trace = point_trace(stops, sound, name, *_look(number, hollow=len(names) > 1))
        if name == _EXACT and len(names) > 1:
            trace["marker"] = {"color": "#ccd2d9", "size": 13}
            traces.insert(0, trace)
        else:
            traces.append(trace)
    if unsound := [k for k, (_, point) in enumerate(entries) if point.gains_by_missing]:
        colour = palette.ALERT if len(names) == 1 else palette.MUTED
        traces.append(point_trace(stops, unsound, "Gains by missing", colour, "x-thin-open"))
    return traces


def _look(number: int, *, hollow: bool) -> tuple[str, str]:
    symbol = SYMBOLS[number % len(SYMBOLS)] + "-open" * hollow
    return palette.SERIES[number % len(palette.SERIES)], symbol


def comparison_content(result: Comparison) -> Content:
    table, count = result.table, max(result.sensors)
    labels = [Objective.named(name).label for name in result.objectives]
    seeds = format_count(len({trial.seed for trial in result.trials}), "run")
    answer = [
        f"{wording.names(result.methods)} each searched for the trade-off between "
        f"{wording.names(labels)}, in {seeds} with {result.effort}. {_verdict(result)}"
    ]
    fronts = {}
    for method in result.methods:
        runs = [t.front for t in result.trials if (t.method, t.sensors) == (method, count)]
        fronts[method] = sorted(runs, key=lambda front: front.hypervolume)[len(runs) // 2]
    leading = max(fronts, key=lambda name: (bool(fronts[name].points), fronts[name].hypervolume))
    if count in result.exact_fronts:
        fronts[leading := _EXACT] = result.exact_fronts[count]
    explorer, tiles = None, list[Tile]()
    most = f"at most {format_count(count, 'sensor')}"
    if fronts[leading].points:
        explorer, advice, tiles = _explore_fronts(fronts, leading, f"Median runs, with {most}")
        whose = "the exact front" if leading == _EXACT else f"the median run of {leading}, unproven"
        answer.append(f"With {most}, take {whose}. {advice}")
    else:
        answer.append(_NONE_FOUND)
    blocks = [_volumes(result), _summary(result), *_pairings(result)]
    title = "Which search method does better here?"
    return table_content("Method comparison", table, title, answer, tiles, explorer, blocks)


def _verdict(result: Comparison) -> str:
    wins: dict[tuple[str, str], list[str]] = {}
    for pair in result.pairings:
        if pair.winner:
            loser = pair.first if pair.winner == pair.second else pair.second
            wins.setdefault((pair.winner, loser), []).append(str(pair.sensors))
    if not wins:
        return "A rank test on their hypervolumes shows no clear winner."
    results = [f"{a} beats {b} with {wording.names(at)} sensors" for (a, b), at in wins.items()]
    return f"By a rank test on their hypervolumes, {'; '.join(results)}."


def _volumes(result: Comparison) -> Block:
    volumes, traces = relative_volumes(result), []
    for number, method in enumerate(result.methods):
        own = [k for k, trial in enumerate(result.trials) if trial.method == method]
        colour, symbol = _look(number, hollow=True)
        traces.append(
            {
                "type": "box",
                "name": literal(method),
                "x": [str(result.trials[k].sensors) for k in own],
                "y": volumes[own].round(6).tolist(),
                "boxpoints": "all",
                "pointpos": 0,
                "marker": {"color": colour, "symbol": symbol},
            }
        )
    layout = {"boxmode": "group", "xaxis": {"type": "category"}, "showlegend": True}
    chart = figure(traces, "Number of sensors, at most", RELATIVE_VOLUME, **layout)
    return Block("Hypervolume of every run", "Higher is better.", chart)


def _summary(result: Comparison) -> Block:
    rows = [
        [
            row["method"],
            str(row["sensors"]),
            format_number(row["hypervolume"]),
            format_value(row["exact_share"], "fraction"),
            format_number(row["points"]),
            format_number(row["evaluations"]),
            format_value(row["seconds"], "s"),
        ]
        for row in result.summary()
    ]
    references = "; ".join(
        f"({', '.join(map(format_number, point))}) for {format_count(count, 'sensor')}"
        for count, point in result.references.items()
        if point
    )
    header = ["Method", "Sensors", "Hypervolume", "Of exact front", "Points", "Scored", "Time"]
    text = f"The median hypervolume, and means of the rest. Reference points, in SI: {references}."
    return Block("By method", text, header=header, rows=rows)


def _pairings(result: Comparison) -> list[Block]:
    rows = [
        [
            f"{pair.first} against {pair.second}",
            str(pair.sensors),
            format_value(pair.coverage, "fraction"),
            format_value(pair.covered, "fraction"),
            f"{pair.p_value:.2g}",
            pair.winner or "neither",
        ]
        for pair in result.pairings
    ]
    header = [
        "A against B",
        "Sensors",
        "B's points that A beats",
        "A's that B beats",
        "p",
        "Winner",
    ]
    text = "p is of a two-sided Mann–Whitney test on the hypervolumes."
    return [Block("Pair by pair", text, header=header, rows=rows)] if rows else []
