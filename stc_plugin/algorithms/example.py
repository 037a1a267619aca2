from __future__ import annotations

from pathlib import Path
from typing import Any

from ...solver.example import make_example
from ...solver.example_land import make_land
from ...solver.formats.tables import write_csv
from ..crs import make_crs
from ..files.outputs import Outputs
from ..inputs.parameters import Form
from ..maps.example.gmns import GMNS_HEADERS, gmns_rows, is_example_gmns
from ..maps.example.layers import LAND_LAYERS, LAYERS, example_layers, land_layers
from ..run import Run
from .base import Tool


class Algorithm(Tool):
    """Makes a small region to try the tools on, and loads it.

    The region is made up: a city with a ring road, a river with a few bridges, seven towns, and
    four grain suppliers. The same seed always gives the same region.

    Next, open <i>Siting study</i>, choose Zones and Roads, and ask for 3 sites. Suppliers, Demand,
    Planned silos, Land price, Trips, Shipments and the folder <i>gmns</i> serve the other tools.

    The folder also holds parcels, a flood zone and a population raster. They are not loaded.
    """

    def define(self, form: Form) -> None:
        form.folder_output("FOLDER", "Folder", "Where to write the example's GeoPackages.")
        form.advanced.number("SEED", "Seed", "Another seed gives another region.", 1, whole=True)
        form.file_result("GMNS", "The roads as a GMNS link file")
        for name, title in LAYERS.items():
            form.layer_result(name, title)
        form.layer_result("PARCELS", LAND_LAYERS["PARCELS"])
        form.layer_result("FLOOD_ZONE", LAND_LAYERS["FLOOD_ZONE"])
        form.raster_result("POPULATION", LAND_LAYERS["POPULATION"])

    def execute(self, run: Run, outputs: Outputs) -> dict[str, Any]:
        folder = Path(run.text("FOLDER"))
        run.record.add_credit("Made-up example data from STC Siting")
        outputs.title_suffix = " (made up)"
        for name in (*LAYERS, "PARCELS", "FLOOD_ZONE"):
            outputs.plan_layer(name, folder / f"{name.lower()}.gpkg")
        outputs.plan_layer("POPULATION", folder / "population.tif")
        for file in GMNS_HEADERS:
            outputs.plan_file(f"GMNS/{file}", folder / "gmns" / file, is_example_gmns)
        seed = run.integer("SEED")
        example = make_example(seed)
        crs = make_crs(example.crs, run.progress)
        features_of = {}
        for depth, (name, features, style) in enumerate(example_layers(example, seed, crs)):
            outputs.layer(name, features, LAYERS[name], style, depth, load=True)
            features_of[name] = features
        for name, content, style in land_layers(make_land(example, seed), crs):
            outputs.layer(name, content, LAND_LAYERS[name], style)
        for file, rows in gmns_rows(example, features_of["TRIPS"]).items():
            write_csv(outputs.scratch(f"GMNS/{file}"), GMNS_HEADERS[file], rows)
        run.summary.append(f"Made up a region of {len(example.zone_ids)} zones in {folder}.")
        return {"FOLDER": str(folder), "GMNS": str(outputs.path("GMNS/link.csv"))}
