"""The consumers, suppliers and candidate sites of a problem."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError
from ...run import Run
from .places import COMPETITOR, CONSUMER, EXISTING_SITE, Places, read_places
from .roles import CAPACITY, FIXED_COST, SIZE_COST, STATUS
from .site_fields import warn_of_ignored
from .standing import open_sites, true_rivals
from .strays import name_strays


@dataclass(frozen=True)
class Parties:
    consumers: Places
    suppliers: Places | None
    sites: Places
    existing: Places | None = None
    competitors: Places | None = None

    @property
    def site_groups(self) -> list[Places]:
        """In a problem, the existing sites come after the candidates."""
        return [self.sites, self.existing] if self.existing else [self.sites]

    @property
    def is_existing(self) -> Array:
        """(K,) over the candidates and the existing sites."""
        return np.arange(len(self.site_ids), dtype=np.intp) >= len(self.sites.ids)

    @property
    def site_ids(self) -> list[str]:
        ids, taken = list(self.sites.ids), set(self.sites.ids)
        for name in self.existing.ids if self.existing else ():
            while name in taken:
                name = f"Existing {name}"
            taken.add(name)
            ids.append(name)
        return ids


def read_parties(run: Run, table: str = "DEMAND") -> Parties:
    """`table` is the parameter that may refer to the suppliers and consumers by id."""
    run.step("Reading the layers", 0, 0.05)
    has_table = table in run.sources
    first, second = run.given("FIRST_LEG"), run.given("SECOND_LEG")
    consumers = read_places(run, "CONSUMERS", "CONSUMER_ID", CONSUMER, has_table or second)
    suppliers, sites = None, consumers
    if "SUPPLIERS" in run.sources:
        suppliers = read_places(run, "SUPPLIERS", "SUPPLIER_ID", "supplier", has_table or first)
    elif first:
        raise InputError(f"'{run.label('FIRST_LEG')}' is given, but there are no suppliers.")
    if "CANDIDATES" in run.sources:
        sites = read_places(run, "CANDIDATES", "CANDIDATE_ID", "site", first or second)
    if not run.tool.parameterDefinition(STATUS.parameter):
        reason = "This tool takes every site, whatever its status. Filter out those to leave out."
        warn_of_ignored(sites, (STATUS,), reason)
    inputs = run.record.inputs
    inputs.consumers = consumers.counted
    inputs.suppliers = suppliers.counted if suppliers else None
    inputs.sites = None if sites is consumers else sites.counted
    existing = None
    if "EXISTING" in run.sources:
        listed = read_places(run, "EXISTING", "EXISTING_ID", EXISTING_SITE, first or second)
        existing = open_sites(run, listed)
        inputs.existing = existing.counted if existing else None
    competitors = None
    if "COMPETITORS" in run.sources:
        needs_ids = second or run.given("COMPETITOR_TIMES")
        listed = read_places(run, "COMPETITORS", "COMPETITOR_ID", COMPETITOR, needs_ids)
        reason = "A competitor has no limit on what it sells, and its costs do not count."
        warn_of_ignored(listed, (CAPACITY, FIXED_COST, SIZE_COST), reason)
        competitors = true_rivals(run, listed, existing)
        inputs.competitors = competitors.counted if competitors else None
    name_strays(run, consumers, suppliers, sites, existing, competitors)
    return Parties(consumers, suppliers, sites, existing, competitors)


def rivals_in_reach(
    run: Run, parties: Parties, minutes: Array | None
) -> tuple[Parties, Array | None]:
    """Without the competitors that reach no consumer, and their rows of `minutes`."""
    if parties.competitors is None or minutes is None:
        return parties, minutes
    reaches = np.isfinite(minutes).any(axis=1)
    if reaches.all() or not reaches.any():
        return parties, minutes
    run.note(f"Left out the competitors that reach nobody: {parties.competitors.names(~reaches)}.")
    rivals = parties.competitors.take(np.flatnonzero(reaches))
    run.record.inputs.competitors = rivals.counted
    return replace(parties, competitors=rivals), minutes[reaches]
