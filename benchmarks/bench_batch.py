"""Batches on the macrocell: their time against `mesa.batch_run` and a bare process pool, and their memory.

A speed-up is a ratio of two times, so one slow spell of the machine during the one-worker job can make two workers
look more than twice as fast. All the jobs therefore take turns, several times over, and each counts its best time.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from harness import Ratio, best_times, show

from bargainsim.studies.batches.planning.plan import replication_seed
from bargainsim.studies.batches.runner import batch
from bargainsim.studies.batches.workers.worker_process import WORKER_ENVIRONMENT

PROTOCOLS = ["sequential", "concurrent"]
# With these sizes the whole benchmark takes about four minutes on two cores.
TIMED_RUNS = 2000
REPEATS = 3
FEW_RUNS = 1000
MANY_RUNS = 10_000


class PeakMegabytes(NamedTuple):
    batch: float
    largest_worker: float


def study(runs: int) -> dict:
    return {"scenario": "macrocell", "protocols": PROTOCOLS, "replications": runs // len(PROTOCOLS)}


def seeds(runs: int) -> list[int]:
    """The seeds of `study(runs)`, so that the baselines meet the same markets."""
    return [replication_seed(0, replication) for replication in range(runs // len(PROTOCOLS))]


def run_batch(runs: int, workers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        assert batch(study(runs), Path(folder, "store.db"), workers=workers, progress=False).done == runs


def run_mesa(runs: int) -> None:
    """Do the runs with Mesa. It works in this process, so it pays nothing to start, and it stores nothing on disk."""
    import mesa

    from bargainsim import BargainingModel

    parameters = {"source": "macrocell", "protocol": PROTOCOLS, "seed": seeds(runs)}
    assert len(mesa.batch_run(BargainingModel, parameters, number_processes=1, display_progress=False)) == runs


def do_replication(seed: int) -> list[dict]:
    from bargainsim import load, negotiate

    scenario = load("macrocell", seed=seed)
    return [negotiate(scenario, protocol=protocol).summary() for protocol in PROTOCOLS]


def run_bare_pool(runs: int, workers: int) -> None:
    """Do the runs in a `multiprocessing` pool, whose workers are held to one thread each as a batch's are."""
    with mock.patch.dict(os.environ, WORKER_ENVIRONMENT), multiprocessing.get_context("spawn").Pool(workers) as pool:
        pool.map(do_replication, seeds(runs), chunksize=25)


def peak_memory(runs: int) -> PeakMegabytes:
    """Measure a batch on two workers, in a new interpreter (Linux)."""
    code = f"""
import resource, tempfile
from bargainsim.studies.batches.runner import batch
with tempfile.TemporaryDirectory() as folder:
    batch({study(runs)!r}, folder + "/store.db", workers=2, progress=False)
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
    printed = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout
    return PeakMegabytes(*(int(kilobytes) / 1024 for kilobytes in printed.split()))


def measure_time(runs: int, repeats: int) -> Iterator[Ratio]:
    mesa, batch_on_one, batch_on_two, pool_on_one, pool_on_two = best_times(
        lambda: run_mesa(runs),
        lambda: run_batch(runs, workers=1),
        lambda: run_batch(runs, workers=2),
        lambda: run_bare_pool(runs, workers=1),
        lambda: run_bare_pool(runs, workers=2),
        repeats=repeats,
    )
    yield Ratio(f"`batch` of {runs:,} runs on one worker, against `mesa.batch_run`", batch_on_one, mesa, at_most=1)
    # Two workers cannot be more than twice as fast. A ratio above 2 means that the machine was busy: measure again.
    yield Ratio(f"`batch` of {runs:,} runs on one worker, against two", batch_on_one, batch_on_two, at_most=2)
    work = f"Speed-up of two workers on {runs:,} runs, against a bare process pool's"
    yield Ratio(work, batch_on_one / batch_on_two, pool_on_one / pool_on_two, "×", at_least=0.85)


def measure_memory(many_runs: int, few_runs: int) -> Iterator[Ratio]:
    many = peak_memory(many_runs)
    few = peak_memory(few_runs)
    sizes = f"for {many_runs:,} runs, against {few_runs:,}"
    yield Ratio(f"Peak memory of `batch` {sizes}", many.batch, few.batch, "MB", at_most=1.2)
    yield Ratio(f"Peak memory of a worker {sizes}", many.largest_worker, few.largest_worker, "MB", at_most=1.2)


def measure() -> Iterator[Ratio]:
    yield from measure_time(TIMED_RUNS, REPEATS)
    yield from measure_memory(MANY_RUNS, FEW_RUNS)


if __name__ == "__main__":
    show(measure())
