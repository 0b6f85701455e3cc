"""What must grow with a sheet's columns: its Table, its filter, its print area and its widths."""

import posixpath
import re
from collections.abc import Mapping
from xml.sax.saxutils import quoteattr
from zipfile import ZipFile

from openpyxl.utils import column_index_from_string, get_column_letter, range_boundaries

from kanban_problem.io.cells.headers import Header
from studies.storage.added_columns import AddedColumn

Placed = Mapping[int, AddedColumn]
"""By their column's number, from 1."""
_RANGE = re.compile(r"(\$?[A-Z]+\$?(\d*):\$?)([A-Z]+)(\$?(\d*))")
_ATTRIBUTE = re.compile(r'([\w:]+)="([^"]*)"')


def _grown(xml: str, before: str, row: int, last: int) -> str:
    """With the range after each `before` reaching column `last`, unless it ends above `row`."""

    def grow(found: re.Match[str]) -> str:
        own = _RANGE.fullmatch(found["range"])
        if own is None or int(own[5] or row) < row:
            return found[0]
        end = get_column_letter(max(column_index_from_string(own[3]), last))
        return f"{found['before']}{own[1]}{end}{own[4]}"

    return re.sub(rf"(?P<before>{before})(?P<range>[$A-Z\d:]+)", grow, xml)


def _reference(*tags: str) -> str:
    return rf'<(?:\w+:)?(?:{"|".join(tags)})\b[^>]*?\sref="'


def grown_names(book: str, sheet: int, header: int, last: int) -> str:
    """The workbook's XML, with the print area and the filter of the sheet with this index."""
    named = r'(?=[^>]*"_xlnm\.(?:Print_Area|_FilterDatabase)")'
    before = rf'<(?:\w+:)?definedName\b{named}(?=[^>]*localSheetId="{sheet}")[^>]*>[^<]*?!'
    return _grown(book, before, header, last)


def grown_sheet(xml: str, header: int, placed: Placed) -> str:
    """With the columns in its extent and its filter, visible, and as wide as their headers."""
    xml = _grown(xml, _reference("dimension", "autoFilter", "sortState"), header, max(placed))
    found = re.search(r"<(\w+:|)cols\b(?:/>|.*?</\1cols>)|(?=<(\w+:|)sheetData\b)", xml, re.S)
    if found is None:
        return xml
    ns, spans = found[1] or found[2] or "", {}
    for tag in re.findall(r"<(?:\w+:)?col\s[^>]*>", found[0]):
        said = dict(_ATTRIBUTE.findall(tag))
        start, end = int(said["min"]), int(said["max"])
        for at in (*(at for at in sorted(placed) if start <= at <= end), end + 1):
            if start < at:
                spans[start] = said | {"min": str(start), "max": str(at - 1)}
            start = at + 1
    for at, column in placed.items():
        width = str(len(column.header) + 4)
        spans[at] = {"min": str(at), "max": str(at), "width": width, "customWidth": "1"}
    tags = (" ".join(f'{key}="{text}"' for key, text in spans[at].items()) for at in sorted(spans))
    columns = "".join(f"<{ns}col {own}/>" for own in tags)
    return f"{xml[: found.start()]}<{ns}cols>{columns}</{ns}cols>{xml[found.end() :]}"


def grown_table(
    archive: ZipFile, sheet: str, header: Header, placed: Placed
) -> tuple[dict[str, str], dict[int, str]]:
    """The XML of the Table under `header` by its file, and the headers that it newly needs.

    It takes in any columns between it and the new ones, so that sorting keeps each row whole. It
    stays as it is if it cannot: where another Table or a merged cell is in the way, or a header
    is no distinct text.
    """
    tables = {name: archive.read(name).decode() for name in _table_files(archive, sheet)}
    ranges = {
        name: re.findall(_reference("table") + r"([^\"]+)", xml)[0] for name, xml in tables.items()
    }
    boxes = {name: _box(own) for name, own in ranges.items()}
    name = min(
        (n for n in boxes if boxes[n][1] == header.number), key=boxes.__getitem__, default=None
    )
    if name is None:
        return {}, {}
    (left, top, right, bottom), last = boxes.pop(name), max(placed)
    merged = re.findall(_reference("mergeCell") + r"([^\"]+)", archive.read(sheet).decode())
    others = [*boxes.values(), *map(_box, merged)]
    cells = dict(enumerate(dict(header.sheet.rows())[header.number], 1))
    cells |= {at: column.header for at, column in placed.items()}
    unheaded = {at: f"Column {at}" for at in range(right + 1, last) if cells.get(at, "") == ""}
    names = [(cells | unheaded).get(at) for at in range(left, last + 1)]
    if any(
        x <= last and y <= bottom and x2 > right and y2 >= top for x, y, x2, y2 in others
    ) or len({own.casefold() for own in names if isinstance(own, str)}) < len(names):
        return {}, {}
    xml = _grown(tables[name], _reference("table", "autoFilter", "sortState"), top, last)
    listed = re.search(r"<(\w+:|)tableColumns\b[^>]*>(.*)</\1tableColumns>", xml, re.S)
    assert listed
    ns, known = listed[1], re.findall(r'tableColumn\b[^>]*?\sid="(\d+)"', listed[2])
    further = "".join(
        f'<{ns}tableColumn id="{number}" name={quoteattr(str(own))}/>'
        for number, own in enumerate(names[len(known) :], max(map(int, known)) + 1)
    )
    count = max(len(names), len(known))
    columns = f'<{ns}tableColumns count="{count}">{listed[2]}{further}</{ns}tableColumns>'
    return {name: xml.replace(listed[0], columns)}, unheaded


def _box(reference: str) -> tuple[int, ...]:
    return tuple(end or 0 for end in range_boundaries(reference))


def _table_files(archive: ZipFile, sheet: str) -> list[str]:
    folder, name = posixpath.split(sheet)
    if (links := f"{folder}/_rels/{name}.rels") not in archive.namelist():
        return []
    tags = re.findall(r"<[^>]*>", archive.read(links).decode())
    return [
        posixpath.normpath(posixpath.join(folder, said["Target"])).lstrip("/")
        for said in (dict(_ATTRIBUTE.findall(tag)) for tag in tags)
        if said.get("Type", "").endswith("/table")
    ]
