"""What a page adds to a result's view: the data behind its maps and charts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from tapwatch.report.drawing.geometry import Geometry

Data = dict[str, Any]
"""A JSON object for the page's scripts."""


class Chart(NamedTuple):
    """A Plotly figure under a heading."""

    title: str
    figure: Data
    text: str = ""


@dataclass(frozen=True)
class Graphics:
    """A page's maps and charts. Its words and tables come from the result's view."""

    drawing: Geometry | None = None
    names: Mapping[int, str] = field(default_factory=dict)
    """The sites' names, by their node's position in the drawing."""
    explorer: Data | None = None
    """Layouts, linked to the map."""
    ranking: Data | None = None
    """Failures, linked to the map."""
    scene: Data | None = None
    """A map that shows one failure."""
    response: Data | None = None
    """A map of sources, or of a plume over time."""
    charts: Sequence[Chart] = ()
