"""To and from the frames of Chama."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.notes import gathering
from tapwatch.core.text.ids import positions
from tapwatch.formats.chama_writer import frame_beside
from tapwatch.formats.long_tables import Rows, assemble, sorted_nodes
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.cells import SHARE
from tapwatch.sheets.columns import Coded, Columns, file_columns, frame_columns
from tapwatch.sheets.headings import is_row_numbers
from tapwatch.sheets.node_lists import NodeValues, read_node_values

if TYPE_CHECKING:
    from pandas import DataFrame

_HEADINGS = {
    "event": ("scenario", "entity"),
    "node": ("sensor", "node"),
    "source": (),
    "impact": ("impact", "detection times"),
    "undetected": ("undetected impact",),
    "weight": ("probability", "weight", "* probability", "* prob", "* weight", "* likelihood"),
    "coverage": ("coverage",),
    "time": ("t",),
}


class ChamaFrames(NamedTuple):
    """The arguments of Chama's impact and coverage formulations, by their names there."""

    impact: DataFrame
    scenario: DataFrame
    sensor: DataFrame
    coverage: DataFrame
    entity: DataFrame


def to_chama(
    table: ImpactTable, *, measure: str | None = None, costs: NodeValues | None = None
) -> ChamaFrames:
    """Convert one measure of an impact table to the frames that Chama's optimisers take.

    Parameters
    ----------
    table : ImpactTable
        The table to convert.
    measure : str, optional
        The measure that becomes Chama's `Impact`. By default it is the table's default measure.
    costs : path, mapping or pandas.DataFrame, optional
        The price of a sensor at every node, in any currency. By default each sensor costs 1.

    Returns
    -------
    ChamaFrames
        A named tuple of the frames `impact`, `scenario` and `sensor` for Chama's impact
        formulation, and `coverage` and `entity` for its coverage formulation.

    Examples
    --------
    >>> import tapwatch as tw
    >>> frames = tw.to_chama(tw.simulate("example", starts="8h"))
    >>> list(frames.impact.columns)
    ['Scenario', 'Sensor', 'Impact']
    """
    import pandas as pd

    def frame(columns: dict[str, Any]) -> DataFrame:  # Chama refuses pandas' own text type
        return pd.DataFrame({k: pd.Series(v, dtype=v.dtype) for k, v in columns.items()})

    column = table.column(measure or table.default_measure)
    events, nodes = np.array(table.events.names(), object), np.array(table.nodes, object)
    prices: Floats = np.ones(nodes.size)
    if costs is not None:
        prices = read_node_values(
            costs, table.node_positions, option="`costs`", column="cost", partial=table._partial
        )
        if np.isnan(prices).any():
            raise InputError(f"`costs`: node {nodes[np.isnan(prices)][0]!r} has no price.")
    impact = frame(
        {
            "Scenario": np.repeat(events, np.diff(column.offsets)),
            "Sensor": nodes[column.nodes],
            "Impact": column.values.astype(np.float64),
        }
    )
    covered = impact.groupby("Sensor", sort=False)["Scenario"].agg(list)
    return ChamaFrames(
        impact,
        frame(
            {
                "Scenario": events,
                "Undetected Impact": column.undetected,
                "Probability": column.weights,
            }
        ),
        frame({"Sensor": nodes, "Cost": prices}),
        frame({"Sensor": covered.index.to_numpy(object), "Coverage": covered.to_numpy(object)}),
        frame({"Entity": events, "Weight": column.weights}),
    )


def from_chama(
    impact: DataFrame, scenario: DataFrame, *, sensor: DataFrame | None = None
) -> ImpactTable:
    """Make an impact table from Chama's impact and scenario frames.

    Parameters
    ----------
    impact : pandas.DataFrame
        The columns `Scenario`, `Sensor` and `Impact`. A frame with `Detection Times` is accepted
        too, and the earliest time of each row is then its impact.
    scenario : pandas.DataFrame
        The columns `Scenario`, `Undetected Impact` and optionally `Probability`.
    sensor : pandas.DataFrame, optional
        The column `Sensor`, which adds the sensors that detect nothing. By default the table has
        only the sensors in `impact`.

    Returns
    -------
    ImpactTable
        A table with one measure, named `impact`, in the unit of the frames.

    Examples
    --------
    >>> import pandas as pd
    >>> import tapwatch as tw
    >>> impact = pd.DataFrame({"Scenario": ["S1", "S1"], "Sensor": ["A", "B"], "Impact": [2, 5]})
    >>> scenario = pd.DataFrame({"Scenario": ["S1"], "Undetected Impact": [48]})
    >>> list(tw.place(tw.from_chama(impact, scenario), sensors=1).sensors)
    ['A']
    """
    if "Detection Times" in getattr(impact, "columns", ()):
        impact = impact.assign(**{"Detection Times": impact["Detection Times"].map(_earliest)})
        impact = impact.dropna(subset="Detection Times")
    return _impact_table(
        frame_columns(impact, _HEADINGS, "the impact frame"),
        frame_columns(scenario, _HEADINGS, "the scenario frame"),
        None if sensor is None else frame_columns(sensor, _HEADINGS, "the sensor frame"),
    )


