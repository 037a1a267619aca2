"""An executor on every core of this computer, which also works inside QGIS.

Threads gain little, since ranking is many small array steps. Python's own process pool would start
copies of QGIS, or run the user's script again. So each thread here drives a plain Python process.
"""

from __future__ import annotations

import os
import pickle  # nosec B403: only between this process and its own children
import subprocess  # nosec B404: only to start QGIS's own Python
import sys
import threading
import traceback
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any, Callable, TypeVar

from .errors import SitingError
from .progress import Progress, interruptibly, wait_for

R = TypeVar("R")

_PACKAGE = __name__.partition(".")[0]
_ROOT = Path(__file__).parents[1]
# The child gets the parent's import paths, and loads this package from wherever it lies.
_START = """
import importlib, importlib.util, pickle, sys
sys.path[:], package, root = pickle.load(sys.stdin.buffer)
spec = importlib.util.spec_from_file_location(package, root + "/__init__.py")
sys.modules[package] = importlib.util.module_from_spec(spec)
spec.loader.exec_module(sys.modules[package])
importlib.import_module(package + ".solver.cores").serve()
"""
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerLost(SitingError):
    """A process did not start, or ended before it answered."""


def find_python() -> Path | None:
    """The interpreter of this installation. Inside QGIS, `sys.executable` may be QGIS itself."""
    running, home = Path(sys.executable), Path(sys.exec_prefix)
    versioned = f"python{sys.version_info.major}.{sys.version_info.minor}"
    options = [running] if running.name.lower().startswith("python") else []
    options += [home / "python.exe", home / "bin" / versioned, running.parent / versioned]
    return next((path for path in options if path.is_file()), None)


def serve() -> None:
    """In a child: answer each call, until the parent closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    # Whatever a library prints must not end up among the answers.
    os.dup2(2, 1)
    with suppress(EOFError):
        while True:
            call, arguments = pickle.load(sys.stdin.buffer)  # nosec B301
            try:
                answer = True, call(*arguments)
            except (SitingError, MemoryError) as error:
                answer = False, error
            except Exception:
                answer = False, RuntimeError(traceback.format_exc())
            pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _send(child: Any, message: object) -> None:
    pickle.dump(message, child.stdin, pickle.HIGHEST_PROTOCOL)
    child.stdin.flush()


class Cores(Executor):
    """Shutting it down stops its processes at once, whatever they are doing."""

    def __init__(self, python: Path, count: int) -> None:
        self._python = python
        self._threads = ThreadPoolExecutor(count)
        self._own = threading.local()
        self._children: list[Any] = []
        self._lock = threading.Lock()
        self._is_shut = False

    def _child(self) -> Any:
        if not hasattr(self._own, "child"):
            with self._lock:
                if self._is_shut:
                    raise EOFError
                self._own.child = subprocess.Popen(  # nosec B603: the command is fixed
                    [str(self._python), "-c", _START],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    cwd=self._python.parent,
                    env={**os.environ, **_ONE_THREAD},
                    creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
                )
                self._children.append(self._own.child)
            _send(self._own.child, ([os.path.abspath(p) for p in sys.path], _PACKAGE, str(_ROOT)))
        return self._own.child

    def _call(self, call: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            child = self._child()
            _send(child, (call, arguments))
            has_worked, answer = pickle.load(child.stdout)  # nosec B301
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            raise WorkerLost("A helper process did not start, or ended early.") from error
        if not has_worked:
            raise answer
        return answer

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        return self._threads.submit(self._call, call, arguments)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        with self._lock:
            self._is_shut = True
        for child in self._children:
            child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children:
            with suppress(OSError):
                child.stdin.close()
            child.stdout.close()
            child.wait()


def in_own_process(call: Callable[..., R], arguments: tuple[Any, ...], progress: Progress) -> R:
    """For a call that holds Python's lock for long, as HiGHS does. Cancel then ends the process."""
    if python := find_python():
        with suppress(WorkerLost), Cores(python, 1) as cores:
            answer: Future[R] = cores.submit(call, *arguments)
            return wait_for(answer, progress)
    return interruptibly(lambda: call(*arguments), progress)
