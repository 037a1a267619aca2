"""A whole study whose consumers and candidates are all the buildings of Liechtenstein.

It is also run by the code of an earlier commit, which git must have.
"""

import json
import tempfile
from pathlib import Path

import chicago
from measure import check_out, expect, finish, in_process, show
from osgeo import gdal

EARLIER = "d4ada89"
EXTRACT = chicago.DATA / "liechtenstein" / "liechtenstein.osm.pbf"


def study(label, buildings, *earlier):
    job = {"CONSUMERS": str(buildings), "NETWORK": f"{EXTRACT}|layername=lines", "COUNT": 3}
    with tempfile.TemporaryDirectory() as out:
        parameters = json.dumps(job | {"FOLDER": f"{out}/study"})
        script = Path(__file__).with_name("job.py")
        facts = in_process(script, "stc:sitingstudy", parameters, *earlier)
    show(label, f"{facts['seconds']:.1f} s, {facts['gb']:.2f} GB, cost {facts['objective']:.4f}")
    return facts


gdal.UseExceptions()
with tempfile.TemporaryDirectory() as scratch:
    layer = Path(scratch) / "buildings.gpkg"
    only_buildings = {"where": "building IS NOT NULL", "selectFields": ["building"]}
    gdal.VectorTranslate(str(layer), str(EXTRACT), layers=["multipolygons"], **only_buildings)
    now = study("3 sites for all buildings", layer)
    before = study(f"  by {EARLIER}", layer, check_out(EARLIER, Path(scratch)))
expect("  as a share of its time", now["seconds"] / before["seconds"], most=0.5)
expect("  peak memory", now["gb"], most=2, unit=" GB")
expect("  cost above its cost, as a share", now["objective"] / before["objective"] - 1, most=1e-6)
expect("  gap to the proven bound, as a share", 1 - now["bound"] / now["objective"], most=1e-6)
finish()
