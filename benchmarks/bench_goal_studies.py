"""Two whole studies at the default time limit: `bench_goal_studies.py [fewest] [market]`."""

import sys
import tempfile
import time

import chicago
from measure import expect, finish, show
from stc_siting.solver.study.study import Study
from stc_siting.stc_plugin.headless import start

EXTRACT = chicago.DATA / "liechtenstein" / "liechtenstein.osm.pbf"
CITY = chicago.DATA / "porto-alegre"
FEWEST_SITES, MARKET_SHARE = 2, 4


def study_of(label, **parameters):
    """The solver's study, taken from a run of the tool."""
    from qgis import processing

    studies, create = [], Study.__init__
    Study.__init__ = lambda study, **parts: (create(study, **parts), studies.append(study))[0]
    began = time.perf_counter()
    with tempfile.TemporaryDirectory() as folder:
        processing.run("stc:sitingstudy", parameters | {"FOLDER": folder})
    Study.__init__ = create
    show(label, f"{time.perf_counter() - began:.0f} s")
    return studies[-1]


def cells(subset=""):
    from qgis.core import QgsVectorLayer

    source = f"{(CITY / 'poa_hexgrid.csv').resolve().as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    layer = QgsVectorLayer(source, "cells", "delimitedtext")
    layer.setSubsetString(subset)
    return layer


def fewest():
    found = study_of(
        "95% of Liechtenstein's buildings within 6 minutes",
        GOAL=FEWEST_SITES,
        CONSUMERS=f"{EXTRACT}|layername=multipolygons|subset=building IS NOT NULL",
        NETWORK=f"{EXTRACT}|layername=lines",
        TARGET=95,
        CUTOFF=6,
    ).selection
    expect(
        f"  {len(found.sites)} sites, above the bound by", len(found.sites) - found.bound, most=1
    )


def market():
    for count in (2, 5):
        study = study_of(
            f"Market share in Porto Alegre, {count} sites",
            GOAL=MARKET_SHARE,
            CONSUMERS=cells(),
            DEMAND_FIELD="population",
            COMPETITORS=cells("healthcare > 0"),
            NETWORK=str(CITY / "roads.gpkg"),
            COUNT=count,
        )
        proven = sum(best.is_optimal for best in study.counts.values())
        expect("  points of the curve that are proven", proven, least=count + 2)
        expect("  trials that are proven", sum(trial.is_proven for trial in study.trials), least=6)


PARTS = {"fewest": fewest, "market": market}
if unknown := set(sys.argv[1:]) - set(PARTS):
    sys.exit(f"No such part: {', '.join(sorted(unknown))}. The parts are {', '.join(PARTS)}.")
start()
for name in sys.argv[1:] or PARTS:
    PARTS[name]()
finish()
