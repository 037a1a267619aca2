from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import Array
from ...solver.choice.calibration import WEIGHTINGS, Calibration, Estimate, calibrate
from ...solver.choice.problem import Problem
from ...solver.errors import InputError, counted, listed
from ...solver.formats.pair_columns import AMOUNTS, value_column
from ...solver.formats.pair_totals import without_total_rows
from ...solver.formats.tables import Table
from ...solver.ids import locate
from ...solver.record.record import Counted
from ...solver.ways.modes import LORRY
from ..files.attributes import site_points
from ..files.outputs import Outputs
from ..inputs.layers.reader import Reader
from ..inputs.parameters import POINTS, Form
from ..inputs.places.demand import warn_of_one_leg
from ..inputs.places.parties import Parties, read_parties
from ..inputs.places.places import Places
from ..inputs.places.site_values import read_site_fields
from ..inputs.question.problem import define_places, define_site_fields
from ..inputs.roads.modes import open_on
from ..maps import styles
from ..reports.calibration import (
    SENSITIVITY,
    TRUCK_CHARGE,
    WEIGHTING_WORDS,
    calibration_report,
    doubts,
    findings,
)
from ..run import Run
from .base import Tool
from .steps.problem import find_legs
from .steps.web_report import write_web_report

_ROLES = ("supplier", "site", "consumer")
_SITE_COLUMN = _ROLES.index("site")


def _amounts(run: Run, reader: Reader, table: Table, id_titles: list[str]) -> tuple[Array, str]:
    """The shipments' amounts, and how they are weighted."""
    weighting = WEIGHTINGS[run.choice("WEIGHTING")]
    field = reader.field("AMOUNT_FIELD")
    if not field and (field := value_column(table, AMOUNTS, True, run.progress)):
        run.progress.guess(f"{run.topic('AMOUNT_FIELD')}: took '{field}' of {reader.source.name}.")
    if field:
        return table.amounts(field), weighting
    others = [title for title in table.header if title not in (*id_titles, "fid")]
    if others and weighting != "equal":
        raise InputError(
            f"{table.name} has no column 'amount', but has: {listed(others)}. Choose one under "
            f"'{run.label('AMOUNT_FIELD')}', or let each shipment count once."
        )
    run.note(f"{table.name} has no amounts, so loads are numbers of shipments.")
    return np.ones(len(table)), "equal"


def _shipments(run: Run, parties: Parties) -> tuple[Array, Array, str]:
    """(n, 3) indices, amounts and weighting. Rows about features that are left out get zero."""
    reader = Reader(run, "OBSERVED")
    table = reader.read().table
    table.need("site", "site_id")
    groups = parties.suppliers, parties.sites, parties.consumers
    id_titles = [title for role in _ROLES if (title := table.find(role, f"{role}_id"))]
    known_ids = {name for places in groups if places for name in places.ids + places.left_out}
    table = without_total_rows(table, id_titles, known_ids, run.progress)
    amounts, weighting = _amounts(run, reader, table, id_titles)
    if not parties.suppliers and table.find("supplier", "supplier_id"):
        warn_of_one_leg(run, table.name)
    rows = np.zeros((len(table), len(_ROLES)), dtype=np.intp)
    for column, (role, places) in enumerate(zip(_ROLES, groups)):
        if not places:
            continue
        ids = table.ids(table.need(role, f"{role}_id"))
        indices = locate(ids, places.ids + places.left_out, table.name, f"{role}s")
        is_left_out = indices >= len(places.ids)
        if is_left_out.any():
            lost = counted(int(is_left_out.sum()), "shipment")
            run.warn(f"Left out {lost} of a {role} that is not used.")
        rows[:, column] = np.where(is_left_out, 0, indices)
        amounts = np.where(is_left_out, 0, amounts)
    if not amounts.any():
        raise InputError(f"{table.name} has no shipment with an amount above zero.")
    used_sites = set(rows[amounts > 0, _SITE_COLUMN])
    if unused := len(parties.sites.ids) - len(used_sites):
        run.warn(f"No shipment used {counted(unused, 'site')}. Give only the sites that were open.")
    run.record.inputs.shipments = Counted(reader.source.name, int(np.count_nonzero(amounts)))
    return rows, amounts, weighting


def _attribute_fields(run: Run) -> list[str]:
    # Newer QGIS deprecates parameterAsFields, and older QGIS has nothing else.
    if hasattr(run.tool, "parameterAsStrings"):
        return run.tool.parameterAsStrings(run.parameters, "ATTRIBUTE_FIELDS", run.context)
    return run.tool.parameterAsFields(run.parameters, "ATTRIBUTE_FIELDS", run.context)


