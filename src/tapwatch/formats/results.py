"""A result as a file for a spreadsheet or a GIS."""

from pathlib import Path
from typing import Any

import numpy as np

from tapwatch.core.errors import InputError
from tapwatch.core.files import PathLike, check_writable, whole_file
from tapwatch.core.result import Result
from tapwatch.formats.geojson import projection, write_geojson
from tapwatch.network.model import Network
from tapwatch.sheets.cells import as_text, csv_cell


def is_map(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".geojson"


def check_result_path(path: PathLike, crs: str | int | None = None) -> None:
    """Refuse a path or a `crs` that `write_result` would refuse, before the result exists."""
    if Path(path).suffix.lower() not in (".csv", ".geojson"):
        raise InputError(f"Cannot write {path}: a result's file must end in .csv or .geojson.")
    if crs is not None:
        projection(crs)
    check_writable(path)


def require_network(result: Result, purpose: str) -> Network:
    """Return the network behind a result, or refuse `purpose` because there is none."""
    origin = getattr(getattr(result, "table", None), "origin", None)
    network = getattr(result, "network", None) or getattr(origin, "network", None)
    if not isinstance(network, Network):
        raise no_network(purpose)
    return network


def no_network(purpose: str) -> InputError:
    return InputError(f"{purpose} needs the network: start from an .inp file or a study.")


def write_result(
    result: Result, path: PathLike, *, crs: str | int | None = None
) -> tuple[str, ...]:
    """Write a result as CSV for a spreadsheet, or as GeoJSON for a GIS.

    Parameters
    ----------
    result : Layout, Curve, Evaluation, Front, Comparison, Vulnerability, Location or FlushPlan
        The result to write. GeoJSON needs one that names nodes or links of a network.
    path : path
        The file, whose suffix, `.csv` or `.geojson`, chooses the format.
    crs : str or int, optional
        The coordinate system that the model was drawn in, such as `"EPSG:32633"`. GeoJSON then
        holds longitude and latitude. By default it holds the model's own coordinates.

    Returns
    -------
    tuple of str
        Any warnings, such as one that names the nodes without coordinates.

    Examples
    --------
    >>> import tapwatch as tw
    >>> layout = tw.place(tw.simulate("example", starts="8h"), sensors=3)
    >>> tw.write_result(layout, "layout.csv")
    ()
    """
    check_result_path(path, crs)
    if not is_map(path):
        _write_csv(result.to_frame(), Path(path))
        return ()
    if not hasattr(result, "map_rows"):
        raise InputError(f"Cannot write {path}: this result has no places to map. Use .csv.")
    network = require_network(result, f"The map in {path}")
    return tuple(write_geojson(result.map_rows(), network, Path(path), crs))


def _write_csv(frame: Any, path: Path) -> None:
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index()
    frame = frame.astype(object).where(frame.notna(), None)
    lines = [",".join(map(_cell, row)) for row in [frame.columns, *frame.itertuples(index=False)]]
    text = "\n".join(lines) + "\n"
    with whole_file(path) as scratch:
        # Without the byte order mark, Excel reads accents in the machine's code page.
        scratch.write_bytes(text.encode("utf-8" if text.isascii() else "utf-8-sig"))


def _cell(value: Any) -> str:
    if isinstance(value, list | tuple | np.ndarray):
        value = ",".join(map(as_text, value))
    return csv_cell(value) if isinstance(value, str) else as_text(value)
