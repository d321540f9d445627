"""Where chunks of runs go: to this machine's processes, or to a Dask cluster's."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Protocol

from .... import __version__
from ....support.errors import InputError, InputWarning, import_extra
from ..store.database import Row
from .job import Job
from .worker_pool import Chunk, WorkerPool

# Called, from any thread, with a function that gives the finished chunk or raises.
Done = Callable[[Callable[[], Chunk]], None]


class Pool(Protocol):
    def slots(self) -> int:
        """How many chunks to have under way."""

    def submit(self, numbers: Sequence[int], done: Done) -> None: ...


def processors() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    def __init__(self, job: Job, workers: int) -> None:
        self._crew, self._workers = WorkerPool(job), workers
        self._threads = ThreadPoolExecutor(workers)

    def slots(self) -> int:
        # Each has its next chunk waiting while the last is stored.
        return 2 * self._workers

    def submit(self, numbers: Sequence[int], done: Done) -> None:
        self._threads.submit(self._crew.run, numbers).add_done_callback(lambda future: done(future.result))

    def close(self) -> None:
        self._crew.close()
        self._threads.shutdown(cancel_futures=True)


class DaskPool:
    """A Dask worker hands each chunk to a crew of its own, so a bad run never takes the Dask worker down."""

    def __init__(self, job: Job, client: Any) -> None:
        self._client, self._token = client, job.token
        self._lost = import_extra("distributed", "cluster", "a scheduler").KilledWorker
        # As a task's result the job travels once to each worker, and outlives the loss of any.
        self._job = client.submit(tuple, _Opaque(job), key=f"bargainsim-job-{job.token}")
        self._futures: set[Any] = set()
        self._threads, self._counted = self._count_threads(), time.monotonic()
        if not self._threads:
            warnings.warn("the scheduler has no workers yet; waiting for some", InputWarning, stacklevel=2)

    def _count_threads(self) -> int:
        return sum(self._client.nthreads().values())

    def slots(self) -> int:
        if time.monotonic() - self._counted > 5:  # workers come and go
            with self._reported():
                self._threads, self._counted = self._count_threads(), time.monotonic()
        return 2 * max(self._threads, 1)

    def submit(self, numbers: Sequence[int], done: Done) -> None:
        with self._reported():
            future = self._client.submit(_run_chunk, self._job, tuple(numbers), pure=False)
        self._futures.add(future)
        future.add_done_callback(lambda _: done(lambda: self._result(future, numbers)))

    def _result(self, future: Any, numbers: Sequence[int]) -> Chunk:
        self._futures.discard(future)
        with self._reported():
            try:
                return future.result()
            except self._lost:
                # An empty chunk makes the batch go on one run at a time, which finds the one to blame.
                blamed = [Row(numbers[0], error="each Dask worker that took it died")] if len(numbers) == 1 else []
                return Chunk(blamed, numbers[len(blamed) :], 1.0)
            finally:
                future.release()

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise InputError("lost the Dask scheduler; run the batch again to resume") from error
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the Dask cluster failed ({cause}); its scheduler and workers need bargainsim") from error

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.cancel([*self._futures, self._job])
                self._client.run(_close_crew, self._token, on_error="ignore")


class _Opaque:
    """Hides a tuple from Dask, which would search it for other tasks' keys."""

    def __init__(self, job: Job) -> None:
        self._fields = tuple(job)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fields)


_crews: dict[str, WorkerPool] = {}  # on a Dask worker, by the job's token
_crews_lock = threading.Lock()


def _run_chunk(fields: tuple[Any, ...], numbers: Sequence[int]) -> Chunk:
    job = Job(*fields)
    if job.version != __version__:
        raise InputError(f"a Dask worker has bargainsim {__version__}, not {job.version}; install the same everywhere")
    with _crews_lock:
        for token in [token for token, crew in _crews.items() if crew.closed]:
            del _crews[token]
        if job.token not in _crews:
            _crews[job.token] = WorkerPool(job, idle_seconds=30)  # a batch that is killed says no goodbye
        crew = _crews[job.token]
    return crew.run(numbers)


def _close_crew(token: str) -> None:
    with _crews_lock:
        if token in _crews:
            _crews.pop(token).close()


@contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A Dask client from an address or a cluster, or the user's own, which stays open. None gives None."""
    with ExitStack() as stack:
        if scheduler is not None:
            distributed = import_extra("distributed", "cluster", "a scheduler")
            if isinstance(scheduler, str) and not scheduler.strip():  # Dask would start a cluster of its own
                raise InputError("the scheduler's address is empty")
            if not isinstance(scheduler, distributed.Client):
                # The client logs tracebacks when it loses its scheduler; the batch says so in one line.
                log = logging.getLogger("distributed.client")
                stack.callback(log.setLevel, log.level)
                log.setLevel(logging.CRITICAL)
                try:
                    scheduler = stack.enter_context(distributed.Client(scheduler, timeout=10, set_as_default=False))
                except (OSError, ValueError, TypeError, RuntimeError) as error:
                    raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
        yield scheduler