def _attributes(sites: Places, fields: list[str]) -> Array:
    """(sites, fields) values, which keeps its shape when there are no fields."""
    columns = [sites.table.numbers(field) for field in fields]
    return np.reshape(columns, (len(fields), len(sites.ids))).T


def _problem(run: Run, outputs: Outputs, parties: Parties) -> Problem:
    """The times and the sites' terms. The fit uses no demand, so ones stand in for it."""
    site_fields = read_site_fields(run, parties)
    # Capacities only pass through to the output; the fit does not use them.
    run.record.inputs.site_fields.pop("capacity", None)
    first, second, *_ = find_legs(run, outputs, parties, end=0.5)
    supplier_count = 1 if first is None else len(first)
    consumer_count = second.shape[1]
    demand = np.ones((supplier_count, consumer_count))
    return Problem(demand=demand, first_minutes=first, second_minutes=second, **site_fields)


def _estimates(found: Calibration, parties: Parties, fields: list[str]) -> dict[str, Estimate]:
    estimates = {SENSITIVITY: found.sensitivity}
    if parties.suppliers:
        estimates[TRUCK_CHARGE] = found.truck_charge
    for field, weight in zip(fields, found.weights):
        estimates[f"weight of '{field}'"] = weight
    return estimates


def _results(found: Calibration) -> dict[str, float]:
    """The next tool in a model would take an empty result to mean its default, but refuses NaN."""
    sensitivity = found.sensitivity.value
    truck_charge = found.truck_charge.value
    is_sensitivity_usable = sensitivity > 0
    is_charge_usable = is_sensitivity_usable and truck_charge >= 0
    return {
        "SENSITIVITY": sensitivity if is_sensitivity_usable else np.nan,
        "TRUCK_CHARGE": truck_charge if is_charge_usable else np.nan,
    }


class Algorithm(Tool):
    """Estimates the sensitivity and the truck charge from shipments that really took place.

    Give the sites that shippers could choose from, and a table of supplier, site, consumer and
    amount. No demand table is needed. Fields such as size or quality can get a weight too. The
    report has standard errors and the fit, and says when the data cannot identify a coefficient;
    that result is then NaN, which the other tools refuse.

    In a model, link the two results to the tools that find sites; the output can be their
    candidates. On the example, take Planned silos and Shipments, which were drawn at a
    sensitivity of 3 and a truck charge of 2.
    """

    def define(self, form: Form) -> None:
        define_places(form, "Open sites")
        open_on(form, LORRY)
        define_site_fields(form)
        form.layer("OBSERVED", "Shipments (supplier, site, consumer, amount)", "One row for each.")
        form.field("AMOUNT_FIELD", "Amount of a shipment (units)", "Guessed if empty.", "OBSERVED")
        form.field(
            "ATTRIBUTE_FIELDS",
            "Site attributes to weigh",
            "Numbers known for every site.",
            "CANDIDATES",
            several=True,
        )
        form.choice(
            "WEIGHTING",
            "A shipment counts",
            "Sizes are not sample sizes: one lorry of 20 tonnes is one choice, not twenty.",
            ("In proportion to its amount", "Once", "As many times as its amount"),
        )
        form.file_output("REPORT", "Report", "Coefficients, errors and fit.", "HTML files (*.html)")
        form.layer_output(
            "SITES",
            "Calibrated sites",
            "With observed and modelled load, and the fitted attraction.",
            POINTS,
        )
        form.number_result("SENSITIVITY", "Sensitivity (per hour)")
        form.number_result("TRUCK_CHARGE", "Truck charge")

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        parties = read_parties(run, "OBSERVED")
        sites = parties.sites
        rows, amounts, weighting = _shipments(run, parties)
        fields = _attribute_fields(run)
        attributes = _attributes(sites, fields)
        problem = _problem(run, outputs, parties)
        step = run.step("Fitting the model", 0.5, 0.9)
        found = calibrate(
            problem, rows, amounts, attributes=attributes, weighting=weighting, progress=step
        )

        estimates = _estimates(found, parties, fields)
        if outputs.wanted("REPORT"):
            report = calibration_report(run, found, estimates, sites.ids, weighting)
            write_web_report(outputs, report)
        points = site_points(
            run,
            sites,
            observed=found.observed_load,
            modelled=found.modelled_load,
            attraction=problem.attraction * found.attraction_factors(attributes),
            charge=problem.charge,
            capacity=problem.capacity,
        )
        outputs.layer("SITES", points, "Calibrated sites", styles.planned_sites)
        for sentence in doubts(estimates):
            run.warn(sentence)
        run.summary += findings(estimates)
        run.summary.append(
            f"McFadden's ρ² is {found.rho_squared:.3f}. {WEIGHTING_WORDS[weighting]}"
        )
        return _results(found)
