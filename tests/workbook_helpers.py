"""Small workbooks with what GDAL cannot write: merges, errors and hidden parts."""

import struct
import zipfile

from stc_siting.solver.formats.workbooks.sheet import Merge, cell_name

ERROR, FORMULA = object(), object()
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _xlsx_cell(name, value):
    if value is ERROR:
        return f'<c r="{name}" t="e"><v>#N/A</v></c>'
    if value is FORMULA:
        return f'<c r="{name}"><f>1+1</f></c>'
    if isinstance(value, str):
        return f'<c r="{name}" t="inlineStr"><is><t>{value}</t></is></c>'
    return f'<c r="{name}"><v>{value}</v></c>'


def _links(kind, targets):
    links = [f'<Relationship Id="{to}" Type="{OFFICE}/{kind}" Target="{to}"/>' for to in targets]
    return f"<Relationships>{''.join(links)}</Relationships>"


def _xlsx(sheets, hidden, merges, hidden_rows):
    parts, entries = {}, ""
    merged = "".join(f'<mergeCell ref="{Merge(*merge)}"/>' for merge in merges)
    for name, rows in sheets.items():
        xml = ""
        for row, cells in rows.items():
            xml += f'<row r="{row}" hidden="{int(row in hidden_rows)}">'
            xml += "".join(_xlsx_cell(cell_name(row, at), cells[at]) for at in cells) + "</row>"
        parts[f"xl/{name}.xml"] = (
            f"<worksheet><sheetData>{xml}</sheetData><mergeCells>{merged}</mergeCells></worksheet>"
        )
        state = "hidden" if name in hidden else "visible"
        entries += f'<sheet name="{name}" state="{state}" r:id="{name}.xml"/>'
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    return parts | {
        "[Content_Types].xml": f'<Types><Override ContentType="{kind}"/></Types>',
        "_rels/.rels": _links("officeDocument", ["xl/workbook.xml"]),
        "xl/_rels/workbook.xml.rels": _links("worksheet", [f"{name}.xml" for name in sheets]),
        "xl/workbook.xml": f'<workbook xmlns:r="{OFFICE}"><sheets>{entries}</sheets></workbook>',
    }


def _ods_cell(value, span):
    if value is ERROR:
        rest = 'table:formula="of:=NA()"><text:p>#N/A</text:p>'
    elif value is FORMULA:
        rest = 'table:formula="of:=1+1">'
    elif isinstance(value, str):
        rest = f'office:value-type="string"><text:p>{value}</text:p>'
    else:
        rest = f'office:value-type="float" office:value="{value}">'
    return f"<table:table-cell {span} {rest}</table:table-cell>"


def _gap(element, unit, count):
    return f'<table:table-{element} table:number-{unit}-repeated="{count}"/>' if count else ""


def _ods(sheets, hidden, merges, hidden_rows):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" '
        f'table:number-columns-spanned="{right - left + 1}"'
        for top, left, bottom, right in merges
    }
    xml = '<office:document-content><style:style style:name="hidden">'
    xml += '<style:table-properties table:display="false"/></style:style>'
    xml += "<office:body><office:spreadsheet>"
    for name, rows in sheets.items():
        style = "hidden" if name in hidden else "shown"
        xml += f'<table:table table:name="{name}" table:style-name="{style}">'
        for above, row in zip([0, *rows], rows):
            state = "filter" if row in hidden_rows else "visible"
            xml += _gap("row", "rows", row - above - 1)
            xml += f'<table:table-row table:visibility="{state}">'
            for before, at in zip([0, *rows[row]], rows[row]):
                xml += _gap("cell", "columns", at - before - 1)
                xml += _ods_cell(rows[row][at], spans.get((row, at), ""))
            xml += "</table:table-row>"
        xml += "</table:table>"
    xml += "</office:spreadsheet></office:body></office:document-content>"
    return {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": xml}


def biff_record(kind, layout="", *values, text=None):
    data = struct.pack(f"<{layout}", *values)
    if text is not None:
        data += b"\x01" + text.encode("utf-16-le")
    return struct.pack("<HH", kind, len(data)) + data


def _xls_cell(row, column, value):
    place = (row - 1, column - 1, 0)
    if value is ERROR:
        return biff_record(0x205, "3H2B", *place, 42, 1)
    if value is FORMULA:
        return biff_record(0x06, "3H6xH8x", *place, 0xFFFF)
    if isinstance(value, str):
        return biff_record(0x204, "4H", *place, len(value), text=value)
    return biff_record(0x203, "3Hd", *place, value)


def _compound(stream):
    """Sector 0 allocates, sector 1 is the directory, and the stream fills the next eight."""
    free, last = 0xFFFFFFFF, 0xFFFFFFFE
    header = bytes.fromhex("d0cf11e0a1b11ae1")
    header += struct.pack("<16x5H10x2I4x2I4xI4x", 62, 3, 0xFFFE, 9, 6, 1, 1, 4096, last, last)
    header += struct.pack("<109I", 0, *[free] * 108)
    allocation = struct.pack("<128I", last, last, *range(3, 10), last, *[free] * 118)
    entry = struct.pack("<64sH50xII4x", "Workbook".encode("utf-16-le"), 18, 2, 4096)
    return header + allocation + bytes(128) + entry + bytes(256) + stream.ljust(4096, b"\0")


def xls_file(sheets, hidden=(), shared=b""):
    """`sheets` are the records of each by name, and `shared` are those of the whole book."""
    begin, end = biff_record(0x809, "H14x", 0x600), biff_record(0x0A)
    first_start, entries, parts = 512, b"", b""
    for name, records in sheets.items():
        start = first_start + len(parts)
        entries += biff_record(0x85, "I?xB", start, name in hidden, len(name), text=name)
        parts += begin + records + end
    return _compound((begin + entries + shared + end).ljust(first_start, b"\0") + parts)


def _xls_sheet(rows, merges, hidden_rows):
    records = b""
    for row, cells in rows.items():
        records += biff_record(0x208, "H10xI", row - 1, 0x20 if row in hidden_rows else 0)
        records += b"".join(_xls_cell(row, at, value) for at, value in cells.items())
    for top, left, bottom, right in merges:
        records += biff_record(0xE5, "5H", 1, top - 1, bottom - 1, left - 1, right - 1)
    return records


def write_book(path, sheets, hidden=(), merges=(), hidden_rows=(), far=None):
    """`sheets` are lists of rows by name; `far` has more cells by (row, column)."""
    filled = {}
    for name, grid in sheets.items():
        rows = filled[name] = {}
        for row, cells in enumerate(grid, 1):
            if cells:
                rows[row] = {at: cell for at, cell in enumerate(cells, 1) if cell is not None}
        for (row, at), value in (far or {}).items():
            rows.setdefault(row, {})[at] = value
    if path.suffix == ".xls":
        records = {name: _xls_sheet(rows, merges, hidden_rows) for name, rows in filled.items()}
        path.write_bytes(xls_file(records, hidden))
        return str(path)
    write = _ods if path.suffix == ".ods" else _xlsx
    with zipfile.ZipFile(path, "w") as file:
        for part, text in write(filled, hidden, merges, hidden_rows).items():
            file.writestr(part, text)
    return str(path)
