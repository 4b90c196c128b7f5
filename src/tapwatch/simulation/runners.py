"""Spreading a simulation's parts over threads or processes."""

from __future__ import annotations

import secrets
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from tapwatch.core.arrays import Ints
from tapwatch.core.run_control import RunControl
from tapwatch.core.threads import count_workers, map_ahead, map_threads
from tapwatch.network.epanet.scratch import scratch_folder
from tapwatch.scenarios.injections import Ensemble
from tapwatch.scenarios.settings import SimulationSettings
from tapwatch.simulation.job import Job

if TYPE_CHECKING:
    from tapwatch.simulation.simulation import Simulation

Work = Callable[[Job, Ensemble, int, Ints], Any]
"""Takes a part's events, how many strengths share a replay, and the events' numbers."""
Task = tuple[int, Ensemble, int, Ints]
"""A part's number, and then the arguments of the work."""
Runner = Callable[[Job, Work, Iterable[Task]], Iterator[tuple[int, Any]]]
"""Gives each part's number and result, in any order."""

_FEW_EVENTS = 8  # fewer are done before a process could start
_jobs: dict[str, Job] = {}
"""In a worker process: the job last sent, which holds on to its engine."""


def run_parts(
    simulation: Simulation, runner: Runner, work: Work, numbers: Sequence[int]
) -> Iterator[tuple[int, Any]]:
    parts, events = simulation.parts, simulation.ensemble
    tasks = ((n, events.take(parts[n]), simulation.strengths, parts[n]) for n in numbers)
    try:
        with RunControl().progress(
            "Simulating", sum(len(parts[number]) for number in numbers)
        ) as bar:
            for number, result in runner(simulation.job, work, tasks):
                bar.advance(len(parts[number]))
                yield number, result
    finally:
        simulation.job.release()


def local_runner(settings: SimulationSettings, workers: int | None) -> Runner:
    count = count_workers(workers)
    # The binding holds the GIL while EPANET runs, so that engine needs processes.
    return partial(_in_processes if settings.engine == "epanet" else _in_threads, count)


def do_task(job: Job, work: Work, task: Task) -> tuple[int, Any]:
    return task[0], work(job, *task[1:])


def do_remote_task(token: str, job: Job, work: Work, task: Task) -> tuple[int, Any]:
    """As `do_task`, in a process that is sent its own copy of the job each time."""
    kept = _jobs.setdefault(token, job)
    for other in set(_jobs) - {token}:
        _jobs.pop(other, None)
    return do_task(kept, work, task)


def forget_job(token: str) -> None:
    """In a worker process that lives on: free the job's memory and its scratch files."""
    if job := _jobs.pop(token, None):
        job.release()


def _in_threads(count: int, job: Job, work: Work, tasks: Iterable[Task]) -> Iterator[Any]:
    return map_threads(partial(do_task, job, work), tasks, count)


def _in_processes(count: int, job: Job, work: Work, tasks: Iterable[Task]) -> Iterator[Any]:
    tasks, done = iter(tasks), 0
    while (count == 1 or done < _FEW_EVENTS) and (task := next(tasks, None)):
        yield do_task(job, work, task)
        done += len(task[1])
    if done >= _FEW_EVENTS and count > 1:
        import loky  # unlike multiprocessing, it needs no `if __name__ == "__main__"` in a script

        job.release()  # on Windows, new processes would inherit its open files, and hold them
        # A worker holds EPANET's files open until it ends, so they are removed from here.
        with (
            scratch_folder() as folder,
            loky.ProcessPoolExecutor(count, env={"TMPDIR": str(folder)}) as pool,
        ):
            send = partial(do_remote_task, secrets.token_hex(8), job, work)
            yield from map_ahead(pool, send, tasks, 2 * count)
