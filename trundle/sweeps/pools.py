"""Where batches run: on threads, in forked processes, or on a Dask cluster."""

import multiprocessing
import os
import pickle
import sys
import threading
import uuid
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any, NamedTuple, Protocol

import casadi as ca

from trundle.errors import ModelError
from trundle.simulation.engine import Array

TRACING = threading.Lock()  # CasADi's expressions are not safe across threads.


class Batch(NamedTuple):
    """The runs from `first` on: what was kept of them, and the errors of those that failed, by their indices."""

    first: int
    size: int
    arrays: dict[str, Any]
    errors: dict[int, str]
    seconds: float


class Runner(Protocol):
    """A job, compiled. Any number of threads can run batches at once."""

    threads: bool  # Whether they gain by that, because a run is nearly all C.
    least: int  # It runs so many as fast as one.

    def run(self, first: int, values: dict[str, Array], rows: Array | None = None) -> Batch: ...

    def cancel(self) -> None: ...


class Job(Protocol):
    def compiled(self) -> Runner: ...


_runners: dict[str, Runner] = {}  # In a worker's process, the job that it has compiled.


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Pool:
    """Threads, which serve where a run is all C."""

    seconds = 0.05  # How long a batch should take.
    shares_memory = True

    def __init__(self, runner: Runner, workers: int) -> None:
        self.workers, self.least, self._runner = workers, runner.least, runner
        self._executor: Executor = ThreadPoolExecutor(workers)

    def submit(self, first: int, values: dict[str, Array], rows: Array | None) -> Future[Batch]:
        return self._executor.submit(self._runner.run, first, values, rows)

    def close(self) -> None:
        self._runner.cancel()
        self._executor.shutdown(cancel_futures=True)


class Processes(Pool):
    """For runs that spend their time in Python. Forked, so that a user's blocks need not be picklable."""

    shares_memory = False

    def __init__(self, runner: Runner, workers: int) -> None:
        self.workers, self.least, self._key = workers, runner.least, uuid.uuid4().hex
        _runners[self._key] = runner
        self._executor = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"))

    def submit(self, first: int, values: dict[str, Array], rows: Array | None) -> Future[Batch]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork")  # NumPy's idle threads are enough to cause it.
            return self._executor.submit(_run_there, self._key, b"", first, values)

    def close(self) -> None:
        for process in list(vars(self._executor)["_processes"].values()):
            process.kill()
        self._executor.shutdown(cancel_futures=True)
        del _runners[self._key]


class Cluster(Pool):
    """Each worker compiles the job once, for its own processor. Dask runs again what a lost worker had."""

    seconds = 0.5
    shares_memory = False

    def __init__(self, job: Job, least: int, client: Any) -> None:
        if not hasattr(client, "get_executor"):
            raise ModelError(f"client must be a dask.distributed.Client, not {client!r}.")
        self.least, self._key = least, uuid.uuid4().hex
        self._executor = client.get_executor(pure=False)
        self._parcel = client.submit(bytes, _packed(job), pure=False)  # As a task, it outlives any worker.
        self.workers = max(sum(client.nthreads().values()), 1)

    def submit(self, first: int, values: dict[str, Array], rows: Array | None) -> Future[Batch]:
        return self._executor.submit(_run_there, self._key, self._parcel, first, values)

    def close(self) -> None:
        self._executor.shutdown(wait=False)


def choose(runner: Runner, job: Job, workers: int | None, client: Any) -> Pool:
    if workers is not None and (not isinstance(workers, int) or workers < 1):
        raise ModelError(f"workers must be a count of 1 or more, not {workers!r}.")
    if client is not None:
        return Cluster(job, runner.least, client)
    if runner.threads or workers == 1:
        return Pool(runner, workers or cores())
    return Processes(runner, workers or cores()) if sys.platform == "linux" else Pool(runner, 1)


def _packed(job: Job) -> bytes:
    import cloudpickle

    try:
        with ca.global_pickle_context():
            return cloudpickle.dumps(job)
    except (TypeError, ValueError, AttributeError, pickle.PicklingError) as error:
        raise ModelError(f"The diagram or a function of the sweep cannot be sent to the cluster: {error}") from None


def _run_there(key: str, parcel: bytes, first: int, values: dict[str, Array]) -> Batch:
    with TRACING:
        if key not in _runners:
            with ca.global_unpickle_context():
                job = pickle.loads(parcel)
            while len(_runners) >= 4:
                del _runners[next(iter(_runners))]
            _runners[key] = job.compiled()
        runner = _runners[key]
    return runner.run(first, values)
