"""All that the page and the maps of a comparison of options are made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....solver.arrays import Array
from ....solver.record.vocabulary import Vocabulary
from ....solver.record.words import Words
from ....solver.study.options import Compared
from ....solver.study.study import Assessed
from ....solver.surface.cells import Dissolver
from ...inputs.layers.geometry import Frame
from ...inputs.places.parties import Parties
from ...inputs.roads.network import Joined
from ..layout.styles import site_colours
from .findings import Names, SideBySide, proposal_colours

TODAY, PROPOSAL = "Today", "Proposal"


@dataclass(frozen=True)
class Side:
    """One layout of a comparison."""

    title: str
    assessed: Assessed
    doubts: list[str]
    """Whole sentences that the reader must see: a broken condition, or a cost that is unknown."""
    is_cost_known: bool = True
    """If not, a cost of the study's own site stands in, and it may not be called cheaper."""
    vehicles: int | None = None
    """For rounds."""
    land_price: float = 0.0
    """Of its new sites' plots, paid once. NaN if it is not known."""


@dataclass(frozen=True)
class OptionFindings:
    """Points and polygons are in the `frame`. A site is an index into the compared question's."""

    compared: Compared
    today: Side | None
    proposal: Side
    options: list[Side]
    doubts: list[str]
    """Whole sentences on the comparison as a whole, such as an input that has changed."""
    parties: Parties
    """The study's, without the offered places."""
    joined: Joined | None
    frame: Frame
    names: Names
    """A new site has one letter on every side, and the proposal's are those of the study."""
    words: Words
    said: Vocabulary
    building_cost: float
    """Of one new site, paid once."""
    is_count_given: bool
    """Whether the study was asked for a number of sites."""
    site_ids: list[str]
    """Empty for an offered place that is no candidate."""
    site_points: Array
    degrees: Array
    """(K, 2) longitude and latitude."""
    consumer_points: Array
    consumer_ground: Dissolver
    """The polygon that each consumer stands for; None if it is not mapped."""

    @property
    def sides(self) -> list[Side]:
        return [side for side in (self.today, self.proposal, *self.options) if side]

    @property
    def side_by_side(self) -> SideBySide:
        compared = self.compared
        return SideBySide(
            compared.question, compared.sides, compared.cutoff_minutes, self.words, self.said
        )

    @cached_property
    def sites(self) -> Array:
        """Those that are open on some side."""
        return np.unique(np.concatenate([side.assessed.plan.sites for side in self.sides]))

    @cached_property
    def colours(self) -> dict[str, str]:
        """By short name. A site has one colour on every side, and the study's where it has one."""
        question, load = self.compared.question, np.zeros(len(self.site_ids))
        for side in self.compared.sides:
            np.maximum.at(load, side.plan.sites, side.plan.layout.load)
        labels = [self.names.short(site) for site in self.sites]
        proposal = self.compared.proposal
        closed = self.compared.closed_sites(proposal)
        settled = proposal_colours(question, self.names, proposal.plan, closed)
        ground = question.site_points[self.sites]
        return site_colours(labels, ground, load[self.sites], len(labels), settled)

    @cached_property
    def extent(self) -> Array:
        """(n, 2) points that every map must show, so that all have one scale."""
        shapes = [shape for shape in self.consumer_ground.shapes if shape and not shape.is_empty]
        region = np.reshape([shape.bounds for shape in shapes], (-1, 2))
        return np.vstack([region, self.site_points[self.sites]])
