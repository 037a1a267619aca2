"""A layer of points or plots as options, with the values that each place brings."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import count

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InputError, listed
from ....solver.record.options import Option, OptionSite
from ...run import Run
from ..land.plot_land import positive_values, read_hectares
from ..layers.geometry import Frame, place_points
from ..layers.reader import Reader
from ..places.places import Places, separate_points
from ..places.roles import ATTRACTION, CAPACITY, CHARGE, FIXED_COST, LAND_PRICE, NAME, SIZE_COST
from ..places.site_fields import site_field, site_texts

ROLES = (CAPACITY, CHARGE, ATTRACTION, FIXED_COST, SIZE_COST)
PRICE, LAND_COST, HECTARES = "price", "land_cost", "area_ha"
"""With the keys of the `ROLES`, these are the keys of an `OptionSite`'s values."""
_CLOSED = ("closed", "close", "shut")


def land_values(run: Run, sites: Places) -> dict[str, Array]:
    """What the fields and the outline of each place say of its land. NaN is unknown."""
    field = sites.role_fields.get(LAND_PRICE.key) or sites.table.find(PRICE, LAND_PRICE.key)
    hectares = read_hectares(run, sites) if sites.located else positive_values(sites, HECTARES)
    return {
        PRICE: positive_values(sites, field or PRICE),
        LAND_COST: positive_values(sites, LAND_COST),
        HECTARES: np.where(hectares > 0, hectares, np.nan),
    }


def _read_places(run: Run, candidates: Places) -> Places:
    """In the layer's order, with the candidates' own fields where it has them."""
    reader = Reader(run, "OPTIONS")
    rows = reader.read(geometry=True)
    table, shapes, frame = rows.table, rows.geometries, None
    points = np.full((len(table), 2), np.nan)
    if shapes:
        parts = list(map(separate_points, shapes))
        table = table.take([row for row, own in enumerate(parts) for _ in own])
        shapes, frame = (
            [part for own in parts for part in own],
            Frame.of(run, rows.crs, reader.name),
        )
        points = place_points(shapes, run.progress, rows.crs.isGeographic())
        if len(unplaced := np.flatnonzero(np.isnan(points).any(axis=1))):
            raise InputError(
                f"{reader.name} has no geometry in {table.row_names(unplaced)}. Every site of an "
                "option needs a place."
            )
    elif not table.find("site_id"):
        raise InputError(reader.why_unplaced)
    fields = {key: table.find(field) for key, field in candidates.role_fields.items() if field}
    known = {key: field for key, field in fields.items() if field}
    ids = [str(number) for number in table.row_numbers]
    return Places(reader, "site", ids, table, shapes, points, frame, [], role_fields=dict(known))


def _texts(places: Places, title: str) -> list[str]:
    field = places.table.find(title)
    return places.table.ids(field, required=False) if field else [""] * len(places.ids)


def _values(run: Run, places: Places) -> list[dict[str, float]]:
    columns = {role.key: places.values(site_field(places, role), np.nan) for role in ROLES}
    for role in ROLES:
        values, field = columns[role.key], site_field(places, role)
        is_bad = values <= 0 if role is ATTRACTION else values < 0
        if field and role is not CHARGE:
            wanted = "above zero" if role is ATTRACTION else "of zero or more"
            sentence = f"{{where}}: expected a number {wanted}, found {{found}}."
            places.table.refuse(is_bad, field, sentence)
    columns |= land_values(run, places)
    return [
        {key: float(values[row]) for key, values in columns.items() if not np.isnan(values[row])}
        for row in range(len(places.ids))
    ]


def _free_titles(stem: str, taken: set[str]) -> Iterator[str]:
    titles = (f"{stem} {number}" for number in count(1))
    return (title for title in titles if title.casefold() not in taken)


def _titles(places: Places, names: list[str], taken: list[str]) -> list[str]:
    """Each row's option. A row that names none is its own, and goes by its name or a number."""
    run, titles = places.reader.run, _texts(places, "option")
    spellings = Counter(title.casefold() for title in set(titles))
    if alike := sorted({f"'{title}'" for title in titles if spellings[title.casefold()] > 1}):
        raise InputError(
            f"{places.reader.name} has options whose names differ only in capitals: "
            f"{listed(alike)}. Spell them alike if they are one option, or rename one."
        )
    uses = Counter(name.casefold() for name, title in zip(names, titles) if not title)
    uses.update(spellings)
    used, repeated = {*uses, *(title.casefold() for title in taken)}, set()
    for row, name in enumerate(names):
        if titles[row]:
            continue
        if name and uses[name.casefold()] == 1:
            titles[row] = name
            continue
        titles[row] = next(_free_titles(name or "Option", used))
        used.add(titles[row].casefold())
        repeated.add(name)
    if repeated := repeated - {""}:
        run.warn(
            f"{places.reader.name} has several options of one name, which were numbered: "
            f"{listed(sorted(repeated))}. To join them, give them one value in a field 'option'."
        )
    return titles


def read_options(run: Run, candidates: Places, taken: list[str]) -> list[Option]:
    """An option that has no name gets none of those that are `taken`."""
    places = _read_places(run, candidates)
    degrees = places.points_in(places.frame.degrees) if places.located else places.points
    names = site_texts(places, NAME)
    rows = zip(degrees.tolist(), names, _texts(places, "site_id"), _values(run, places))
    sites = [OptionSite(x, y, name, site_id, values) for (x, y), name, site_id, values in rows]
    new: dict[str, list[OptionSite]] = {}
    closed: dict[str, list[OptionSite]] = {}
    titles = _titles(places, names, taken)
    for title, site, status in zip(titles, sites, _texts(places, "status")):
        (closed if status.casefold() in _CLOSED else new).setdefault(title, []).append(site)
    return [
        Option(title, tuple(new.get(title, ())), tuple(closed.get(title, ())))
        for title in dict.fromkeys(titles)
    ]
