"""Rerun every benchmark, or those named, and print each ratio beside its target.

python benchmarks/run_all.py [solve agents ...]
"""

import subprocess
import sys
from pathlib import Path

from harness import HEADER


def main(names):
    folder = Path(__file__).parent
    scripts = [folder / f"bench_{name}.py" for name in names] or sorted(folder.glob("bench_*.py"))
    print(HEADER, flush=True)
    # Each in its own process, so that one's garbage and imports do not weigh on the next.
    failed = [script.name for script in scripts if subprocess.run([sys.executable, script]).returncode]
    if failed:
        sys.exit(f"did not finish: {', '.join(failed)}")


if __name__ == "__main__":
    main(sys.argv[1:])
