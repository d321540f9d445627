"""Batches on the macrocell: against `mesa.batch_run`, against a bare process pool, and in memory."""

import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import Ratio, best_times, show

from bargainsim.studies.batches.planning.plan import replication_seed
from bargainsim.studies.batches.runner import batch

PROTOCOLS = ["sequential", "concurrent"]


def study(runs: int) -> dict:
    return {"scenario": "macrocell", "protocols": PROTOCOLS, "replications": runs // len(PROTOCOLS)}


def seeds(runs: int) -> list[int]:
    return [replication_seed(0, replication) for replication in range(runs // len(PROTOCOLS))]


def run_batch(runs: int, workers: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        assert batch(study(runs), Path(folder, "store.db"), workers=workers, progress=False).done == runs


def run_mesa(runs: int) -> None:
    """In this process, so it pays nothing to start, and with its results only in memory."""
    import mesa

    from bargainsim import BargainingModel

    parameters = {"source": "macrocell", "protocol": PROTOCOLS, "seed": seeds(runs)}
    assert len(mesa.batch_run(BargainingModel, parameters, number_processes=1, display_progress=False)) == runs
    getattr(mesa.Agent, "_ids", {}).clear()


def replicate(seed: int) -> list[dict]:
    from bargainsim import load, negotiate

    scenario = load("macrocell", seed=seed)
    return [negotiate(scenario, protocol=protocol).summary() for protocol in PROTOCOLS]


def run_pool(runs: int, workers: int) -> None:
    with multiprocessing.get_context("spawn").Pool(workers) as pool:
        pool.map(replicate, seeds(runs), chunksize=25)


def peak_megabytes(runs: int) -> tuple[float, float]:
    """Of the batch's own process, and of its largest worker (Linux)."""
    code = f"""
import resource, tempfile
from bargainsim.studies.batches.runner import batch
with tempfile.TemporaryDirectory() as folder:
    batch({study(runs)!r}, folder + "/store.db", workers=2, progress=False)
print(next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""
    own, worker = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True).stdout.split()
    return int(own) / 1024, int(worker) / 1024


def measure() -> Iterator[Ratio]:
    ours, mesa = best_times(lambda: run_batch(2000, 1), lambda: run_mesa(2000), repeats=2)
    yield Ratio("`batch` of 2,000 runs on one worker, against `mesa.batch_run`", ours, mesa, at_most=1)

    jobs = [lambda run=run, workers=workers: run(8000, workers) for run in (run_batch, run_pool) for workers in (1, 2)]
    one, two, pool_one, pool_two = best_times(*jobs, repeats=1)
    work = "Speed-up of two workers on 8,000 runs, against a bare process pool's"
    yield Ratio(work, one / two, pool_one / pool_two, "×", at_least=0.85)

    for who, many, few in zip(("`batch`", "a worker"), peak_megabytes(20_000), peak_megabytes(2000), strict=True):
        yield Ratio(f"Peak memory of {who} for 20,000 runs, against 2,000", many, few, "MB", at_most=1.2)


if __name__ == "__main__":
    show(measure())
