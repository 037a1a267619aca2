"""Named layouts that a study keeps beside its proposal."""

from __future__ import annotations

from dataclasses import dataclass, field


@dataclass(frozen=True)
class OptionSite:
    longitude: float
    latitude: float
    name: str = ""
    site_id: str = ""
    """If given, it is that candidate or existing site of the study."""
    values: dict[str, float] = field(default_factory=dict)
    """What an offered place brings, such as its capacity, fixed cost, price or area."""


@dataclass(frozen=True)
class Option:
    """Today's sites, less `closed_sites`, plus `new_sites`."""

    name: str
    new_sites: tuple[OptionSite, ...] = ()
    closed_sites: tuple[OptionSite, ...] = ()
