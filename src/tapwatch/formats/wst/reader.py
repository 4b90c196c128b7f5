"""WST's `.impact` files as a table."""

import io
import os
import re
import warnings as python_warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tapwatch.core.arrays import Floats, Ints
from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike
from tapwatch.core.notes import warn
from tapwatch.core.text.decoding import read_text
from tapwatch.core.text.numerals import read_number
from tapwatch.core.text.units import format_time
from tapwatch.formats.long_tables import Rows, assemble
from tapwatch.formats.wst.maps import file_beside, is_index, read_nodemap, read_scenariomap
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.cells import LARGEST
from tapwatch.sheets.reader import Row

FurtherImpacts = Mapping[str, PathLike] | Sequence[str]
"""Further files by the name of their measure, or as `NAME=FILE`."""

_MOST_NODES = 5_000_000


class _ImpactFile(NamedTuple):
    path: Path
    text: str
    node_count: int
    delays: list[str]
    scenarios: Ints
    nodes: Ints
    minutes: Floats
    impacts: Floats
    """Shape (rows, delays), in the unit of the file."""

    def where(self, row: int) -> str:
        return f"{self.path}, line {next(islice(_lines(self.text), row + 2, None)).line}"

    def measures(self, name: str) -> dict[str, Floats]:
        names = [name, *(f"{name}_{delay}min" for delay in self.delays[1:])]
        return dict(zip(names, self.impacts.T, strict=True))


def read_wst(
    path: Path,
    encoding: str | None,
    nodemap: PathLike | None = None,
    impacts: FurtherImpacts | None = None,
) -> ImpactTable:
    further = _named_files(impacts or {})
    first = _read_impact_file(path, encoding)
    ids, warnings = _node_ids(first, nodemap, encoding)
    rows, measures = _rows(first, ids), first.measures("impact")
    if len(measures) > 1:
        warnings.append(
            f"{path} holds the response delays {', '.join(first.delays)} (min), read as the "
            f"measures {', '.join(measures)}."
        )
    # This check comes first, so that a truncated file is reported as such, not as a mismatch.
    undetected_rows = rows.undetected_rows()
    for name, file in further.items():
        other = _read_impact_file(file, encoding)
        _require_same_events(first, other)
        _node_ids(other, nodemap or file_beside(path, ".nodemap"), encoding)
        rows, measures, unshared = _joined(
            rows, undetected_rows, measures, _rows(other, ids), other.measures(name)
        )
        if unshared:
            warnings.append(
                f"{file} and {path} disagree on which nodes detect, in {unshared:,} rows. Where a "
                "file lacks a row, its impact is the undetected one. For likelihood and "
                "detected-mean, a row in either file is a detection."
            )
    scenarios = np.unique(first.scenarios)
    details = _event_details(path, scenarios, encoding, warnings)
    # WST's units depend on the metric and on the network, and the file names neither.
    return assemble(rows, measures, details=details, in_our_units=False, warnings=warnings)


def _named_files(impacts: FurtherImpacts) -> dict[str, Path]:
    if isinstance(impacts, Mapping):
        impacts = [f"{name}={file}" for name, file in impacts.items()]
    files: dict[str, Path] = {}
    for item in [impacts] if isinstance(impacts, str | os.PathLike) else impacts:
        name, _, file = (part.strip() for part in str(item).partition("="))
        if not file or not re.fullmatch(r"[\w-]+", name):
            raise InputError(f"`impacts`: {item!r} is not NAME=FILE, such as mass=Net3_mc.impact.")
        if name.lower() in {"impact", *files}:
            raise InputError(
                f"`impacts`: the name {name!r} is taken. The main file's measure is named 'impact'."
            )
        files[name.lower()] = Path(file)
    return files


def _lines(text: str) -> Iterator[Row]:
    rows = (Row(number, line.split()) for number, line in enumerate(io.StringIO(text), 1))
    return (row for row in rows if row.cells)


