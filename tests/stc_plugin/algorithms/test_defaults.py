"""Defaults that fit the region."""

import pytest
from qgis.core import QgsApplication
from qgis_helpers import by_id, run

pytestmark = pytest.mark.usefixtures("project")


@pytest.fixture
def one_leg(region):
    return {"CONSUMERS": region["ZONES"], "NETWORK": region["ROADS"]}


@pytest.mark.parametrize(
    ("tool", "name", "in_dialog", "in_script"),
    [
        *((tool, "SENSITIVITY", 0, 1) for tool in ("ranksites", "choosesites", "layerstoreport")),
        ("choosesites", "MODEL", 2, 0),
        ("evaluatelayout", "CHOICE", 1, 0),
    ],
)
def test_dialogs_open_on_other_values_than_scripts_get(tool, name, in_dialog, in_script):
    parameter = (
        QgsApplication.processingRegistry().algorithmById(f"stc:{tool}").parameterDefinition(name)
    )
    assert (parameter.defaultValueForGui(), parameter.defaultValue()) == (in_dialog, in_script)


def test_a_sensitivity_of_zero_is_fitted_and_typing_it_gives_the_same(one_leg):
    fitted, typed = (run("ranksites", **one_leg, SENSITIVITY=value) for value in (0, 17))
    assert "region: 17 per hour" in fitted["log"] and "too low" not in fitted["log"]
    assert by_id(fitted["OUTPUT"], "util") == by_id(typed["OUTPUT"], "util")
    assert "Sensitivity: 17, 3." in run("comparescenarios", **one_leg, SENSITIVITIES="0 3")["log"]
