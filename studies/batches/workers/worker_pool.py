"""Worker processes on this machine, watched so that a run that hangs or kills one fails alone."""

import json
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ....support.errors import InputError
from ..store.database import Row
from .job import Job
from .worker import send

_TICK = 0.05
_START_SECONDS = 300.0
# The pipes move off the standard streams first, so that a plug-in may print. Then this very package is loaded,
# which a checkout's run.py may have found by its path alone.
_START = """
import importlib.util, json, os, sys
pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
os.dup2(2, 1)
sys.stdout.reconfigure(line_buffering=True)
sys.path[:] = json.loads(sys.argv[2])
spec = importlib.util.spec_from_file_location("bargainsim", sys.argv[1])
sys.modules["bargainsim"] = package = importlib.util.module_from_spec(spec)
spec.loader.exec_module(package)
from bargainsim.studies.batches.workers.worker import serve
serve(*pipes)
"""
# One thread each and one hash seed, so that no sum's order depends on the machine or the process.
_ENVIRONMENT = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "PYTHONHASHSEED"], "1")


class Chunk(NamedTuple):
    """The rows of the runs that were done, the numbers that were left, and the time that the work took."""

    rows: list[Row]
    left: Sequence[int]
    seconds: float


class _Gone(Exception):
    """The worker has ended."""


class _Worker:
    def __init__(self) -> None:
        paths = json.dumps([path for path in sys.path if isinstance(path, str)])
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[3] / "__init__.py"), paths],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,  # Ctrl-C is for the batch, which then ends its workers
        )
        self._allowance = [math.inf]
        self.overdue = False

    def tell(self, message: Any) -> None:
        assert self.process.stdin
        with suppress(OSError, ValueError):  # if it has ended, the answer says so
            send(self.process.stdin, message)

    def answer(self, seconds: float) -> Any:
        assert self.process.stdout
        self._allowance = [seconds + _TICK]
        try:
            return pickle.load(self.process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise _Gone from None
        finally:
            self._allowance = [math.inf]

    def spend(self, seconds: float) -> None:
        """Take time from what the awaited answer is allowed, and kill the process when none is left."""
        allowance = self._allowance  # each answer has its own, so another thread may move on meanwhile
        allowance[0] -= seconds
        if allowance[0] < 0:
            self.overdue = True
            self.process.kill()

    def end(self) -> str:
        """How it ended, in words."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(2)  # its own exit status says more than ours would
        self.process.kill()
        status = self.process.wait()
        for pipe in (self.process.stdin, self.process.stdout):
            with suppress(OSError):
                pipe.close()  # type: ignore[union-attr]
        if status >= 0:
            return f"exit status {status}"
        name = signal.Signals(-status).name if -status in set(signal.Signals) else f"signal {-status}"
        return f"{name}, as when memory runs out" if name == "SIGKILL" else name


class WorkerPool:
    """Each thread that calls `run` gets a worker process to itself, which is kept for the next call."""

    def __init__(self, job: Job, idle_seconds: float = math.inf) -> None:
        self._job, self._idle_seconds = job, idle_seconds
        self._workers: set[_Worker] = set()
        self._idle: list[_Worker] = []
        self._lock = threading.Lock()
        self._closed = threading.Event()
        self._idle_for = 0.0
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def closed(self) -> bool:
        return self._closed.is_set()

    def run(self, numbers: Sequence[int], second_try: bool = False) -> Chunk:
        rows: list[Row] = []
        worker, start, last = None, time.monotonic(), False
        try:
            worker, start = self._hire(), time.monotonic()
            worker.tell(list(numbers))
            while not last:
                row, last = worker.answer(self._job.time_limit)
                rows.append(row)
            with self._lock:
                self._idle.append(worker)
        except _Gone:
            how = self._dismiss(worker) if worker else ""
            if worker and not self.closed:
                rows += self._after_death(numbers[len(rows)], worker.overdue, how, second_try)
        return Chunk(rows, numbers[len(rows) :], time.monotonic() - start)

    def _after_death(self, number: int, overdue: bool, how: str, second_try: bool) -> list[Row]:
        if overdue:
            return [Row(number, error=f"timed out: still running at the time limit of {self._job.time_limit:g} s")]
        if second_try:
            return [Row(number, error=f"its worker died twice ({how})")]
        # Something else may have killed the worker, so the run gets a new one before it takes the blame.
        return self.run([number], second_try=True).rows

    def _hire(self) -> _Worker:
        with self._lock:
            if self.closed:
                raise _Gone
            self._idle_for = 0.0
            while self._idle:
                worker = self._idle.pop()
                if not worker.overdue and worker.process.poll() is None:
                    return worker
                self._workers.discard(worker)
                worker.end()
            try:
                worker = _Worker()
            except OSError as error:
                raise InputError(f"cannot start a worker: {error.strerror or error}; try fewer workers") from error
            self._workers.add(worker)
        worker.tell(self._job.payload)
        try:
            complaint = worker.answer(_START_SECONDS)
        except _Gone:
            complaint = f"it ended with {worker.end()}"
        if complaint is None:
            return worker
        self._dismiss(worker)
        raise _Gone if self.closed else InputError(f"a worker could not start: {complaint}")

    def _dismiss(self, worker: _Worker) -> str:
        with self._lock:
            self._workers.discard(worker)
        return worker.end()

    def _watch(self) -> None:
        """Counts ticks and not the clock, so that no run is blamed for the time that a laptop slept."""
        while not self._closed.wait(_TICK):
            with self._lock:
                for worker in self._workers:
                    worker.spend(_TICK)
                self._idle_for = self._idle_for + _TICK if len(self._idle) == len(self._workers) else 0.0
            if self._idle_for > self._idle_seconds:
                self.close()

    def close(self) -> None:
        """End every worker now. A call of `run` that is under way returns what it has."""
        with self._lock:
            self._closed.set()
            for worker in self._workers:
                worker.process.kill()
            while self._idle:
                self._idle.pop().end()
