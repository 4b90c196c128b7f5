"""The view of `evaluate`: how good a given layout is, and what it misses."""

from __future__ import annotations

from functools import partial

from tapwatch.core.errors import listing
from tapwatch.core.text.units import format_count, format_value
from tapwatch.impacts.site_details import is_installed
from tapwatch.impacts.sites import site_name
from tapwatch.impacts.statistics import STATISTICS
from tapwatch.report.views import sites, wording
from tapwatch.report.views.model import Fact, Overview, Table, View
from tapwatch.sensors.evaluation.result import BWSN_OBJECTIVES, Evaluation

_MISSED_COUNTED = "The means count missed events too."


def view(result: Evaluation, top: int) -> View:
    """The layout's statistics, each sensor's part, and whatever else was asked for."""
    headline = sites.headline(
        format_count(len(result.sensors), "sensor"), result.table, result.sensors
    )
    headline.append(
        f"Detected: {_indicator(result, 'likelihood')} of {format_count(result.events, 'event')}, "
        f"with {result.missed_events:,} missed."
    )
    if result.confirm > 1:
        headline.append(_confirmation(result))
    parts = (_statistics, _bwsn, _sensors, _missed, _conditions, _failures, _fresh)
    tables = [*(part(result) for part in parts), *sites.tables(result.table, result.sensors)]
    return View(
        headline=headline,
        overview=partial(_overview, result),
        facts=wording.capitalised(_performance(result)[1]),
        tables=[table for table in tables if table is not None],
        assumptions=result.table.assumptions,
    )


def _performance(result: Evaluation) -> tuple[str, list[Fact]]:
    """What the terminal and the page both lead with."""
    prose, facts = wording.performance(result.table, result.sensors, result.indicators)
    if redundancy := _redundancy(result):
        facts.append(redundancy)
    if counts := result.suspects:
        usual = (
            f"{counts.median:,} of {counts.sources:,} (up to {counts.upper:,} in 9 events of 10)"
        )
        facts.append(Fact("typical suspects after the first alarm", usual))
    return prose, facts


def _source_label(result: Evaluation, source: str) -> str:
    """An event's source, which is one node or several joined by `+`."""
    nodes = [source] if source in result.table.node_positions else source.split("+")
    if all(site_name(result.table, node) == node for node in nodes):
        return source
    return " + ".join(sites.label(result.table, node) for node in nodes)


def _confirmation(result: Evaluation) -> str:
    return (
        f"An event counts as detected once {result.confirm} sensors have seen it, and as missed "
        "if fewer do."
    )


def _value(result: Evaluation, name: str, value: float | None) -> str:
    return wording.value_of(name, value, result.unit(name))


def _indicator(result: Evaluation, name: str) -> str:
    nothing_to_average = name.startswith("detected-mean:") and not result.indicators["likelihood"]
    return _value(result, name, None if nothing_to_average else result.indicators[name])


def _main_indicators(result: Evaluation) -> list[str]:
    """The indicators that are worth a row or a column in every table."""
    return ["likelihood", *(f"mean:{measure}" for measure in result.table.measures)]


def _redundancy(result: Evaluation) -> Fact | None:
    if "redundancy" not in result.indicators:
        return None
    label = f"redundancy: {result.label('redundancy')}, detected events only"
    return Fact(label, f"{result.indicators['redundancy']:.2f}")


def _bwsn_objectives(result: Evaluation) -> dict[str, str]:
    return {z: name for z, name in BWSN_OBJECTIVES.items() if name in result.indicators}


def _statistics(result: Evaluation) -> Table:
    rows = [
        [measure, *wording.statistic_cells(result.table, result.indicators, measure)]
        for measure in result.table.measures
    ]
    notes = ["The detected mean leaves missed events out. Every other column counts them."]
    held = _bwsn_objectives(result)
    if held.keys() == {"Z1", "Z4"}:  # too few for a table of their own
        terms = ", ".join(f"{z} = {_indicator(result, name)}" for z, name in held.items())
        notes.append(f"In BWSN's terms: {terms}. Z1 leaves missed events out.")
    return Table(
        f"Impacts (var and cvar are of the worst {result.tail * 100:g}% of events)",
        ["Measure", *(name.replace("-", " ") for name in STATISTICS)],
        rows,
        notes,
        drawn=True,
    )


def _bwsn(result: Evaluation) -> Table | None:
    held = _bwsn_objectives(result)
    if "Z2" not in held and "Z3" not in held:
        return None
    return Table(
        "Battle of the Water Sensor Networks (BWSN)",
        ["", "Objective", "Value"],
        [[z, result.label(name), _indicator(result, name)] for z, name in held.items()],
        [
            "The means leave missed events out. They compare with the published ones only under a "
            "BWSN `preset`."
        ],
    )


