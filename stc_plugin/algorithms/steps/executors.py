"""Where scenarios run: on a Dask cluster, on every core, or in the task itself."""

from __future__ import annotations

from concurrent.futures import Executor
from contextlib import suppress
from typing import Any, Callable, TypeVar

from ....solver.choice.problem import Problem
from ....solver.cores import Cores, WorkerLost, find_python
from ....solver.errors import InputError, SitingError
from ....solver.libraries import require
from ....solver.limits import installed_bytes
from ....solver.progress import interruptibly, thread_count
from ...inputs.parameters import Form
from ...run import Run

R = TypeVar("R")

# Below this many scenarios times sites, starting the processes takes longer than it saves.
LEAST_WORK = 10_000
_CONNECT_SECONDS = 10
# Each process holds the matrices several times over, and its own libraries.
_COPIES = 6
_LIBRARY_BYTES = 150e6
_MEMORY_SHARE = 0.5


def define_scheduler(form: Form) -> None:
    form.advanced.text(
        "SCHEDULER",
        "Dask scheduler (address)",
        "Such as tcp://server:8786. It needs Dask here, and STC Siting on its workers. Empty uses "
        "this computer's cores.",
    )


def check_scheduler(run: Run) -> None:
    """Before the travel times, so that a missing Dask is said at once."""
    if run.text("SCHEDULER").strip():
        require("distributed")


def _version_error(finding: str) -> InputError:
    own = require("distributed").__version__
    return InputError(
        f"{finding} QGIS has version {own} of 'distributed'. "
        "Install the same version here and on the whole cluster, or leave the scheduler "
        "empty to use this computer's cores."
    )


def _client(run: Run, address: str) -> Any:
    def connect() -> Any:
        client = require("distributed").Client
        return client(address, timeout=_CONNECT_SECONDS, set_as_default=False)

    try:
        return interruptibly(connect, run.progress)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at '{address}': {error}") from error
    except TypeError as error:
        finding = f"The Dask scheduler at '{address}' may be of another version ({error})."
        raise _version_error(finding) from error


def _other_version(client: Any) -> str | None:
    """The scheduler's version of Dask, if it is not ours."""
    versions = client.get_versions()
    own, other = (versions[side]["packages"]["distributed"] for side in ("client", "scheduler"))
    return None if other == own else str(other)


def _on_cluster(run: Run, address: str, work: Callable[[Executor | None], R]) -> R:
    client = _client(run, address)
    other_version = None
    try:
        other_version = _other_version(client)
        workers = len(client.nthreads())
        if not workers:
            raise InputError(f"The Dask scheduler at '{address}' has no workers.")
        run.note(f"The scenarios run on the Dask cluster, whose workers number {workers}.")
        return work(client)
    except SitingError:
        raise
    # Near versions often work together. Distant ones fail with errors of many kinds.
    except Exception as error:
        if other_version is None:
            raise
        finding = f"The Dask scheduler at '{address}' has version {other_version}, and failed."
        raise _version_error(finding) from error
    finally:
        with suppress(OSError):
            client.close()


def _process_count(problem: Problem, scenarios: int) -> int:
    if scenarios * problem.site_count < LEAST_WORK:
        return 1
    each = _LIBRARY_BYTES + _COPIES * problem.second_minutes.nbytes
    return min(thread_count(), scenarios, int(_MEMORY_SHARE * installed_bytes() / each))


def with_executor(
    run: Run, problem: Problem, scenarios: int, work: Callable[[Executor | None], R]
) -> R:
    if address := run.text("SCHEDULER").strip():
        return _on_cluster(run, address, work)
    python, count = find_python(), _process_count(problem, scenarios)
    if python and count > 1:
        run.note(f"The scenarios run on {count} cores.")
        try:
            with Cores(python, count) as cores:
                return work(cores)
        except WorkerLost as error:
            run.warn(f"{error} The scenarios run on one core instead.")
    return work(None)
