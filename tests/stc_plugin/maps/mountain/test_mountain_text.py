"""Users' text in the mountain view, and the sites that get no label."""

import os
import shutil
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from matplotlib.image import imread
from qgis_helpers import box, layer, refused, run
from stc_siting.solver.progress import SILENT, Progress
from stc_siting.solver.surface.grid import Grid, Surface
from stc_siting.stc_plugin.maps import figures
from stc_siting.stc_plugin.maps.lettering import letter, warn_of_missing_fonts
from stc_siting.stc_plugin.maps.mountain import picture
from stc_siting.stc_plugin.maps.mountain.relief import make_relief

SPOTS = [(2000, 2000), (8000, 2000), (2000, 8000)]
NO_FONT_HAS = "\U0010fff0"


@pytest.fixture(scope="module")
def surface(tmp_path_factory):
    path = tmp_path_factory.mktemp("surface") / "surface.tif"
    sites, area = layer(SPOTS, util=[90, 70, 3]), layer([box(0, 0, 1e4, 1e4)])
    run("surface", INPUT=sites, MASK=area, CELL_SIZE=250, SURFACE=path)
    return path


@pytest.fixture(autouse=True)
def small_pictures(monkeypatch):
    monkeypatch.setattr(picture, "DPI", 60)


def ranked(*names, spots=SPOTS):
    return layer(spots[: len(names)], site_id=list(names), rank=list(range(1, len(names) + 1)))


def font_warning(texts):
    warnings = []
    warn_of_missing_fonts(texts, Progress(warn=warnings.append))
    return "".join(warnings)


def shapes(text):
    """The number of points in each closed outline, from left to right."""
    line = letter(text)
    outlines = np.split(line.vertices, np.flatnonzero(line.codes == 1)[1:])
    return [len(outline) for outline in sorted(outlines, key=lambda points: points[:, 0].min())]


def test_hebrew_runs_from_right_to_left():
    assert shapes("ש") != shapes("ר")
    assert shapes("שר") == shapes("ר") + shapes("ש")


def test_arabic_letters_join():
    assert letter("ببب").width < 0.7 * 3 * letter("ب").width


@pytest.mark.parametrize("text", ["$x$", "<b>x</b>", r"$\x$"])
def test_nothing_is_markup(text):
    assert shapes(text) == [count for character in text for count in shapes(character)]


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_chinese_names_are_drawn_in_every_format(surface, tmp_path, suffix):
    if font_warning(["东西"]):
        pytest.skip("no Chinese font is installed")
    drawn = []
    for name in ("东", "东", "西"):
        path = tmp_path / f"m.{suffix}"
        log = run("mountainview", SURFACE=surface, SITES=ranked(name), IMAGE=path)["log"]
        assert "font" not in log
        if suffix == "pdf":
            drawn.append(subprocess.check_output(["pdftoppm", "-r", "60", path]))
        elif suffix == "svg":
            drawn.append([line for line in path.read_text().split("\n") if line.startswith("L ")])
        else:
            drawn.append(path.read_bytes())
    assert drawn[0] == drawn[1] != drawn[2]


@pytest.mark.parametrize("output", ["IMAGE", "HTML", "SCENE"])
@pytest.mark.parametrize("place", ["title", "name"])
def test_a_character_that_no_font_has_is_named(surface, place, output):
    given = {"TITLE": NO_FONT_HAS} if place == "title" else {"SITES": ranked(NO_FONT_HAS)}
    log = run("mountainview", SURFACE=surface, **{output: "TEMPORARY_OUTPUT"}, **given)["log"]
    assert log.count("No installed font can draw") == 1 and "U+10FFF0" in log


def test_spaces_and_direction_marks_need_no_font():
    assert font_warning(["a\tb\u00a0c\u200f\u200c", "e\u0301", "שר ب"]) == ""


def test_a_long_title_stays_on_the_page(surface, tmp_path):
    run("mountainview", SURFACE=surface, TITLE="W" * 150, IMAGE=tmp_path / "m.png")
    is_inked = (imread(tmp_path / "m.png")[:22, :, 0] < 0.9).any(axis=0)
    assert is_inked[-30:].any() and not is_inked[-10:].any()


def test_crowded_flags_stay_on_the_page_and_apart():
    figure = figures.new_figure(9, 6, 60)
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(0, 1))
    spots = np.full((20, 2), (0.95, 0.9))
    figures.pin_labels(axes, spots, ["#10 · Northfield"] * len(spots), figure.bbox)
    plates = [artist.get_window_extent() for artist in figure.artists[::2]]
    assert all(figure.bbox.contains(*plate.max) for plate in plates)
    assert [plate.count_overlaps(plates) for plate in plates] == [1] * len(spots)