def _read_impact_file(path: Path, encoding: str | None) -> _ImpactFile:
    text = read_text(path, encoding)[0]
    head = list(islice(_lines(text), 3))
    if len(head) < 3:
        raise InputError(f"{path} is not an .impact file: it has no rows below two header lines.")
    counts, delays = head[0].cells, head[1].cells[1:]
    if len(counts) > 2 or not all(map(is_index, counts)) or int(counts[0]) > _MOST_NODES:
        raise InputError(
            f"{path}, line {head[0].line}: an .impact file starts with its number of nodes, "
            f"at most {_MOST_NODES:,}, not with {' '.join(counts)[:60]!r}."
        )
    if head[1].cells[0] != str(len(delays)) or not delays or len(set(delays)) < len(delays):
        raise InputError(
            f"{path}, line {head[1].line}: expected the number of response delays and then each "
            "of them, such as `1 0`."
        )
    grid = _grid(path, text, head[1].line, 3 + len(delays))
    indices = np.clip(np.nan_to_num(grid[:, :2]), -2, 1e15).astype(np.int64)
    file = _ImpactFile(
        path, text, int(counts[0]), delays, indices[:, 0], indices[:, 1], grid[:, 2], grid[:, 3:]
    )
    unknown_node = (file.nodes > file.node_count) | (file.nodes < -1)
    valid_impact = (file.impacts >= 0) & (file.impacts <= LARGEST)
    faults = {
        "scenarios and nodes are whole numbers": (indices != grid[:, :2]).any(axis=1),
        "scenarios and nodes count from 1": (file.scenarios < 1) | (file.nodes == 0),
        f"the first line allows nodes up to {counts[0]}, and -1": unknown_node,
        "an impact is a finite number, not below 0": ~valid_impact.all(axis=1),
    }
    for rule, broken in faults.items():
        if broken.any():
            raise InputError(f"{file.where(int(np.argmax(broken)))}: {rule}.")
    if len(counts) == 2 and (held := np.unique(file.scenarios).size) != int(counts[1]):
        raise InputError(f"{path} says that it has {counts[1]} scenarios, but holds {held}.")
    return _without_delay(file)


def _without_delay(file: _ImpactFile) -> _ImpactFile:
    """Subtract the response delay, if the impacts are times that tapwatch exported with one.

    Such impacts are in seconds, so each row's time minus its impact is its scenario's start.
    WST's own `td` is in minutes, and its files are left as they are.
    """
    delay = read_number(file.delays[0])
    if len(file.delays) > 1 or delay is None or not 0 < delay[0] < 1e9:
        return file
    seconds, detected = round(60 * delay[0]), file.nodes > 0
    impacts = file.impacts[detected, 0]
    if not impacts.size or impacts.min() < seconds:
        return file
    starts = 60 * file.minutes[detected] - impacts
    _, first, scenario_of = np.unique(
        file.scenarios[detected], return_index=True, return_inverse=True
    )
    if not ((starts >= 0) & (abs(starts - starts[first][scenario_of]) < 60)).all():
        return file
    if not _are_starts(file, starts[first], file.scenarios[detected][first]):
        return file
    warn(
        f"{file.path} holds times to the response. Its delay of {format_time(seconds)} was taken "
        "off, which leaves detection times."
    )
    return file._replace(impacts=file.impacts - np.where(detected, seconds, 0)[:, None])


def _are_starts(file: _ImpactFile, starts: Floats, scenarios: Ints) -> bool:
    """Whether the scenario map has these starts. Without a map, several rows must confirm them."""
    if (scenariomap := file_beside(file.path, ".scenariomap")) is not None:
        with suppress(InputError):
            listed = read_scenariomap(scenariomap, None)["start"]
            if listed.size == file.scenarios.max():
                return bool((abs(starts - listed[scenarios - 1]) < 60).all())
    return np.unique(file.impacts[file.nodes > 0]).size > scenarios.size


def _grid(path: Path, text: str, above: int, width: int) -> Floats:
    """Parse the rows below line `above` as `width` numbers each, or name the first bad line."""

    def parse(lines: Any, skip: int = 0) -> Floats | None:
        try:
            with python_warnings.catch_warnings(action="ignore"):
                grid = np.loadtxt(lines, comments=None, skiprows=skip, ndmin=2)
        except ValueError:
            return None
        return grid if grid.shape[1] == width else None

    if (grid := parse(io.StringIO(text), above)) is not None:
        return grid
    rows = (row for row in _lines(text) if row.line > above)
    while batch := list(islice(rows, 1000)):
        if parse([" ".join(row.cells) for row in batch]) is None:
            row = next(row for row in batch if parse([" ".join(row.cells)]) is None)
            raise InputError(
                f"{path}, line {row.line}: expected {width} numbers (scenario, node, time, "
                f"impact), not {' '.join(row.cells)[:80]!r}."
            )
    raise InputError(f"{path} holds characters that are neither numbers nor plain spaces.")


