import numpy as np
from stc_siting.solver.surface.boxes import may_meet


def test_no_meeting_is_missed_and_most_other_boxes_are_ruled_out():
    random = np.random.default_rng(0)
    corners = random.uniform(0, 1000, (600, 2))
    boxes, others = np.split(np.hstack([corners, corners + random.uniform(0, 30, (600, 2))]), 2)
    overlaps = (boxes[:, None, :2] <= others[:, 2:]) & (boxes[:, None, 2:] >= others[:, :2])
    meets = overlaps.all(axis=2).any(axis=1)
    found = may_meet(boxes, others)
    assert found[meets].all() and found[~meets].mean() < 0.1
