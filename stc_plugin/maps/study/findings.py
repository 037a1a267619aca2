"""All that a study's layers and report are made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ....solver.arrays import Array
from ....solver.goals.question import Question
from ....solver.record.vocabulary import Vocabulary
from ....solver.record.words import Words
from ....solver.siting.selection.choose import Plan
from ....solver.study.driving import Driving
from ....solver.study.shortlist import Shortlist
from ....solver.study.study import Assessed, Study
from ....solver.surface.grid import Surface
from ...inputs.layers.geometry import Frame
from ...inputs.places.districts import Districts
from ...inputs.places.parties import Parties
from ...inputs.roads.network import Joined
from ..layout.styles import site_colours


@dataclass(frozen=True)
class Names:
    """For the sites that a study speaks of, by their index."""

    letters: dict[int, str]
    """Of the new sites."""
    names: dict[int, str]
    whereabouts: dict[int, str]
    """Of the existing sites that go by their id."""
    competitors: list[str]

    def short(self, site: int) -> str:
        return self.letters.get(site) or self.names[site]

    def full(self, site: int) -> str:
        name = self.names[site]
        if where := self.whereabouts.get(site):
            return f"{name} ({where})"
        return f"{self.letters[site]} ({name})" if site in self.letters else name


@dataclass(frozen=True)
class SideBySide:
    """Layouts whose figures stand in the columns of one table."""

    question: Question
    sides: list[Assessed]
    cutoff_minutes: float
    words: Words
    said: Vocabulary

    @property
    def all_or_both(self) -> str:
        return "both" if len(self.sides) == 2 else "all"

    @property
    def gives_up_demand(self) -> bool:
        """Whether the first side serves demand that another does not."""
        first = self.sides[0].service.served
        return any(side.service.beyond(first).any() for side in self.sides[1:])

    @property
    def serve_alike(self) -> bool:
        """Whether all serve the same demand, so that whole costs compare."""
        most = np.max([side.service.served for side in self.sides], axis=0)
        return not any(side.service.beyond(most).any() for side in self.sides)


def proposal_colours(
    question: Question, names: Names, plan: Plan, closed_sites: Array
) -> dict[str, str]:
    """By short name, for the sites that are open today or in the proposal."""
    sites = np.append(plan.sites, closed_sites)
    load = np.append(plan.layout.load, np.zeros(len(closed_sites)))
    labels = [names.short(site) for site in sites]
    return site_colours(labels, question.site_points[sites], load, len(sites))


@dataclass(frozen=True)
class Findings:
    """Points and polygons are in the `frame`, which is projected."""

    study: Study
    parties: Parties
    joined: Joined | None
    frame: Frame
    names: Names
    words: Words
    said: Vocabulary
    site_points: Array
    consumer_points: Array
    is_mapped: Array
    """(Q,) false for a consumer so far out that it would shrink the maps."""
    consumer_ground: list[Any]
    """The polygon that each consumer stands for; None if it is not mapped."""
    driving: Driving
    driving_today: Driving | None
    surface: Surface
    price_map: Surface | None
    site_price: Array | None
    """(K,) NaN where it is unknown."""
    shortlist: Shortlist | None
    """None unless the candidates are plots."""
    districts: Districts | None = None

    @property
    def question(self) -> Question:
        return self.study.question

    @property
    def side_by_side(self) -> SideBySide:
        study = self.study
        return SideBySide(study.question, study.sides, study.cutoff_minutes, self.words, self.said)

    @property
    def drivings(self) -> list[Driving]:
        """For each of the study's sides."""
        if self.study.changed_from and self.driving_today:
            return [self.driving_today, self.driving]
        return [self.driving]

    @cached_property
    def degrees(self) -> Array:
        """(K, 2) longitude and latitude."""
        groups = self.parties.site_groups
        return np.vstack([group.points_in(self.frame.degrees) for group in groups])

    @cached_property
    def colours(self) -> dict[str, str]:
        """By short name. A site has one colour today and in the proposal."""
        study = self.study
        return proposal_colours(study.question, self.names, study.selection, study.closed_sites)

    @cached_property
    def extent(self) -> Array:
        """(n, 2) points that an overview must show: also each far site that is new or in use."""
        in_use = [side.plan.sites[side.plan.layout.load > 0] for side in self.study.sides]
        sites = np.concatenate([self.study.new_sites, *in_use])
        return np.vstack([self.region, self.site_points[sites]])

    @cached_property
    def region(self) -> Array:
        """(n, 2) points around the consumers' ground, and the other places near it."""
        study = self.study
        sites = np.append(study.selection.sites, study.closed_sites)
        bounds = [
            shape.bounds
            for shape in self.consumer_ground
            if shape is not None and not shape.is_empty
        ]
        region = np.reshape(bounds, (-1, 2))
        others = self.site_points[sites]
        for group in (self.parties.suppliers, self.parties.competitors):
            if group and group.located:
                others = np.vstack([others, group.points_in(self.frame)])
        return np.vstack([region, others[is_near(others, region)]])


def is_near(points: Array, region: Array) -> Array:
    """Whether points lie within half of the region's size around it."""
    low, high = region.min(axis=0), region.max(axis=0)
    margin = 0.5 * (high - low).max()
    return ((points >= low - margin) & (points <= high + margin)).all(axis=1)
