"""Which sites must be open, and which are excluded or closed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import listed
from ....solver.formats.flags import yes_or_no
from ....solver.formats.titles import bare_name, title_words
from .places import COMPETITOR, EXISTING_SITE, Places
from .roles import STATUS
from .site_fields import site_field, site_texts

_REQUIRED = {"required", "fixed", "keep"}
_FREE = {"candidate", "optional", ""}
_SHUT = {"closed", "shut", "inactive", "disused", "abandoned", "demolished"}
_EXCLUDED = {"excluded", "forbidden", "-1", *_SHUT}
# This requires a candidate. Of a site that stands, it only says what is so today.
_OPEN = {"existing", "open", "active", "operating", "operational"}
_KNOWN = _REQUIRED | _FREE | _EXCLUDED | _OPEN
# Among candidates, these are codes for required and free. Elsewhere they are yes and no.
_CODES = {"1": "required", "0": "candidate"}
_ALLOWED = {"allowed", "available", "eligible", "feasible", "suitable", "candidate"}


class Status(NamedTuple):
    required: Array
    excluded: Array


def _answers(field: str, stands: bool) -> dict[bool | None, str]:
    """The status that yes and no stand for, which depends on what the field's name asks.

    Empty if that is not clear: of a site that stands, a bare yes does not say that it must stay.
    """
    question = bare_name(field).removeprefix("is")
    free = "open" if stands else "candidate"
    if question in _EXCLUDED | {"exclude"}:
        return {True: "excluded", False: free}
    if question in _ALLOWED or (stands and question in _OPEN):
        return {True: free, False: "excluded"}
    if stands and question not in _REQUIRED | {"mustkeep", "muststay"}:
        return {}
    return {True: "required", False: free}


def _status_words(sites: Places, field: str, stands: bool) -> list[str]:
    words = [text.lower() for text in site_texts(sites, STATUS)]
    words = ["closed" if _is_shut(word) else word for word in words]
    codes = {} if stands else _CODES
    doubtful = set(words) if stands else set(words) - _KNOWN - set(codes)
    answers, progress = _answers(field, stands), sites.reader.progress
    if not answers or all(yes_or_no(word) is None for word in doubtful):
        return [codes.get(word, word) for word in words]
    say = progress.doubt if stands else progress.guess
    say(f"Site status: in '{field}', took yes as {answers[True]} and no as {answers[False]}.")
    return [answers.get(yes_or_no(word), word) for word in words]


def _is_shut(text: str) -> bool:
    """Such as 'permanently closed' or 'closed in 2021', but not 'to be closed'."""
    words = [word for word in title_words(text) if word not in ("permanently", "temporarily")]
    return bool(words) and words[0] in _SHUT


def read_status(sites: Places) -> Status:
    """An unknown word stops the run for a candidate. A site that stands is then taken as open."""
    field, stands = site_field(sites, STATUS), sites.noun in (EXISTING_SITE, COMPETITOR)
    words = _status_words(sites, field, stands) if field else [""] * len(sites.ids)
    is_unknown = ~np.isin(words, list(_KNOWN))
    if stands and is_unknown.any():
        found = listed(sorted(f"'{word}'" for word in set(words) - _KNOWN))
        sites.reader.progress.doubt(
            f"{sites.reader.name}: did not understand the status {found} in '{field}', so these "
            f"sites count as open: {sites.names(is_unknown)}. Write open, closed or required."
        )
    elif field:
        sentence = (
            "{where}: expected required, candidate or excluded (or yes or no), found {found}."
        )
        sites.table.refuse(is_unknown, field, sentence)
    required = _REQUIRED if stands else _REQUIRED | _OPEN
    return Status(np.isin(words, list(required)), np.isin(words, list(_EXCLUDED)))
