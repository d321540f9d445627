"""What every benchmark shares: timing beside a baseline, peak memory, and the table of ratios.

A benchmark is a file `bench_*.py` with a function `measure()` that yields `Ratio`s.
"""

import gc
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Ratio:
    """`ours / baseline`, and the target that it must meet."""

    work: str
    ours: float
    baseline: float
    unit: str = "s"
    at_most: float | None = None
    at_least: float | None = None

    @property
    def value(self) -> float:
        return self.ours / self.baseline

    @property
    def met(self) -> bool:
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def row(self) -> str:
        target = "none"
        if self.at_most is not None:
            target = f"≤ {self.at_most:.3g}"
        if self.at_least is not None:
            target = f"≥ {self.at_least:.3g}"
        cells = [self.work, self._amount(self.ours), self._amount(self.baseline), f"{self.value:.3g}", target]
        return "| " + " | ".join([*cells, "yes" if self.met else "**no**"]) + " |"

    def _amount(self, value: float) -> str:
        return f"{value:,.0f} {self.unit}" if value >= 100 else f"{value:.3g} {self.unit}"


HEADER = "| Work; its baseline | Ours | Baseline | Ratio | Target | Met |\n" + "| --- " * 6 + "|"


def best_times(*jobs: Callable[[], object], repeats: int = 3) -> list[float]:
    """The shortest time of each job. They take turns, so that a busy spell slows all alike."""
    times = [float("inf")] * len(jobs)
    for _ in range(repeats):
        for index, job in enumerate(jobs):
            gc.collect()
            start = time.perf_counter()
            job()
            times[index] = min(times[index], time.perf_counter() - start)
    return times


def peak_megabytes(code: str) -> float:
    """Peak resident memory of a new interpreter that runs `code` (Linux)."""
    report = "\nprint(next(line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line))"
    done = subprocess.run([sys.executable, "-c", code + report], check=True, capture_output=True, text=True)
    return int(done.stdout.split()[-1]) / 1024


def show(ratios: Iterable[Ratio]) -> None:
    for ratio in ratios:
        print(ratio.row(), flush=True)
