"""What every page about layouts shares."""

from collections.abc import Sequence

from tapwatch.impacts.table import ImpactTable
from tapwatch.report.views import wording
from tapwatch.report.views.content import Block, Content, Data, Tile
from tapwatch.report.views.geometry import network_geometry, network_of


def table_content(
    question: str,
    table: ImpactTable,
    title: str,
    answer: Sequence[str],
    tiles: Sequence[Tile] = (),
    explorer: Data | None = None,
    blocks: Sequence[Block] = (),
) -> Content:
    network = network_of(table)
    return Content(
        wording.subject(question, table),
        title,
        answer,
        tiles,
        table.assumptions,
        drawing=network_geometry(network) if network and explorer else None,
        explorer=explorer,
        blocks=blocks,
    )
