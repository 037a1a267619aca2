"""The problems that this process keeps for its tasks, so that a task need only name one."""

from __future__ import annotations

from ...choice.problem import Problem

HELD: dict[str, Problem] = {}
"""Problems by token."""
