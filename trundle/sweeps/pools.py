"""Where batches run: on threads, in forked processes, or on a Dask cluster."""

import asyncio
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from time import monotonic
from typing import Any, NamedTuple, Protocol

import casadi as ca
import numpy as np

from trundle.errors import ModelError, TrundleError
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

    def recount(self) -> None:
        """Bring `workers` up to date, where they come and go."""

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
        self._executor = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _begin_forked)

    def submit(self, first: int, values: dict[str, Array], rows: Array | None) -> Future[Batch]:
        with TRACING, warnings.catch_warnings():  # So that no other thread is tracing as this one forks.
            warnings.filterwarnings("ignore", ".*multi-threaded.*fork")  # NumPy's idle threads are enough to cause it.
            return self._executor.submit(_run_there, self._key, b"", first, values)

    def close(self) -> None:
        for process in list(vars(self._executor)["_processes"].values()):
            process.kill()
        self._executor.shutdown(cancel_futures=True)
        del _runners[self._key]


def _begin_forked() -> None:
    TRACING.release()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all the processes, and is for their parent.


class Cluster(Pool):
    """Each worker compiles the job once, for its own processor. Dask runs again what a lost worker had."""

    seconds = 0.5
    shares_memory = False

    def __init__(self, job: Job, least: int, client: Any) -> None:
        if not hasattr(client, "nthreads"):
            raise ModelError(f"client must be a dask.distributed.Client, not {client!r}.")
        if client.asynchronous or client.status != "running":
            state = "asynchronous" if client.asynchronous else client.status
            raise ModelError(f"The Dask client is {state}. Give a new one, made without asynchronous=True.")
        self.least, self._key, self._client = least, uuid.uuid4().hex, client
        self._parcel = client.submit(bytes, _packed(job), pure=False)  # As a task, it outlives any worker.
        self._tasks: dict[Future[Batch], Any] = {}
        self._counted = -math.inf
        self.recount()

    def recount(self) -> None:
        if self._client.status != "running":
            raise _dropped("the client has lost its scheduler")
        if monotonic() > self._counted + 0.5:
            with _dask_errors():
                self.workers, self._counted = sum(self._client.nthreads().values()), monotonic()
            self.seconds = max(0.5, self.workers / 50)  # One scheduler handles only some hundred tasks a second.

    def submit(self, first: int, values: dict[str, Array], rows: Array | None) -> Future[Batch]:
        with _dask_errors():
            task = self._client.submit(_run_there, self._key, self._parcel, first, values, pure=False)
        # The futures of Dask's own executor never end if fetching a result fails.
        future = asyncio.run_coroutine_threadsafe(_fetched(task), self._client.loop.asyncio_loop)
        self._tasks[future] = task
        future.add_done_callback(self._tasks.pop)
        return future

    def close(self) -> None:
        if self._client.status != "running":
            return
        for future, task in self._tasks.copy().items():
            future.cancel()
            task.release()
        self._parcel.release()  # Now, since a traceback may keep this pool alive.


@contextmanager
def _dask_errors() -> Iterator[None]:
    from distributed import KilledWorker
    from distributed.client import ClosedClientError
    from distributed.comm.core import CommClosedError

    try:
        yield
    except KilledWorker:
        raise TrundleError(
            "Some runs end every worker that takes them: an FMU or a Python block crashes, or memory runs out. "
            "See the workers' logs, or try workers=1 with no client."
        ) from None
    except (CancelledError, ClosedClientError, CommClosedError) as error:
        raise _dropped(str(error).rstrip(".")) from None


def _dropped(reason: str) -> TrundleError:
    return TrundleError(f"The cluster has dropped the sweep: {reason}. With folder=, the same call goes on from there.")


async def _fetched(task: Any) -> Batch:
    with _dask_errors():
        batch: Batch = await task
    return batch


def choose(runner: Runner, job: Job, workers: int | None, client: Any) -> Pool:
    if workers is not None and (not isinstance(workers, int | np.integer) or workers < 1):
        raise ModelError(f"workers must be a count of 1 or more, not {workers!r}.")
    if client is not None:
        if workers is not None:
            raise ModelError("Give workers or client, not both: a sweep uses all the workers of a cluster.")
        return Cluster(job, runner.least, client)
    if runner.threads or workers == 1:
        return Pool(runner, workers or cores())
    return Processes(runner, workers or cores()) if sys.platform == "linux" else Pool(runner, 1)


def _packed(job: Job) -> bytes:
    import cloudpickle

    try:
        with TRACING, ca.global_pickle_context():
            return cloudpickle.dumps(job)
    except Exception as error:  # An object may refuse with any error.
        raise ModelError(f"The diagram or a function of the sweep cannot be sent to the cluster: {error}") from None


def _run_there(key: str, parcel: bytes, first: int, values: dict[str, Array]) -> Batch:
    with TRACING:
        if key not in _runners:
            try:
                with ca.global_unpickle_context():
                    job = pickle.loads(parcel)
            except (ImportError, AttributeError) as error:
                raise ModelError(
                    f"A worker cannot load the sweep: {error}. Install the same packages on the workers as here."
                ) from None
            while len(_runners) >= 4:
                del _runners[next(iter(_runners))]
            _runners[key] = job.compiled()
        runner = _runners[key]
    return runner.run(first, values)
