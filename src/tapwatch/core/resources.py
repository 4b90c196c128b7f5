"""The machine's cores and memory: running on threads, and refusing work that would not fit."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import TypeVar

from tapwatch.core.errors import InputError, require_whole
from tapwatch.core.text.units import format_bytes

SURELY_FITS = 200e6  # bytes
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")


def count_workers(workers: int | None) -> int:
    """`workers`, or the cores that this process may use."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return require_whole("`workers`", workers, 1)


def map_ahead(
    pool: Executor, work: Callable[[_Item], _Result], items: Iterable[_Item], ahead: int
) -> Iterator[_Result]:
    """Results in the order of `items`, with at most `ahead` waiting, so memory stays bounded."""
    waiting: deque[Future[_Result]] = deque()
    try:
        for item in items:
            waiting.append(pool.submit(work, item))
            if len(waiting) > ahead:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()


def map_threads(
    work: Callable[[_Item], _Result], items: Iterable[_Item], workers: int | None
) -> Iterator[_Result]:
    """`work` on each item, on `workers` threads, with the results in order."""
    count = count_workers(workers)
    if count == 1:
        yield from map(work, items)
        return
    with ThreadPoolExecutor(count) as pool:
        yield from map_ahead(pool, work, items, 4 * count)


def free_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().available)


def fits_in_memory(size: float) -> bool:
    """Whether `size` bytes are free."""
    return size <= SURELY_FITS or size <= free_memory()


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse to allocate `size` bytes for `what` if they are not free."""
    if not fits_in_memory(size):
        free = free_memory()
        raise InputError(
            f"{what} needs about {format_bytes(size)} of memory, and {format_bytes(free)} are "
            f"free. {remedy}"
        )
