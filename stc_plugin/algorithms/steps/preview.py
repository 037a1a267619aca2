"""What a study would guess and what it would refuse, found by its own reading of the inputs.

Nothing is written, no zones are made and no times are found.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsProcessing

from ....solver.errors import Cancelled, SitingError
from ....solver.record.words import Words
from ....solver.siting.search.terms import Terms
from ....solver.ways.fields import TIMES
from ....solver.ways.sources import OPENSTREETMAP, PLAIN
from ...files.rehearsal import Rehearsal
from ...files.targets import destination_text
from ...files.vectors import Features
from ...goals.goal import Goal
from ...goals.registry import GOALS
from ...inputs.land.population import layer_population
from ...inputs.land.raster_counts import density_unit
from ...inputs.layers.rasters import find_raster
from ...inputs.layers.reader import Reader
from ...inputs.layers.samples import is_raw_extract, is_slow, sample_of
from ...inputs.places.demand import read_demand
from ...inputs.places.parties import Parties, read_parties
from ...inputs.places.places import CONSUMER
from ...inputs.places.site_values import read_site_fields
from ...inputs.question.construction import read_costs
from ...inputs.question.study import delivery_rate, read_units, read_vehicles
from ...inputs.roads.choices import read_choices
from ...inputs.roads.modes import read_is_toward_site, read_mode
from ...inputs.roads.roads import read_roads
from ...run import Run
from ...sources import Source
from .. import sitingstudy
from .posing import pays_for_land, read_goal, read_terms
from .study_folder import plan_folder
from .travel import no_times
from .zones import field_of_raster, needs_zones, take_as_consumers

_PLACES = ("CONSUMERS", "DEMAND", "SUPPLIERS", "CANDIDATES", "EXISTING", "COMPETITORS")


class _Trial(Run):
    """A run that keeps its warnings, and goes on after a refusal."""

    def __init__(self, *arguments: Any) -> None:
        self.missing: list[str] = []
        self.warnings: list[str] = []
        self.lesser_guesses: list[str] = []
        """Those of ids and layouts of tables, which are said last."""
        super().__init__(*arguments)

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    @contextmanager
    def noting_refusal(self) -> Iterator[None]:
        self.progress.check()
        try:
            yield
        except Cancelled:
            raise
        except SitingError as error:
            self.missing.append(str(error))
        except OSError as error:
            self.missing.append(f"Cannot read {error.filename or 'a file'}: {error.strerror}.")


def _are_quick(run: Run, *parameters: str) -> bool:
    sources = [run.sources[name] for name in parameters if name in run.sources]
    slow = list(filter(is_slow, sources))
    for source in slow:
        run.progress.guess(f"Layer '{source.name}' is large, so only the run will check it.")
    return not slow


def _stand_in_for_zones(run: Run) -> None:
    """Look at the demand that would be grouped, and put one zone with no place in its stead."""
    if "DEMAND_RASTER" in run.rasters:
        raster = find_raster(run, "DEMAND_RASTER")
        density_unit(run, raster)
        name, field = raster.source.name, field_of_raster(raster.source.name)
    else:
        name = run.sources["CONSUMERS"].name
        run.sources["CONSUMERS"] = sample_of(run.sources["CONSUMERS"])
        run.sources.pop("WATER", None)
        field = layer_population(run, Reader(run, "CONSUMERS"), "DEMAND_FIELD").field
        if not field and not run.given("DEMAND_UNIT"):
            run.parameters = {**run.parameters, "DEMAND_UNIT": "places"}
    run.progress.guess(f"The demand of '{name}' will be grouped into zones.")
    field = field or "demand"
    zone = Features({"zone_id": ["1"], field: np.ones(1)})
    take_as_consumers(run, zone, f"Zones of {name}", field)


def _check_count(run: Run, parties: Parties, goal: Goal, are_sites_unmade: bool) -> None:
    if not are_sites_unmade:
        terms, _, _ = read_terms(run, parties, goal)
        goal.count(run, parties, terms)
    elif not pays_for_land(run):
        fixed, per_unit = np.hstack([read_costs(run, sites) for sites in parties.site_groups])
        none = np.zeros(len(fixed), dtype=bool)
        goal.count(run, parties, Terms(fixed, per_unit, none, none))


def _state_units(run: Run, goal: Goal) -> None:
    run.record.model.hourly_cost = delivery_rate(run)
    run.record.units = read_units(run)
    words = Words.of(run.record)
    if goal.inputs.counts_cost:
        run.progress.guess(f"Demand is in {words.demand}, and costs are in {words.cost}.")
    else:
        run.progress.guess(f"Demand is in {words.demand}.")


def _check_places(run: _Trial, goal: Goal) -> None:
    consumers = run.sources.get("CONSUMERS")
    if consumers and is_slow(sample_of(consumers)):
        _are_quick(run, "CONSUMERS")
        return
    is_zoned = needs_zones(run)
    if is_zoned:
        _stand_in_for_zones(run)
    if not _are_quick(run, *_PLACES):
        return
    earlier_count = len(run.record.inputs.guesses)
    parties = read_parties(run)
    run.lesser_guesses = run.record.inputs.guesses[earlier_count:]
    with run.noting_refusal():
        _check_count(run, parties, goal, is_zoned and parties.sites is parties.consumers)
    read_demand(run, parties, may_count_heads=True)
    read_site_fields(run, parties)
    read_vehicles(run, parties)
    _state_units(run, goal)


def _check_travel(run: Run) -> None:
    if "SUPPLIERS" in run.sources and not run.given("FIRST_LEG"):
        matrix, ends = "FIRST_LEG", ("supplier", "site")
    else:
        matrix, ends = "SECOND_LEG", ("site", CONSUMER)
    if run.file(matrix):
        return
    roads = run.sources.get("NETWORK")
    if not (roads or run.flag("STRAIGHT_LINES")):
        raise no_times(run, "", *ends)
    if roads:
        _check_roads(run, roads)


def _check_roads(run: Run, roads: Source) -> None:
    mode = read_mode(run)
    run.sources["NETWORK"] = sample_of(roads)
    if is_raw_extract(roads):
        choices = read_choices(run, Reader(run, "NETWORK"), mode, TIMES)
        form = PLAIN if choices.is_osm is False else OPENSTREETMAP
    elif _are_quick(run, "NETWORK"):
        form = read_roads(run, Reader(run, "NETWORK"), [mode], run.progress)[0].source
    else:
        return
    # The reading names any other form by itself.
    if form.tags:
        run.progress.guess(f"Layer '{roads.name}' is read as {form.name}.")


def _state_travel(run: Run) -> None:
    if run.given("SECOND_LEG"):
        return
    if read_is_toward_site(run):
        run.progress.guess(f"People travel to the sites {read_mode(run).words}.")
    else:
        run.progress.guess(f"Trips go from the sites {read_mode(run).words}.")


class Preview(sitingstudy.Algorithm):
    """Takes the study's parameters, and gives MISSING and GUESSED, each a list of sentences."""

    def __init__(self) -> None:
        super().__init__()
        # A folder's files are marked with the name of the tool that may replace them.
        self.key = "sitingstudy"

    def processAlgorithm(self, parameters: dict[str, Any], context: Any, feedback: Any) -> Any:
        run = _Trial(self, parameters, context, feedback, *self.__dict__.pop("_sources"))
        goal = GOALS[run.choice("GOAL")]
        try:
            with run.noting_refusal():
                read_goal(run)
                _state_travel(run)
            with run.noting_refusal():
                _check_places(run, goal)
            with run.noting_refusal():
                _check_travel(run)
            with run.noting_refusal():
                if destination_text(run, "FOLDER") not in ("", QgsProcessing.TEMPORARY_OUTPUT):
                    plan_folder(run, Rehearsal(run), Path(run.text("FOLDER")))
        except Cancelled:
            return {}
        finally:
            run.close()
        guesses = sorted(run.record.inputs.guesses, key=lambda text: text in run.lesser_guesses)
        guessed = dict.fromkeys([*run.warnings, *guesses])
        return {"MISSING": list(dict.fromkeys(run.missing)), "GUESSED": list(guessed)}
