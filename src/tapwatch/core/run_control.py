"""The run control: how a caller cancels long work, limits its time and follows its progress."""

import copy
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from tapwatch.core.progress import Bar, CallbackBar, ProgressCallback, TerminalBar, print_notice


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
        if pauses == 1:
            lost += time.monotonic() - began
        self._state = pauses - 1, began, lost


work_clock = _WorkClock()


class CancelledError(Exception):
    """A run was cancelled, or ran out of time, before it had any result to give.

    Examples
    --------
    >>> import tapwatch as tw
    >>> control = tw.RunControl()
    >>> control.cancel()
    >>> try:
    ...     tw.simulate("example", control=control)
    ... except tw.CancelledError as error:
    ...     print(error)
    The run was cancelled.
    """


class RunControl:
    """Cancels a run, limits its time, and receives its progress.

    Pass one to a call as `control`. A search that is stopped returns the best that it has found.
    A simulation raises `CancelledError`, and the same call later resumes a study it was saving.

    Parameters
    ----------
    seconds : float, default no limit
        The time from now after which the run stops. Time spent compiling does not count.
    on_progress : callable, optional
        Called with the name of the stage, the work done and the work in all (None if that is not
        known), from any thread. By default a progress bar is shown in a terminal or notebook.
    on_notice : callable, optional
        Called with each sentence that tells the user what is happening. By default these are
        printed on standard error.

    Examples
    --------
    >>> import tapwatch as tw
    >>> stages = set()
    >>> control = tw.RunControl(60, on_progress=lambda stage, done, total: stages.add(stage))
    >>> table = tw.simulate("example", starts="8h", control=control)
    >>> stages
    {'Simulating'}
    """

    def __init__(
        self,
        seconds: float = math.inf,
        *,
        on_progress: ProgressCallback | None = None,
        on_notice: Callable[[str], None] | None = None,
    ) -> None:
        self._started = time.monotonic()
        self._ends = work_clock.now() + seconds
        self._on_progress, self._on_notice = on_progress, on_notice or print_notice
        # A stage stops when it is cancelled itself, or when the run that it belongs to is.
        self._cancellations: tuple[threading.Event, ...] = (threading.Event(),)

    def cancel(self) -> None:
        """Ask the run to stop soon. Any thread may call this."""
        self._cancellations[-1].set()

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` was called, or Ctrl-C was pressed during a search."""
        return any(event.is_set() for event in self._cancellations)

    @property
    def elapsed(self) -> float:
        """The seconds since this control was made."""
        return time.monotonic() - self._started

    @property
    def remaining(self) -> float:
        """The seconds left, which are 0 once the run is cancelled."""
        return 0.0 if self.cancelled else max(0.0, self._ends - work_clock.now())

    @property
    def expired(self) -> bool:
        """Whether the run should stop now."""
        return self.remaining <= 0

    def raise_if_expired(self) -> None:
        """Raise `CancelledError` if the run should stop. For work that has no partial result."""
        if self.expired:
            raise CancelledError(
                "The run was cancelled." if self.cancelled else "The run reached its time limit."
            )

    def stage(self, seconds: float) -> "RunControl":
        """A control for one stage, with this many seconds whatever the run has left."""
        stage = copy.copy(self)
        stage._started, stage._ends = time.monotonic(), work_clock.now() + seconds
        stage._cancellations = (*self._cancellations, threading.Event())
        return stage

    def limited(self, seconds: float) -> "RunControl":
        """A control for one stage, with this many seconds at most."""
        return self.stage(min(seconds, self.remaining))

    def share(self, fraction: float) -> "RunControl":
        """A control for one stage, which may use this fraction of the time that is left."""
        return self.stage(self.remaining * fraction)

    def notice(self, text: str) -> None:
        """Tell the user something while they wait."""
        self._on_notice(text)

    @contextmanager
    def progress(self, label: str, total: float | None = None) -> Iterator[Bar]:
        """A bar for a stage of `total` units of work, or for one of unknown length."""
        callback = self._on_progress
        bar = CallbackBar(label, total, callback) if callback else TerminalBar(label, total)
        try:
            yield bar
        finally:
            bar.close()


@contextmanager
def stoppable(control: RunControl, seconds: float) -> Iterator[RunControl]:
    """A control for a search, which the first Ctrl-C cancels. The second interrupts as usual."""
    search = control.limited(seconds)

    def stop_searching(*_: object) -> None:
        if search.cancelled:
            raise KeyboardInterrupt
        search.cancel()

    # Only the main thread gets signals, and a handler of the caller's own is left in place.
    handles_signal = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if handles_signal:
        signal.signal(signal.SIGINT, stop_searching)
    try:
        yield search
    finally:
        if handles_signal:
            signal.signal(signal.SIGINT, signal.default_int_handler)
