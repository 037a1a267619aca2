"""Which GMNS links lorries may use, going by allowed_uses and the tables that define them."""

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

_LORRY_WORDS = {"truck", "trucks", "lorry", "lorries", "hgv", "freight", "goods"}
_NO_LORRIES = {"walk", "bike", "bicycle", "ped", "pedestrian", "bus", "rail", "transit", "none"}


def _is_lorry(use: str) -> bool:
    return bool(_LORRY_WORDS.intersection(title_words(use)))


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

    def admit_lorries(self, text: str) -> bool:
        """Where the tables know lorries, a list must name them. Elsewhere any car stands in."""
        members = self.members(text)
        if not members or any(map(_is_lorry, members)):
            return True
        declared = self.defined | self.members(",".join(self.groups))
        closed = _NO_LORRIES | (declared if any(map(_is_lorry, declared)) else set(self.groups))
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


def open_to_lorries(links: Table, link_file: Path, progress: Progress) -> Table:
    uses = _read_uses(link_file, progress)
    allowed = texts(links, "allowed_uses")
    closed = {text for text in set(allowed) if not uses.admit_lorries(text)}
    drivable = [row for row, text in enumerate(allowed) if text not in closed]
    if not drivable:
        raise InputError(f"{links.name} has no links, or none that lorries may use.")
    if not closed:
        return links
    progress.guess(
        f"Left out {counted(len(links) - len(drivable), 'link')} closed to lorries, "
        f"which allow only: {listed(sorted(closed))}. Trips by another mode cannot use them "
        "either, and may be too long."
    )
    return links.take(drivable)
