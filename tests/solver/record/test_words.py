from stc_siting.solver.record.words import percent, rounded


def test_rounding_hides_no_difference_and_invents_none():
    assert rounded(72741.49999999642) == rounded(72741.50000000001)
    assert [percent(share) for share in (0, 0.0002, 0.9998, 1)] == ["0%", "0.02%", "99.98%", "100%"]
