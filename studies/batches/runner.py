"""`batch`: running what a store still lacks of a study."""

import queue
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, nullcontext, suppress
from itertools import islice
from typing import Any

from ...support.errors import InputError, InputWarning, quoted
from ...support.files import PathLike
from ...support.plugins import load_plugins
from .planning.plan import StudySource, open_plan
from .progress import shown_progress
from .results import Results
from .store.database import Row, open_store
from .store.lock import sole_writer
from .store.resuming import environment, prepare_store
from .workers import worker
from .workers.dask_pool import DaskPool, LocalPool, Pool, connected, processors
from .workers.job import pack_job
from .workers.worker_pool import Chunk

_MOST_WORKERS = 1024


class Interrupted(KeyboardInterrupt):
    """Ctrl-C. The message says what was kept."""


class FailedRuns(InputWarning):
    """The store holds runs that failed."""


def batch(
    study: StudySource,
    out: PathLike,
    *,
    workers: int | None = None,
    scheduler: Any = None,
    plugins: Iterable[PathLike] = (),
    retry_failed: bool = False,
    progress: bool = True,
    **changes: Any,
) -> Results:
    """Run a study, given as a file or a dict, into the store `out`. Calling it again resumes.

    The runs go to `workers` local processes, by default one for each processor, or to the Dask `scheduler`: an
    address, a cluster or a client. `changes` replace keys of the study, such as `replications` or `traces`.
    A run that fails is recorded and warned of, not raised.
    """
    _check_call(workers, scheduler)
    load_plugins(plugins)
    plan = open_plan(study, {key: value for key, value in changes.items() if value is not None})
    job, total = pack_job(plan), plan.study.runs
    with connected(scheduler) as client, sole_writer(out):
        prepare_store(out, plan)
        with open_store(out) as store:
            done, failed = store.counts(below=total)
            kept = done if retry_failed else done + failed
            try:
                if kept < total:
                    store.add_environment(environment())
                    count = min(workers or processors(), total - kept)
                    with (
                        closing(LocalPool(job, count) if client is None else DaskPool(job, client)) as pool,
                        shown_progress(kept, total) if progress else nullcontext() as advance,
                    ):
                        for rows in _finished(pool, store.missing(total, retry_failed), total - kept):
                            store.add(plan, rows)
                            if advance:
                                advance(len(rows), sum(row.error is not None for row in rows))
            except KeyboardInterrupt:
                stored = sum(store.counts(below=total))
                raise Interrupted(f"{stored:,} of {total:,} runs are kept in {out}; run it again to resume") from None
    results = Results(out)
    results.added = total - kept
    if results.failed:
        warnings.warn(f"{out}: {results.failed:,} runs failed; failures() gives the causes", FailedRuns, stacklevel=2)
    return results


def _check_call(workers: Any, scheduler: Any) -> None:
    if worker.serving:
        raise InputError(
            'a file that the workers load calls batch() itself; put that call under if __name__ == "__main__":'
        )
    if workers is not None and scheduler is not None:
        raise InputError("give either a number of local workers or a scheduler, not both")
    if workers is not None and not (hasattr(workers, "__index__") and 1 <= workers <= _MOST_WORKERS):
        raise InputError(f"'workers' must be a whole number from 1 to {_MOST_WORKERS}, not {quoted(workers)}")


def _finished(pool: Pool, numbers: Iterator[int], count: int) -> Iterator[list[Row]]:
    """The rows of `count` runs, as they come. Only a few chunks are under way, so memory stays flat."""
    arrived: queue.SimpleQueue[Callable[[], Chunk]] = queue.SimpleQueue()
    handed_back: deque[int] = deque()
    suspects: deque[int] = deque()  # from a chunk that was lost whole; they go one at a time
    size, under_way = 1, 0
    while count:
        slots = pool.slots()
        while under_way < slots:
            # Chunks shrink toward the end, so that the workers finish together.
            wanted = 1 if suspects else max(1, min(size, count // (2 * slots)))
            waiting = suspects or handed_back
            chunk = [waiting.popleft() for _ in range(min(wanted, len(waiting)))]
            chunk += islice(numbers, wanted - len(chunk))
            if not chunk:
                break
            pool.submit(chunk, arrived.put)
            under_way += 1
        rows: list[Row] = []
        # On Windows, a wait with no end would not notice Ctrl-C.
        with suppress(queue.Empty):
            results = [arrived.get(timeout=0.5)]
            results += [arrived.get() for _ in range(arrived.qsize())]
            for result in results:
                done = result()
                rows += done.rows
                (handed_back if done.rows else suspects).extend(done.left)
                size = min(int(0.6 * worker.CHUNK_SECONDS * len(done.rows) / (done.seconds + 1e-6)), 8 * size) or 1
            under_way -= len(results)
        if rows:
            count -= len(rows)
            yield rows
