"""Many jobs on one problem, here or on an executor, without sending the problem with each.

A task names the problem by a token. A worker that lacks it says so, and the task is sent again
with the problem, which the worker then keeps. Dask workers are given it in advance.
"""

from __future__ import annotations

import uuid
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import Any, Callable, TypeVar

from ...choice.problem import Problem
from ...progress import SILENT, Progress, wait_for
from .held import HELD

T = TypeVar("T")
R = TypeVar("R")

# Results are taken in order, so this many at most are ever waiting in memory.
IN_FLIGHT = 256


def _work(
    job: Callable[[Problem, T, Progress], R], token: str, item: T, sent: Problem | None
) -> R | None:
    if sent is not None:
        # A pool's worker is never told that a study has ended, so it keeps only the latest.
        HELD.clear()
        HELD[token] = sent
    problem = HELD.get(token, sent)
    if problem is None:
        return None
    return job(problem, item, SILENT)


def _is_dask(executor: Executor) -> bool:
    """Told from the names of its classes, since Dask may not be installed."""
    return any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__)


def _cancel_all(futures: deque[Future[Any]]) -> None:
    for future in futures:
        future.cancel()


def map_problem(
    job: Callable[[Problem, T, Progress], R],
    problem: Problem,
    items: Sequence[T],
    executor: Executor | None,
    progress: Progress,
) -> Iterator[R]:
    """job(problem, item, progress) for each item, in order. It must not return None."""
    if executor is None:
        for index, item in enumerate(items):
            yield job(problem, item, progress.part(index / len(items), (index + 1) / len(items)))
        return
    token = f"stc-{uuid.uuid4().hex}"
    waiting: deque[Future[Any]] = deque()
    with ExitStack() as cleanup:
        HELD[token] = problem
        cleanup.callback(HELD.pop, token, None)
        first_window = 1
        if _is_dask(executor):
            # Imported here because it needs Dask, which is optional.
            from .cluster import sharing

            executor = cleanup.enter_context(sharing(executor, token, problem))
            first_window = IN_FLIGHT
        cleanup.callback(_cancel_all, waiting)
        submitted = 0
        for index in range(len(items)):
            # The window opens gradually, so that few tasks are out while workers lack the problem.
            window = min(IN_FLIGHT, first_window + index)
            while submitted < min(len(items), index + window):
                waiting.append(executor.submit(_work, job, token, items[submitted], None))
                submitted += 1
            result = wait_for(waiting.popleft(), progress)
            if result is None:
                with_problem = executor.submit(_work, job, token, items[index], problem)
                result = wait_for(with_problem, progress)
            yield result
            progress.update((index + 1) / len(items))
