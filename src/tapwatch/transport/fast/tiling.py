"""Cutting the slots into tiles, and turning what feeds each slot into what each tile pushes.

A replay pays most for deciding where to go next. A tile holds one column over a run of steps, so
that one decision serves all of them. Flows seldom turn within such a run, and a column is cut
into shorter tiles only where they do.
"""

from typing import NamedTuple

import numpy as np

from tapwatch.core.arrays import Ints
from tapwatch.core.jit import bare_kernel, inner_kernel
from tapwatch.transport.fast.parcels import NONE, Feeds

TILE_STEPS = 32
"""The most steps in a tile."""
_LEAST_WEIGHT = 1e-14  # below this lie only the slivers that rounding leaves of a parcel
TILE = np.dtype(
    [(name, "i4") for name in ("column", "step", "size", "row", "route", "inner", "outer")]
)
"""The slots of a `column`, from `step` for `size` steps. Counted tile by tile, the first of them is
`row`. Its pushes to its own later slots run from `inner` to `outer`, and the rest follow on from
there, in the ROUTEs from its `route` to that of the next tile."""
ROUTE = np.dtype(
    [(name, "i4") for name in ("tile", "node", "end", "band")] + [("first", "u2"), ("rows", "u2")]
)
"""What one tile passes to another `tile`: pushes that run up to `end`, and so many `rows` of BANDs
from `band`, which go to the target's slots from its `first`. Its `node` is for `pruning`."""
BAND_WIDTH = 3
BAND = np.dtype([("source", "i4"), ("weights", "f4", BAND_WIDTH)])
"""The shares that one slot takes from consecutive slots of a tile, starting at `source`."""
PUSH = np.dtype([("source", "u2"), ("target", "u2"), ("weight", "f4")])
"""A share of one slot's concentration that goes to another. Each counts from its tile's first."""
_WALK = np.dtype([(name, "i4") for name in ("tiled", "checked", "asked", "caller")])
_IDLE, _ROOT = -2, -1
_CURSOR = np.dtype([(name, "i4") for name in ("route", "push", "target")])


class Tiling(NamedTuple):
    """A sparse triangular matrix, in which each tile pushes only to itself and to later ones."""

    tiles: np.ndarray
    """A TILE for each, and one more that ends the last."""
    routes: np.ndarray
    pushes: np.ndarray
    bands: np.ndarray
    vessels: Ints
    """By push, if the feeds have them: the queue in which its water waits, or NONE."""
    tile_of: Ints
    """Steps × columns: the tile of each slot."""
    most_waiting: int
    """The most tiles that have been pushed to but not yet visited, at any moment."""


def tile(feeds: Feeds, steps: int, orders: Ints) -> Tiling:
    """`orders` has a row for each run of TILE_STEPS steps: its columns, upstream first."""
    width = orders.shape[1]
    tile_of = np.full(steps * width, NONE, np.int32)
    tiles, walk = np.zeros(tile_of.size + 1, TILE), np.zeros(width, _WALK)
    walk["caller"] = _IDLE
    tiles = tiles[: _cut(feeds, orders, walk, tiles, tile_of) + 1]
    tiles["row"] = tiles["size"].cumsum() - tiles["size"]

    cursors, changes = np.zeros(tiles.size, _CURSOR), np.zeros(tiles.size, np.int32)
    routes, pushes, vessels = np.empty(0, ROUTE), np.empty(0, PUSH), np.empty(0, np.int32)
    cursors["target"] = np.arange(tiles.size)
    _transpose(feeds, width, tiles, tile_of, cursors, changes, routes, pushes, vessels)
    most_waiting = int(changes.cumsum().max())
    routes, pushes = np.zeros(cursors["route"].sum(), ROUTE), np.empty(cursors["push"].sum(), PUSH)
    vessels = np.empty(pushes.size if feeds.vessels.size else 0, np.int32)
    for name in "route", "push":
        cursors[name] = cursors[name].cumsum() - cursors[name]
    tiles["route"], tiles["inner"], tiles["outer"] = cursors["route"], *[cursors["push"]] * 2
    cursors["target"] = np.arange(tiles.size)
    _transpose(feeds, width, tiles, tile_of, cursors, changes, routes, pushes, vessels)
    no_bands, tile_of = np.empty(0, BAND), tile_of.reshape(steps, width)
    return Tiling(tiles, routes, pushes, no_bands, vessels, tile_of, most_waiting)


