"""Run benchmarks, each in a process of its own: `python benchmarks/run.py [name ...]`."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    known = sorted(path.stem.removeprefix("bench_") for path in HERE.glob("bench_*.py"))
    names = sys.argv[1:] or known
    if set(names) - set(known):
        sys.exit(f"The benchmarks are: {' '.join(known)}")
    failed = []
    for name in names:
        print(f"\n== {name}", flush=True)
        if subprocess.run([sys.executable, HERE / f"bench_{name}.py"]).returncode:
            failed.append(name)
    sys.exit(f"\nMissed a target or failed: {' '.join(failed)}" if failed else 0)
