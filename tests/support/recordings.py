"""A recording as a plain matrix."""

import numpy as np
from scipy import sparse


def pushed(tiling):
    """The pushes as a matrix of targets × sources, with slots numbered step by step."""
    tiles, width, entries = tiling.tiles, tiling.tile_of.shape[1], []
    for number, tile in enumerate(tiles[:-1]):
        routes = tiling.routes[tile["route"] : tiles[number + 1]["route"]]
        assert (routes["tile"] > number).all()
        for goal, band, first, rows in routes[["tile", "band", "first", "rows"]].tolist():
            for k, (source, weights) in enumerate(tiling.bands[band : band + rows].tolist()):
                row = (tiles[goal]["step"] + first + k) * width + tiles[goal]["column"]
                column = (tile["step"] + source) * width + tile["column"]
                entries += [(w, row, column + n * width) for n, w in enumerate(weights) if w]
        start = tile["inner"]
        for goal, end in [(number, tile["outer"]), *routes[["tile", "end"]].tolist()]:
            for source, target, weight in tiling.pushes[start:end].tolist():
                assert source < (target if goal == number else tile["size"])
                row = (tiles[goal]["step"] + target) * width + tiles[goal]["column"]
                entries.append((weight, row, (tile["step"] + source) * width + tile["column"]))
            start = end
    weights, *places = zip(*entries, strict=True)
    return sparse.csc_array((weights, np.array(places, np.intc)), (tiling.tile_of.size,) * 2)