def read_chama_files(impact: Path, scenario: Path, encoding: str | None) -> ImpactTable:
    """Read Chama's frames from CSV files. The sensor file is read too, if it is beside them."""
    sensors = [frame_beside(impact, "sensor")]
    if impact.stem.partition("_")[0] == "impact":
        sensors.append(impact.with_name("sensor.csv"))
    sensor = next((file_columns(p, _HEADINGS, encoding) for p in sensors if p.is_file()), None)
    table = _impact_table(
        file_columns(impact, _HEADINGS, encoding),
        file_columns(scenario, _HEADINGS, encoding),
        sensor,
    )
    assumption = f"The impacts of undetected events are those in {scenario}."
    return replace(table, assumptions=(*table.assumptions, assumption))


def _impact_table(columns: Columns, scenarios: Columns, sensors: Columns | None) -> ImpactTable:
    events, nodes = _names(scenarios, "event"), _text(columns, "node")
    if sensors is not None:
        nodes = Coded(list(dict.fromkeys([*nodes.labels, *_names(sensors, "node")])), nodes.codes)
    table = _table(
        _DetectionRows(
            columns, _event_positions(events, _text(columns, "event"), scenarios), nodes
        ),
        events,
        {"impact": (_numbers(columns, "impact"), _numbers(scenarios, "undetected"))},
        scenarios,
        unread=_unused_columns(columns, "event", "node", "impact")
        + _unused_columns(scenarios, "event", "undetected", "weight")
        + _unused_columns(sensors, "node"),
    )
    return replace(table, _partial=sensors is None)


def _unused_columns(columns: Columns | None, *roles: str) -> tuple[str, ...]:
    """Return a warning that names the columns with none of these roles, if there are any."""
    if columns is None:
        return ()
    read = set(map(columns.sheet.column, roles))
    others = [k for k, t in enumerate(columns.titles) if k not in read and not is_row_numbers(t)]
    # Equal prices are how Chama counts sensors, so nothing is lost with them.
    others = [k for k in others if columns.titles[k] != "Cost" or len(columns.text(k).labels) > 1]
    with gathering() as notes:
        columns.sheet.warn_unused(others)
    return notes.after()


def from_chama_coverage(coverage: DataFrame, *, entity: DataFrame | None = None) -> ImpactTable:
    """Make an impact table from Chama's coverage frame.

    Parameters
    ----------
    coverage : pandas.DataFrame
        The columns `Sensor` and `Coverage`, which lists the entities that the sensor covers.
    entity : pandas.DataFrame, optional
        The columns `Entity` and optionally `Weight`. By default the entities are those that some
        sensor covers, and they weigh the same.

    Returns
    -------
    ImpactTable
        A table with an event for each entity. Its `impact` is 0 if it is covered, and 1 if not.

    Examples
    --------
    >>> import pandas as pd
    >>> import tapwatch as tw
    >>> coverage = pd.DataFrame({"Sensor": ["A", "B"], "Coverage": [["S1"], ["S1", "S2"]]})
    >>> list(tw.place(tw.from_chama_coverage(coverage), sensors=1).sensors)
    ['B']
    """
    if "Coverage" not in getattr(coverage, "columns", ()):
        raise InputError("The coverage frame needs the columns Sensor and Coverage.")
    pairs = coverage.explode("Coverage").dropna(subset="Coverage").drop_duplicates()
    columns = frame_columns(pairs, _HEADINGS, "the coverage frame")
    covered = _text(columns, "coverage")
    entities = None if entity is None else frame_columns(entity, _HEADINGS, "the entity frame")
    events = _names(entities, "event") if entities else covered.labels
    found = _DetectionRows(
        columns, _event_positions(events, covered, entities or columns), _text(columns, "node")
    )
    impacts = {"impact": (np.zeros(len(pairs)), np.ones(len(events)))}
    unread = _unused_columns(columns, "node", "coverage") + _unused_columns(
        entities, "event", "weight"
    )
    return replace(_table(found, events, impacts, entities, unread), _partial=True)


