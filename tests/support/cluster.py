"""A real Dask scheduler and one-thread workers, as processes on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def local_cluster(folder, workers=2):
    """The scheduler's address, the workers' processes, and the scheduler's."""

    def start(*words):
        command = [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        processes.append(subprocess.Popen(command, cwd=folder, **quiet))

    processes, note = [], folder / "scheduler.json"
    try:
        start("scheduler", "--port", "0", "--scheduler-file", str(note))
        for _ in range(600):
            if note.exists() and note.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.1)
        address = json.loads(note.read_text())["address"]
        for _ in range(workers):
            start(
                "worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)
            )
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=120)
        yield address, processes[1:], processes[0]
    finally:
        for process in processes:
            process.kill()
            process.wait()
