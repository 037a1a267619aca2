"""The lines under the form, with no desktop."""

import time

from qgis.PyQt.QtCore import QCoreApplication, QTimer
from qgis_helpers import layer
from stc_siting.stc_plugin.panel.checks import Checks


def test_only_the_last_change_is_shown_and_a_name_stays_text(project, tmp_path):
    homes = project.addMapLayer(layer([(0, 0), (900, 0)], "<b>Homes</b>", population=[1, 2]))
    values = {"CONSUMERS": homes.id(), "STRAIGHT_LINES": True, "FOLDER": str(tmp_path)}
    shown = []

    def read_and_change():
        """The user types the number while the first check runs."""
        asked = dict(values)
        if "COUNT" not in values:
            values["COUNT"] = 1
            QTimer.singleShot(0, checks.check_soon)
        return asked

    checks = Checks(read_and_change)
    checks.checked.connect(lambda: shown.append(checks.toPlainText()))
    checks.check_soon()
    deadline = time.monotonic() + 60
    while not shown and time.monotonic() < deadline:
        QCoreApplication.processEvents()
        time.sleep(0.01)
    checks.shut()
    assert shown[0].startswith("Ready to run.")
    assert "took 'population' of <b>Homes</b>." in shown[0]