def from_chama_signal(
    signal: DataFrame, *, threshold: float, scenario: DataFrame | None = None
) -> ImpactTable:
    """Make an impact table of detection times from Chama's signal frame.

    Parameters
    ----------
    signal : pandas.DataFrame
        The columns `Node` and `T`, and a column of signal values for each scenario.
    threshold : float
        A node detects a scenario at the first `T` with a signal at or above this level, which is
        in the unit of the signal.
    scenario : pandas.DataFrame, optional
        The columns `Scenario`, `Undetected Impact` and optionally `Probability`. By default the
        scenarios weigh the same, and a missed scenario counts at the last `T`.

    Returns
    -------
    ImpactTable
        A table with the measure `time`, which holds the values of `T` and takes them as seconds.

    Examples
    --------
    >>> import pandas as pd
    >>> import tapwatch as tw
    >>> signal = pd.DataFrame({"Node": ["A", "A", "A"], "T": [0, 300, 600], "S1": [0, 2.5, 4]})
    >>> tw.place(tw.from_chama_signal(signal, threshold=1), sensors=1).value
    300.0
    """
    columns = frame_columns(signal, _HEADINGS, "the signal frame")
    nodes, times = _text(columns, "node"), _numbers(columns, "time")
    fixed = {_column(columns, "node"), _column(columns, "time")}
    names, first = [], []
    for index, values in enumerate(columns.cells):
        if index not in fixed:
            levels = columns.numbers(index) if isinstance(values, Coded) else values
            names.append(columns.titles[index])
            first.append(np.full(len(nodes.labels), np.inf))
            np.minimum.at(first[-1], nodes.codes[levels >= threshold], times[levels >= threshold])
    grid = np.reshape(first, (len(names), len(nodes.labels)))
    event_of, node_of = np.nonzero(np.isfinite(grid))
    events, scenarios, missed = names, None, np.full(len(names), times.max(initial=0))
    if scenario is not None:
        scenarios = frame_columns(scenario, _HEADINGS, "the scenario frame")
        events, missed = _names(scenarios, "event"), _numbers(scenarios, "undetected")
    found = _DetectionRows(
        columns,
        _event_positions(events, Coded(names, event_of), scenarios or columns),
        Coded(nodes.labels, node_of),
    )
    unread = _unused_columns(scenarios, "event", "undetected", "weight")
    return _table(found, events, {"time": (grid[event_of, node_of], missed)}, scenarios, unread)


class _DetectionRows(NamedTuple):
    columns: Columns
    event_of: Ints
    nodes: Coded


def _earliest(times: Any) -> Any:
    if isinstance(times, str) and times.startswith("["):  # a list, once it has been in a CSV file
        try:
            times = [float(time) for time in times.strip("[]").replace(",", " ").split()]
        except ValueError:
            return times
    many = isinstance(times, Iterable) and not isinstance(times, str)
    return min(times, default=np.nan) if many else times


def _column(columns: Columns, role: str) -> int:
    if (column := columns.sheet.column(role)) is None:
        wanted = " or ".join(name.title() for name in _HEADINGS[role])
        raise InputError(f"{columns.sheet.name} has no column {wanted}.")
    return column


def _numbers(columns: Columns, role: str) -> Floats:
    return columns.numbers(_column(columns, role), SHARE if role == "weight" else "")


def _text(columns: Columns, role: str) -> Coded:
    column = columns.text(_column(columns, role))
    labels, codes = column
    if "" in labels:
        row = int(np.argmax(codes == labels.index("")))
        raise InputError(f"{columns.where(row)}: a name is missing.")
    return column


def _names(columns: Columns, role: str) -> list[str]:
    """Read a column that gives each row a name of its own."""
    labels, codes = _text(columns, role)
    if len(labels) < codes.size:
        twice = labels[int(np.argmax(np.bincount(codes)))]
        raise InputError(f"{columns.sheet.name} lists {twice!r} twice.")
    return [str(labels[code]) for code in codes]


def _event_positions(events: list[str], column: Coded, listed_in: Columns) -> Ints:
    known = {name: position for position, name in enumerate(events)}
    found = positions(column.labels, known, where=listed_in.sheet.name, kind="row for")
    return found[column.codes]


def _table(
    found: _DetectionRows,
    events: list[str],
    measures: Mapping[str, tuple[Floats, Floats]],
    weighted: Columns | None,
    unread: tuple[str, ...],
) -> ImpactTable:
    nodes = sorted_nodes(found.nodes)
    rows = Rows(
        found.columns.sheet.name,
        events,
        nodes.labels,
        np.concatenate([found.event_of, np.arange(len(events))]),
        np.concatenate([nodes.codes, np.full(len(events), -1, np.int32)]),
        found.columns.where,
    )
    weights = None
    if weighted and weighted.sheet.column("weight") is not None:
        weights = _numbers(weighted, "weight")
    impacts = {name: np.concatenate(values) for name, values in measures.items()}
    return assemble(rows, impacts, weights=weights, warnings=unread)
