import numpy as np
from stc_siting.stc_plugin.maps.mountain.page import _mesh


def octagon():
    rows, columns = np.abs(np.indices((121, 121)) - 60)
    return rows + columns <= 85


def test_the_web_page_does_not_bridge_a_narrow_river():
    inside = octagon()
    inside[:, 59:61] = False
    drawn, _ = _mesh(inside)
    assert not drawn[60, 59:61].any()