@pytest.mark.desktop
@pytest.mark.parametrize("has_fonts", [True, False])
def test_the_command_line_draws_text_with_or_without_fonts(root, surface, tmp_path, has_fonts):
    profile = tmp_path / ".local/share/QGIS/QGIS3/profiles/default"
    install = ["--output", tmp_path / "plugin.zip", "--install", profile]
    subprocess.run([sys.executable, root / ".ci/package.py", *install], check=True)
    environment = {"PATH": os.defpath, "HOME": str(tmp_path), "LANG": "C.UTF-8"}
    environment["QT_QPA_PLATFORM"] = "offscreen"
    if not has_fonts:
        (tmp_path / "fonts.conf").write_text("<fontconfig/>")
        environment["FONTCONFIG_FILE"] = str(tmp_path / "fonts.conf")

    def qgis_process(*arguments):
        command = [shutil.which("qgis_process.bin") or "qgis_process", *arguments]
        return subprocess.check_output(command, env=environment, stderr=subprocess.STDOUT).decode()

    qgis_process("plugins", "enable", "stc_siting")
    values = [f"SURFACE={surface}", "TITLE=Haifa חיפה", f"IMAGE={tmp_path / 'm.png'}"]
    log = qgis_process("run", "stc:mountainview", "--", *values)
    assert ("No installed font" in log) != has_fonts
    assert "U+0048" not in log
    title = imread(tmp_path / "m.png")[:110, :, 0]
    assert (title < 0.5).sum() > 3000


def test_text_is_drawn_with_no_gui_application():
    script = "from stc_siting.stc_plugin.maps.lettering import letter; print(letter('$a$').width)"
    assert 1.5 < float(subprocess.check_output([sys.executable, "-c", script])) < 2


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["177", "Northfield"], ["#1 · Site 177", "#2 · Northfield"]),
        (["89a8100c02fffff", "b"], ["#1", "#2"]),
        (["北京市朝阳区第3物流配送中心"], ["#1 · 北京市朝阳区第3物流配送中心"]),
    ],
)
def test_a_label_is_a_rank_and_a_name(surface, tmp_path, names, labels):
    run("mountainview", SURFACE=surface, SITES=ranked(*names), SCENE=tmp_path / "m.qgz")
    project = zipfile.ZipFile(tmp_path / "m.qgz").read("m.qgs").decode()
    assert [label for label in labels if f'description="{label}"' not in project] == []


def test_a_site_with_no_rank_has_its_name_alone(surface, tmp_path):
    sites = layer(SPOTS[:1], site_id=["177"], load=[5])
    run("mountainview", SURFACE=surface, SITES=sites, HTML=tmp_path / "m.html")
    assert '"text":"Site 177"' in (tmp_path / "m.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("tool", ["mountainview", "landprice", "planningreport"])
def test_sites_with_no_geometry_are_refused(surface, tool):
    table = layer(site_id=["a", "b"], rank=[1, 2], util=[9, 7])
    prices = layer([box(0, 0, 1e4, 1e4)], price=[3])
    given = {"SURFACE": surface, "SITES": table, "LAND_PRICE": prices, "HTML": "TEMPORARY_OUTPUT"}
    refused("has no geometry, so its sites cannot be put on a map", tool, **given)


@pytest.mark.parametrize(
    ("tool", "output"),
    [("mountainview", "IMAGE"), ("mountainview", "HTML"), ("planningreport", "OUTPUT")],
)
def test_sites_outside_the_surface_are_named_once(surface, project, tool, output):
    sites = ranked("near", "far", spots=[(2000, 2000), (30_000, 2000)])
    log = run(tool, SURFACE=surface, SITES=sites, **{output: "TEMPORARY_OUTPUT"})["log"]
    assert log.count("no label for 1 site outside the surface: #2 · far.") == 1


def test_a_site_on_a_blank_part_of_the_grid_is_in_the_picture(tmp_path):
    values = np.full((40, 40), np.nan)
    values[:4, :4] = np.arange(1, 17).reshape(4, 4)
    corner = Surface(values, Grid(0, 4000, 100, 100, 40, 40), "EPSG:32633")
    pictures = []
    for name in ("a", "b"):
        relief = make_relief(corner, True, 1, "Load", np.array([[3900.0, 100]]), [name])
        picture.draw_picture(tmp_path / "m.png", relief, "", 0, SILENT)
        pictures.append((tmp_path / "m.png").read_bytes())
    assert pictures[0] != pictures[1]


@pytest.mark.parametrize(("quantity", "shown"), [("Utilisation", "utilisation"), ("BIP", "BIP")])
def test_the_caption_keeps_the_case_of_a_fields_name(quantity, shown):
    flat = Surface(np.ones((4, 4)), Grid(0, 400, 100, 100, 4, 4), "EPSG:32633")
    relief = make_relief(flat, True, 1, quantity, np.zeros((0, 2)), [])
    assert relief.caption.startswith(f"Height shows {shown} on a logarithmic scale.")
