"""Sending a simulation's parts to a Dask cluster."""

import secrets
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from tapwatch.core.errors import InputError
from tapwatch.core.version import __version__
from tapwatch.simulation.job import Job
from tapwatch.simulation.runners import Results, Runner, Task, Work, do_remote_task, forget_job

CONNECT_SECONDS = 5
WORKER_SECONDS = 30
"""How long to wait for a first worker, or for another once all have gone."""
POLL_SECONDS = 5
_TASKS_A_THREAD = 3


@contextmanager
def cluster_runner(scheduler: Any) -> Iterator[Runner]:
    """`scheduler` is an address, or a Client, which is left open."""
    client = _connect(scheduler)
    try:
        with _cluster_failures(client):
            _check_workers(client)
        yield partial(_on_cluster, client)
    finally:
        if client is not scheduler:
            client.close()


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "`scheduler` needs Dask. In tapwatch's folder, run: pip install '.[dask]'"
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("`scheduler`: the Client must be open, and not asynchronous.")
        return scheduler
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError(f"`scheduler`: {scheduler!r} is neither an address nor a Dask Client.")
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, ImportError, RuntimeError) as error:
        raise InputError(
            f"`scheduler`: cannot reach a Dask scheduler at {scheduler} ({error}). Is "
            "`dask scheduler` running there?"
        ) from None


@contextmanager
def _cluster_failures(client: Any) -> Iterator[None]:
    from distributed import KilledWorker

    try:
        yield
    except Exception as error:
        # A client that has lost its scheduler raises errors of any kind.
        known = isinstance(error, KilledWorker | OSError | CancelledError | ImportError)
        if not known and client.status == "running":
            raise
        raise InputError(
            f"`scheduler`: the cluster failed ({type(error).__name__}: {error}). If a study was "
            "being saved, the same command goes on from where this one stopped."
        ) from None


def _check_workers(client: Any) -> None:
    def version() -> str:  # local, so that it is sent whole to a worker without tapwatch
        try:
            from tapwatch.core.version import __version__ as installed
        except ImportError:
            return "no tapwatch"
        return f"tapwatch {installed}"

    _await_worker(client)
    # First, since a function is sent as bytecode, which another Python cannot run.
    versions = client.get_versions()
    for worker, found in versions["workers"].items():
        _require_version(worker, _python(found), _python(versions["client"]))
    for worker, found in client.run(version).items():
        _require_version(worker, found)


def _python(versions: Any) -> str:
    return "Python " + ".".join(versions["host"]["python"].split(".")[:2])


def _require_version(worker: str, found: str, wanted: str = f"tapwatch {__version__}") -> None:
    if found != wanted:
        raise InputError(
            f"`scheduler`: the worker {worker} has {found}, and the client has {wanted}. Install "
            "the same version on every worker."
        )


def _await_worker(client: Any) -> None:
    try:
        client.wait_for_workers(1, timeout=WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"`scheduler`: {client.scheduler.address} has had no worker for {WORKER_SECONDS} s. "
            "Start some with `dask worker`, and run the same command again."
        ) from None


def _checked_task(wanted: str, token: str, job: Job, work: Work, task: Task) -> tuple[int, Any]:
    """Check the version again, since a worker may join after the first check."""
    _require_version("that joined", f"tapwatch {__version__}", wanted)
    return do_remote_task(token, job, work, task)


def _same(job: Job) -> Job:
    return job


def _on_cluster(client: Any, job: Job, work: Work, tasks: Iterable[Task]) -> Results:
    token = secrets.token_hex(8)
    send = partial(_checked_task, f"tapwatch {__version__}", token)
    tasks, running, finished = iter(tasks), set[Any](), SimpleQueue[Any]()
    with _cluster_failures(client):
        # A task, not scattered data, so that the scheduler can make it again if its worker dies.
        shared = client.submit(partial(_same, job), pure=False)
        try:
            while True:
                room = _TASKS_A_THREAD * max(sum(client.nthreads().values()), 1) - len(running)
                for task in islice(tasks, max(room, 0)):
                    future = client.submit(partial(send, work=work, task=task), shared, pure=False)
                    future.add_done_callback(finished.put)
                    running.add(future)
                if not running:
                    _free_workers(client, token)
                    return
                future = _next_finished(client, finished)
                yield _result(client, future)
                running.remove(future)
                future.release()
        except GeneratorExit:  # the run was stopped, and the cluster lives on
            while running:
                running.pop().release()
            if client.status == "running":
                _free_workers(client, token)
            raise
        finally:
            for future in [shared, *running]:
                future.release()


def _free_workers(client: Any, token: str) -> None:
    with suppress(OSError):  # no more parts are wanted, so a lost worker is no failure
        client.run(forget_job, token, on_error="ignore")


def _next_finished(client: Any, finished: SimpleQueue[Any]) -> Any:
    while True:
        try:
            return finished.get(timeout=POLL_SECONDS)
        except Empty:
            _await_worker(client)


def _result(client: Any, future: Any) -> Any:
    """A finished result is lost if its worker dies, and Dask would wait for ever for another."""
    patience = POLL_SECONDS
    while True:
        try:
            return future.result(timeout=patience)
        except TimeoutError:
            if future.status == "error":
                raise
            _await_worker(client)
            patience *= 2  # it may only be a large part on a slow link
