"""When a search must stop: at its time limit, or at the first Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_interrupted = threading.Event()


class Deadline:
    """A clock that searches poll between steps. Ctrl-C under `stoppable` ends every one."""

    def __init__(self, seconds: float = math.inf) -> None:
        self._started = time.monotonic()
        self._seconds = seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._started

    @property
    def interrupted(self) -> bool:
        return _interrupted.is_set()

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(0.0, self._seconds - self.elapsed)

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
