"""The sheets of an .xlsx, .xls or .ods workbook, with cells as the spreadsheet shows them."""

import inspect
import io
import posixpath
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple
from xml.etree import ElementTree
from zipfile import ZipFile

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.io.tables.number_formats import as_shown, says_something
from kanban_problem.io.tables.other_workbooks import Place, Shown, shown_in_ods, shown_in_xls
from kanban_problem.io.tables.sheets import BATCH_ROWS, Batch, Row, Sheet

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MOST_CELLS = 50_000_000  # calamine holds a sheet as one rectangle, at 32 bytes a cell


class UnsavedFormula(str):
    """The text of a formula whose value the workbook does not hold."""


class _Xlsx(NamedTuple):
    """What calamine does not tell of an .xlsx workbook."""

    archive: ZipFile
    parts: dict[str, str]
    """The file in the archive for each sheet's name."""
    formats: dict[str, str]
    """The format of each cell style that adds leading zeros or a unit."""
    uncalculated: bool


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is a workbook's, whatever its name."""
    return data.startswith((_ZIP, _OLD_EXCEL))


def workbook_sheets(data: bytes, path: Path, name: str | None) -> list[Sheet]:
    """The sheet called `name`, or all of them."""
    from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        chosen = [own for own in names if name is None or _loosely(own) == _loosely(name)]
        if not chosen:
            raise InputError(f"{path}: {unknown('sheet', name, names)}")
        xlsx, from_1904, sheets = _xlsx(data), _counts_from_1904(data), []
        is_ods = data.startswith(_ZIP) and "content.xml" in ZipFile(io.BytesIO(data)).namelist()
        others = {} if xlsx else (shown_in_ods if is_ods else shown_in_xls)(data)
        # Later versions of calamine must be asked for merged cells, and refuse that for .ods.
        asks = "load_merged_cells" in inspect.signature(book.get_sheet_by_name).parameters
        options = {"load_merged_cells": not is_ods} if asks else {}
        for own in chosen:
            shown = _shown_otherwise(xlsx, own, path) if xlsx else others.get(own, {})
            cells = book.get_sheet_by_name(own, **options)
            ranges = () if is_ods else cells.merged_cell_ranges or ()
            merged = [(top + 1, end + 1, left) for (top, left), (end, _) in ranges if end > top]
            sheets.append(
                Sheet(partial(_batches, _rows(cells, shown)), own, None, merged, from_1904)
            )
    except InputError:
        raise
    except PasswordError:
        raise InputError(f"{path}: needs a password; save it without one") from None
    except Exception as error:  # the zip, XML and workbook readers each have errors of their own
        raise InputError(
            f"{path}: is not a readable .xlsx, .xls or .ods workbook ({error})"
        ) from None
    return sheets


def sheet_files(data: bytes) -> dict[str, str]:
    """The file in an .xlsx archive for each sheet's name. Other workbooks have none."""
    return xlsx.parts if (xlsx := _xlsx(data)) else {}


def _loosely(name: str) -> str:
    return re.sub(r"[\s_.:-]+", "", name.casefold())


def _rows(cells: CalamineSheet, shown: Shown) -> list[Row]:
    rows = cells.to_python(skip_empty_area=False)
    for (row, column), text in shown.items():
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text
    return list(rows)


def _batches(rows: list[Row]) -> Iterator[Batch]:
    for first in range(0, len(rows), BATCH_ROWS):
        batch = rows[first : first + BATCH_ROWS]
        yield range(first + 1, first + 1 + len(batch)), batch


def _counts_from_1904(data: bytes) -> bool:
    if data.startswith(_OLD_EXCEL):
        # The first Date1904 record after the one that begins the workbook.
        record = re.search(rb"(?s)\x09\x08..\x00[\x05\x06]\x05\x00.*?\x22\x00\x02\x00(.)\x00", data)
        return record is not None and record[1] == b"\x01"
    archive = ZipFile(io.BytesIO(data))
    return any(
        re.search(rb"""date1904=["'](1|true)|null-date[^>]*"1904""", archive.read(part))
        for part in {"xl/workbook.xml", "content.xml"}.intersection(archive.namelist())
    )


