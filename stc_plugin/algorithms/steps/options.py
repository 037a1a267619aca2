"""From a posed study and some options to all that their page and their maps need."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.fleet import estimate_rounds
from ....solver.errors import InputError, figure
from ....solver.goals.question import Question
from ....solver.network.ground import to_degrees
from ....solver.progress import Progress
from ....solver.record.options import Option, OptionSite
from ....solver.record.vocabulary import vocabulary_of
from ....solver.record.words import Words
from ....solver.study import naming
from ....solver.study.offers import choose_rest, too_near
from ....solver.study.options import Compared, compare_layouts
from ....solver.study.study import Assessed
from ....solver.surface.cells import Dissolver
from ...inputs.land.surroundings import Surroundings
from ...inputs.layers.geometry import Frame
from ...maps.study.findings import Names
from ...maps.study.option_findings import PROPOSAL, TODAY, OptionFindings, Side
from ...run import Run
from .offer_values import Valuer
from .option_layouts import Changes, SiteList, naming_option
from .posing import Posed
from .study_findings import name_candidates, towns_and_streets

MOST_OPTIONS = 50


@dataclass(frozen=True)
class Basis:
    """All of a study that options are scored on. None of it needs an open layer."""

    run: Run
    """The study's."""
    posed: Posed
    proposal: Array
    """Its open sites."""
    cutoff_minutes: float
    valuer: Valuer
    names: Names
    around: Surroundings
    frame: Frame
    consumer_ground: list[Any]

    @cached_property
    def dissolver(self) -> Dissolver:
        """Kept, since most catchments stay the same from one option to the next."""
        return Dissolver(self.consumer_ground)


def _check_titles(options: Sequence[Option]) -> None:
    if len(options) > MOST_OPTIONS:
        raise InputError(
            f"There are {len(options):,} options, and at most {MOST_OPTIONS} can be compared. To "
            "find the best of many places, give them to Siting study as its candidates."
        )
    titles = [TODAY.casefold(), PROPOSAL.casefold()]
    for option in options:
        if option.name.casefold() in titles:
            raise InputError(
                f"An option cannot be called '{option.name}', as another layout of the comparison "
                "has that name. Rename it."
            )
        titles.append(option.name.casefold())


def _given_layout(question: Question, is_existing: Array, changes: Changes) -> Array:
    sites = changes.layout(is_existing)
    if not len(sites):
        raise InputError("It has no open site. Add a new site, or close fewer.")
    opened = question.problem.only(sites)
    if not (opened.demand[opened.reachable()].any() and opened.capacity.any()):
        raise InputError(
            "Its sites can serve no demand. Check their capacities, and that roads link them with "
            "the consumers and any suppliers."
        )
    return sites


def _completed_layout(
    basis: Basis, sites: SiteList, question: Question, changes: Changes, progress: Progress
) -> Array:
    # A candidate that is offered on other terms must not be chosen a second time.
    hosts = [host for host in sites.hosts(changes.opened) if not sites.is_existing[host]]
    barred = np.append(changes.closed, np.array(hosts, dtype=np.intp))
    total, seconds = basis.posed.case.count, basis.run.number("TIME_LIMIT")
    advice = choose_rest(
        question, sites.is_existing, changes.opened, barred, total, seconds, progress
    )
    return advice.answer.sites


def _names(basis: Basis, sites: SiteList, compared: Compared, changes: list[Changes]) -> Names:
    """The study's, and the next letters for the other new sites, in the order they were given."""
    known, parties = basis.names, basis.posed.case.parties
    letters = dict(known.letters)
    for side, own in zip(compared.options, changes):
        given = own.opened[~compared.is_existing[own.opened]]
        for site in [*given.tolist(), *compared.new_sites(side).tolist()]:
            letters.setdefault(site, naming.letters(len(letters)))
    offers = dict(enumerate(sites.offers, sites.first_offer))
    hosts = {site: offers[site].host if site in offers else site for site in letters}
    unnamed = [
        site
        for site, host in hosts.items()
        if host not in known.names and not (site in offers and offers[site].site.name)
    ]
    ground = compared.question.site_points[unnamed]
    places = dict(zip(unnamed, zip(*towns_and_streets(ground, basis.posed.joined, basis.around))))
    names = dict(known.names)
    for site, host in hosts.items():
        if site in offers and offers[site].site.name:
            names[site] = offers[site].site.name
        elif host is None:
            names[site] = naming.whereabouts(*places[site]) or "offered place"
        elif host in known.names:
            names[site] = known.names[host]
        else:
            names[site] = name_candidates(parties, {host: places[site]})[host]
    return replace(known, letters=letters, names=names)


def _broken_conditions(
    basis: Basis, sites: SiteList, compared: Compared, side: Assessed, names: Names
) -> list[str]:
    question, plan, sentences = compared.question, side.plan, []
    for one, other, metres in too_near(question, plan.sites):
        sentences.append(
            f"{names.short(one)} and {names.short(other)} are {figure(metres)} m apart, but the "
            f"study asks for at least {figure(question.spacing_metres)} m."
        )
    new, terms = compared.new_sites(side), question.terms
    for site in new[(new < sites.first_offer) & terms.excluded[new]]:
        sentences.append(f"The study itself had ruled out {names.full(site)}.")
    lacking = np.flatnonzero(terms.required & ~compared.is_existing)
    for site in np.setdiff1d(lacking, [*plan.sites, *sites.hosts(plan.sites)]):
        sentences.append(f"It is without {basis.names.full(site)}, which the study requires.")
    for site in np.intersect1d(new, plan.sites[plan.layout.load == 0]):
        reaches = question.problem.only(np.array([site])).reachable().any()
        fault = "gets no demand" if reaches else "can reach no consumer"
        sentences.append(f"{names.full(site)} {fault}.")
    if np.array_equal(plan.sites, np.flatnonzero(compared.is_existing)):
        sentences.append("It opens no new site and closes none, so it is today's layout.")
    return sentences


