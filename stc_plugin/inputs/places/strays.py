"""Naming the places whose coordinates look missing, swapped or mistyped."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import counted, figure, sampled
from ....solver.network.ground import from_degrees
from ....solver.record.record import Caution, Doubt
from ....solver.strays import FAR_METRES, far_from_the_rest, metres_to_nearest
from ...run import Run
from ..layers.geometry import Frame
from .places import COMPETITOR, Places

_NULL_ISLAND = from_degrees(np.zeros((1, 2)))
_AT_ZERO_METRES = 1.0
_MISSING = (
    "{layer} has {count} at 0,0, which usually means that the coordinates are missing: {names}."
)
_SWAPPED = (
    "{layer} has {count} far from the other places, whose x and y seem to be swapped: {names}."
)
_MISFIT = "{layer} has {count} with coordinates that do not fit its CRS ({crs}): {names}."
_REMOTE = (
    "{layer} has {count} {kilometres} km or more from the other places: {names}. "
    "If that is not so, check the coordinates and the layer's CRS."
)


@dataclass(frozen=True)
class Spots:
    """The points of one layer, with their names."""

    frame: Frame
    noun: str
    ids: Sequence[str]
    points: Array

    def finding(self, which: Array, sentence: str, **blanks: str) -> str:
        names = [self.ids[index] for index in np.flatnonzero(which)]
        count = counted(len(names), self.noun)
        return sentence.format(layer=self.frame.name, count=count, names=sampled(names), **blanks)


def _ground(frame: Frame, points: Array) -> Array:
    """NaN for the points that do not fit the CRS."""
    return from_degrees(frame.carry_or_nan(points, frame.degrees))


def _at_zero(layer: Spots, ground: Array) -> Array:
    """At 0,0 in the layer's own CRS, or in the degrees that it may have been projected from."""
    on_null_island = np.linalg.norm(ground - _NULL_ISLAND, axis=1) < _AT_ZERO_METRES
    return on_null_island | (layer.points == 0).all(axis=1)


def _metres_away(ground: Array, which: Array, others: Array) -> Array:
    """From the chosen points to the nearest of the others; NaN for the rest."""
    measured = which & np.isfinite(ground).all(axis=1)
    metres = np.full(len(ground), np.nan)
    metres[measured] = metres_to_nearest(ground[measured], others)
    return metres


def _name(run: Run, layer: Spots, ground: Array, is_suspect: Array, others: Array) -> None:
    metres = _metres_away(ground, is_suspect, others)
    is_far = metres > FAR_METRES
    is_misfit = np.isnan(ground).any(axis=1)
    is_missing = is_far & _at_zero(layer, ground)
    turned_ground = _ground(layer.frame, layer.points[is_far, ::-1])
    is_swapped = np.zeros(len(ground), dtype=bool)
    is_swapped[is_far] = _metres_away(turned_ground, ~is_missing[is_far], others) < FAR_METRES
    for which, sentence in ((is_missing, _MISSING), (is_swapped, _SWAPPED), (is_misfit, _MISFIT)):
        if which.any():
            text = layer.finding(which, sentence, crs=layer.frame.crs.authid())
            run.caution(Caution(Doubt.STRAY_PLACES, text, "Correct or remove these rows."))
    # These may be real, such as an island or a port, so reports do not repeat the warning.
    is_remote = is_far & ~is_missing & ~is_swapped
    if is_remote.any():
        kilometres = figure(np.floor(metres[is_remote].min() / 1000))
        run.warn(layer.finding(is_remote, _REMOTE, kilometres=kilometres))


def name_stray_spots(run: Run, layers: Sequence[Spots]) -> None:
    """The layers are judged together, so that a layer of one point is judged too."""
    if not layers:
        return
    grounds = [_ground(layer.frame, layer.points) for layer in layers]
    every = np.vstack(grounds)
    is_suspect = np.concatenate([_at_zero(*pair) for pair in zip(layers, grounds)])
    is_suspect |= np.isnan(every).any(axis=1)
    # Most of a country's competitors may be far away, and that makes no stray of the region.
    is_rival = np.concatenate([np.full(len(one.ids), one.noun == COMPETITOR) for one in layers])
    if not (is_suspect | is_rival).all():
        is_suspect |= is_rival
    is_suspect[~is_suspect] = far_from_the_rest(every[~is_suspect])
    ends = np.cumsum([len(ground) for ground in grounds])
    for layer, ground, suspects in zip(layers, grounds, np.split(is_suspect, ends[:-1])):
        _name(run, layer, ground, suspects, every[~is_suspect])


def name_strays(run: Run, *groups: Places | None) -> None:
    """Warn of stray places among all the groups of a run. None is left out or refused."""
    distinct = {id(group): group for group in groups if group and group.located}.values()
    name_stray_spots(run, [Spots(one.frame, one.noun, one.ids, one.points) for one in distinct])
