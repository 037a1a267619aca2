"""Options as layouts of one question, whose sites are the study's and the offered places."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import InfeasibleError, InputError
from ....solver.goals.question import Question
from ....solver.network.ground import SAME_PLACE_METRES, metres_between
from ....solver.record.options import Option, OptionSite
from ....solver.siting.search.terms import Terms
from ....solver.study.offers import Offers, with_offers
from ...inputs.places.roles import ATTRACTION, CAPACITY, CHARGE, FIXED_COST, SIZE_COST
from ...run import Run
from .offer_times import offer_times
from .offer_values import LAND, Valued, Valuer
from .option_places import called, ground_of_site, site_to_close, site_to_open
from .posing import Posed


class Offer(NamedTuple):
    """A place that is no site of the study, or one with other values than the study's."""

    site: OptionSite
    host: int | None
    """The study's site on its spot."""
    ground: Array
    valued: Valued


class Changes(NamedTuple):
    """What an option does to today's sites, as indices."""

    opened: Array
    closed: Array
    """It may hold candidates, which are then not to be chosen."""

    def layout(self, is_existing: Array) -> Array:
        return np.setdiff1d(np.union1d(np.flatnonzero(is_existing), self.opened), self.closed)


@contextmanager
def naming_option(option: Option) -> Iterator[None]:
    try:
        yield
    except (InputError, InfeasibleError) as error:
        raise InputError(f"Option '{option.name}': {error}") from error


class SiteList:
    """The study's sites, followed by each offer once, however many options have it."""

    def __init__(self, posed: Posed, valuer: Valuer) -> None:
        self._posed, self._valuer = posed, valuer
        self.first_offer = posed.question.problem.site_count
        self.offers: list[Offer] = []

    def _index(self, site: OptionSite) -> int:
        for key, value in site.values.items():
            if not isinstance(value, (int, float)):
                raise InputError(f"The value '{key}' of {called(site)} is not a number.")
        host = site_to_open(self._posed, site)
        valued = self._valuer.value(site, host)
        if host is None:
            ground = ground_of_site(site)
        elif valued.values == self._valuer.of_site(host):
            return host
        else:
            ground = self._posed.question.site_points[host]
        for index, offer in enumerate(self.offers, self.first_offer):
            if offer.valued == valued and metres_between(offer.ground, ground) < SAME_PLACE_METRES:
                return index
        self.offers.append(Offer(site, host, ground, valued))
        return self.first_offer + len(self.offers) - 1

    def changes(self, option: Option) -> Changes:
        with naming_option(option):
            opened = {self._index(site): site for site in option.new_sites}
            closed = [site_to_close(self._posed, site) for site in option.closed_sites]
            for index in set(opened) & set(closed):
                raise InputError(f"It both opens and closes {called(opened[index])}.")
        return Changes(np.array(list(opened), dtype=np.intp), np.array(closed, dtype=np.intp))

    def hosts(self, sites: Array) -> list[int]:
        """The study's sites on whose spots the offers among these sites stand."""
        offers = [self.offers[site - self.first_offer] for site in sites[sites >= self.first_offer]]
        return [offer.host for offer in offers if offer.host is not None]

    def plot_price(self, site: int) -> float:
        if site < self.first_offer:
            return self._valuer.plot_price(Valued(self._valuer.of_site(site), []))
        return self._valuer.plot_price(self.offers[site - self.first_offer].valued)

    @property
    def is_existing(self) -> Array:
        return np.append(self._posed.case.is_existing, np.zeros(len(self.offers), dtype=bool))

    def question(self, run: Run) -> Question:
        posed, valuer, offers = self._posed, self._valuer, self.offers
        if not offers:
            return posed.question
        ground = np.array([offer.ground for offer in offers])
        hosts, names = [offer.host for offer in offers], [called(offer.site) for offer in offers]
        values = _by_key([offer.valued for offer in offers])
        none = np.zeros(len(offers), dtype=bool)
        terms = Terms(values[FIXED_COST.key], values[SIZE_COST.key], none, ~none)
        terms = terms.with_land(values[LAND], valuer.land_per_site, valuer.land_per_unit)
        added = Offers(
            points=ground,
            times=offer_times(run, posed, ground, hosts, names),
            capacity=values[CAPACITY.key],
            charge=values[CHARGE.key],
            attraction=values[ATTRACTION.key],
            terms=terms,
        )
        return with_offers(posed.question, posed.case.is_existing, added)


def _by_key(rows: Sequence[Valued]) -> dict[str, Array]:
    return {key: np.array([row.values[key] for row in rows]) for key in rows[0].values}
