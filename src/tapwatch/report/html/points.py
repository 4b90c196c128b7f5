"""Chart traces whose points are layouts that the reader can choose."""

from collections.abc import Iterable, Sequence, Sized

import numpy as np

from tapwatch.report.html.charts import literal
from tapwatch.report.html.explorer import Stop, spread_out
from tapwatch.report.views import palette
from tapwatch.report.views.content import Data

MOST_POINTS = 1000
_MOST_SENSORS = 100_000


def listed(layouts: Sequence[Sized], lead: int) -> tuple[list[int], list[str]]:
    """The layouts that a page has room for, in order, and a note if that is not all of them."""
    order = spread_out(len(layouts), lead)[:MOST_POINTS]
    fitting = int((np.cumsum([len(layouts[k]) for k in order]) <= _MOST_SENSORS).sum())
    shown = sorted(order[: max(3, fitting)])
    note = f"The chart shows {len(shown):,} of {len(layouts):,} points, evenly spread."
    return shown, [note] * (len(shown) < len(layouts))


def point_trace(
    stops: Sequence[Stop], which: Iterable[int], name: str, colour: str, symbol: str = "circle"
) -> Data:
    numbers = list(which)
    return {
        "x": [stops[k].at[0] for k in numbers],
        "y": [stops[k].at[1] for k in numbers],
        "customdata": numbers,
        "hovertext": [
            literal(stops[k].title, *(f"{tile.value} {tile.label}" for tile in stops[k].tiles))
            for k in numbers
        ],
        "hoverinfo": "text",
        "mode": "markers",
        "name": literal(name),
        "marker": {"color": colour, "symbol": symbol, "size": 8 if len(numbers) < 60 else 6},
    }


def knee_trace(stops: Sequence[Stop], knee: int) -> Data:
    trace = point_trace(stops, [knee], "Knee", palette.SENSOR, "star")
    trace["marker"] |= {"size": 14, "line": {"color": palette.INK, "width": 1}}
    return trace
