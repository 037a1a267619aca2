from __future__ import annotations

from typing import Any

from ...solver.arrays import Array
from ...solver.choice.demand import demand_from_trips, supplier_blocks
from ...solver.errors import counted, figure
from ...solver.formats.pairs import amount_matrix
from ...solver.ids import locate
from ..files import vectors
from ..files.outputs import Outputs
from ..inputs.parameters import TABLES, Form
from ..inputs.places.places import Places, read_places
from ..inputs.places.strays import name_strays
from ..inputs.places.trips import define_trips, read_trips
from ..run import Run
from .base import Tool


def _supplier_of_each_zone(consumers: Places, suppliers: Places) -> Array:
    field = consumers.reader.field("SUPPLIER_FIELD", "supplier")
    if not field:
        return supplier_blocks(len(consumers.ids), len(suppliers.ids))
    where = f"The field '{field}' of {consumers.reader.source.name}"
    return locate(consumers.table.ids(field), suppliers.ids, where, "suppliers")


class Algorithm(Tool):
    """Turns a zone-to-zone trip table into supplier-to-consumer demand.

    Each zone belongs to one supplier, and the trips that start in it become goods from that
    supplier. Give the supplier in a field of the zones. With no field, the zones are dealt to
    the suppliers in equal blocks in order of id, as in Bagloee et al. (2015), section 4.

    Trips from or to the suppliers' own zones are left out, and the log states their sum.
    """

    def define(self, form: Form) -> None:
        define_trips(form)
        form.layer("CONSUMERS", "Consumers (zones)", "The zones that receive goods.")
        form.layer("SUPPLIERS", "Suppliers", "The places that send goods.")
        form.field(
            "SUPPLIER_FIELD",
            "Supplier of each zone",
            "Holds a supplier's id. If empty, the zones are dealt out in equal blocks.",
            "CONSUMERS",
        )
        form.advanced.field("CONSUMER_ID", "Consumer id", "As in the trip table.", "CONSUMERS")
        form.advanced.field("SUPPLIER_ID", "Supplier id", "Guessed if left empty.", "SUPPLIERS")
        form.layer_output("OUTPUT", "Demand", "Supplier, consumer and amount.", TABLES)

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        consumers = read_places(run, "CONSUMERS", "CONSUMER_ID", "consumer", needs_ids=True)
        suppliers = read_places(run, "SUPPLIERS", "SUPPLIER_ID", "supplier")
        name_strays(run, consumers, suppliers)
        zones = list(dict.fromkeys(consumers.ids + consumers.left_out + suppliers.ids))
        pairs = read_trips(run, zones, run.step("Reading the trips", 0.05, 0.8))
        all_trips = amount_matrix(pairs, zones, zones, ("zones", "zones"), run.progress)
        consumer_count = len(consumers.ids)
        trips = all_trips[:consumer_count, :consumer_count]
        supplier = _supplier_of_each_zone(consumers, suppliers)
        demand = demand_from_trips(trips, supplier, len(suppliers.ids))

        names = ("supplier", "consumer", "amount")
        table = vectors.pair_table(names, suppliers.ids, consumers.ids, demand)
        outputs.layer("OUTPUT", table, "Demand")
        left_out = max(0, all_trips.sum() - trips.sum())
        run.summary.append(
            f"Demand of {figure(demand.sum())} from {counted(len(suppliers.ids), 'supplier')}. "
            f"Left out {figure(left_out)} trips from or to other zones."
        )
        return {}
