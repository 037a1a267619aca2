"""The study that was last reopened, kept until another is, or until the plugin is unloaded."""

from __future__ import annotations

from typing import Any

_kept: dict[str, Any] = {}


def take(key: str) -> Any:
    """None if it is another study's turn. Two runs never get the same, since it is taken out."""
    study = _kept.pop(key, None)
    forget()
    return study


def keep(key: str, study: Any) -> None:
    forget()
    _kept[key] = study


def forget() -> None:
    _kept.clear()
