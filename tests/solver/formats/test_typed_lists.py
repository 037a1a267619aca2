"""Lists of numbers as people type them, and the bands that the tool chooses."""

import numpy as np
import pytest
from stc_siting.solver.areas.bands import suited_bands
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.typed_lists import METRES, MINUTES, typed_numbers
from stc_siting.solver.progress import SILENT, Progress


@pytest.mark.parametrize(
    "text",
    [
        *("5,10,15", "5; 10;15", "5, 10, 15 min", "5,10,15 Minutes", "5 min, 10 min, 15 min."),
        *("[5, 10, 15]", "5min,10min,15min", "300 600 900 s", "5 min 10 min 0.25 h", "5,10,15,"),
    ],
)
def test_three_bands(text):
    assert typed_numbers(text, "Bands", SILENT, MINUTES) == pytest.approx([5, 10, 15])


@pytest.mark.parametrize(
    ("text", "numbers"),
    [("1,5; 5", [1.5, 5]), ("2,3.5", [2, 3.5]), ("2,5, 3", [2.5, 3]), ("1,250 2", [1.25, 2])],
)
def test_released_lists_keep_their_meaning(text, numbers):
    assert typed_numbers(text, "Charges", SILENT) == numbers


def test_a_decimal_comma_is_said():
    said = []
    assert typed_numbers("0,5 2 km", "Buffers", Progress(warn=said.append), METRES) == [500, 2000]
    assert said == ["Buffers: '0,5 2 km' is read as 500 2000."]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("2,5", "one number or two"),
        ("1,000 m", "one number or two"),
        ("500 1,000", "two ways"),
        ("500,1,000", "two ways"),
        ("5,10, 15", "two ways"),
        ("500 1 km", "only some"),
        ("5 min", "not a list"),
    ],
)
def test_what_is_ambiguous_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        typed_numbers(text, "Buffers", SILENT, METRES)


def test_automatic_bands_are_even_and_take_in_nearly_all():
    random = np.random.default_rng(1)
    for scale in np.geomspace(0.5, 40, 40):
        minutes = np.minimum(random.gamma(2, scale, 200), 60)
        limits = suited_bands(minutes)
        assert limits[0] in (0.5, 1, 2, 5, 10, 15) and 3 <= len(limits) <= 5
        assert (np.diff(limits) == limits[0]).all() and (minutes <= limits[-1]).mean() >= 0.95
