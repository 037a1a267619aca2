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

from ..choice.problem import Problem
from ..progress import SILENT, Progress, wait_for

T = TypeVar("T")
R = TypeVar("R")

# Results are taken in order, so this many at most are ever waiting in memory.
IN_FLIGHT = 256

HELD: dict[str, Problem] = {}
"""This process's problems, by token."""


def _work(
    job: Callable[[Problem, T, Progress], R], token: str, item: T, sent: Problem | None
) -> R | None:
    if sent is not None:
        # A pool's worker is never told that a study has ended, so it keeps only the latest.
        HELD.clear()
        HELD[token] = sent
    problem = HELD.get(token, sent)
    return None if problem is None else job(problem, item, SILENT)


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
        opening = 1
        if any(kind.__module__.startswith("distributed.") for kind in type(executor).__mro__):
            from .cluster import sharing

            executor = cleanup.enter_context(sharing(executor, token, problem))
            opening = IN_FLIGHT
        cleanup.callback(lambda: [future.cancel() for future in waiting])
        sent = 0
        for index in range(len(items)):
            # The window opens gradually, so that few tasks are out while workers lack the problem.
            while sent < min(len(items), index + min(IN_FLIGHT, opening + index)):
                waiting.append(executor.submit(_work, job, token, items[sent], None))
                sent += 1
            result = wait_for(waiting.popleft(), progress)
            if result is None:
                result = wait_for(
                    executor.submit(_work, job, token, items[index], problem), progress
                )
            yield result
            progress.update((index + 1) / len(items))