def _side(title: str, sites: SiteList, compared: Compared, assessed: Assessed) -> Side:
    problem, plan, vehicles = compared.question.problem, assessed.plan, None
    if problem.rounds is not None:
        estimate = estimate_rounds(problem, plan.sites, plan.layout.second_flows)
        vehicles = int(estimate.vehicles.sum())
    land_price = sum(map(sites.plot_price, compared.new_sites(assessed)))
    return Side(title, assessed, [], vehicles=vehicles, land_price=land_price)


def _option_side(
    basis: Basis, sites: SiteList, compared: Compared, side: Side, names: Names
) -> Side:
    doubts = _broken_conditions(basis, sites, compared, side.assessed, names)
    model, is_cost_known = basis.valuer.model_site, True
    model_name = (
        names.letters.get(model) or f"the candidate {basis.posed.case.parties.site_ids[model]}"
    )
    for site, offer in enumerate(sites.offers, sites.first_offer):
        if site in side.assessed.plan.sites:
            doubts += basis.valuer.doubts(offer.site, offer.host, names.short(site), model_name)
            is_cost_known = is_cost_known and not offer.valued.unknown
    return replace(side, doubts=doubts, is_cost_known=is_cost_known)


def _as_option(found: OptionFindings, sites: SiteList, side: Side) -> Option:
    """As it is stored: with a place for every site, and with any that were chosen for it."""

    def stored(site: int) -> OptionSite:
        longitude, latitude = found.degrees[site].tolist()
        if site < sites.first_offer:
            return OptionSite(longitude, latitude, found.names.names[site], found.site_ids[site])
        given = sites.offers[site - sites.first_offer].site
        return OptionSite(longitude, latitude, given.name, found.site_ids[site], given.values)

    new, closed = (
        found.compared.new_sites(side.assessed),
        found.compared.closed_sites(side.assessed),
    )
    return Option(side.title, tuple(map(stored, new.tolist())), tuple(map(stored, closed.tolist())))


def compare_options(
    basis: Basis, options: Sequence[Option], progress: Progress, chooses_rest: bool = False
) -> tuple[OptionFindings, list[Option]]:
    """With the options as they were scored, to be kept."""
    _check_titles(options)
    run, posed, parties = basis.run, basis.posed, basis.posed.case.parties
    sites = SiteList(posed, basis.valuer)
    changes = list(map(sites.changes, options))
    question, is_existing, layouts = sites.question(run), sites.is_existing, []
    for done, (option, own) in enumerate(zip(options, changes)):
        part = progress.part(done / len(options), (done + 1) / len(options))
        with naming_option(option):
            if chooses_rest:
                layouts.append(_completed_layout(basis, sites, question, own, part))
            else:
                layouts.append(_given_layout(question, is_existing, own))
    compared = compare_layouts(
        question, is_existing, basis.proposal, layouts, basis.cutoff_minutes, progress.quiet()
    )
    names, ids = _names(basis, sites, compared, changes), parties.site_ids
    sides = [_side(one.name, sites, compared, own) for one, own in zip(options, compared.options)]
    degrees = to_degrees(question.site_points)
    own_points = [group.points_in(basis.frame) for group in parties.site_groups]
    offered_points = basis.frame.degrees.carry(degrees[sites.first_offer :], basis.frame)
    found = OptionFindings(
        compared=compared,
        today=_side(TODAY, sites, compared, compared.today) if compared.today else None,
        proposal=_side(PROPOSAL, sites, compared, compared.proposal),
        options=[_option_side(basis, sites, compared, side, names) for side in sides],
        doubts=[],
        parties=parties,
        joined=posed.joined,
        frame=basis.frame,
        names=names,
        words=Words.of(run.record),
        said=vocabulary_of(run.record),
        building_cost=run.number("BUILD_COST"),
        is_count_given=posed.case.count is not None,
        site_ids=ids + ["" if offer.host is None else ids[offer.host] for offer in sites.offers],
        site_points=np.vstack([*own_points, offered_points]),
        degrees=degrees,
        consumer_points=parties.consumers.points_in(basis.frame),
        consumer_ground=basis.dissolver,
    )
    return found, [_as_option(found, sites, side) for side in found.options]


def compare_kept(basis: Basis, options: Sequence[Option], progress: Progress) -> OptionFindings:
    """An option that no longer fits the study is left out, and the reader is told why."""
    try:
        return compare_options(basis, options, progress)[0]
    except InputError:
        usable: list[Option] = []
        doubts = []
    for option in options:
        try:
            compare_options(basis, [*usable, option], progress.quiet())
            usable.append(option)
        except InputError as error:
            doubts.append(f"The kept option '{option.name}' is left out. {error}")
    return replace(compare_options(basis, usable, progress)[0], doubts=doubts)
