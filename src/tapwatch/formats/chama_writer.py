"""A table as CSV files of Chama's impact, scenario and sensor frames."""

from pathlib import Path

from tapwatch.formats.export_files import ExportFiles, check_space, mean_length, measure_paths
from tapwatch.formats.row_writer import blocks, texts, write_rows
from tapwatch.impacts.table import ImpactTable
from tapwatch.sheets.cells import csv_cell


def write_chama(table: ImpactTable, path: Path, start: ExportFiles) -> None:
    paths = measure_paths(table, path)
    names = mean_length(table.events.names(slice(100))) + mean_length(table.nodes)
    check_space(table, path, (names + 8) * len(paths))
    scenario_paths = {measure: frame_beside(file, "scenario") for measure, file in paths.items()}
    sensors = list(map(csv_cell, table.nodes))
    nodes = texts(sensors)
    start(frame_beside(path, "sensor"), "Sensor,Cost\n" + "".join(f"{s},1.0\n" for s in sensors))
    impacts = {m: start(file, "Scenario,Sensor,Impact\n") for m, file in paths.items()}
    scenarios = {
        measure: start(file, "Scenario,Undetected Impact,Probability\n")
        for measure, file in scenario_paths.items()
    }
    for block in blocks(table, start.control):
        events, node_of = texts(list(map(csv_cell, block.names))), block.node_of()
        seen = node_of < len(sensors)
        pairs = [events.take(block.event_of()[seen]), nodes.take(node_of[seen])]
        # Chama needs Probability to be read as floats, so 1 is written 1.0.
        weights = texts(list(map(repr, table.weights[block.events].tolist())))
        for measure in paths:
            values = block.values(measure)
            write_rows(impacts[measure], [*pairs, texts(values[seen])], ",")
            write_rows(scenarios[measure], [events, texts(values[~seen]), weights], ",")


def frame_beside(impacts: Path, frame: str) -> Path:
    """Name the file of another frame, beside the file of the impacts.

    The scenarios of `impact_mass.csv` are in `scenario_mass.csv`, and those of `town.csv` are in
    `town_scenario.csv`.
    """
    stem = impacts.stem
    usual = stem.partition("_")[0] == "impact"
    return impacts.with_stem(stem.replace("impact", frame, 1) if usual else f"{stem}_{frame}")
