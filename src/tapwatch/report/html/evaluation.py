"""The page of `evaluate`."""

from collections.abc import Iterator

from tapwatch.core.text.units import capital, format_count, format_number, format_value
from tapwatch.impacts.measures import harm_measure, measure_label
from tapwatch.report.html.common import table_content
from tapwatch.report.html.explorer import Stop, explore
from tapwatch.report.views import wording
from tapwatch.report.views.content import Block, Content, Tile
from tapwatch.sensors.evaluation.result import Evaluation


def evaluation_content(result: Evaluation) -> Content:
    table = result.table
    stop = Stop(result.sensors, "The layout", indicators=result.indicators)
    explorer, _ = explore(table, [stop], 0, result.tail)
    text, tiles = wording.performance(table, result.sensors, result.indicators)
    where = "The sensor is" if len(result.sensors) == 1 else "The sensors are"
    answer = [
        f"{where} at {wording.names(result.sensors)}. {text}",
        f"The layout misses {format_count(result.missed_events, 'event')}. It was given, not "
        "searched for: tapwatch place shows how close to the best it is.",
    ]
    if result.expected:
        answer[1] += (
            " Allowing for sensors that fail, it is expected to detect "
            f"{wording.share(result.expected['likelihood'])} of the events."
        )
    if (redundancy := result.indicators.get("redundancy")) is not None:
        tiles.append(Tile(format_number(round(redundancy, 2)), result.label("redundancy")))
    title = f"How good is this layout of {format_count(len(result.sensors), 'sensor')}?"
    blocks = [block for block in _blocks(result) if block.rows]
    return table_content("Layout evaluation", table, title, answer, tiles, explorer, blocks)


def _blocks(result: Evaluation) -> Iterator[Block]:
    table = result.table
    main = ["likelihood", f"mean:{table.default_measure}"]
    headings = [capital(result.label(name)) for name in main]

    def shown(name: str, value: float | None) -> str:
        return format_value(value, result.unit(name))

    yield Block(
        "If one sensor is lost",
        header=["Without", *headings],
        rows=[[s.node, *(shown(n, s.without[n]) for n in main)] for s in result.by_sensor],
    )
    if harm_measure(table.measures):
        yield Block(
            "The worst missed events",
            "At most one from each source.",
            header=["Source", "Starts at", capital(measure_label(result.missed_by))],
            rows=[
                [
                    event.source or event.event,
                    format_value(event.start, "s"),
                    format_value(event.impacts[result.missed_by], table.unit(result.missed_by)),
                ]
                for event in result.missed
            ],
        )
    yield Block(
        "By operating condition",
        header=["Condition", *headings],
        rows=[
            [c.condition, *(shown(n, c.indicators[n]) for n in main)] for c in result.by_condition
        ],
    )
    yield Block(
        "With sensors that fail",
        header=["Indicator", "All working", "Expected"],
        rows=[
            [capital(result.label(name)), shown(name, result.indicators[name]), shown(name, value)]
            for name, value in (result.expected or {}).items()
        ],
    )
    if fresh := result.fresh:
        yield Block(
            "On fresh events",
            f"{format_count(fresh.events, 'event')} drawn anew, with {fresh.confidence:.0%} "
            "confidence intervals.",
            header=["Indicator", "Study", "Fresh", "From", "To"],
            rows=[
                [capital(result.label(name))]
                + [shown(name, v) for v in (result.indicators[name], e.value, e.low, e.high)]
                for name, e in fresh.indicators.items()
                if name == "likelihood" or name.startswith("mean:")
            ],
        )
