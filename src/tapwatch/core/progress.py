"""Notices and progress bars, on standard error."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 0.5


def notice(text: str) -> None:
    """Tell the user something while they wait."""
    if sys.stderr is not None:
        print(text, file=sys.stderr, flush=True)


class Bar:
    """A progress bar that appears only once the work has proved to be slow."""

    _showing = threading.Lock()  # a terminal holds one live bar, so inner bars stay hidden

    def __init__(self, label: str, total: float | None) -> None:
        self._label, self._total, self._done = label, total, 0.0
        watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._due = time.monotonic() + _QUIET_SECONDS if watched else float("inf")
        self._display: Any = None
        self._lock = threading.Lock()

    def advance(self, amount: float = 1, *, note: str = "") -> None:
        """Count `amount` as done, with an optional note such as the current gap."""
        with self._lock:
            self._done += amount
            if self._display is None and time.monotonic() > self._due:
                self._open()
            if self._display is not None:
                self._display.update(self._display.task_ids[0], completed=self._done, note=note)

    def _open(self) -> None:
        if not self._showing.acquire(blocking=False):
            return
        from rich import progress as bars
        from rich.console import Console

        self._display = bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeRemainingColumn() if self._total else bars.TimeElapsedColumn(),
            bars.TextColumn("{task.fields[note]}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self._display.add_task(self._label, total=self._total, note="")
        self._display.start()

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._showing.release()


@contextmanager
def progress(label: str, total: float | None = None) -> Iterator[Bar]:
    """A bar for `total` units of work, or an endless one."""
    bar = Bar(label, total)
    try:
        yield bar
    finally:
        bar.close()
