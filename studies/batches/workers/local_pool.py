"""Doing chunks of runs on this machine."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor

from .dispatch import CHUNKS_PER_WORKER, ResultGetter
from .job import Job
from .worker_pool import WorkerPool


def processor_count() -> int:
    """How many processors this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalPool:
    """A `Pool` of local worker processes, each driven by a thread that does nothing but wait for it."""

    def __init__(self, job: Job, worker_count: int) -> None:
        self._worker_count = worker_count
        self._workers = WorkerPool(job)
        self._threads = ThreadPoolExecutor(worker_count)

    def capacity(self) -> int:
        return CHUNKS_PER_WORKER * self._worker_count

    def submit(self, run_numbers: Sequence[int], on_done: Callable[[ResultGetter], None]) -> None:
        future = self._threads.submit(self._workers.run_chunk, run_numbers)
        future.add_done_callback(lambda ended: on_done(ended.result))

    def close(self) -> None:
        self._workers.close()
        self._threads.shutdown(cancel_futures=True)
