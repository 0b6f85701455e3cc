"""A CSV file or a workbook, opened as its sheets."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from kanban_problem.errors import InputError
from kanban_problem.io.tables.sheets import Row, Sheet, filled_width, text_sheets
from kanban_problem.io.tables.text import read_bytes, to_utf8
from kanban_problem.io.tables.workbooks import is_workbook, workbook_sheets
from kanban_problem.line.sources import DataFile


@dataclass(frozen=True)
class TableFile:
    """The file as it was read, which is all that writing it back needs."""

    path: Path
    data: bytes
    sheets: list[Sheet]
    utf8: bytes = b""
    """The text, unless it is a workbook."""
    encoding: str | None = None
    """The code page that was given or assumed, if any."""


def open_table(source: DataFile, folder: Path, expected: Iterable[str] = ()) -> TableFile:
    """`source`'s file in `folder`. Words that are `expected` in it help to tell its encoding."""
    path = folder / source.file.replace("\\", "/")
    data = read_bytes(path)
    if is_workbook(data):
        return TableFile(path, data, workbook_sheets(data, path, source.sheet))
    utf8, assumed = to_utf8(data, path, source.encoding, expected)
    return TableFile(path, data, text_sheets(utf8, path), utf8, source.encoding or assumed)


def read_grid(file: TableFile) -> list[tuple[int, Row]]:
    """The rows that are not empty, each after its number, for a file that is no list of records.

    A workbook gives its first sheet with content. A row ends at its last filled cell.
    """
    grids = [
        [(number, row[: filled_width(row)]) for number, row in sheet.rows() if filled_width(row)]
        for sheet in file.sheets
    ]
    if not any(grids):
        raise InputError(f"{file.path}: is empty; it needs a header row and data")
    if file.sheets[0].delimiter is None:
        return next(filter(None, grids))
    return max(grids, key=lambda grid: sum(len(row) > 1 for _, row in grid))
