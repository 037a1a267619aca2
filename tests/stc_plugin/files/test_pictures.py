"""The folder maps/ of a study, on a second run."""

import shutil

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingException
from qgis.PyQt.QtGui import QImage
from qgis_helpers import layer, run
from report_helpers import nothing_drawn
from stc_siting.stc_plugin.algorithms.steps import study_folder
from stc_siting.stc_plugin.algorithms.steps.study_folder import write_maps
from stc_siting.stc_plugin.reports.paper.pictures import print_file
from stc_siting.stc_plugin.reports.paper.printer import Printer


def study(folder, **more):
    """Each map is a tiny picture."""
    zones = layer([(0, 0), (3000, 0), (0, 4000)], id=[1, 2, 3], demand=[5, 6, 7])
    image = QImage(4, 4, QImage.Format.Format_RGB32)
    image.fill(0)
    job = {"CONSUMERS": zones, "STRAIGHT_LINES": True, "COUNT": 1, "CELL_SIZE": 400, **more}
    with nothing_drawn(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(study_folder, "write_maps", write_maps)
        patch.setattr(Printer, "draw_maps", lambda *_: print_file(image))
        return run("sitingstudy", context=QgsProcessingContext(), FOLDER=folder, **job)


def pictures(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_second_run_removes_old_pictures_and_loses_nothing_of_the_users(tmp_path):
    maps = tmp_path / "maps"
    study(tmp_path, EXISTING=layer([(3000, 0)], id=[9]))
    assert {"proposal.png", "today_and_change.png", "flows.png"} <= set(pictures(maps))
    shutil.copy(maps / "proposal.png", maps / "proposal - Copy.png")
    (maps / "notes.txt").write_text("mine")
    QImage(str(maps / "proposal.png")).mirrored().copy(0, 0, 2, 2).save(str(maps / "logo.png"))
    (maps / "proposal.png").write_bytes(b"saved by a program that drops our mark")
    for name in ("today_and_change.png", "flows.png"):
        (maps / name).write_bytes((maps / name).read_bytes() + b"edited")
    before = pictures(maps)

    assert "proposal.png is your own file" in study(tmp_path)["log"]
    after, (kept,) = pictures(maps), maps.glob("kept_*")
    for name in ("proposal - Copy.png", "notes.txt", "logo.png", "proposal.png"):
        assert after[name] == before[name]
    assert pictures(kept) == {key: before[key] for key in ("today_and_change.png", "flows.png")}
    assert {"proposal_2.png", "minutes.png"} <= set(after) and "today_and_change.png" not in after

    (maps / "proposal.png").unlink()
    study(tmp_path)
    assert set(pictures(maps)) == set(after) - {"proposal_2.png"}
    assert list(maps.glob("kept_*")) == [kept]


def test_a_file_in_the_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "maps").write_text("mine")
    with pytest.raises(QgsProcessingException, match="a file has that name"):
        study(tmp_path)
    assert pictures(tmp_path) == {"maps": b"mine"}
