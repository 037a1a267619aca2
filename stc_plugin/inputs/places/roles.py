"""What a site's fields can say, and by which titles each role is known."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ....solver.formats.titles import title_words, without_unit

# Words of a title that do not change what the column holds.
_IDLE_WORDS = {"site", "depot", "store", "shop", "facility", "total", "of", "eur", "usd", "gbp"}
_YEARLY_WORDS = {"annual", "yearly", "per", "year", "yr"}


@dataclass(frozen=True)
class Role:
    key: str
    """Its name in the record, which is also its most obvious title."""
    parameter: str
    """Chooses the candidates' field."""
    lookalike: str = ""
    """A pattern for the titles that may have this role, but are not taken unasked."""
    other_titles: tuple[str, ...] = ()
    rival_parameter: str = ""
    """Chooses the competitors' field."""

    @property
    def words(self) -> str:
        return self.key.replace("_", " ")

    @property
    def titles(self) -> tuple[str, ...]:
        return self.key, *self.other_titles


NAME = Role("name", "NAME_FIELD", other_titles=("title", "label", "town", "place"))
STATUS = Role("status", "STATUS_FIELD", r"status|^(is )?(closed|active|open|required|excluded)$")
CAPACITY = Role(
    "capacity", "CAPACITY_FIELD", r"[ck]apa[czs]it|capacidad|\bcap\b|\bmax\w* ?(load|through|ton)"
)
CHARGE = Role("charge", "CHARGE_FIELD", r"\b(charge|fee|tariff)s?\b|handling cost")
FIXED_COST = Role(
    "fixed_cost",
    "FIXED_COST_FIELD",
    r"fix\w* ?[ck]ost|costs? fix|\brent\b|overhead|opex"
    r"|^((annual|yearly|monthly|running|operating|site) )*costs?$",
)
SIZE_COST = Role("size_cost", "SIZE_COST_FIELD", r"(size|variable|unit) ?cost|cost (of|per) [su]")
LAND_PRICE = Role("land_price", "SITE_PRICE_FIELD")
ATTRACTION = Role(
    "attraction", "ATTRACTION_FIELD", r"attra[ck]t", ("attractiveness",), "COMPETITOR_ATTRACTION"
)
# In a market, a shop's size is the usual measure of its attraction.
SHOP_SIZE = r"floor|(sales|selling|retail) ?(area|space)|\b(m2|m²|sqm|sq ?ft|gla)\b"


def _singular(word: str) -> str:
    if word.endswith("ies"):
        return word.removesuffix("ies") + "y"
    return word.removesuffix("es") if word.endswith("uses") else word


def _stem(title: str, idle: set[str]) -> str:
    words = [word for word in title_words(without_unit(title)) if word not in idle]
    return _singular("".join(words)).removesuffix("s")


def variants_of(title: str, header: Sequence[str], is_yearly: bool) -> list[str]:
    """The columns that differ from the title only by a plural or by words such as 'site'.

    'Annual' is such a word only if the study's period is a year.
    """
    idle = _IDLE_WORDS | _YEARLY_WORDS if is_yearly else _IDLE_WORDS
    return [column for column in header if _stem(column, idle) == _stem(title, idle)]
