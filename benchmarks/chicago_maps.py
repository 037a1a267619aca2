"""Map the paper's case at truck charges 5 and 2: `python benchmarks/chicago_maps.py FOLDER`."""

import sys
from pathlib import Path

import chicago
from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
from qgis.PyQt.QtCore import QSize
from stc_siting.stc_plugin.headless import start
from stc_siting.stc_plugin.maps.project import fill_project, open_file


def draw_map(layers, path, pixels=1400):
    """A picture of layers, top first, on the bottom one's extent."""
    extent = layers[-1].extent()
    extent.scale(1.06)
    scale = pixels / max(extent.width(), extent.height())
    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(layers[-1].crs())
    settings.setOutputSize(QSize(round(extent.width() * scale), round(extent.height() * scale)))
    settings.setOutputDpi(pixels / 10)
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))


def main(folder):
    if not chicago.FOLDER.is_dir():
        sys.exit(f"There is no {chicago.FOLDER}. Give the data folder: make chicago STC_DATA=...")
    start()
    from qgis import processing

    def run(tool, parameters, **files):
        paths = {name: str(folder / file) for name, file in files.items()}
        return processing.run(f"stc:{tool}", {**parameters, **paths})

    problem, ranked, layers = chicago.layers(folder), {}, []
    for a in (5, 2):
        files = {"OUTPUT": f"ranked_{a}.gpkg", "SURFACE": f"utilisation_{a}.tif"}
        ranked[a] = run("ranksites", {**problem, "TRUCK_CHARGE": a}, **files)
        pair = [open_file(ranked[a][name]) for name in files]
        draw_map([pair[0], open_file(problem["NETWORK"]), pair[1]], folder / f"map_{a}.png")
        for layer in pair:
            layer.setName(f"{layer.name()}, truck charge {a}")
        layers += pair
    best = {"SITES": ranked[5]["OUTPUT"], "SURFACE": ranked[5]["SURFACE"]}
    run("mountainview", best, IMAGE="mountains.png", HTML="mountains.html", SCENE="mountains.qgz")
    prices = {"LAND_PRICE": str(chicago.DATA / "cook-county" / "zip_land_value_2024.geojson")}
    files = {"OUTPUT": "areas.gpkg", "BIVARIATE": "classes.tif", "PRICED_SITES": "priced.gpkg"}
    land = run("landprice", best | prices, **files, SUITABILITY="suitability.tif")
    fill_project(QgsProject.instance(), layers)
    context = {"NETWORK": problem["NETWORK"], "SUPPLIERS": problem["SUPPLIERS"]}
    land_map = {
        "TITLE": "Wheat silos for the Chicago region",
        "LAND_MAP": land["BIVARIATE"],
        "AREAS": land["OUTPUT"],
        "PRICED_SITES": land["PRICED_SITES"],
        "CREDITS": "Land values: AEI Land Price Indicators",
    }
    run("planningreport", best | context | land_map, OUTPUT="report.pdf")
    second = {"SECOND_SITES": ranked[2]["OUTPUT"], "SECOND_SURFACE": ranked[2]["SURFACE"]}
    title = {"TITLE": "A lower truck charge draws silos inward", "MOUNTAINS": False}
    run("planningreport", best | context | second | title, OUTPUT="comparison.pdf")
    QgsProject.instance().write(str(folder / "chicago.qgz"))
    QgsProject.instance().clear()
    print(f"The maps, the reports and the project are in {folder}.")


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