def _node_ids(
    file: _ImpactFile, nodemap: PathLike | None, encoding: str | None
) -> tuple[dict[int, str], list[str]]:
    nodemap = nodemap or file_beside(file.path, ".nodemap")
    if nodemap is None:
        warning = (
            f"There is no node map beside {file.path}, so WST's node indices stand in for IDs. "
            "Give one with `nodemap`."
        )
        return {index: str(index) for index in range(1, file.node_count + 1)}, [warning]
    ids, warnings = read_nodemap(nodemap, encoding)
    if (unknown := ~np.isin(file.nodes, [-1, *ids])).any():
        row = int(np.argmax(unknown))
        raise InputError(f"{file.where(row)}: node {file.nodes[row]} is not in {nodemap}.")
    if len(ids) != file.node_count:
        warnings += (
            f"{nodemap} has {len(ids):,} nodes and {file.path} has {file.node_count:,}. "
            "Check that they come from one network.",
        )
    return ids, list(warnings)


def _rows(file: _ImpactFile, ids: dict[int, str]) -> Rows:
    scenarios, event_of = np.unique(file.scenarios, return_inverse=True)
    node_of = np.where(file.nodes < 0, -1, np.searchsorted(list(ids), file.nodes))
    names = [str(scenario) for scenario in scenarios.tolist()]
    return Rows(str(file.path), names, list(ids.values()), event_of, node_of, file.where)


def _require_same_events(first: _ImpactFile, other: _ImpactFile) -> None:
    unshared = np.setxor1d(first.scenarios, other.scenarios)
    if first.node_count != other.node_count:
        difference = f"they have {other.node_count:,} and {first.node_count:,} nodes"
    elif unshared.size:
        difference = f"only one of them has scenario {unshared[0]}"
    else:
        return
    raise InputError(
        f"`impacts`: {other.path} and {first.path} are over different events: {difference}."
    )


def _joined(
    rows: Rows,
    undetected_rows: Ints,
    measures: dict[str, Floats],
    more: Rows,
    further: dict[str, Floats],
) -> tuple[Rows, dict[str, Floats], int]:
    """Merge the rows of two files, those of `rows` first, and count the rows that only one has.

    WST's own examples need this: their metrics were computed with different detection limits.
    """
    ours, theirs = (r.event_of * (len(rows.nodes) + 1) + r.node_of + 1 for r in (rows, more))
    their_undetected = more.undetected_rows()
    distinct, where = np.unique(theirs, return_index=True)
    if distinct.size < theirs.size:
        again = int(np.setdiff1d(np.arange(theirs.size), where)[0])
        raise InputError(f"{more.where(again)}: a second row for that scenario and node.")
    added = np.flatnonzero(~np.isin(theirs, ours))
    places = np.minimum(np.searchsorted(distinct, ours), distinct.size - 1)
    shared = distinct[places] == ours
    in_ours = np.append(np.arange(ours.size), undetected_rows[more.event_of[added]])
    in_theirs = np.append(np.where(shared, where[places], their_undetected[rows.event_of]), added)
    both = rows._replace(
        event_of=np.append(rows.event_of, more.event_of[added]),
        node_of=np.append(rows.node_of, more.node_of[added]),
    )
    values = {name: column[in_ours] for name, column in measures.items()}
    values |= {name: column[in_theirs] for name, column in further.items()}
    return both, values, added.size + int((~shared).sum())


def _event_details(
    path: Path, scenarios: Ints, encoding: str | None, warnings: list[str]
) -> dict[str, Any]:
    """Each event's source, if a scenario map beside the file has one line a scenario."""
    if (scenariomap := file_beside(path, ".scenariomap")) is None:
        return {}
    try:
        details = read_scenariomap(scenariomap, encoding)
    except InputError as error:
        if scenariomap.stat().st_size:
            warnings.append(f"The scenario map was not used. {error}")
        return {}
    return details if len(details["source"]) == scenarios.size == scenarios[-1] else {}
