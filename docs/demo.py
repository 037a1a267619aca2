"""Run the main job on the made-up example: `python docs/demo.py FOLDER`."""

import sys
from pathlib import Path

from qgis.core import QgsProject
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.outputs.project import draw_map, fill_project, open_file


def main(folder: Path) -> None:
    start()
    from qgis import processing

    region = processing.run("stc:example", {"FOLDER": str(folder)})
    ranked = processing.run(
        "stc:ranksites",
        {
            "CONSUMERS": region["ZONES"],
            "SUPPLIERS": region["SUPPLIERS"],
            "NETWORK": region["ROADS"],
            "DEMAND": region["DEMAND"],
            "OUTPUT": str(folder / "ranked.gpkg"),
            "SURFACE": str(folder / "utilisation.tif"),
        },
    )
    context = [region[name] for name in ("SUPPLIERS", "ROADS", "RIVER")]
    layers = [open_file(path) for path in (ranked["OUTPUT"], *context, ranked["SURFACE"])]
    project = QgsProject.instance()
    fill_project(project, layers)
    draw_map(layers, folder / "map.png")
    project.write(str(folder / "demo.qgz"))
    project.clear()
    print(f"Open {folder / 'demo.qgz'} in QGIS, or look at {folder / 'map.png'}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
