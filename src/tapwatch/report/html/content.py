"""What a page says, before it is laid out. All text is plain: the template escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tapwatch.report.views.geometry import Geometry

Data = dict[str, Any]
"""A JSON object for the page's scripts."""


class Tile(NamedTuple):
    """A headline figure."""

    value: str
    label: str


class Block(NamedTuple):
    """A chart or a table under a heading."""

    title: str
    text: str = ""
    chart: Data | None = None
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()


@dataclass(frozen=True)
class Content:
    subject: str
    """What was asked, and of which network."""
    title: str
    answer: Sequence[str]
    tiles: Sequence[Tile] = ()
    assumptions: Sequence[str] = ()
    drawing: Geometry | None = None
    explorer: Data | None = None
    """Layouts, linked to the map."""
    ranking: Data | None = None
    """Failures, linked to the map."""
    scene: Data | None = None
    """A map that shows one thing."""
    blocks: Sequence[Block] = field(default_factory=list)
