"""What the candidates' fields say of their capacity, charge and attraction."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....solver.arrays import Array
from ...run import Run
from ..layers.lookalikes import warn_of_lookalikes
from .own_layers import warn_of_lost_field
from .parties import Parties
from .places import Places


def _is_left_empty(sites: Places, field: str) -> bool:
    """Our layers of sites have a capacity field even if no site had a limit."""
    is_ours = bool(sites.reader.source.record.tool)
    return is_ours and bool(np.isnan(sites.values(field, np.nan)).all())


def site_values(
    run: Run, sites: Places, parameter: str, role: str, default: float, is_guessed: bool = True
) -> Array:
    """A numeric field, which is guessed from the name of its `role` in the record."""
    guesses = [role] if is_guessed else []
    field = sites.reader.field(parameter, *guesses, may_be_carried=False)
    if field and _is_left_empty(sites, field):
        run.note(f"{sites.reader.name}: '{field}' is empty for every site, and has no effect.")
    elif field:
        run.record.inputs.site_fields[role] = field
    elif is_guessed:
        warn_of_lost_field(sites.reader, role)
    return sites.values(field, default)


def existing_values(run: Run, existing: Places, role: str, default: float) -> Array:
    """From the field that the candidates use for this role, or one of the role's own name.

    A field that one of our outputs carries along counts if this run, or that one, used the role.
    """
    reader, used = existing.reader, run.record.inputs.site_fields
    earlier, words = reader.source.record.inputs, role.replace("_", " ")
    field = reader.find(used.get(role, role), role)
    if field is None:
        warn_of_lost_field(reader, role)
        if role == "capacity":
            warn_of_lookalikes(run, reader.source, reader.header, "CAPACITY_FIELD", None)
        return existing.values(None, default)
    if _is_left_empty(existing, field):
        return existing.values(None, default)
    if field in earlier.carried_fields and role not in {*used, *earlier.site_fields}:
        run.warn(
            f"{reader.name}: did not take '{field}' as the sites' {words}, as an earlier result "
            "only carries it along. To use it, give the original layer."
        )
        return existing.values(None, default)
    run.progress.guess(f"{reader.name}: took '{field}' as the sites' {words}.")
    used.setdefault(role, field)
    return existing.values(field, default)


def read_site_fields(run: Run, parties: Parties) -> dict[str, Any]:
    """The arguments of a `Problem` that describe its sites."""
    roles = {"charge": ("CHARGE_FIELD", 0.0), "attraction": ("ATTRACTION_FIELD", 1.0)}
    if run.flag("USE_CAPACITY"):
        roles = {"capacity": ("CAPACITY_FIELD", np.inf), **roles}
    fields: dict[str, Any] = {"site_ids": parties.site_ids}
    for role, (parameter, default) in roles.items():
        fields[role] = site_values(run, parties.sites, parameter, role, default)
        if parties.existing:
            existing = existing_values(run, parties.existing, role, default)
            fields[role] = np.append(fields[role], existing)
    return {**fields, "hourly_cost": run.number("HOURLY_COST")}