def _sensors(result: Evaluation) -> Table:
    measure = result.table.default_measure
    names = ["likelihood", f"mean:{measure}", f"worst:{measure}"]
    rows = [
        [
            sites.label(result.table, sensor.node),
            wording.share(sensor.detects),
            wording.share(sensor.first_share),
            *(_value(result, name, sensor.without[name]) for name in names),
        ]
        for sensor in result.by_sensor
    ]
    notes = ["The mean and the worst count missed events too."]
    if result.confirm > 1:
        notes.append(
            "“Detects” counts all that a sensor sees, confirmed or not. It confirms an event if it "
            f"is number {result.confirm} to see it."
        )
    return Table(
        "Each sensor, and the layout if any one is lost",
        [
            "Sensor",
            "Detects",
            f"{'First' if result.confirm == 1 else 'Confirms'}, of those detected",
            "If lost: detected",
            f"mean {measure}",
            "worst",
        ],
        rows,
        notes,
        explanation="“Detects” is a share of all events. The next column is a share of the "
        "detected events only, in which sensors that tie split an event.",
    )


def _missed(result: Evaluation) -> Table | None:
    if not result.missed:
        return None
    measure, unit = result.missed_by, result.table.unit(result.missed_by)
    notes = []
    if result.confirm > 1:
        notes.append(f"Each of these is seen by fewer than {result.confirm} sensors.")
    if measure == "time" and result.table.origin is not None:
        notes.append("To rank them by harm, simulate with `measures=time,population`.")
    rows = [
        [
            _source_label(result, event.source) if event.source else event.event,
            "" if event.start is None else format_value(event.start, "s"),
            format_value(event.impacts[measure], unit),
        ]
        for event in result.missed
    ]
    if result.missed[0].start is None:
        rows = [[event, impact] for event, _, impact in rows]
        return Table("The worst missed events", ["Event", measure], rows, notes)
    title = "The worst missed events, at most one from each source"
    return Table(title, ["Source", "Starts at", measure], rows, notes)


def _conditions(result: Evaluation) -> Table | None:
    if not result.by_condition:
        return None
    names = _main_indicators(result)[:3]
    rows = [
        [
            score.condition,
            format_value(score.weight, "fraction"),
            *(_value(result, name, score.indicators[name]) for name in names),
        ]
        for score in result.by_condition
    ]
    header = ["Condition", "Weight", "Detected", *(name.replace(":", " ") for name in names[1:])]
    return Table("By operating condition", header, rows, [_MISSED_COUNTED])


def _failures(result: Evaluation) -> Table | None:
    if not result.expected:
        return None
    rows = [
        [result.label(name), _indicator(result, name), _value(result, name, result.expected[name])]
        for name in _main_indicators(result)
    ]
    notes = [_MISSED_COUNTED]
    if result.confirm > 1:
        notes.append(f"An event is missed unless {result.confirm} working sensors see it.")
    return Table("With sensors that fail", ["", "All working", "Expected"], rows, notes)


def _fresh(result: Evaluation) -> Table | None:
    fresh = result.fresh
    if fresh is None:
        return None
    rows = []
    for name in _main_indicators(result):
        estimate = fresh.indicators[name]
        value = _value(result, name, estimate.value)
        interval = f"{_value(result, name, estimate.low)} to {_value(result, name, estimate.high)}"
        rows.append([result.label(name), _indicator(result, name), value, interval])
    verdict = "None of these figures of the study is better than its interval allows."
    if fresh.flattered:
        verdict = (
            f"The study flatters this layout in {listing(fresh.flattered)}. Trust the fresh "
            "figures, and use a larger `sample` to choose a layout."
        )
    return Table(
        f"On {format_count(fresh.events, 'fresh event')}",
        ["", "Study", "Fresh", f"{fresh.confidence:.0%} interval"],
        rows,
        [_MISSED_COUNTED, verdict],
        explanation="These events were drawn anew, and played no part in choosing the layout.",
    )


def _overview(result: Evaluation) -> Overview:
    performance, highlights = _performance(result)
    sensors_are = "The sensor is" if len(result.sensors) == 1 else "The sensors are"
    opening = f"{sensors_are} at {sites.in_prose(result.table, result.sensors)}."
    if installed := [node for node in result.sensors if is_installed(result.table, node)]:
        are = "is" if len(installed) == 1 else "are"
        opening += f" Of those, {len(installed):,} {are} installed already."
    if result.confirm > 1:
        opening += f" {_confirmation(result)}"
    shortfall = f"The layout misses {format_count(result.missed_events, 'event')}."
    if result.confirm == 1:  # `place` does not search for confirmed detections
        shortfall += (
            " It was given, not searched for: tapwatch place shows how close to the best it is."
        )
    if result.expected:
        shortfall += (
            " Allowing for sensors that fail, it is expected to detect "
            f"{wording.share(result.expected['likelihood'])} of the events."
        )
    return Overview(
        wording.subject("Layout evaluation", result.table),
        f"How good is this layout of {format_count(len(result.sensors), 'sensor')}?",
        [f"{opening} {performance}", shortfall],
        highlights,
    )
