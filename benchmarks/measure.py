"""Timing, memory, and targets. A benchmark that misses a target exits with status 1."""

import json
import resource
import subprocess
import sys
import time
from pathlib import Path

_missed = []


def timed(work, repeats=3):
    """The median seconds of some runs, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[len(seconds) // 2], result


def peak_gb():
    """This process's greatest resident memory."""
    try:
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e9
    except FileNotFoundError:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def in_process(script, *arguments, python=sys.executable):
    """The JSON that a script prints last, from a process of its own."""
    done = subprocess.run([python, script, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return json.loads(done.stdout.strip().splitlines()[-1])


def check_out(commit, folder):
    """A new folder in `folder` with that commit's `stc_siting`, for `job.py` to run."""
    package = folder / commit / "stc_siting"
    package.mkdir(parents=True)
    root = Path(__file__).resolve().parents[1]
    archive = subprocess.check_output(["git", "archive", commit], cwd=root)
    subprocess.run(["tar", "x"], input=archive, cwd=package, check=True)
    return package.parent


def show(label, text):
    print(f"  {label:<58} {text}", flush=True)


def expect(label, value, least=None, most=None, unit=""):
    met = (least is None or value >= least) and (most is None or value <= most)
    target = f"at least {least}" if most is None else f"at most {most}"
    show(label, f"{value:.3g}{unit}  ({target}{unit}: {'met' if met else 'MISSED'})")
    if not met:
        _missed.append(label)


def finish():
    sys.exit(1 if _missed else 0)
