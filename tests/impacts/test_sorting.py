"""Joining the parts of a large table."""

import numpy as np
import pytest
from watching import watch

from tapwatch.impacts import sorting


@pytest.mark.parametrize(
    ("starts", "expected", "scattered"),
    [
        ([1, 3, 3], [0, 1, 2, 3, 4, 5], False),
        ([4, 0, 0], [3, 4, 5, 0, 1, 2], True),
        ([-1, 1, 1], [0, 3, 4, 5, 0, 0], True),
    ],
)
def test_rows_go_to_their_places(starts, expected, scattered, monkeypatch):
    calls, whole = watch(monkeypatch, sorting, "_scatter"), np.zeros(6, np.float32)
    rows = np.arange(1, 6, dtype=np.float32)
    sorting.scatter_rows(whole, np.array(starts), np.array([2, 0, 3]), rows)
    assert (whole.tolist(), bool(calls)) == (expected, scattered)