@bare_kernel
def _cut(feeds: Feeds, orders: Ints, walk: np.ndarray, tiles: np.ndarray, tile_of: Ints) -> int:
    """Fill `tiles`, each after all that feed it, and `tile_of`. Returns the number of tiles.

    It walks upstream, depth first. By column, `walk` has the step up to which it is `tiled`, and up
    to which its feeds are `checked` to be so. While the column waits for another, `asked` is the
    slot that it needs, and `caller` is the column that waits for it in turn.
    """
    width, count = walk.size, 0
    for run in range(len(orders)):
        end = min((run + 1) * TILE_STEPS, tile_of.size // width)
        for root in orders[run]:
            while walk[root].tiled < end:
                column, walk[root].caller, walk[root].asked = root, _ROOT, NONE
                while column != _ROOT:
                    here = walk[column]
                    needed = _check(feeds, tile_of, width, column, here, end)
                    above = needed % width
                    if needed != NONE and walk[above].caller == _IDLE and needed != here.asked:
                        here.asked, walk[above].caller, walk[above].asked = needed, column, NONE
                        column = above
                    elif needed != NONE and needed // width < walk[above].checked:
                        count = _emit(walk, above, tiles, tile_of, count)  # the flow has turned
                    else:
                        count = _emit(walk, column, tiles, tile_of, count)
                        column, here.caller = here.caller, _IDLE
    return count


@inner_kernel
def _check(feeds: Feeds, tile_of: Ints, width: int, column: int, walk: np.void, end: int) -> int:
    """Go on along a column. Returns the first slot of another that it needs and no tile has."""
    while walk["checked"] < end:
        slot = np.uint32(walk["checked"] * width + column)
        for row in range(feeds.spans[slot, 0], feeds.spans[slot, 1]):
            source = np.uint32(feeds.slots[np.uint32(row)])
            if tile_of[source] == NONE and source % width != column:
                return int(source)
        walk["checked"] += 1
    return NONE


@inner_kernel
def _emit(walk: np.ndarray, column: int, tiles: np.ndarray, tile_of: Ints, count: int) -> int:
    """Make a tile of a column's checked slots, if it has any. Returns the new count."""
    first, end = walk[column].tiled, walk[column].checked
    if first == end:
        return count
    tiles[count].column, tiles[count].step, tiles[count]["size"] = column, first, end - first
    for step in range(first, end):
        tile_of[np.uint32(step * walk.size + column)] = count
    walk[column].tiled = end
    return count + 1


@bare_kernel
def _transpose(
    feeds: Feeds, width: int, tiles: np.ndarray, tile_of: Ints, cursors: np.ndarray, changes: Ints,
    routes: np.ndarray, pushes: np.ndarray, vessels: Ints,
) -> None:  # fmt: skip
    """Write each feed as a push of its source's tile. With no room for any, only count them.

    By tile, `cursors` has its next `route` and `push`, and the `target` of its latest. `changes`
    gains the change in the number of waiting tiles as each is reached.
    """
    for target in range(tiles.size - 1):
        earliest = target
        for within in range(tiles[target]["size"]):
            slot = np.uint32((tiles[target].step + within) * width + tiles[target].column)
            for row in range(feeds.spans[slot, 0], feeds.spans[slot, 1]):
                weight, source = (
                    feeds.weights[np.uint32(row)],
                    np.uint32(feeds.slots[np.uint32(row)]),
                )
                if weight < _LEAST_WEIGHT:
                    continue
                number = np.uint32(tile_of[source])
                cursor, earliest = cursors[number], min(earliest, int(number))
                at = np.uint32(cursor.push)
                cursor.route += cursor.target != target
                cursor.push, cursor.target = at + 1, target
                if not pushes.size:
                    continue
                push = pushes[at]
                push.source = source // np.uint32(width) - tiles[number].step
                push.target, push.weight = within, weight
                if vessels.size:
                    vessels[at] = feeds.vessels[row]
                if number == target:
                    tiles[number].outer = at + 1
                else:
                    route = routes[np.uint32(cursor.route - 1)]
                    route.tile, route.end = target, at + 1
        changes[earliest] += 1
        changes[target + 1] -= 1
