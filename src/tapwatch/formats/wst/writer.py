"""A table as WST's files: `.impact`, its weights, `.nodemap` and `.scenariomap`."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.core.arrays import Floats
from tapwatch.core.errors import InputError
from tapwatch.formats.export_files import ExportFiles, check_space, measure_paths
from tapwatch.formats.row_writer import Block, blocks, texts, write_rows
from tapwatch.formats.wst.maps import SOURCE_KINDS
from tapwatch.impacts.table import ImpactTable
from tapwatch.scenarios.injections import Injection

_SOURCE_COLUMNS = ("source", "kind", "strength", "start", "duration")


def write_wst(table: ImpactTable, path: Path, start: ExportFiles) -> None:
    if broken := [name for name in table.nodes if "\n" in name or "\r" in name]:
        raise InputError(f"A WST node map cannot hold the line break in the ID {broken[0]!r}.")
    paths = measure_paths(table, path)
    check_space(table, path, 20 * len(paths))
    origin = table.origin
    delay = origin.settings.delay if origin else 0
    weights_paths = [Path(f"{file}.prob") for file in paths.values()]
    maps = [path.with_suffix(".nodemap")]
    if origin or all(name in table.events.details for name in _SOURCE_COLUMNS):
        maps.append(path.with_suffix(".scenariomap"))
    nodes = texts([*range(1, len(table.nodes) + 1), -1])
    header = f"{len(table.nodes)}\n1 {delay / 60:.10g}\n"
    impact_files = {measure: start(file, header) for measure, file in paths.items()}
    weights_files = [start(file, "") for file in weights_paths]
    start(maps[0], "".join(f"{k} {name}\n" for k, name in enumerate(table.nodes, 1)))
    scenariomap = start(maps[1], "") if len(maps) > 1 else None
    for block in blocks(table, start.control):
        numbers = texts(np.arange(block.events.start, block.events.stop) + 1)
        row = [numbers.take(block.event_of()), nodes.take(block.node_of())]
        row.append(_minutes(block, delay))
        for measure, file in impact_files.items():
            write_rows(file, [*row, texts(_impacts(block, measure, delay))], " ")
        for file in weights_files:
            write_rows(file, [numbers, texts(table.weights[block.events])], " ")
        if scenariomap:
            scenariomap.write("".join(_source_lines(block)).encode())


def _impacts(block: Block, measure: str, delay: int) -> Floats:
    """The impacts as WST's manual defines them, in which a time runs up to the response.

    Our `time` ends at the detection, so the delay is added. The other measures already include it.
    """
    values = block.values(measure)
    if measure == "time":
        values[block.node_of() < len(block.table.nodes)] += delay
    return values


def _minutes(block: Block, delay: int) -> Any:
    """The time column: whole minutes from the start of the simulation, or 0 without `time`."""
    table, event_of = block.table, block.event_of()
    origin = table.origin
    seconds: Floats = np.zeros(event_of.size)
    if "time" in table.measures:
        seconds = _impacts(block, "time", delay)
        if "start" in table.events.details:
            seconds += table.events.details["start"][block.events][event_of]
    if origin:
        seconds[block.node_of() == len(table.nodes)] = origin.settings.horizon
    return texts(np.ceil(np.minimum(seconds, 1e15) / 60).astype(np.int64))


def _source_lines(block: Block) -> Iterator[str]:
    table = block.table
    origin = table.origin
    for event in range(block.events.start, block.events.stop):
        if origin:
            sources = origin.injections(event)
        else:
            sources = (Injection(*(table.events.details[name][event] for name in _SOURCE_COLUMNS)),)
        for node, kind, strength, start, duration in sources:
            # WST has no trace source. It holds its node at one level, as a setpoint does.
            code = SOURCE_KINDS.index(kind if kind in SOURCE_KINDS else "setpoint")
            index = table.node_positions.get(node, -1) + 1
            yield f"{index} {node} {code} {start:.0f} {start + duration:.0f} {strength:.10g}\n"
