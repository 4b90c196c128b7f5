"""When a search must stop: at its time limit, or at the first Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_interrupted = threading.Event()


class _WorkClock:
    """Time that stands still while a kernel compiles, so that a first run searches as long."""

    def __init__(self) -> None:
        self._state = 0, 0.0, 0.0  # pauses open, when the first began, and the time lost before it

    def now(self) -> float:
        pauses, began, lost = self._state
        return (began if pauses else time.monotonic()) - lost

    def pause(self) -> None:
        pauses, began, lost = self._state
        self._state = pauses + 1, began if pauses else time.monotonic(), lost

    def resume(self) -> None:
        pauses, began, lost = self._state
        self._state = pauses - 1, began, lost + (time.monotonic() - began) * (pauses == 1)


work_clock = _WorkClock()


class Deadline:
    """A clock that searches poll between steps. Ctrl-C under `stoppable` ends every one."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._started = time.monotonic()
        self._ends = work_clock.now() + seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        return _interrupted.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._ends - work_clock.now())

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    def share(self, fraction: float) -> "Deadline":
        """A deadline for one stage, which may use this fraction of the time that is left."""
        return Deadline(self.remaining * fraction)


@contextmanager
def stoppable(seconds: float) -> Iterator[Deadline]:
    """A deadline that the first Ctrl-C brings forward. The second interrupts as usual."""
    ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if ours:
        signal.signal(signal.SIGINT, _stop_searching)
    try:
        yield Deadline(seconds)
    finally:
        if ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
            _interrupted.clear()


def _stop_searching(*_: object) -> None:
    if _interrupted.is_set():
        raise KeyboardInterrupt
    _interrupted.set()
