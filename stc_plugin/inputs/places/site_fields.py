"""The one way to find the field that has a role, for candidates, existing sites and competitors."""

from __future__ import annotations

import re

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import listed
from ....solver.formats.titles import title_words
from ....solver.study.naming import distinct_names
from ..layers.lookalikes import warn_of_unused
from .own_layers import warn_of_lost_field
from .places import COMPETITOR, CONSUMER, EXISTING_SITE, Places
from .roles import ATTRACTION, NAME, SHOP_SIZE, STATUS, Role, variants_of


def _own_parameter(sites: Places, role: Role) -> str:
    """Empty if the tool has none that chooses this layer's field."""
    of_others = {EXISTING_SITE: "", COMPETITOR: role.rival_parameter}
    parameter = of_others.get(sites.noun, role.parameter)
    return parameter if sites.reader.run.tool.parameterDefinition(parameter) else ""


def _chosen_elsewhere(sites: Places, role: Role) -> str | None:
    """A zone's field, such as its area, means something else than a shop's of that name."""
    if sites.noun == CONSUMER:
        return None
    parameters = filter(None, (role.parameter, role.rival_parameter))
    return sites.reader.find(*filter(None, map(sites.reader.run.text, parameters)))


def _obvious(sites: Places, role: Role) -> str | None:
    reader = sites.reader
    period = reader.run.text("PERIOD").strip().casefold()
    for title in role.titles:
        if exact := reader.find(title):
            return exact
        variants = variants_of(title, reader.header, is_yearly=period in ("", "year"))
        if len(variants) == 1:
            return variants[0]
    return None


def _warn_of_unused(sites: Places, role: Role, taken: str | None) -> None:
    reader, pattern = sites.reader, role.lookalike
    if role is ATTRACTION and reader.run.record.choosing and not taken and sites.noun != CONSUMER:
        pattern = f"{pattern}|{SHOP_SIZE}"
    if pattern:
        parameter = _own_parameter(sites, role)
        warn_of_unused(
            reader.run, reader.source, reader.header, taken, pattern, role.key, parameter
        )


def warn_of_ignored(sites: Places, roles: tuple[Role, ...], reason: str) -> None:
    """Name the fields that look like one of these roles, which this run has no use for."""
    reader = sites.reader
    if reader.source.record.tool:
        return
    chosen = {value for value in reader.run.parameters.values() if isinstance(value, str)}
    pattern = "|".join(role.lookalike for role in roles)
    alike = {title for title in reader.header if re.search(pattern, " ".join(title_words(title)))}
    own = {_chosen_elsewhere(sites, role) for role in roles}
    ignored = [f"'{title}'" for title in reader.header if title in (alike - chosen) | own]
    if ignored:
        reader.run.warn(f"{reader.name}: did not use {listed(ignored)}. {reason}")


def _is_only_carried(sites: Places, role: Role, field: str) -> bool:
    """A field that one of our outputs merely carries along must not switch a constraint on."""
    reader, run = sites.reader, sites.reader.run
    earlier, parameter = reader.source.record.inputs, _own_parameter(sites, role)
    if field not in earlier.carried_fields or role is NAME or parameter == "COMPETITOR_ATTRACTION":
        return False
    if parameter:
        run.note(f"{run.label(parameter)}: to use '{field}' of {reader.source.name}, choose it.")
        return True
    if role is STATUS or role.key in {*run.record.inputs.site_fields, *earlier.site_fields}:
        return False
    run.warn(
        f"{reader.name}: did not take '{field}' as the sites' {role.words}, as an earlier result "
        "only carries it along. To use it, give the original layer."
    )
    return True


def _find(sites: Places, role: Role) -> str | None:
    reader, run, parameter = sites.reader, sites.reader.run, _own_parameter(sites, role)
    if parameter and run.text(parameter):
        return reader.field(parameter)
    field = _chosen_elsewhere(sites, role) or _obvious(sites, role)
    _warn_of_unused(sites, role, field)
    if field is None:
        warn_of_lost_field(reader, role.key)
        return None
    if _is_only_carried(sites, role, field):
        return None
    if parameter:
        run.progress.guess(f"{run.topic(parameter)}: took '{field}' of {reader.source.name}.")
    elif role is not NAME:
        run.progress.guess(f"{reader.name}: took '{field}' as the sites' {role.words}.")
    return field


def site_field(sites: Places, role: Role) -> str | None:
    """The field chosen for this layer, or else for another layer of sites, or an obvious one."""
    if role.key not in sites.role_fields:
        sites.role_fields[role.key] = _find(sites, role)
    return sites.role_fields[role.key]


def site_texts(sites: Places, role: Role) -> list[str]:
    """'' where a site has none."""
    field = site_field(sites, role)
    return sites.table.ids(field, required=False) if field else [""] * len(sites.ids)


def site_labels(sites: Places) -> list[str]:
    """Where no towns or streets are at hand, ids tell the shops of a chain apart."""
    unknown = [""] * len(sites.ids)
    return distinct_names(site_texts(sites, NAME), sites.ids, unknown, unknown)


def site_numbers(sites: Places, role: Role, default: float = np.nan) -> Array:
    """With `default` where a site has none. The record notes the field."""
    reader, field = sites.reader, site_field(sites, role)
    # Our layers of sites have a capacity field even if no site had a limit.
    if field and reader.source.record.tool and np.isnan(sites.values(field, np.nan)).all():
        reader.run.note(f"{reader.name}: '{field}' is empty for every site, and has no effect.")
    elif field:
        is_rivals_own = sites.noun == COMPETITOR and role.rival_parameter
        key = f"competitor_{role.key}" if is_rivals_own else role.key
        reader.run.record.inputs.site_fields.setdefault(key, field)
    return sites.values(field, default)
