"""Layer factories, and running tools as users reach them."""

import itertools
import subprocess
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsLayoutItem,
    QgsLayoutItemPage,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsVectorLayer,
)
from stc_siting.stc_plugin.inputs.layers.sheets import plain_value

UTM = "EPSG:32633"
EAST, NORTH = 500_000, 6_651_411
"""Latitude 60 on the zone's central meridian, where a map metre is 0.9996 ground metres."""


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines, self.percents = [], []
        self.progressChanged.connect(self.percents.append)
        if cancel_at is not None:
            self.progressChanged.connect(lambda percent: percent >= cancel_at and self.cancel())

    def pushInfo(self, text):
        self.lines.append(text)

    pushWarning = pushInfo


def run(tool, log=None, context=None, **parameters):
    """The results, with the log's text under 'log'."""
    from qgis import processing

    log = log or Log()
    if tool not in ("example", "surface", "mountainview", "calibrate", "sitingstudy"):
        parameters.setdefault("OUTPUT", "TEMPORARY_OUTPUT")
    plain = {k: str(v) if isinstance(v, Path) else v for k, v in parameters.items()}
    results = processing.run(f"stc:{tool}", plain, feedback=log, context=context)
    return {**results, "log": "\n".join(log.lines)}


def pdf_text(path):
    """All of a PDF's words, on one line."""
    text = subprocess.check_output(["pdftotext", "-layout", path, "-"], text=True)
    return " ".join(unicodedata.normalize("NFKC", text).split())


def refused(words, tool, **parameters):
    with pytest.raises(QgsProcessingException, match=words) as caught:
        run(tool, **parameters)
    assert "Traceback" not in str(caught.value)


def wkt(shape):
    """A point (x, y), a line of points, or WKT, in ground metres from latitude 60."""
    if shape is None or isinstance(shape, str):
        return shape or ""
    points = np.atleast_2d(shape) * 0.9996 + (EAST, NORTH)
    text = ", ".join(f"{x!r} {y!r}" for x, y in points.tolist())
    return f"Point({text})" if np.ndim(shape) == 1 else f"LineString({text})"


def box(west, south, east, north):
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return f"Polygon({wkt(ring).removeprefix('LineString')})"


def layer(shapes=None, name="test", crs=UTM, **columns):
    """A memory layer, or a table if there are no shapes. A list as the name is a column."""
    if isinstance(name, list):
        columns["name"], name = name, "test"

    def kind(values):
        present = [value for value in values if value is not None]
        if all(isinstance(value, int) for value in present):
            return "long"
        return "string" if any(isinstance(value, str) for value in present) else "double"

    geometry = next((wkt(s).split("(")[0].replace(" ", "") for s in shapes or [] if s), "None")
    fields = "&".join(f"field={title}:{kind(values)}" for title, values in columns.items())
    made = QgsVectorLayer(f"{geometry}?{fields}", name, "memory")
    made.setCrs(QgsCoordinateReferenceSystem(crs))
    features = []
    for index in range(len(shapes or next(iter(columns.values())))):
        feature = QgsFeature(made.fields())
        feature.setAttributes([values[index] for values in columns.values()])
        if shapes:
            feature.setGeometry(QgsGeometry.fromWkt(wkt(shapes[index])))
        features.append(feature)
    assert made.dataProvider().addFeatures(features)[0]
    return made


def opened(source):
    return source if isinstance(source, QgsVectorLayer) else QgsVectorLayer(str(source))


def column(source, field):
    return [plain_value(feature[field]) for feature in opened(source).getFeatures()]


def by_id(source, field, key="site_id"):
    return dict(zip(column(source, key), column(source, field)))


def native(tool, **parameters):
    from qgis import processing

    return processing.run(f"native:{tool}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})["OUTPUT"]


def reprojected(source, crs):
    return native("reprojectlayer", INPUT=source, TARGET_CRS=crs)


def worked_example(folder, **site_fields):
    """The problem group for the worked example, with times from matrix files."""
    (folder / "first.csv").write_text("hours,a,b,c\nP,1,2,3\nQ,3,1,2\n")
    (folder / "second.csv").write_text("hours,x,y\na,1,2\nb,1,1\nc,2,1\n")
    return {
        "SUPPLIERS": layer([(0, 0), (0, 2000)], id=["P", "Q"]),
        "CANDIDATES": layer([(900, 0), (1000, 1000), (900, 2000)], id=list("abc"), **site_fields),
        "CONSUMERS": layer([(2000, 0), (2000, 2000)], "zones", id=["x", "y"]),
        "DEMAND": layer(supplier=list("PPQQ"), consumer=list("xyxy"), amount=[30, 20, 10, 40]),
        "FIRST_LEG": folder / "first.csv",
        "SECOND_LEG": folder / "second.csv",
        "TRUCK_CHARGE": 1,
    }


def assert_tidy(layout):
    """Everything lies on its page, and nothing covers anything else."""
    items = [item for item in layout.items() if isinstance(item, QgsLayoutItem)]
    boxes = {False: [], True: []}
    for item in items:
        box = item.mapRectToScene(item.rect()).adjusted(0.3, 0.3, -0.3, -0.3)
        boxes[isinstance(item, QgsLayoutItemPage)].append(box)
    assert all(any(page.contains(box) for page in boxes[True]) for box in boxes[False])
    assert not [
        pair for pair in itertools.combinations(boxes[False], 2) if pair[0].intersects(pair[1])
    ]
