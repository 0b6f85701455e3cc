"""A user's workbook with columns added to one sheet.

The cells are put straight into the sheet's XML. A library that loads and saves a workbook drops
its charts, its pictures and the saved values of its formulas.
"""

import io
import re
from collections.abc import Mapping, Sequence
from itertools import count
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile

from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.utils import column_index_from_string, get_column_letter

from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.number_formats import NumberWithUnit
from kanban_problem.io.tables.sheets import Sheet, filled_width
from kanban_problem.io.tables.workbooks import sheet_files, workbook_sheets
from studies.storage.added_columns import AddedColumn, Cell
from studies.storage.result_tables import normalize_cell
from studies.storage.workbook_ranges import grown_names, grown_sheet, grown_table

_STYLES, _BOOK = "xl/styles.xml", "xl/workbook.xml"
_ROW = re.compile(r"<(?P<ns>\w+:|)row\b(?P<tag>[^>]*?)(?:/>|>(?P<cells>.*?)</(?P=ns)row>)", re.S)
_CELL = re.compile(r"<(?P<ns>\w+:|)c\b(?P<tag>[^>]*?)(?:/>|>.*?</(?P=ns)c>)", re.S)
_PERCENT = 10  # the number of the built-in format 0.00%


def workbook_with_columns(grid: DataTable, columns: Sequence[AddedColumn]) -> bytes:
    """An .xlsx workbook. One in another format gives its values, as they read, to a new one."""
    data, own = grid.header.file.data, grid.header.sheet.name or ""
    if (target := sheet_files(data).get(own)) is None:
        sheets = workbook_sheets(data, grid.path, None)
        data = _as_xlsx(sheets)
        target = list(sheet_files(data).values())[[sheet.name for sheet in sheets].index(own)]
    written = io.BytesIO()
    with ZipFile(io.BytesIO(data)) as old, ZipFile(written, "w", ZIP_DEFLATED) as new:
        sheet, header = old.read(target).decode(), grid.header.number
        free = count(_last_column(grid, sheet) + 1)
        placed = {next(free) if c.replaces is None else c.replaces + 1: c for c in columns}
        changed, unheaded = grown_table(old, target, grid.header, placed)
        placed |= {at: AddedColumn(name, {}) for at, name in unheaded.items()}
        percent = ""
        if _STYLES in old.namelist():
            changed[_STYLES], percent = _with_percent_style(old.read(_STYLES).decode())
        changed[target] = grown_sheet(_with_cells(sheet, header, placed, percent), header, placed)
        number = list(sheet_files(data).values()).index(target)
        changed[_BOOK] = grown_names(old.read(_BOOK).decode(), number, header, max(placed))
        for entry in old.infolist():
            new.writestr(entry, changed.get(entry.filename) or old.read(entry.filename))
    return written.getvalue()


def _as_xlsx(sheets: Sequence[Sheet]) -> bytes:
    book = Workbook()
    book.remove(book.worksheets[0])
    for sheet in sheets:
        page = book.create_sheet(re.sub(r"[\\*?:/\[\]]", " ", sheet.name or "")[:31])
        for number, row in sheet.rows():
            for column, value in enumerate(map(normalize_cell, row), 1):
                if isinstance(value, NumberWithUnit):
                    unit = value.unit.replace('"', "")
                    page.cell(number, column, float(value)).number_format = f'General" {unit}"'
                elif not isinstance(value, str):
                    page.cell(number, column, value)
                elif value:
                    page.cell(number, column, ILLEGAL_CHARACTERS_RE.sub("", value)).data_type = "s"
    book.save(written := io.BytesIO())
    return written.getvalue()


def _last_column(grid: DataTable, xml: str) -> int:
    """Of those with a value, a formula or part of a merged cell, from the header down."""
    rows = [row for number, row in grid.header.sheet.rows() if number >= grid.header.number]
    taken = re.findall(
        r'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>/]*>\s*<(?:\w+:)?(?:f|v|is)\b', xml
    )
    taken += re.findall(r'mergeCell ref="\w+:([A-Z]+)(\d+)"', xml)
    letters = {column for column, row in taken if int(row) >= grid.header.number}
    return max(*map(filled_width, rows), *map(column_index_from_string, letters))


def _with_percent_style(xml: str) -> tuple[str, str]:
    """The styles with one more, and the attribute that gives it to a cell."""
    styles = re.search(r"<(\w+:|)cellXfs\b[^>]*>(.*?)</\1cellXfs>", xml, re.S)
    if styles is None:
        return xml, ""
    ns, known = styles[1], len(re.findall(r"<(?:\w+:)?xf\b", styles[2]))
    new = (
        f'<{ns}xf numFmtId="{_PERCENT}" fontId="0" fillId="0" borderId="0" applyNumberFormat="1"/>'
    )
    listed = f'<{ns}cellXfs count="{known + 1}">{styles[2]}{new}</{ns}cellXfs>'
    return xml.replace(styles[0], listed), f' s="{known}"'


def _with_cells(xml: str, header: int, columns: Mapping[int, AddedColumn], percent: str) -> str:
    number = 0

    def extended(row: re.Match[str]) -> str:
        nonlocal number
        stated = re.search(r"""\br=["'](\d+)""", row["tag"])
        number = int(stated[1]) if stated else number + 1
        if number != header and all(number not in column.cells for column in columns.values()):
            return row[0]
        cells, place, ns = {}, 0, row["ns"]
        for cell in _CELL.finditer(row["cells"] or ""):
            letters = re.search(r"""\br=["']([A-Z]+)""", cell["tag"])
            place = column_index_from_string(letters[1]) if letters else place + 1
            cells[place] = cell[0]
        for place, column in sorted(columns.items()):
            if number != header and number not in column.cells:
                continue
            value, style = column.cells.get(number), percent * column.is_share
            if number == header:
                value, style = column.header, _style(cells.get(place - 1))
            if column.replaces is not None:
                style = _style(cells.get(place)) or style
            cells[place] = _cell(ns, f'r="{get_column_letter(place)}{number}"{style}', value)
        tag = re.sub(r"""\sspans=["'][^"']*["']""", "", row["tag"])
        return f"<{ns}row{tag}>{''.join(cells[at] for at in sorted(cells))}</{ns}row>"

    return _ROW.sub(extended, xml)


def _style(cell: str | None) -> str:
    found = re.search(r' s="\d+"', (cell or "").partition(">")[0])
    return found[0] if found else ""


def _cell(ns: str, attributes: str, value: Cell) -> str:
    value = normalize_cell(value)
    if value is None:
        return f"<{ns}c {attributes}/>"
    if isinstance(value, str):  # an inline string is never taken for a formula
        text = escape(re.sub("[\ufffe\uffff]", "", ILLEGAL_CHARACTERS_RE.sub("", value)))
        return f'<{ns}c {attributes} t="inlineStr"><{ns}is><{ns}t>{text}</{ns}t></{ns}is></{ns}c>'
    if isinstance(value, bool):
        return f'<{ns}c {attributes} t="b"><{ns}v>{value:d}</{ns}v></{ns}c>'
    return f"<{ns}c {attributes}><{ns}v>{value}</{ns}v></{ns}c>"
