"""Doing chunks of runs on a Dask cluster."""

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, Any

from .... import __version__
from ....support.errors import InputError, InputWarning, import_extra
from ..store.database import Row
from .dispatch import CHUNKS_PER_WORKER, ResultGetter
from .job import Job
from .worker_pool import ChunkResult, WorkerPool

if TYPE_CHECKING:
    from distributed import Client, Future

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 5  # how often to count the cluster's threads, since workers come and go
_MAX_IDLE_SECONDS = 30  # a batch that is killed cannot close its processes on the cluster, so they time out


@contextmanager
def dask_client(scheduler: Any) -> Iterator["Client"]:
    """Connect to an address or a cluster for the length of the block. The user's own client is used and left open."""
    distributed = import_extra("distributed", "cluster", "a scheduler")
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if isinstance(scheduler, str) and not scheduler.strip():  # Dask would start a cluster of its own
        raise InputError("the scheduler's address is empty")
    with ExitStack() as stack:
        # The client logs tracebacks when it loses its scheduler; the batch says so in one line.
        log = logging.getLogger("distributed.client")
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)
        try:
            client = stack.enter_context(distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from error
        yield client


class DaskPool:
    """A `Pool` on a Dask cluster.

    A Dask worker passes each chunk on to a `WorkerPool` of its own, so a bad run never takes the Dask worker down.
    """

    def __init__(self, job: Job, client: "Client") -> None:
        self._client = client
        self._job_token = job.token
        # As a task's result the job travels once to each worker, and outlives the loss of any.
        self._job_future = client.submit(tuple, _OpaqueJob(job), key=f"bargainsim-job-{job.token}")
        self._chunk_futures: set[Future] = set()
        self._count_threads()
        if not self._thread_count:
            warnings.warn("the scheduler has no workers yet; waiting for some", InputWarning, stacklevel=2)

    def capacity(self) -> int:
        if time.monotonic() - self._counted_at > _RECOUNT_SECONDS:
            with self._explain_dask_errors():
                self._count_threads()
        return CHUNKS_PER_WORKER * max(self._thread_count, 1)

    def submit(self, run_numbers: Sequence[int], on_done: Callable[[ResultGetter], None]) -> None:
        with self._explain_dask_errors():
            future = self._client.submit(_run_chunk, self._job_future, tuple(run_numbers), pure=False)
        self._chunk_futures.add(future)
        future.add_done_callback(lambda _: on_done(partial(self._result, future, run_numbers)))

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):
                self._client.cancel([*self._chunk_futures, self._job_future])
                self._client.run(_close_worker_pool, self._job_token, on_error="ignore")

    def _count_threads(self) -> None:
        self._thread_count: int = sum(self._client.nthreads().values())
        self._counted_at = time.monotonic()

    def _result(self, future: "Future", run_numbers: Sequence[int]) -> ChunkResult:
        from distributed import KilledWorker

        self._chunk_futures.discard(future)
        with self._explain_dask_errors():
            try:
                return future.result()
            except KilledWorker:
                return _result_of_lost_chunk(run_numbers)
            finally:
                future.release()

    @contextmanager
    def _explain_dask_errors(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (Exception, CancelledError) as error:
            if isinstance(error, CancelledError | OSError) or self._client.status != "running":
                raise InputError("lost the Dask scheduler; run the batch again to resume") from error
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the Dask cluster failed ({cause}); its scheduler and workers need bargainsim") from error


def _result_of_lost_chunk(run_numbers: Sequence[int]) -> ChunkResult:
    """What to report of a chunk that Dask gave up, because each Dask worker that took it died.

    A run that was alone takes the blame. Several are all handed back, and the dispatcher tries them one at a time.
    """
    slow = 1.0  # seconds; the true time is unknown, and a long one keeps the next chunks small
    if len(run_numbers) == 1:
        return ChunkResult([Row(run_numbers[0], error="each Dask worker that took it died")], [], slow)
    return ChunkResult([], run_numbers, slow)


class _OpaqueJob:
    """Hides a job's fields from Dask, which would search a tuple for the keys of other tasks."""

    def __init__(self, job: Job) -> None:
        self._fields = tuple(job)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._fields)


# The rest of this module runs on the Dask workers.

_pools_by_token: dict[str, WorkerPool] = {}
_pools_lock = threading.Lock()


def _run_chunk(job_fields: tuple[Any, ...], run_numbers: Sequence[int]) -> ChunkResult:
    job = Job(*job_fields)
    if job.version != __version__:
        raise InputError(f"a Dask worker has bargainsim {__version__}, not {job.version}; install the same everywhere")
    with _pools_lock:
        for token, pool in list(_pools_by_token.items()):
            if pool.closed:
                del _pools_by_token[token]
        if job.token not in _pools_by_token:
            _pools_by_token[job.token] = WorkerPool(job, _MAX_IDLE_SECONDS)
        pool = _pools_by_token[job.token]
    return pool.run_chunk(run_numbers)


def _close_worker_pool(job_token: str) -> None:
    with _pools_lock:
        if job_token in _pools_by_token:
            _pools_by_token.pop(job_token).close()
