"""`tapwatch evaluate`."""

from typing import TYPE_CHECKING, Annotated

from tapwatch.cli.options import SCORING, Detection, Tail, option
from tapwatch.cli.output import OutputOptions, print_table
from tapwatch.cli.source import Source, SourceOptions
from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_time, format_value

if TYPE_CHECKING:
    from tapwatch.sensors.evaluation.result import Evaluation


def evaluate(
    source: Source,
    *,
    at: Annotated[
        str, option(SCORING, "IDS|FILE", "Where the sensors are: IDs, a list, or a saved layout.")
    ],
    tail: Tail = None,
    detection: Detection = None,
    fresh: Annotated[
        int | None,
        option(
            SCORING, "N", "For a study made with --sample: score again on N newly drawn events."
        ),
    ] = None,
    loading: SourceOptions,
    output: OutputOptions,
) -> None:
    """How good is this layout, and what does it miss?

    Example: tapwatch evaluate example --at J40,J120,J200 --measures time,population
    """
    from tapwatch.api.evaluate import check_options
    from tapwatch.api.layouts import evaluate as score
    from tapwatch.impacts.statistics import DEFAULT_TAIL

    share = check_options(tail=DEFAULT_TAIL if tail is None else tail, fresh=fresh)
    output.check()
    result = score(
        loading.load(source, at=at),
        at,
        tail=share,
        detection=detection,
        fresh=fresh,
        **loading.common(),
    )
    output.emit(result, _show)


def _show(result: "Evaluation") -> None:
    print(f"{format_count(len(result.sensors), 'sensor')}: ", end="")
    print(", ".join(result.sensors))
    print(
        f"Detected: {_shown(result, 'likelihood')} of {format_count(result.events, 'event')}, "
        f"with {result.missed_events:,} missed."
    )
    if (redundancy := result.indicators.get("redundancy")) is not None:
        print(f"Redundancy: {redundancy:.2f} {result.label('redundancy')}.")
    _show_statistics(result)
    _show_bwsn(result)
    _show_sensors(result)
    _show_missed(result)
    _show_conditions(result)
    _show_failures(result)
    _show_fresh(result)
    print("", *result.table.assumptions, sep="\n")


def _shown(result: "Evaluation", name: str) -> str:
    nothing_to_average = name.startswith("detected-mean:") and not result.indicators["likelihood"]
    return format_value(None if nothing_to_average else result.indicators[name], result.unit(name))


def _headline(result: "Evaluation") -> list[str]:
    """The indicators that are worth a row or a column in every table."""
    return ["likelihood", *(f"mean:{measure}" for measure in result.table.measures)]


def _show_statistics(result: "Evaluation") -> None:
    from tapwatch.impacts.statistics import STATISTICS

    rows = [
        [measure, *(_shown(result, f"{statistic}:{measure}") for statistic in STATISTICS)]
        for measure in result.table.measures
    ]
    header = ["Measure", *(name.replace("-", " ") for name in STATISTICS)]
    title = f"Impacts (var and cvar are of the worst {result.tail * 100:g}% of events)"
    print_table(header, rows, title)


def _show_bwsn(result: "Evaluation") -> None:
    from tapwatch.sensors.evaluation.result import BWSN_OBJECTIVES

    held = {z: name for z, name in BWSN_OBJECTIVES.items() if name in result.indicators}
    if {"Z2", "Z3"} & held.keys():
        rows = [[z, result.label(name), _shown(result, name)] for z, name in held.items()]
        print_table(["", "Objective", "Value"], rows, "Battle of the Water Sensor Networks (BWSN)")
        print("These compare with the published ones only under a BWSN --preset.")
    elif "Z1" in held:
        print("In BWSN's terms:", ", ".join(f"{z} = {_shown(result, n)}" for z, n in held.items()))


def _show_sensors(result: "Evaluation") -> None:
    measure = result.table.default_measure
    names = ["likelihood", f"mean:{measure}", f"worst:{measure}"]
    rows = [
        [sensor.node, *(format_value(v, "fraction") for v in (sensor.detects, sensor.first_share))]
        + [format_value(sensor.without[name], result.unit(name)) for name in names]
        for sensor in result.by_sensor
    ]
    header = ["Sensor", "Detects", "Is first", "If lost: detected", f"mean {measure}", "worst"]
    print_table(header, rows, "Each sensor, and the layout if any one is lost")


def _show_missed(result: "Evaluation") -> None:
    if not result.missed:
        return
    measure, unit = result.missed_by, result.table.unit(result.missed_by)
    rows = [
        [
            event.source or event.event,
            "" if event.start is None else format_time(event.start),
            format_value(event.impacts[measure], unit),
        ]
        for event in result.missed
    ]
    if result.missed[0].start is None:
        print_table(["Event", measure], [row[::2] for row in rows], "The worst missed events")
    else:
        print_table(["Source", "Starts at", measure], rows, "The worst missed events, one a source")
    if measure == "time" and result.table.origin is not None:
        print("To rank them by harm, simulate with --measures time,population.")


def _show_conditions(result: "Evaluation") -> None:
    if not result.by_condition:
        return
    names = _headline(result)[:3]
    rows = [
        [score.condition, format_value(score.weight, "fraction")]
        + [format_value(score.indicators[name], result.unit(name)) for name in names]
        for score in result.by_condition
    ]
    header = ["Condition", "Weight", "Detected", *(name.replace(":", " ") for name in names[1:])]
    print_table(header, rows, "By operating condition")


def _show_failures(result: "Evaluation") -> None:
    if expected := result.expected:
        rows = [
            [result.label(n), _shown(result, n), format_value(expected[n], result.unit(n))]
            for n in _headline(result)
        ]
        print_table(["", "All working", "Expected"], rows, "With sensors that fail")


def _show_fresh(result: "Evaluation") -> None:
    if (fresh := result.fresh) is None:
        return
    rows = []
    for name in _headline(result):
        estimate, unit = fresh.indicators[name], result.unit(name)
        interval = f"{format_value(estimate.low, unit)} to {format_value(estimate.high, unit)}"
        rows.append(
            [result.label(name), _shown(result, name), format_value(estimate.value, unit), interval]
        )
    header = ["", "Study", "Fresh", f"{fresh.confidence:.0%} interval"]
    print_table(header, rows, f"On {format_count(fresh.events, 'fresh event')}")
    if fresh.flattered:
        print(
            f"The study flatters this layout in {listing(fresh.flattered)}. Trust the fresh "
            "figures, and use a larger --sample to choose a layout."
        )
    else:
        print("None of these figures of the study is better than its interval allows.")
