from copy import deepcopy

from stc_siting.solver.record.words import percent, rounded, signed


def test_rounding_hides_no_difference_and_invents_none():
    assert rounded(72741.49999999642) == rounded(72741.50000000001)
    assert [percent(share) for share in (0, 0.0002, 0.9998, 1)] == ["0%", "0.02%", "99.98%", "100%"]


def test_a_figure_keeps_its_value_with_its_sign_and_unit():
    fall = deepcopy(signed(percent(0.375), -1))
    assert (fall, fall.value, fall.unit) == ("−38%", -37.5, "%")
    assert (rounded(1234.5678), rounded(1234.5678).value) == ("1,235", 1234.5678)
