"""One HTML file that opens offline: the template, the styles, the scripts and a result's data."""

import json
from importlib.resources import files

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike, check_writable, whole_file
from tapwatch.core.result import Result
from tapwatch.core.version import __version__
from tapwatch.report.html.evaluation import evaluation_content
from tapwatch.report.html.fronts import comparison_content, front_content
from tapwatch.report.html.placement import curve_content, layout_content
from tapwatch.report.html.vulnerability import difference_content, vulnerability_content
from tapwatch.report.views import palette
from tapwatch.report.views.content import Content, Data
from tapwatch.report.views.geometry import Geometry
from tapwatch.report.views.packing import pack
from tapwatch.sensors.evaluation.result import Evaluation
from tapwatch.sensors.fronts.analysis.comparison import Comparison
from tapwatch.sensors.fronts.result import Front
from tapwatch.sensors.placement.curve import Curve
from tapwatch.sensors.placement.layout import Layout
from tapwatch.vulnerability.results import Difference, Vulnerability

_STYLES = ("page", "map", "print")
_SCRIPTS = (
    *("unpack", "dom", "units", "symbols", "view", "gestures", "painter", "markers", "map"),
    *("charts", "coverage", "spread", "explorer", "ranking", "failure", "main"),
)
_MAP_SIDE = 10_000
_PALETTE = {name.lower(): value for name, value in vars(palette).items() if name.isupper()}


def write_report(result: Result, path: PathLike, *, command: str | None = None) -> None:
    """Write the page of `result` to `path`. `command` is shown as the way to repeat the run."""
    check_writable(path)
    content = _content(result)
    data = {
        "palette": _PALETTE,
        "map": content.drawing and _map_data(content.drawing),
        "explorer": content.explorer,
        "ranking": content.ranking,
        "scene": content.scene,
        "charts": [block.chart for block in content.blocks],
    }
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        page=content,
        warnings=result.warnings,
        command=command,
        version=__version__,
        palette=_PALETTE,
        styles=_assets(_STYLES, "css"),
        scripts=_assets(_SCRIPTS, "js"),
        plotly=_plotly(),
        # With no "<" in it, no text of a user's can end the element that holds the data.
        data=json.dumps(data, allow_nan=False, separators=(",", ":")).replace("<", r"\u003c"),
    )
    with whole_file(path) as scratch:
        scratch.write_bytes(page.encode("utf-8", "replace"))


def _content(result: Result) -> Content:
    match result:
        case Layout():
            return layout_content(result)
        case Evaluation():
            return evaluation_content(result)
        case Curve():
            return curve_content(result)
        case Front():
            return front_content(result)
        case Comparison():
            return comparison_content(result)
        case Vulnerability():
            return vulnerability_content(result)
        case Difference():
            return difference_content(result)
    raise InputError(
        f"`report`: a {type(result).__name__} has no page. Give the result of place, evaluate, "
        "curve, front, compare or vulnerability."
    )


def _assets(names: tuple[str, ...], suffix: str) -> str:
    folder = files("tapwatch.report.html") / "assets"
    return "\n".join((folder / f"{name}.{suffix}").read_text("utf-8") for name in names)


def _plotly() -> str:
    return (files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")


def _map_data(drawing: Geometry) -> Data:
    """The drawing, moved to the origin and scaled, since float32 cannot hold survey coordinates."""
    paths, offsets = drawing.paths()
    every = np.vstack([drawing.points, paths])
    corner, span = every.min(axis=0), np.ptp(every, axis=0)
    zoom = _MAP_SIDE / (span.max() or 1)
    points, paths = (drawing.points - corner) * zoom, (paths - corner) * zoom
    gaps = np.linalg.norm(np.subtract(*points[drawing.link_ends.T]), axis=1)
    arrays = {
        "nodeX": points[:, 0],
        "nodeY": points[:, 1],
        "kinds": drawing.node_kinds,
        "x": paths[:, 0],
        "y": paths[:, 1],
        "offsets": offsets,
    }
    return {
        "nodes": drawing.nodes,
        "links": drawing.links,
        "span": (span * zoom).tolist(),
        "spacing": float(np.median(gaps[gaps > 0])) if gaps.any() else _MAP_SIDE,
        "metres": drawing.metres and drawing.metres / zoom,
        "arrays": {name: pack(values) for name, values in arrays.items()},
    }
