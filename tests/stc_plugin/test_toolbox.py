import runpy
from pathlib import Path

import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
)
from qgis_helpers import Log
from stc_siting.solver.formats.raster import read_raster
from stc_siting.stc_plugin.catalogue import TOOLS


@pytest.mark.parametrize("key", [*TOOLS, "layerstoreport"])
def test_every_tool_has_help_an_icon_and_tooltips(key):
    tool = QgsApplication.processingRegistry().algorithmById(f"stc:{key}")
    assert len(tool.shortHelpString()) > 150 and Path(tool.svgIconPath()).exists()
    assert [p.name() for p in tool.parameterDefinitions() if not p.help()] == []


def test_the_manual_lists_the_tools_as_they_are(root):
    page = runpy.run_path(str(root / "docs" / "tools_page.py"))["page"]()
    assert (root / "docs" / "tools.md").read_text() == page, "run: make docs"


def test_tools_chain_in_a_model(example):
    from qgis import processing

    source = QgsProcessingModelChildParameterSource
    rank, surface = map(QgsProcessingModelChildAlgorithm, ("stc:ranksites", "stc:surface"))
    rank.setChildId("rank")
    for name, value in example.items():
        rank.addParameterSources(name, [source.fromStaticValue(value)])
    surface.setChildId("surface")
    surface.addParameterSources("INPUT", [source.fromChildOutput("rank", "OUTPUT")])
    output = QgsProcessingModelOutput("map")
    output.setChildId("surface")
    output.setChildOutputName("SURFACE")
    surface.setModelOutputs({"map": output})
    model = QgsProcessingModelAlgorithm("chain")
    model.addChildAlgorithm(rank)
    model.addChildAlgorithm(surface)
    model.updateDestinationParameters()
    name = model.destinationParameterDefinitions()[0].name()
    path = processing.run(model, {name: "TEMPORARY_OUTPUT"}, feedback=Log())[name]
    assert (read_raster(path).values > 50_000).any()
