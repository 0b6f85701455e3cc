"""The cells of an .xls or .ods workbook that do not read as the values that calamine gives."""

import io
import re
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from kanban_problem.io.tables.number_formats import NumberWithUnit, as_shown, says_something

Place = tuple[int, int]
"""A cell's row and column, both counted from 0."""
Shown = dict[Place, str | float]


def shown_in_xls(data: bytes) -> dict[str, Shown]:
    """By sheet: padded numbers, numbers with a unit, and errors."""
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception:  # it is stricter than calamine, which has read the values
        return {}
    codes = [book.format_map[style.format_key].format_str or "" for style in book.xf_list]
    telling = {at: code for at, code in enumerate(codes) if says_something(code)}
    found: dict[str, Shown] = {}
    for sheet in map(book.sheet_by_index, range(book.nsheets)):
        shown = found[sheet.name] = {}
        for place in product(range(sheet.nrows), range(sheet.ncols)):
            kind, value = sheet.cell_type(*place), sheet.cell_value(*place)
            if kind == xlrd.XL_CELL_ERROR:
                shown[place] = xlrd.error_text_from_code[int(value)]
            elif kind == xlrd.XL_CELL_NUMBER and (code := telling.get(sheet.cell_xf_index(*place))):
                shown[place] = as_shown(float(value), code)
    return found


def shown_in_ods(data: bytes) -> dict[str, Shown]:
    """The same, from the text that each cell was saved with."""
    archive = ZipFile(io.BytesIO(data))
    try:
        content = ElementTree.fromstring(archive.read("content.xml"))
    except ElementTree.ParseError:  # as above
        return {}
    return {_said(own)["name"]: dict(_ods_cells(own)) for own in content.iterfind(".//{*}table")}


def _said(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: text for key, text in element.items()}


def _ods_cells(sheet: ElementTree.Element) -> Iterator[tuple[Place, str | float]]:
    rows = range(0)
    for row in sheet.iterfind(".//{*}table-row"):
        rows = range(rows.stop, rows.stop + int(_said(row).get("number-rows-repeated", 1)))
        columns = range(0)
        for cell in row:
            said = _said(cell)
            columns = range(
                columns.stop, columns.stop + int(said.get("number-columns-repeated", 1))
            )
            text = "".join(word for own in cell.iterfind("{*}p") for word in own.itertext())
            if (shown := _ods_cell(said, text)) is not None:
                yield from ((place, shown) for place in product(rows, columns))


def _ods_cell(said: dict[str, str], text: str) -> str | float | None:
    if said.get("value-type") == "error":
        return text
    if said.get("value-type") != "float" or "value" not in said:
        return None
    if re.fullmatch(r"0\d+", text):
        return text
    words = re.fullmatch(r"[-\d.,\s]+((?!E[-+]|k$)/?\s*[^\W\d].*)", text)
    return NumberWithUnit(float(said["value"]), words[1]) if words else None
