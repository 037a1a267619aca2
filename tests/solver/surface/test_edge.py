import numpy as np
from stc_siting.solver.surface.edge import Edge


def test_the_edge_of_a_disc_of_cells_is_round():
    places = np.indices((80, 80), dtype=float)
    radius = np.linalg.norm(places - 40, axis=0)
    rim = places[:, (radius >= 30) & (radius < 31)]
    snapped = Edge(radius < 30).snap(rim)
    before, after = (np.linalg.norm(ring - 40, axis=0) for ring in (rim, snapped))
    assert after.std() < 0.6 * before.std()
    assert abs(after.mean() - 30) < 0.2
