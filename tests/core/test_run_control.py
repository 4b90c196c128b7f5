"""A time limit is of the search, and not of compiling for it."""

import numba

import tapwatch.core.jit  # noqa: F401 (it listens to Numba)
from tapwatch.core import run_control


def test_the_clock_stands_still_while_a_kernel_compiles(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(run_control.time, "monotonic", lambda: now[0])
    monkeypatch.setattr(run_control.work_clock, "_state", (0, 0.0, 0.0))

    def slow_to_compile():
        raise NotImplementedError

    @numba.extending.overload(slow_to_compile)
    def _():
        now[0] += 100
        return lambda: 1

    limit = run_control.RunControl(10)
    now[0] += 3
    assert numba.njit(lambda: slow_to_compile())() == 1
    now[0] += 2
    assert (limit.remaining, limit.elapsed >= 105) == (5, True)
