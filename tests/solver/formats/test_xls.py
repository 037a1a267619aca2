"""The strings and numbers of .xls, laid out byte by byte as [MS-XLS] describes them."""

import struct

import pytest
from stc_siting.solver.errors import InputError
from stc_siting.solver.formats.workbooks.xls import read_xls
from stc_siting.solver.progress import SILENT
from workbook_helpers import biff_record, xls_file

SST, CONTINUE, LABELSST, RK, MULRK = 0xFC, 0x3C, 0xFD, 0x27E, 0xBD
NARROW, WIDE, PHONETIC, RICH = 0, 1, 4, 8
TWO_RUNS = struct.pack("<4H", 0, 5, 2, 6)


def head(length, flags):
    return struct.pack("<HB", length, flags)


def wide(text):
    return text.encode("utf-16-le")


@pytest.fixture
def first_row(tmp_path):
    def read(cells, shared=b""):
        path = tmp_path / "book.xls"
        path.write_bytes(xls_file({"Data": cells}, shared=shared))
        return list(read_xls(path, SILENT)[0].rows[1].values())

    return read


def string_table(count, pieces):
    """The first piece lies in the SST record, and each other in a CONTINUE record."""
    first, *others = pieces
    records = [biff_record(SST, f"II{len(first)}s", count, count, first)]
    records += [biff_record(CONTINUE, f"{len(piece)}s", piece) for piece in others]
    return b"".join(records)


def references(indices):
    return b"".join(biff_record(LABELSST, "3HI", 0, at, 0, i) for at, i in enumerate(indices))


STRINGS = {
    "narrow": ([head(4, NARROW) + b"K\xf6ln"], "Köln"),
    "wide": ([head(4, WIDE) + wide("Łódź")], "Łódź"),
    "ends with its record": ([head(2, NARROW) + b"ab", b""], "ab"),
    "begins in the next record": ([b"", head(2, NARROW) + b"ab"], "ab"),
    "cut after its header": ([head(2, NARROW), b"\x00ab"], "ab"),
    "narrow, then narrow": ([head(4, NARROW) + b"ab", b"\x00cd"], "abcd"),
    "narrow, then wide": ([head(4, NARROW) + b"Br", b"\x01" + wide("ně")], "Brně"),
    "wide, then narrow": ([head(4, WIDE) + wide("Ří"), b"\x00m\xe9"], "Římé"),
    "three records": ([head(3, WIDE) + wide("Ж"), b"\x00-", b"\x01" + wide("Я")], "Ж-Я"),
    "cut in a surrogate pair": ([head(2, WIDE) + wide("𠮷")[:2], b"\x01" + wide("𠮷")[2:]], "𠮷"),
    "rich": ([head(3, RICH) + b"\x02\x00abc" + TWO_RUNS], "abc"),
    # A record that goes on with runs or phonetics has no byte of flags.
    "cut before its runs": ([head(3, RICH) + b"\x02\x00abc", TWO_RUNS], "abc"),
    "cut in its runs": ([head(3, RICH) + b"\x02\x00abc" + TWO_RUNS[:4], TWO_RUNS[4:]], "abc"),
    "rich, cut in its text": ([head(3, RICH) + b"\x02\x00a", b"\x00bc" + TWO_RUNS], "abc"),
    "rich, cut in its phonetics": (
        [
            head(2, WIDE | RICH | PHONETIC) + struct.pack("<HI", 2, 14) + wide("東京") + TWO_RUNS,
            b"\x01\x00\x0a\x00",
            bytes(10),
        ],
        "東京",
    ),
}


@pytest.mark.parametrize(("pieces", "text"), STRINGS.values(), ids=STRINGS)
def test_a_shared_string_is_read_and_so_is_the_next(first_row, pieces, text):
    pieces = [*pieces[:-1], pieces[-1] + head(4, NARROW) + b"next"]
    assert first_row(references([1, 0, 1]), string_table(2, pieces)) == ["next", text, "next"]


@pytest.mark.parametrize(("length", "index"), [(9, 0), (2, 1)], ids=["cut short", "no such string"])
def test_a_broken_string_table_is_refused(first_row, length, index):
    with pytest.raises(InputError, match="is damaged"):
        first_row(references([index]), string_table(1, [head(length, NARROW) + b"ab"]))


def test_rk_numbers_alone_and_in_a_run(first_row):
    one_and_a_half = 0x3FF80000
    codes = [-7 << 2 | 2, 1234 << 2 | 3, one_and_a_half, one_and_a_half | 1]
    alone = b"".join(biff_record(RK, "3Hi", 0, at, 0, code) for at, code in enumerate(codes))
    styled = [part for code in codes for part in (0, code)]
    run = biff_record(MULRK, "2H" + "Hi" * 4 + "H", 0, 0, *styled, 3)
    assert first_row(alone) == first_row(run) == [-7, 12.34, 1.5, 0.015]
