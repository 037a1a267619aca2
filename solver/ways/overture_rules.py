"""Overture's scoping rules: of the rules that match a traveller at a spot, the last decides.

Rules for certain hours (`during`) are not read.
"""

from __future__ import annotations

import ast
import json
import operator
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..errors import InputError
from ..formats.road_values import METRES, TONNES
from ..formats.tables import Table
from .modes import Mode
from .osm import Lorry

Rule = dict[str, Any]

# Overture's modes for each of OpenStreetMap's keys. To Overture, a lorry is no car.
_OWN_MODES = {"hgv": ("hgv", "truck"), "motorcar": ("car",)}
_GROUPS = ("motor_vehicle", "vehicle")
_PURPOSES = {"at_destination": "destination", "to_deliver": "delivery", "as_customer": "customers"}
_UNITS = {
    "weight": {**TONNES, "g": 1e-6, "oz": TONNES["lb"] / 16},
    "height": {**METRES, "yd": 3 * METRES["ft"], "km": 1000.0, "mi": 5280 * METRES["ft"]},
}
_COMPARISONS = {
    "greater_than": operator.gt,
    "greater_than_equal": operator.ge,
    "equal": operator.eq,
    "less_than": operator.lt,
    "less_than_equal": operator.le,
}


@contextmanager
def reading(table: Table, row: int, field: str) -> Iterator[None]:
    """Names the cell whose rules turn out to be malformed."""
    try:
        yield
    except (ValueError, SyntaxError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{table.where(row, field)}: this is not a list of Overture's rules. "
            "A shapefile cuts long text short: use a GeoPackage or GeoParquet."
        ) from error


def parse_rules(text: str) -> list[Rule]:
    """From JSON or from the text of a Python list. Every rule gets a `when` and a `between`."""
    if not text.strip():
        return []
    try:
        rules = json.loads(text)
    except ValueError:
        rules = ast.literal_eval(text.strip())
    lasting = []
    for rule in [rules] if isinstance(rules, dict) else rules or []:
        when = rule.get("when") or {}
        start, end = sorted(map(float, rule.get("between") or (0, 1)))
        if not when.get("during"):
            lasting.append({**rule, "when": when, "between": (start, end)})
    return lasting


def rules_at(rules: Sequence[Rule], position: float) -> list[Rule]:
    """Those that hold at this fraction of the segment's length."""
    return [rule for rule in rules if rule["between"][0] <= position <= rule["between"][1]]


def amount_of(limit: Rule) -> float:
    """A limit of weight in tonnes, or of height in metres."""
    return float(limit["value"]) * _UNITS[limit["dimension"]][limit.get("unit") or ""]


class Traveller(NamedTuple):
    mode: Mode
    lorry: Lorry

    def key_for(self, rule: Rule) -> str | None:
        """The access key by which a rule names the traveller. None if it is for others."""
        when, own = rule["when"], self.mode.access_keys[0]
        if when.get("vehicle") and not self.mode.is_motor:
            return None
        if not when.get("mode"):
            return "access"
        if any(name in when["mode"] for name in _OWN_MODES.get(own, (own,))):
            return own
        groups = (key for key in self.mode.access_keys if key in _GROUPS)
        return next((key for key in groups if key in when["mode"]), None)

    def has_size(self, rule: Rule) -> bool:
        """Whether it meets all conditions. A size that is not known is under every limit."""
        lorry = self.lorry if self.mode.is_heavy else Lorry()
        sizes = {"weight": lorry.tonnes, "height": lorry.metres}

        def meets(limit: Rule) -> bool:
            if size := sizes.get(limit["dimension"]):
                return bool(_COMPARISONS[limit["comparison"]](size, amount_of(limit)))
            return str(limit["comparison"]).startswith("less")

        return all(map(meets, rule["when"].get("vehicle") or ()))

    def concerned_by(self, rules: Sequence[Rule], heading: str) -> list[Rule]:
        """The rules for its mode and heading."""
        headed = [rule for rule in rules if (rule["when"].get("heading") or heading) == heading]
        return [rule for rule in headed if self.key_for(rule)]


def is_for_some(rule: Rule) -> bool:
    """Whether it asks for a purpose or a status."""
    return bool(rule["when"].get("using") or rule["when"].get("recognized"))


def _is_one_way(rule: Rule) -> bool:
    """A ban on one heading that names nobody is how Overture states a one-way road."""
    scopes = [scope for scope, value in rule["when"].items() if value]
    return rule["access_type"] == "denied" and scopes == ["heading"]


@dataclass
class Verdict:
    """What the rules so far leave to a traveller on one heading."""

    is_open: bool | None = None
    """To through traffic. None while no rule has said."""
    purposes: frozenset[str] = frozenset()
    """For which it is open all the same."""
    is_wrong_way: bool = False
    key: str = "access"
    limits: Sequence[Rule] = ()
    """The limits of size that shut it."""

    def _apply_to_some(self, rule: Rule, is_allowed: bool) -> None:
        """To name who may enter shuts out the others. The traveller has no special status."""
        uses = () if rule["when"].get("recognized") else rule["when"]["using"]
        purposes = {_PURPOSES[use] for use in uses if use in _PURPOSES}
        self.purposes = self.purposes | purposes if is_allowed else self.purposes - purposes
        if is_allowed and self.is_open is None:
            self.is_open = False

    def apply(self, rule: Rule, traveller: Traveller) -> None:
        is_allowed = rule["access_type"] != "denied"
        limits = rule["when"].get("vehicle") or ()
        if not traveller.has_size(rule):
            is_ceiling = all(limit["comparison"].startswith("less") for limit in limits)
            if is_allowed and is_ceiling and self.is_open is None:
                self.is_open, self.limits = False, limits
            return
        if _is_one_way(rule):
            self.is_wrong_way = True
            return
        if is_for_some(rule):
            self._apply_to_some(rule, is_allowed)
        else:
            self.is_open, self.purposes, self.limits = is_allowed, frozenset(), limits
        # Leave to use a road is no leave to go against its traffic, unless it says for whom or how.
        names_mode = rule["when"].get("mode") and not (limits or is_for_some(rule))
        if is_allowed and (rule["when"].get("heading") or names_mode):
            self.is_wrong_way = False
        if rule["when"].get("mode") and (is_allowed or self.key != "access"):
            self.key = traveller.key_for(rule) or self.key

    @property
    def right(self) -> str:
        """As the value of an access tag, or '' if the road's class decides."""
        if self.is_open is None:
            return ""
        return "yes" if self.is_open else ";".join(sorted(self.purposes)) or "no"


def judge(rules: Sequence[Rule], traveller: Traveller, heading: str) -> Verdict:
    verdict = Verdict()
    for rule in traveller.concerned_by(rules, heading):
        verdict.apply(rule, traveller)
    return verdict
