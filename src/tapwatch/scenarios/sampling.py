"""Stratified samples without repeats."""

import numpy as np

from tapwatch.core.arrays import Floats, Ints


def stratified_counts(
    weights: Floats, size: int, most: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """How many of `size` draws each stratum gets, at most `most`; and the weight of each draw.

    This is systematic sampling with probability proportional to weight. Every stratum, and every
    row of `weights`, gets within one draw of its share. A stratum whose share is more than it holds
    is taken whole, and its draws weigh more, so that means stay unbiased.
    """
    flat = weights.ravel()
    shares, whole = np.zeros(flat.size), np.zeros(flat.size, bool)
    rest = flat > 0
    while rest.any():
        shares[rest] = flat[rest] * (size - most * whole.sum()) / flat[rest].sum()
        over = rest & (shares >= most)
        if not over.any():
            break
        whole |= over
        rest &= ~over
        shares[over] = most
    order = rng.permuted(np.arange(flat.size).reshape(weights.shape), axis=1).ravel()
    passed = np.floor(np.cumsum(shares[order]) + rng.uniform(1e-6, 1 - 1e-6)).astype(np.int64)
    counts = np.empty(flat.size, np.int64)
    counts[order] = np.minimum(np.diff(passed, prepend=0), most)
    each = np.divide(flat, shares, out=np.zeros(flat.size), where=shares > 0)
    return counts, np.round(each / each[shares > 0].min(), 9)


def spread_choices(counts: Ints, options: int, rng: np.random.Generator) -> Ints:
    """`counts[s]` distinct options for each stratum, evenly spaced within and across strata."""
    counts = counts[counts > 0]
    phases = (rng.permutation(counts.size) + rng.random(counts.size)) / counts.size
    phases = np.minimum((phases * options).astype(np.int64), options - 1)
    stratum = np.repeat(np.arange(counts.size), counts)
    place = np.arange(stratum.size) - (np.cumsum(counts) - counts)[stratum]
    return np.asarray((place * options + phases[stratum]) // counts[stratum])
