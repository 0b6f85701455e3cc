"""Write input workbooks, and read output workbooks with two independent readers."""

import io
import math
from xml.etree import ElementTree
from xml.sax.saxutils import escape
from zipfile import ZipFile

from openpyxl import Workbook, load_workbook
from python_calamine import CalamineWorkbook


def read_workbook(data):
    """Return the rows of each sheet in the .xlsx or .xlsm bytes `data`, by sheet name.

    Fail if an XML part is malformed, a number is not finite, or openpyxl and calamine disagree.
    """
    with ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if name.endswith((".xml", ".rels")):
                ElementTree.fromstring(archive.read(name))
    calamine = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets = {}
    for sheet in load_workbook(io.BytesIO(data), data_only=True).worksheets:
        other_sheet = calamine.get_sheet_by_name(sheet.title, load_merged_cells=False)
        other_rows = other_sheet.to_python(skip_empty_area=False)
        for row in sheet.iter_rows():
            for cell in row:
                if cell.value not in (None, "") and cell.data_type in ("n", "s", "b"):
                    assert cell.value == other_rows[cell.row - 1][cell.column - 1], cell
                    assert cell.data_type != "n" or math.isfinite(cell.value), cell
        sheets[sheet.title] = [list(row) for row in sheet.values]
    return sheets


def write_workbook(path, sheets):
    """Write `sheets`, rows by sheet name, in the format of `path`: .xlsx, .xlsm or .ods."""
    if path.suffix == ".ods":
        _write_ods(path, sheets)
        return
    workbook = Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if path.suffix == ".xlsm":  # openpyxl takes the macro-enabled content type from this archive
        workbook.save(template := io.BytesIO())
        workbook.vba_archive = ZipFile(template)
    workbook.save(path)


def _write_ods(path, sheets):
    def format_cell(value):
        if value is None:
            return "<table:table-cell/>"
        value_type = "string" if isinstance(value, str) else f'float" office:value="{value}'
        text = f"<text:p>{escape(str(value))}</text:p>"
        return f'<table:table-cell office:value-type="{value_type}">{text}</table:table-cell>'

    def format_row(row):
        return f"<table:table-row>{''.join(map(format_cell, row))}</table:table-row>"

    tables = (
        f'<table:table table:name="{name}">{"".join(map(format_row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    with ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f"<content>{''.join(tables)}</content>")
