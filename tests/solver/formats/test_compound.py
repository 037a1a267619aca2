"""The container of .xls, in the forms that very small and very large books take."""

import struct

import pytest
from stc_siting.solver.formats.workbooks.compound import read_stream

FREE, LAST = 0xFFFFFFFF, 0xFFFFFFFE
STREAM = bytes(range(150))


def sector(*numbers, last=FREE):
    return struct.pack("<128I", *numbers, *[FREE] * (127 - len(numbers)), last)


def entry(name, start, length):
    title = f"{name}\0".encode("utf-16-le")
    return struct.pack("<64sH50xII4x", title, len(title), start, length)


def small_file(mini_fat=(LAST, 0, 1), has_difat=False):
    """The sectors are the FAT, directory, mini FAT, mini stream and DIFAT.

    The stream's three mini sectors are stored from last to first.
    """
    difat_start, listed = (4, FREE) if has_difat else (LAST, 0)
    header = bytes.fromhex("d0cf11e0a1b11ae1") + struct.pack("<22xH16xI", 9, 1)
    header += struct.pack("<4xII4xI4x109I", 4096, 2, difat_start, listed, *[FREE] * 108)
    directory = entry("Root Entry", 3, 192) + entry("Workbook", 2, len(STREAM))
    mini_stream = STREAM[128:].ljust(64, b"\0") + STREAM[64:128] + STREAM[:64]
    sectors = [sector(*[LAST] * 5), directory, sector(*mini_fat), mini_stream, sector(0, last=LAST)]
    return header + b"".join(one.ljust(512, b"\0") for one in sectors)


@pytest.mark.parametrize("has_difat", [False, True])
def test_a_small_stream_is_read_from_the_mini_stream(has_difat):
    assert read_stream(small_file(has_difat=has_difat), "WORKBOOK") == STREAM


def test_another_stream_or_another_kind_of_file_gives_nothing():
    assert read_stream(small_file(), "Book") is None
    assert read_stream(b"id,demand\n", "Workbook") is None


def test_sectors_that_form_a_loop_are_refused():
    with pytest.raises(ValueError, match="loop"):
        read_stream(small_file(mini_fat=(2, 0, 1)), "Workbook")
