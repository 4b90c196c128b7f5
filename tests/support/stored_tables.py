"""A table in memory that passes for one on disk, in blocks of shuffled events."""

from dataclasses import replace

import numpy as np


class Blocks:
    def __init__(self, rows, offsets, blocks):
        self._rows, self._offsets, self.blocks, self.held = rows, offsets, blocks, False

    def __array__(self, dtype=None, copy=None):
        self.held = True
        return self._rows

    def block(self, number):
        runs = [self._rows[slice(*self._offsets[e : e + 2])] for e in self.blocks[number]]
        return np.concatenate(runs)

    def map_blocks(self, work):
        return map(work, range(len(self.blocks)))


def stored(table, seed):
    blocks = np.array_split(np.random.default_rng(seed).permutation(len(table.events)), 4)
    measures = {
        name: measure._replace(values=Blocks(measure.values, table._offsets, blocks))
        for name, measure in table._measures.items()
    }
    detectors = Blocks(table._detectors, table._offsets, blocks)
    return replace(table, _detectors=detectors, _measures=measures)
