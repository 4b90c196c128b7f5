"""The data behind a page's layouts, within a budget of bytes and of work."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.run_control import RunControl
from tapwatch.core.text.units import capital, format_value
from tapwatch.impacts import statistics
from tapwatch.impacts.measures import measure_label
from tapwatch.impacts.statistics import Outcome
from tapwatch.impacts.table import ImpactTable
from tapwatch.report.html.charts import histogram_chart
from tapwatch.report.views import coverage, wording
from tapwatch.report.views.content import Data, Tile
from tapwatch.report.views.event_view import EventView, view_events
from tapwatch.report.views.geometry import network_of
from tapwatch.report.views.packing import pack
from tapwatch.report.views.plume import spread_data, worst_event
from tapwatch.report.views.scales import bin_edges, class_edges, class_labels
from tapwatch.sheets.cells import csv_cell

MOST_EVENTS = 100_000
"""Beyond this, all but the opening layout are drawn from a sample of the events."""
DETAIL_BYTES, AREA_BYTES, SPREAD_BYTES = 4_000_000, 1_200_000, 1_200_000
_MOST_IMPACTS = 40_000_000  # events × measures × layouts scored
_MOST_SPREAD_NODES = 60_000  # nodes × events simulated again


class Stop(NamedTuple):
    """A layout that the reader can choose."""

    sensors: tuple[str, ...]
    title: str
    tiles: Sequence[Tile] = ()
    at: Sequence[float] = ()
    """Its place on the chart."""
    note: str = ""
    indicators: Mapping[str, float] | None = None
    """Where the result holds them already."""


def spread_out(count: int, first: int) -> list[int]:
    """0 to count - 1, from `first` and the ends, so that any beginning covers the range evenly."""
    halving = sorted(range(count), key=lambda number: -(number & -number))
    return list(dict.fromkeys([first, 0, count - 1, *halving]))


def explore(
    table: ImpactTable, stops: Sequence[Stop], lead: int, tail: float, chart: Data | None = None
) -> tuple[Data, Mapping[str, float]]:
    """The explorer's data, and the indicators of `stops[lead]`, with which it opens."""
    placed = [table.positions(stop.sensors, "layout") for stop in stops]
    order = spread_out(len(stops), lead)
    used = np.array(list(dict.fromkeys(np.concatenate([placed[k] for k in order]).tolist())), int)
    whole = view_events(table)
    narrow = whole.narrowed(used, MOST_EVENTS)
    details = _Details(whole, narrow, placed[lead], tail)
    left_out = "To keep the page small, this layout is shown without its detection times."
    layouts: list[Data] = [
        stop._asdict()
        | {"sensors": nodes.tolist(), "note": f"{stop.note} {left_out}".strip(), "indicators": None}
        for stop, nodes in zip(stops, placed, strict=True)
    ]
    order = order[: max(10, _MOST_IMPACTS // (len(narrow.events) * len(table.measures)))]
    spent, detailed, opening = 0, 0, stops[lead].indicators or {}
    with RunControl().progress("Drawing", len(order)) as bar:
        for number in order:
            view = whole if number == lead else narrow
            detail, indicators = details.of(view, stops[number], placed[number])
            layouts[number] |= detail
            opening = opening or indicators
            spent, detailed = spent + len(json.dumps(detail)), detailed + 1
            bar.advance()
            if spent > DETAIL_BYTES:
                break
    data = {
        "layouts": layouts,
        "lead": lead,
        "chart": chart,
        "histogram": histogram_chart(details.measure, table.unit(details.measure), details.edges),
        "histogramTitle": "Time to detect" if details.measure == "time" else "Impact of an event",
        "indicatorHeader": wording.indicator_header(tail),
        "modes": details.modes,
        "mostly": coverage.MOSTLY,
        "spreads": details.spreads,
        "sensors": dict(_sensors(narrow, used)),
        "csvHeader": "node,x,y\n" if network_of(table) else "node\n",
        "notes": _notes(whole, narrow, detailed, len(stops)),
    }
    return data, opening


class _Details:
    """Each layout's colours, histogram, indicators and spread, on scales that all share."""

    def __init__(self, whole: EventView, narrow: EventView, lead: Ints, tail: float) -> None:
        self.table, self.tail, self.measure = whole.table, tail, whole.table.default_measure
        self.mapped = network_of(self.table) is not None
        values = narrow.columns[self.measure].values
        least, most = float(values.min(initial=0)), float(values.max(initial=0))
        self.edges = bin_edges(least, most, self.table.unit(self.measure))
        self.modes = list(self._modes(narrow, lead)) if self.mapped else []
        self.baselines = wording.without_sensors(self.table)
        self.spreads: dict[int, Data] = {}
        self._spread_bytes = 0

    def _modes(self, view: EventView, lead: Ints) -> Iterator[Data]:
        """What the nodes can be coloured by, the default measure first."""
        for measure in sorted(self.table.measures, key=lambda name: name != self.measure):
            impacts = coverage.impact_by_node(view, measure, view.outcome(measure, lead))
            edges = class_edges(impacts, self.table.unit(measure))
            name, title = capital(measure_label(measure)), coverage.impact_title(measure)
            mode = _mode(f"impact:{measure}", name, title, self.table.unit(measure), edges)
            yield mode | dict.fromkeys(["marksBlind", "marksMostly"], measure == "time")
        title = "Share missed, of the events that start here"
        yield _mode("missed", "Events missed", title, "fraction", [0, 0.25, 0.5, 0.75]) | {
            "labels": ["none", "up to 25%", "25 to 50%", "50 to 75%", "over 75%"],
            "marksBlind": True,
        }

    def of(self, view: EventView, stop: Stop, sensors: Ints) -> tuple[Data, Mapping[str, float]]:
        outcomes = {measure: view.outcome(measure, sensors) for measure in self.table.measures}
        events = outcomes[self.measure]
        indicators = stop.indicators or statistics.indicators(outcomes, self.tail)
        bars = coverage.histogram_bars(events, self.edges)
        firsts = np.bincount(events.first + 1, events.weights, len(self.table.nodes) + 1)[1:]
        sampled = len(view.events) < len(self.table.events)
        detail: Data = {
            "note": stop.note + " Its map and figures are from a sample of the events." * sampled,
            "indicators": wording.indicator_rows(self.table, indicators, self.baselines),
            "histogram": [_percent(bars.detected), _percent(np.array([bars.undetected]))],
            "firsts": [format_value(share, "fraction") for share in firsts[sensors].tolist()],
        }
        if self.mapped:
            missed = coverage.missed_by_node(view, events)
            # Rounding must not turn a node that is nearly always missed into a blind spot.
            missed = np.where(missed == 1, 1, np.minimum(missed, 0.999))
            detail["arrays"] = {"missed": pack(missed, rough=True)} | {
                f"impact:{name}": pack(coverage.impact_by_node(view, name, outcome), rough=True)
                for name, outcome in outcomes.items()
            }
            detail |= self._spread(view, events)
        return detail, indicators

    def _spread(self, view: EventView, events: Outcome) -> Data:
        event, missed = worst_event(view, events)
        title = "The worst missed event" if missed else "No event is missed: the one detected last"
        room = len(self.spreads) < max(4, _MOST_SPREAD_NODES // len(self.table.nodes))
        if event not in self.spreads and room and self._spread_bytes < SPREAD_BYTES:
            try:
                self.spreads[event] = spread_data(view, event)
            except InputError as error:  # the rest of the page needs no simulation
                return {"spreadTitle": title, "spreadNote": f"It cannot be drawn. {error}"}
            self._spread_bytes += len(json.dumps(self.spreads[event]))
        return {"spreadTitle": title, "spread": event}


def _mode(key: str, name: str, title: str, unit: str, edges: list[float]) -> Data:
    labels = class_labels(edges, unit)
    return {
        "key": key,
        "name": name,
        "title": title,
        "unit": unit,
        "edges": edges,
        "labels": labels,
    }


def _percent(shares: Floats) -> list[float]:
    return list((100 * shares).round(4).tolist())


def _sensors(view: EventView, used: Ints) -> Iterator[tuple[int, Data]]:
    """What layouts share about each sensor: its ID, its line of CSV and the area it watches."""
    network, spent = network_of(view.table), 0
    areas = coverage.watched_areas(view, used)
    for node in used.tolist():
        cells = [csv_cell(view.table.nodes[node])]
        sensor: Data = {"id": view.table.nodes[node]}
        if network is not None:
            cells += [repr(at) if at == at else "" for at in network.coordinates[node].tolist()]
            if spent < AREA_BYTES:
                share, impact = (pack(values, rough=True) for values in next(areas))
                sensor["area"] = {"share": share, "impact": impact}
                spent += len(share) + len(impact)
        yield node, sensor | {"csv": ",".join(cells) + "\n"}


def _notes(whole: EventView, narrow: EventView, detailed: int, count: int) -> list[str]:
    """What was thinned or left out, for the reader."""
    notes = []
    parts = ["each sensor's area"] * (network_of(whole.table) is not None)
    parts += ["all layouts but the opening one"] * (count > 1)
    if parts and len(narrow.events) < len(whole.events):
        notes.append(
            f"To keep this page small, {' and '.join(parts)} {'are' if count > 1 else 'is'} drawn "
            f"from {len(narrow.events):,} of the {len(whole.events):,} events, spread over every "
            "source. The answer and the objectives' values come from all of them."
        )
    if detailed < count:
        notes.append(
            f"{detailed:,} of the {count:,} layouts are shown in full, and the others by their "
            "sensors alone. For the full page of one, run tapwatch evaluate on its sensors."
        )
    return notes
