"""The files that lie beside a model's link file."""

from __future__ import annotations

import re
from pathlib import Path

from .titles import plain_name

_TNTP_SUFFIX = re.compile(r"(\.(tntp|txt|dat))+$", re.I)


def gmns_companions(links: Path, kind: str) -> list[Path]:
    """For my_links.csv, my_node.csv or my_nodes.csv; or else node.csv."""
    before, _, after = plain_name(links.stem).rpartition("link")
    tables = [path for path in sorted(links.parent.iterdir()) if path.suffix.lower() == ".csv"]
    kind = plain_name(kind)
    namesake = f"{before}{kind}s?{after.removeprefix('s')}"
    return _first_matches({path: plain_name(path.stem) for path in tables}, namesake, f"{kind}s?")


def tntp_companions(links: Path, kind: str) -> list[Path]:
    """For City_network_2016, City_nodes_2016; or else City_node; or else any City_node…."""
    names = {
        path: plain_name(_TNTP_SUFFIX.sub("", path.name))
        for path in sorted(links.parent.iterdir())
        if _TNTP_SUFFIX.search(path.name) and path != links
    }
    own_name = plain_name(_TNTP_SUFFIX.sub("", links.name))
    parts = re.fullmatch(r"(.*)(?:network|net|links?)(.*)", own_name)
    before, after = parts.groups() if parts else (own_name, "")
    stem = f"{before}{kind}s?"
    forms = stem + after, stem, f"{stem}.*", f"{kind}s?"
    found = _first_matches(names, *forms)
    return [path for path in found if path.suffix.lower() == links.suffix.lower()] or found


def _first_matches(names: dict[Path, str], *forms: str) -> list[Path]:
    for form in forms:
        if found := [path for path, name in names.items() if re.fullmatch(form, name)]:
            return found
    return []
