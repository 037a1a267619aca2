"""The demand, from a table or from fields of the consumers and suppliers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....solver.arrays import Array
from ....solver.choice.demand import proportional_demand
from ....solver.errors import InputError, figure
from ....solver.formats.pair_columns import AMOUNTS
from ....solver.formats.pairs import (
    Pairs,
    amount_matrix,
    orient_amounts,
    read_consumer_amounts,
    read_pairs,
)
from ....solver.formats.tables import Table
from ....solver.record.record import Demand
from ...run import Run
from ..layers.densities import field_counts
from ..layers.reader import Reader
from .own_layers import subject_field
from .parties import Parties
from .places import Places

# Sums of the same amounts in another order may differ by this share.
_ROUNDING = 1e-12


def warn_of_one_leg(run: Run, table_name: str) -> None:
    run.warn(
        f"{table_name} says where the goods come from, but no suppliers are given. Only the way "
        "from site to consumer counts."
    )


def place_amounts(run: Run, pairs: Pairs, rows: Places | None, columns: Places) -> Array:
    """(rows, columns) amounts, summed over the table's own origins if there are no `rows`.

    Amounts of features that are not selected, or have no geometry, are left out and stated.
    """
    row_ids = rows.ids + rows.left_out if rows else pairs.origins
    kept_rows = len(rows.ids) if rows else len(row_ids)
    kinds = f"{rows.noun}s" if rows else "suppliers", f"{columns.noun}s"
    every = amount_matrix(pairs, row_ids, columns.ids + columns.left_out, kinds, run.progress)
    kept = every[:kept_rows, : len(columns.ids)]
    if every.size > kept.size and every.sum() > kept.sum() * (1 + _ROUNDING):
        run.warn(
            f"{pairs.name}: left out {figure(every.sum() - kept.sum())} of "
            f"{figure(every.sum())} that belongs to features that are not selected or were skipped."
        )
    return kept if rows else kept.sum(axis=0, keepdims=True)


def _amounts(run: Run, places: Places, field: str) -> Array:
    values = places.table.numbers(field)
    empty = np.array([cell is None or cell == "" for cell in places.table.cells(field)])
    bad = ~empty & ~(np.isfinite(values) & (values >= 0))
    if bad.any():
        raise InputError(
            f"{places.reader.name}: '{field}' must be a number of zero or more, but is not for "
            f"{places.names(bad)}."
        )
    if empty.any():
        run.warn(f"'{field}' is empty, and counts as zero, for {places.names(empty)}.")
    if not np.nansum(values):
        raise InputError(f"{places.reader.name}: every value of '{field}' is zero.")
    return np.nan_to_num(values)


def _demand_pairs(run: Run, table: Table, parties: Parties) -> Pairs:
    consumer_ids = parties.consumers.ids + parties.consumers.left_out
    if subject_field(table.header) == "consumer":
        if parties.suppliers:
            raise InputError(
                f"{table.name} does not say which supplier the demand comes from. Give it as the "
                "consumers, with no demand table."
            )
        titles = ["consumer", "demand"]
        table = replace(table, header=titles, columns=[table.cells(title) for title in titles])
    if parties.suppliers is None:
        pairs = read_consumer_amounts(table, consumer_ids, run.progress)
        return orient_amounts(pairs, None, consumer_ids, run.progress)
    known_ids = consumer_ids + parties.suppliers.ids + parties.suppliers.left_out
    return read_pairs(table, AMOUNTS, known_ids, are_amounts=True, progress=run.progress)


def consumer_amounts(run: Run, consumers: Places, may_count_heads: bool) -> Array:
    reader = consumers.reader
    find = reader.field if may_count_heads else reader.needed_field
    field = find("DEMAND_FIELD", "demand", "amount", "population", "pop")
    if field is None:
        run.progress.doubt(
            f"{reader.name} has no demand field, so each consumer counts as one. To weigh them, "
            f"choose a field under '{run.label('DEMAND_FIELD')}'."
        )
    amounts = _amounts(run, consumers, field) if field else np.ones(len(consumers.ids))
    if field:
        amounts, _ = field_counts(reader, field, amounts, consumers.geometries)
    run.record.inputs.demand = Demand(float(amounts.sum()), field=field or "")
    return amounts


def _demand_from_table(run: Run, parties: Parties) -> Array:
    if run.given("DEMAND_FIELD"):
        raise InputError("Give the demand as a table or as a field, not both.")
    pairs = _demand_pairs(run, Reader(run, "DEMAND").read().table, parties)
    if parties.suppliers is None and len(pairs.origins) > 1:
        warn_of_one_leg(run, pairs.name)
    demand = place_amounts(run, pairs, parties.suppliers, parties.consumers)
    run.record.inputs.demand = Demand(float(demand.sum()), table=run.sources["DEMAND"].name)
    return demand


def _share_among_suppliers(run: Run, suppliers: Places, demand: Array) -> Array:
    field_of_supply = suppliers.reader.field(
        "SUPPLY_FIELD", "supply", "production", may_be_carried=False
    )
    if field_of_supply is None:
        if len(suppliers.ids) > 1:
            run.progress.doubt(
                f"No supply field: the {len(suppliers.ids):,} suppliers share alike."
            )
        return proportional_demand(np.ones(len(suppliers.ids)), demand)
    run.record.inputs.supply_field = field_of_supply
    supply = _amounts(run, suppliers, field_of_supply)
    if not np.isclose(supply.sum(), demand.sum(), rtol=1e-3):
        run.note(f"The supply of {figure(supply.sum())} is scaled to the demand.")
    return proportional_demand(supply, demand)


def read_demand(run: Run, parties: Parties, may_count_heads: bool = False) -> Array:
    """(suppliers, consumers) amounts, in a single row if there are no suppliers."""
    if "DEMAND" in run.sources:
        return _demand_from_table(run, parties)
    amounts = consumer_amounts(run, parties.consumers, may_count_heads)
    if parties.suppliers is None:
        return amounts[np.newaxis]
    return _share_among_suppliers(run, parties.suppliers, amounts)
