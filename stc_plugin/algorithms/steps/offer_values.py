"""What an offered place costs and can take, on the same footing as the study's candidates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import Array
from ....solver.errors import listed
from ....solver.record.options import OptionSite
from ...inputs.land.plot_land import unit_of_prices
from ...inputs.land.prices import has_prices, read_prices
from ...inputs.places.roles import ATTRACTION, CAPACITY, CHARGE, FIXED_COST, SIZE_COST
from ...inputs.places.site_values import usual_attraction
from ...inputs.question.construction import read_costs
from ...inputs.results.options import HECTARES, LAND_COST, PRICE, land_values
from ...run import Run
from .posing import Posed, pays_for_land
from .prices import prices_at_points

LAND = "land"
"""The price of a unit of area or of the whole plot, whichever the study pays for."""
_COSTS = {
    FIXED_COST.key: "fixed cost",
    SIZE_COST.key: "cost of size",
    CHARGE.key: "charge",
    LAND: "cost of land",
}
# Areas that are measured in two CRSs differ by less than this share.
_SAME_SHARE = 1e-3
_SQUARE_METRES_IN_HECTARE = 10_000


class Valued(NamedTuple):
    values: dict[str, float]
    """By the keys of the roles, and `LAND`."""
    unknown: list[str]
    """The keys of the costs that a site of the study stands in for."""


class Valuer:
    """It reads the study's layers when it is made, and never after."""

    def __init__(self, run: Run, posed: Posed, new_sites: Array) -> None:
        """`new_sites` are those of the proposal."""
        self._run, self._posed = run, posed
        parties, problem, plots = posed.case.parties, posed.question.problem, posed.plots
        candidates = parties.sites
        self._pays_by_area = pays_for_land(run)
        self.land_per_site, self.land_per_unit = (
            run.number("LAND_AREA"),
            run.number("LAND_PER_UNIT"),
        )
        land: Array | None = posed.price if self._pays_by_area else None
        if plots and plots.period_cost is not None:
            land, self.land_per_site = plots.land_cost, run.record.land_rate or 0.0
        self._pays = land is not None
        fixed, per_unit = np.hstack([read_costs(run, sites) for sites in parties.site_groups])
        self._own = {
            CAPACITY.key: problem.capacity,
            CHARGE.key: problem.charge,
            ATTRACTION.key: problem.attraction,
            FIXED_COST.key: fixed,
            SIZE_COST.key: per_unit,
            LAND: np.zeros(problem.site_count),
        }
        self._defaults = {
            CAPACITY.key: np.inf,
            CHARGE.key: 0.0,
            ATTRACTION.key: usual_attraction(parties, candidates),
            FIXED_COST.key: run.number("FIXED_COST"),
            SIZE_COST.key: run.number("SIZE_COST"),
            LAND: np.nan if self._pays else 0.0,
        }
        self._stated: dict[str, Array] = {}
        if land is not None:
            self._own[LAND][: len(land)] = land
            self._stated = land_values(run, candidates)
        self._frame = candidates.frame.unbroken(candidates.points)
        is_mapped = self._pays and has_prices(run)
        self._prices = read_prices(run, self._frame, run.progress.quiet()) if is_mapped else None
        self.model_site = self._model_site(new_sites)
        """The site whose costs stand in for those that are unknown."""

    def _model_site(self, new_sites: Array) -> int:
        """The proposal's dearest new site, or else a candidate of middling cost."""
        fixed = np.nan_to_num(self._posed.question.terms.fixed, nan=-np.inf)
        if len(new_sites):
            return int(new_sites[fixed[new_sites].argmax()])
        priced = np.flatnonzero(np.isfinite(fixed) & ~self._posed.case.is_existing)
        return int(priced[np.argsort(fixed[priced])[len(priced) // 2]]) if len(priced) else 0

    @property
    def _are_prices_whole(self) -> bool:
        """Whether the candidates' field of prices was taken as that of a whole plot."""
        stated, plots = self._stated[PRICE], self._posed.plots
        is_known = np.isfinite(stated)
        if plots is None or not is_known.any():
            return False
        return bool(np.allclose(stated[is_known], plots.land_cost[is_known], rtol=0.01))

    def _units_in_hectare(self, is_own_price: bool) -> float:
        run, source = self._run, self._run.record.land_price
        title = run.text("SITE_PRICE_FIELD") if is_own_price or not source else source.field
        return _SQUARE_METRES_IN_HECTARE / unit_of_prices(run, title)[1]

    def _mapped_price(self, site: OptionSite) -> float:
        if self._prices is None:
            return np.nan
        degrees = np.array([[site.longitude, site.latitude]])
        point = self._frame.degrees.carry_or_nan(degrees, self._frame)
        if np.isnan(point).any():
            return np.nan
        return float(prices_at_points(self._run, self._frame, point, self._prices)[0])

    def _land(self, site: OptionSite, host: int | None) -> float:
        """NaN if it is unknown. Only what differs from its host's fields changes the host's."""
        stated = {key: site.values[key] for key in self._stated if key in site.values}
        if host is not None and host < len(self._stated[PRICE]):
            known = {key: values[host] for key, values in self._stated.items()}
            changed = {
                key: value
                for key, value in stated.items()
                if not np.isclose(value, known[key], _SAME_SHARE if key == HECTARES else 0)
            }
            if not changed:
                return float(self._own[LAND][host])
            stated = {PRICE: known[PRICE], HECTARES: known[HECTARES], **changed}
        elif host is not None:
            return 0.0
        price, whole = stated.get(PRICE, np.nan), stated.get(LAND_COST, np.nan)
        if self._are_prices_whole:
            price, whole = np.nan, (price if np.isnan(whole) else whole)
        units = stated.get(HECTARES, np.nan) * self._units_in_hectare(not np.isnan(price))
        if np.isnan(price):
            price = whole / units
        if np.isnan(price):
            price = self._mapped_price(site)
        if self._pays_by_area:
            return float(price)
        return float(price * units if np.isnan(whole) else whole)

    def of_site(self, site: int) -> dict[str, float]:
        return {key: float(values[site]) for key, values in self._own.items()}

    def plot_price(self, valued: Valued) -> float:
        """What is paid once. 0 if the study buys no plots, and NaN if it is not known."""
        if self._pays_by_area:
            return 0.0
        return np.nan if LAND in valued.unknown else valued.values[LAND]

    def value(self, site: OptionSite, host: int | None) -> Valued:
        """Its own values come first, then its host's, and then the study's defaults."""
        values = dict(self._defaults) if host is None else self.of_site(host)
        own = {key: site.values[key] for key in values if key in site.values and key != LAND}
        if not self._run.flag("USE_CAPACITY"):
            own.pop(CAPACITY.key, None)
        values |= own
        if self._pays:
            values[LAND] = self._land(site, host)
        model, unknown = self.of_site(self.model_site), []
        for key in _COSTS:
            is_free_by_default = host is None and key not in own and not values[key]
            if np.isnan(values[key]) or (is_free_by_default and model[key] > 0):
                values[key] = model[key]
                unknown.append(key)
        return Valued(values, unknown)

    def doubts(self, site: OptionSite, host: int | None, name: str, model_name: str) -> list[str]:
        """What had to be assumed of the place that is called `name`."""
        valued, model, sentences = self.value(site, host), self.of_site(self.model_site), []
        if valued.unknown:
            costs = listed(_COSTS[key] for key in valued.unknown)
            fields = listed(map(self._field_for, valued.unknown))
            sentences.append(
                f"Not known for {name}, and taken to be as for {model_name}: {costs}. For a "
                f"fair comparison, give {fields}."
            )
        is_unlimited = np.isinf(valued.values[CAPACITY.key])
        if host is None and is_unlimited and np.isfinite(model[CAPACITY.key]):
            sentences.append(f"No capacity is given for {name}, so it is taken to have no limit.")
        has_attractions = np.ptp(self._own[ATTRACTION.key]) > 0
        if host is None and has_attractions and ATTRACTION.key not in site.values:
            sentences.append(f"No attraction is given for {name}, so it is taken as a usual one.")
        return sentences

    def _field_for(self, key: str) -> str:
        if key != LAND:
            return f"the field '{key}'"
        if self._pays_by_area:
            return f"the field '{PRICE}'"
        return f"the field '{LAND_COST}' (or '{PRICE}' and '{HECTARES}')"
