"""Comparing values that may differ by rounding alone, so that a change of unit changes no choice.

A `margin` is for values that come from a difference of larger ones. It is in the values' own unit,
and must be taken from the data.
"""

import math

import numpy as np

from tapwatch.core.arrays import Floats, Ints

ROUNDING = 1e-12
"""Two orders of summing differ by less than this fraction."""
TIE = 1e-11
"""Values closer than this fraction share a rank: the order of a sum must not split a point."""


def beats(value: float, other: float) -> bool:
    """Whether `value` is less than `other` by more than rounding."""
    return value < other and not math.isclose(value, other, rel_tol=ROUNDING)


def first_least(values: Floats, margin: float = 0.0) -> int:
    """The first flat index whose value is the least, to within rounding or `margin`."""
    least = values.min()
    return int((values <= least + max(margin, ROUNDING * abs(least))).argmax())


def tie_ranks(values: Floats, margin: Floats | float = 0.0) -> Ints:
    """Each value's rank within its column, shared by values that differ only by rounding."""
    order = np.argsort(values, axis=0)
    rising = np.take_along_axis(values, order, axis=0)
    steps = np.zeros(values.shape, np.int64)
    steps[1:] = np.diff(rising, axis=0) > np.maximum(TIE * np.abs(rising[1:]), margin)
    ranks = np.empty_like(steps)
    np.put_along_axis(ranks, order, steps.cumsum(axis=0), axis=0)
    return ranks


def coarse(ratios: Floats, bits: int) -> Floats:
    """Numbers without a unit, kept to so many binary digits, which drops their rounding noise."""
    fractions, exponents = np.frexp(ratios)
    return np.asarray(np.ldexp(np.rint(fractions * 2.0**bits), exponents - bits))