def _xlsx(data: bytes) -> _Xlsx | None:
    if not data.startswith(_ZIP):
        return None
    archive = ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        return None

    def elements(part: str, pattern: str) -> list[dict[str, str]]:
        if part not in archive.namelist():
            return []
        found = ElementTree.fromstring(archive.read(part)).iterfind(pattern)
        return [{key.rpartition("}")[2]: text for key, text in e.items()} for e in found]

    targets = {link["Id"]: link["Target"] for link in elements("xl/_rels/workbook.xml.rels", "*")}
    parts = {
        sheet["name"]: posixpath.join("xl", targets[sheet["id"]]).lstrip("/")
        for sheet in elements("xl/workbook.xml", "{*}sheets/*")
    }
    formats = {
        entry["numFmtId"]: entry["formatCode"]
        for entry in elements("xl/styles.xml", "{*}numFmts/*")
        if says_something(entry["formatCode"])
    }
    by_style = {
        str(index): formats[style["numFmtId"]]
        for index, style in enumerate(elements("xl/styles.xml", "{*}cellXfs/*"))
        if style.get("numFmtId") in formats
    }
    settings = elements("xl/workbook.xml", "{*}calcPr")
    uncalculated = any(entry.get("fullCalcOnLoad") in ("1", "true") for entry in settings)
    return _Xlsx(archive, parts, by_style, uncalculated)


def _shown_otherwise(xlsx: _Xlsx, name: str, path: Path) -> Shown:
    """The cells that do not read as their values: `as_shown`, errors and unsaved formulas."""
    xml = xlsx.archive.read(xlsx.parts[name])
    extent = re.search(rb'dimension ref="\w+:(\w+)"', xml[:2000])
    vast = extent is not None and _area(_place(extent[1].decode())) > _MOST_CELLS
    if not (vast or xlsx.formats or re.search(rb'<(\w+:)?f[ >]| t="e"', xml)):
        return {}
    shown: Shown = {}
    zeros: Shown = {}
    calculated, corner = not xlsx.uncalculated, (0, 0)
    for place, cell in _cells(xml):
        value, formula, kind = cell.findtext("{*}v"), cell.findtext("{*}f"), cell.get("t", "n")
        if value or kind == "inlineStr":
            corner = max(corner[0], place[0]), max(corner[1], place[1])
        if formula is not None:
            if not value and kind != "str":
                shown[place] = UnsavedFormula(f"={formula}")
            elif value == "0":
                zeros[place] = UnsavedFormula(f"={formula}")
            else:
                calculated = True
        if value and kind == "e":
            shown[place] = value
        elif value and kind == "n" and (code := xlsx.formats.get(cell.get("s", "0"))):
            shown[place] = as_shown(float(value), code)
    if _area(corner) > _MOST_CELLS:
        raise InputError(
            f"{path}: the sheet {quoted(name)} reaches row {corner[0] + 1:,} and column "
            f"{corner[1] + 1:,}; delete the stray cells, or save it as CSV"
        )
    # Some programs save 0 for every formula, and leave the calculation to the spreadsheet.
    return shown if calculated else shown | zeros


def _cells(xml: bytes) -> Iterator[tuple[Place, ElementTree.Element]]:
    row = -1
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if element.tag.endswith("}row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = _place(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                yield (row, column), cell
            element.clear()


def _place(reference: str) -> Place:
    letters, column = reference.rstrip("0123456789"), 0
    for letter in letters:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(reference[len(letters) :] or 1) - 1, column - 1


def _area(corner: Place) -> int:
    return (corner[0] + 1) * (corner[1] + 1)
