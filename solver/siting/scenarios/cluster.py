"""Giving a problem to every worker of a Dask cluster, once. Imported only when Dask is used."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from typing import Any

from distributed import Client, WorkerPlugin

from ...choice.problem import Problem
from .held import HELD


class _Delivery(WorkerPlugin):
    """Unlike scattered data, a plugin also reaches workers that join late or are restarted."""

    def __init__(self, token: str, problem: Problem) -> None:
        self.token = token
        self.problem = problem

    def setup(self, worker: Any) -> None:
        HELD[self.token] = self.problem

    def teardown(self, worker: Any) -> None:
        HELD.pop(self.token, None)


@contextmanager
def sharing(executor: Any, token: str, problem: Problem) -> Iterator[Executor]:
    """An executor whose workers hold the problem, from a client or from a client's executor."""
    is_client = isinstance(executor, Client)
    client = executor if is_client else executor._client
    # An older Dask, such as Debian 12's, has only the second name.
    register = getattr(client, "register_plugin", None) or client.register_worker_plugin
    register(_Delivery(token, problem), name=token)
    try:
        yield client.get_executor() if is_client else executor
    finally:
        client.unregister_worker_plugin(token)
