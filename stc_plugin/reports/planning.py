"""What the planning report says of earlier results."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import Array, finite_or
from ...solver.errors import counted
from ...solver.record.agreement import mixed_models
from ...solver.record.aims import aim_of
from ...solver.record.cautions import verdicts
from ...solver.record.lines import scenarios_in_words, settings
from ...solver.record.mode_words import mode_sentence
from ...solver.record.proof import proof_in_words
from ...solver.record.record import Record
from ...solver.record.vocabulary import GOODS, vocabulary_of
from ...solver.record.words import Words, in_a_row, minutes, rounded
from ..inputs.results.kin import KIN_FIELDS
from ..inputs.results.report import Results
from ..inputs.results.sites import Sites, is_long_code
from ..maps.atlas import Atlas
from ..maps.context import Backdrop
from ..maps.layout.catchments import fits_a_legend
from ..maps.mountain.relief import make_relief
from ..maps.result_layers import SITES_KEYS, SURFACE_KEYS, SiteWords, has_price_classes
from ..run import Run
from . import assurance, mountains
from .comparison import Measure, comparison_table
from .content import Map, Maps, Picture, Report, Table, Tone, View
from .rounds import add_rounds, fleets_of, rounds_in_brief

_SITE_COLUMNS = {
    "util": "Utilisation",
    "first_load": "{said.load_all_open}",
    "load": "{said.load} ({unit})",
    "size": "Size needed",
    "from_comp": "From competitors",
    "from_own": "From our own",
    "from_away": "From staying away",
    "vehicles": "Vehicles",
    "capacity": "Capacity",
    "shadow": "Shadow price",
    "first_min": "Minutes in",
    "second_min": "{said.minutes}",
}
_AREA_COLUMNS = {
    "score": "Suitability",
    "area_ha": "Hectares",
    "price": "Land price",
    "util": "Utilisation",
}
_SAMPLED_CELLS = 37
_MOST_COLUMNS = 6


def column_cells(values: Array) -> list[str]:
    """With the same number of decimals all the way down."""
    top = np.abs(finite_or(values)).max(initial=0)
    decimals = 0
    if 0 < top < 500:
        decimals = int(np.clip(2 - np.floor(np.log10(top)), 1, 6))
    return [f"{value:,.{decimals}f}" if np.isfinite(value) else "–" for value in values]


def _table(columns: dict[str, list[str]], word_titles: tuple[str, ...]) -> Table:
    words = [index for index, title in enumerate(columns) if title in word_titles]
    return Table(list(columns), list(zip(*columns.values())), words)


def _says_nothing(sites: Sites, field: str) -> bool:
    values = sites.column(field)
    if field == "size":
        return bool(np.allclose(values, sites.column("load")))
    is_left_out_at_zero = field in ("shadow", "from_comp", "from_own", "from_away")
    return is_left_out_at_zero and not finite_or(values).any()


def _site_columns(sites: Sites, words: SiteWords, count: int, record: Record) -> list[Table]:
    """Figures and places in one table, or in two where one would be too wide."""
    names = {"Rank": [str(rank) for rank in sites.rank[:count]]} if sites.is_ranked else {}
    short, where = words.short[:count], words.where[:count]
    names["Site"] = where if any(map(is_long_code, short)) else short
    figures, said, unit = {}, vocabulary_of(record), Words.of(record).demand
    shares = sites.column("top_share")[:count]
    if np.isfinite(shares).all():
        figures["In the top"] = [f"{share:.0%}" for share in shares]
    for name, title in _SITE_COLUMNS.items():
        values = sites.column(name)[:count]
        if np.isfinite(values).any() and not _says_nothing(sites, name):
            cells = [*map(rounded, values)] if name == "vehicles" else column_cells(values)
            figures[title.format(said=said, unit=unit)] = cells
    adds_nothing = all(place in (name, f"site {name}") for name, place in zip(names["Site"], where))
    places = {} if adds_nothing else {"Where": where}
    degrees = sites.points_in(sites.places.frame.degrees)[:count]
    places["Latitude, longitude"] = [f"{lat:.5f}, {lon:.5f}" for lon, lat in degrees]
    word_titles = ("Rank", "Site", "Where", "Latitude, longitude")
    if len(names) + len(figures) + len(places) <= _MOST_COLUMNS:
        return [_table(names | places | figures, word_titles)]
    return [_table(names | figures, word_titles), _table(names | places, word_titles)]


def map_view(results: Results) -> View:
    """Around the surfaces, sites, suppliers, flows, consumers and competitors."""
    own = results.sides[0].surface_frame or results.sites.places.frame
    frame = own.for_maps(results.sites.points_in(own))
    points = []
    for side in results.sides:
        if side.sites:
            points.append(side.sites.points_in(frame))
        if side.surface and side.surface_frame:
            cells = side.surface.grid.centres(np.isfinite(side.surface.values))
            points.append(side.surface_frame.carry(cells[::_SAMPLED_CELLS], frame))
    for key in ("SUPPLIERS", "FIRST_FLOWS", "SECOND_FLOWS", *KIN_FIELDS):
        if key in results.shown:
            points.append(results.shown[key].corners_in(frame))
    return View.around(frame, np.vstack(points))


def _mean_minutes(sites: Sites) -> float:
    load, means = sites.column("load"), sites.column("second_min")
    if not np.isfinite(load * means).any():
        return np.nan
    return float(np.nansum(load * means) / np.nansum(load))


def _serve_alike(left: Record, right: Record) -> bool:
    """An older record does not say whom it serves, unless that is everyone."""
    if left.outcome.served_digest and right.outcome.served_digest:
        return left.outcome.served_digest == right.outcome.served_digest
    if left.outcome.unserved or right.outcome.unserved:
        return False
    return left.inputs.consumers == right.inputs.consumers


def _comparison(report: Report, results: Results) -> None:
    """Two layouts side by side, with their costs if those measure the same thing."""
    layouts = [side.sites for side in results.sides if side.sites and not side.sites.is_ranked]
    if len(layouts) < 2:
        return
    records, words = [side.record for side in results.sides], Words.of(report.record)
    served = [float(np.nansum(sites.column("load"))) for sites in layouts]
    measures = [
        Measure("Sites", [len(sites.ids) for sites in layouts], "{:,}".format, is_relative=False),
        Measure(f"Demand served ({words.demand})", served),
        Measure(
            vocabulary_of(report.record).mean, [_mean_minutes(sites) for sites in layouts], minutes
        ),
    ]
    costs = [record.outcome.transport_cost for record in records]
    known = [cost for cost in costs if cost is not None]
    serve_alike = np.isclose(served[0], served[1], rtol=1e-4) and _serve_alike(*records)
    if len(known) == 2 and serve_alike and not mixed_models(*records):
        measures.append(Measure(f"Transport and charges ({words.cost})", known, is_strong=True))
    report.add(comparison_table(("Left map", "Right map"), measures))
    if len(known) == 2 and not serve_alike:
        text = "The costs are not compared, as the two layouts may not serve the same demand."
        report.say(text, tone=Tone.NOTE)


def _summary(results: Results, record: Record) -> list[str]:
    sites, count, words = results.sites, len(results.sites.ids), Words.of(record)
    if record.scenarios:
        sentences = [
            f"{counted(count, 'candidate site')}, ranked by how often they are among the best in "
            f"{scenarios_in_words(record.scenarios)}.",
            "Utilisation is a site's lowest in any of them.",
        ]
    elif sites.is_ranked:
        sentences = [
            f"{counted(count, 'candidate site')}, ranked by closing the least used one again and "
            "again. A site's utilisation is the most demand that it served."
        ]
    elif summary := aim_of(record).summary(record, counted(count, "site")):
        sentences = summary
    else:
        load = words.amount(np.nansum(sites.column("load")))
        sentences = [f"{counted(count, 'site')} serving {load} in all."]
        if (transport := record.outcome.transport_cost) is not None:
            cost = transport + (record.outcome.construction_cost or 0)
            sentences.append(f"The cost is {words.costs(cost)}.")
        if np.isfinite(mean := _mean_minutes(sites)):
            sentences.append(f"A trip takes {minutes(mean)} minutes on average.")
    surface_count = sum(1 for side in results.sides if side.surface)
    if surface_count:
        sentences.append("Dark areas suit a site best.")
    if surface_count == 2:
        sentences.append("Both maps use one colour scale.")
    return [*sentences, proof_in_words(record)]


def _differences(results: Results) -> dict[str, tuple[str, str]]:
    """The settings in which the two sides differ."""
    left, right = settings(results.sides[0].record), settings(results.sides[-1].record)
    return {
        name: (text, right[name]) for name, text in left.items() if right.get(name, text) != text
    }


def _main_maps(results: Results, atlas: Atlas, view: View, backdrop: Backdrop) -> Maps:
    top = ["SITES", "LOSSES", "SUPPLIERS", "UNCOVERED", "SECOND_FLOWS", "FIRST_FLOWS", "NETWORK"]
    areas = atlas.having("SURFACE", "catchments", "CONSUMERS")[:1]
    first = backdrop.stack(atlas, top, areas)
    is_by_site = areas != ["SURFACE"] and not results.sides[0].record.won
    listed_areas = areas if not is_by_site or fits_a_legend(len(results.sites.ids)) else []
    roads = atlas.having("main_roads", "roads")[:1]
    legend = atlas.having(*top, *listed_areas, *roads)
    if len(results.sides) == 1:
        return Maps([Map("Map", view, first)], legend)
    second = backdrop.stack(atlas, [SITES_KEYS[1], "SUPPLIERS", "NETWORK"], [SURFACE_KEYS[1]])
    differences, panels = list(_differences(results).items())[:2], []
    for index, (side, layers) in enumerate(zip(results.sides, (first, second))):
        caption = "; ".join(f"{name}: {texts[index]}" for name, texts in differences)
        panels.append(Map(f"Map {index + 1}", view, layers, caption or side.surface_name))
    return Maps(panels, legend)


def _state_lacking(run: Run, report: Report, results: Results, atlas: Atlas) -> None:
    """What the result is about, but the report has no layer of."""
    record = results.sides[0].record
    if results.sites.is_ranked or len(results.sides) > 1:
        return
    lacking = []
    if not atlas.having("SURFACE", "catchments", "CONSUMERS", "SECOND_FLOWS"):
        lacking.append("the catchments")
    cover = record.covered
    has_uncovered = cover is not None and cover.missed + cover.out_of_reach > 0
    if has_uncovered and not atlas.having("UNCOVERED", "CONSUMERS"):
        lacking.append("the demand not covered")
    if record.inputs.competitors and not atlas.having("LOSSES"):
        lacking.append("the competitors")
    if not lacking:
        return
    text = f"The map does not show {in_a_row(lacking)}."
    report.say(text, tone=Tone.NOTE)
    run.warn(
        f"{text} Add the layers that were made with the sites to the project, or give them as "
        f"'{run.label('CONTEXT')}'."
    )


def _site_tables(report: Report, results: Results, words: list[SiteWords], count: int) -> None:
    sites = results.sites
    heading = "Best sites" if sites.is_ranked else "Sites, by demand served"
    if len(sites.ids) > count and not sites.is_ranked:
        heading += f" (the largest {count} of {len(sites.ids):,})"
    endings = ("",) if len(results.sides) == 1 else (": left map", ": right map")
    for ending, side, own in zip(endings, results.sides, words):
        if side.sites:
            report.heading(heading + ending)
            report.add(*_site_columns(side.sites, own, count, side.record))


def _rounds(report: Report, results: Results) -> None:
    """The totals that the records hold."""
    sides = results.sides
    titles = ("All sites",) if len(sides) == 1 else ("Left map", "Right map")
    fleets = {
        title: fleet
        for title, side in zip(titles, sides)
        if side.sites and not side.sites.is_ranked
        for fleet in fleets_of(side.record)
    }
    records = sides[0].record, sides[-1].record
    add_rounds(report, fleets, is_comparable=_serve_alike(*records) and not mixed_models(*records))


def _land_price(
    report: Report, results: Results, atlas: Atlas, view: View, backdrop: Backdrop
) -> None:
    if not atlas.having("PRICED_SITES", "AREAS", "LAND_MAP"):
        return
    top, has_key = ["PRICED_SITES", "AREAS", "NETWORK"], has_price_classes(results)
    layers = backdrop.stack(atlas, top, ["LAND_MAP"])
    legend = atlas.having(*top) if has_key else atlas.having(*top, "LAND_MAP")
    report.heading("Utilisation and land price")
    report.add(Maps([Map("Land price map", view, layers)], legend, has_key))
    if "AREAS" in results.shown:
        areas = results.shown["AREAS"].columns
        best = np.argsort(areas["rank"])[:10]
        columns = {
            "Rank": [f"A{rank:g}" for rank in areas["rank"][best]],
            "Best site": [areas["best_site"][index] or "–" for index in best],
        }
        columns.update({title: column_cells(areas[n][best]) for n, title in _AREA_COLUMNS.items()})
        report.heading("Best areas")
        report.add(_table(columns, ("Rank", "Best site")))


def _mountains(run: Run, report: Report, results: Results, words: SiteWords) -> None:
    side = results.sides[0]
    if not (side.surface and side.surface_frame and run.flag("MOUNTAINS")):
        return
    picture: Picture | None = Picture(mountains.TITLE, results.own_picture)
    if not results.own_picture:
        points = results.sites.points_in(side.surface_frame)
        labels = results.sites.labels(10, words.short)
        relief = make_relief(side.surface, True, 1, side.record.quantity, points, labels)
        picture = mountains.mountain_picture(relief, run.step("Drawing the mountains", 0.3, 0.6))
    if picture:
        report.heading(mountains.TITLE)
        report.add(picture)


def planning_report(
    run: Run, results: Results, words: list[SiteWords], atlas: Atlas, view: View, backdrop: Backdrop
) -> Report:
    title = run.text("TITLE")
    if title == GOODS.planning_title:
        title = vocabulary_of(run.record).planning_title
    report = Report(title, run.record)
    report.say(*verdicts(run.record), *_summary(results, run.record), tone=Tone.LEAD)
    report.say(mode_sentence(run.record), rounds_in_brief(run.record))
    report.cautions()
    report.add(_main_maps(results, atlas, view, backdrop))
    _state_lacking(run, report, results, atlas)
    _comparison(report, results)
    _site_tables(report, results, words, run.integer("TOP"))
    _rounds(report, results)
    _land_price(report, results, atlas, view, backdrop)
    _mountains(run, report, results, words[0])
    differences = _differences(results).items()
    both = {name: f"{left} (left), {right} (right)" for name, (left, right) in differences}
    assurance.add_small_print(report, both)
    return report
