import pytest
from qgis_helpers import Log, layer, refused, run


class Remover(Log):
    def __init__(self, project, removed, step):
        super().__init__()
        self.remove, self.step = lambda: project.removeMapLayer(removed), step

    def setProgressText(self, text):
        if text == self.step:
            self.remove()


@pytest.fixture
def inputs(project):
    zones = layer([(0, 0), (1000, 0)], "Homes", demand=[1, 3])
    roads = layer([[(0, 0), (1000, 0)]], "Streets")
    project.addMapLayers([zones, roads])
    return {"CONSUMERS": zones.id(), "NETWORK": roads.id(), "COUNT": 1, "CUTOFF": 0.5}


def test_a_layer_that_is_removed_before_it_is_read_is_named(project, inputs):
    log = Remover(project, inputs["NETWORK"], "Finding travel times")
    refused("'Streets' was removed", "coverdemand", log=log, **inputs)


def test_a_layer_that_is_removed_after_it_is_read_is_not_missed(project, inputs):
    log = Remover(project, inputs["CONSUMERS"], "Finding travel times")
    assert run("coverdemand", log=log, **inputs)["OBJECTIVE"] == 3
    assert project.mapLayer(inputs["CONSUMERS"]) is None
