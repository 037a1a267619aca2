"""Which GMNS links each mode may use, going by allowed_uses and the tables that define them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError, counted, listed
from ..progress import Progress
from .companions import gmns_companions
from .gmns_config import texts
from .tables import Table, read_table
from .titles import title_words

_LORRIES = frozenset(("truck", "trucks", "lorry", "lorries", "hgv", "freight", "goods"))
_CARS = frozenset(("auto", "autos", "car", "cars", "sov"))
_CYCLISTS = frozenset(("bike", "bicycle"))
_WALKERS = frozenset(("walk", "ped", "pedestrian"))
_NOT_DRIVEN = _CYCLISTS | _WALKERS | {"bus", "rail", "transit", "none"}
_EVERYONE = "all"


@dataclass(frozen=True)
class Users:
    """Those for whom links are kept."""

    name: str
    words: frozenset[str]
    """The words by which a use names them."""
    others: frozenset[str] | None
    """The uses that never stand in for them. With None, no use does."""

    def are_named(self, uses: set[str]) -> bool:
        return any(self.words.intersection(title_words(use)) for use in uses)


LORRIES = Users("lorries", _LORRIES, _NOT_DRIVEN)
USERS = (
    LORRIES,
    Users("cars", _CARS, _NOT_DRIVEN | _LORRIES),
    Users("cyclists", _CYCLISTS | {"bikes", "bicycles", "cycle"}, None),
    Users("walkers", _WALKERS | {"walking", "peds", "pedestrians", "foot"}, None),
)


@dataclass(frozen=True)
class _Uses:
    groups: dict[str, str]
    """Each group's list of uses and other groups."""
    defined: set[str]

    def members(self, text: str) -> set[str]:
        """Every use and group that a list names, however deeply its groups are nested."""
        found: set[str] = set()
        waiting = [text]
        while waiting:
            for part in re.split(r"[,;|]", waiting.pop().lower()):
                name = part.strip()
                is_one_name = name in self.groups or name in self.defined
                names = {name} if is_one_name else set(re.findall(r"[\w+]+", name))
                waiting += [self.groups[name] for name in names - found if name in self.groups]
                found |= names
        return found

    def admit(self, users: Users, text: str) -> bool:
        """Where the tables know the users, a list must name them. Elsewhere another may do."""
        members = self.members(text)
        if not members or users.are_named(members):
            return True
        if users.others is None:
            return _EVERYONE in members and _EVERYONE not in self.groups
        declared = self.defined | self.members(",".join(self.groups))
        closed = users.others | (declared if users.are_named(declared) else set(self.groups))
        return not members <= closed


def use_files(link_file: Path) -> dict[str, Path]:
    """The tables of use groups and use definitions that lie beside a link file."""
    found = {kind: gmns_companions(link_file, kind) for kind in ("use_group", "use_definition")}
    return {kind: paths[0] for kind, paths in found.items() if paths}


def _read_uses(link_file: Path, progress: Progress) -> _Uses:
    files = use_files(link_file)
    groups: dict[str, str] = {}
    defined: set[str] = set()
    if "use_group" in files:
        table = read_table(files["use_group"], progress)
        for group, uses in zip(table.ids("use_group"), table.ids("uses", required=False)):
            groups[group.lower()] = f"{groups.get(group.lower(), '')},{uses}"
    if "use_definition" in files:
        defined = {use.lower() for use in read_table(files["use_definition"], progress).ids("use")}
    return _Uses(groups, defined)


def open_links(links: Table, users: Users, link_file: Path, progress: Progress) -> Table:
    uses = _read_uses(link_file, progress)
    allowed = texts(links, "allowed_uses")
    closed = {text for text in set(allowed) if not uses.admit(users, text)}
    kept = [row for row, text in enumerate(allowed) if text not in closed]
    if not kept:
        raise InputError(f"{links.name} has no links, or none that {users.name} may use.")
    if not closed:
        return links
    progress.guess(
        f"Left out {counted(len(links) - len(kept), 'link')} closed to {users.name}, "
        f"which allow only: {listed(sorted(closed))}. Trips by another mode cannot use them "
        "either: import the network again for that mode."
    )
    return links.take(kept)
