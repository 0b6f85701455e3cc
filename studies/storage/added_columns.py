"""A user's table with columns added on the right, and all else as it was."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from kanban_problem.io.cells.numbers import read_number
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.text import encoded_like
from studies.storage.result_tables import as_text, normalize_cell

Cell = str | int | float | None
# What starts like a formula and cannot be one: a dash for "none", a rule, or ="00417".
_HARMLESS = re.compile(r'[-+=|\s]*|="[^"]*"|[-+][\d.,\s]+%?')


@dataclass(frozen=True)
class AddedColumn:
    """A header, and a cell for some of the rows, by their numbers."""

    header: str
    cells: Mapping[int, Cell]
    is_share: bool = False
    """Whether a workbook shows it as a percentage."""
    replaces: int | None = None
    """The position, from 0, of the column that an earlier sizing wrote for it."""


def text_with_columns(grid: DataTable, columns: Sequence[AddedColumn], decimal: str) -> bytes:
    """A text table in its own delimiter, decimal mark, line ends and encoding.

    Each row keeps its own characters. Only a cell that a spreadsheet would run as a formula is
    changed: it gets the apostrophe that keeps it text. A row with a replaced cell is written anew.
    """
    file, delimiter = grid.header.file, grid.header.sheet.delimiter or ","
    lines = io.StringIO(file.utf8.decode(), newline="").readlines()
    rows = dict(grid.header.sheet.rows())
    width = max(len(rows[number]) for number in (grid.header.number, *grid.rows.tolist()))
    written = []
    for number, following in pairwise([*rows, len(lines) + 1]):
        row, text = rows[number], "".join(lines[number - 1 : following - 1])
        own = text.rstrip("\r\n")
        line_end = text[len(own) :]
        safe, added = [_defused(cell) for cell in row], []
        for column in columns:
            cell = column.header if number == grid.header.number else column.cells.get(number)
            if column.replaces is None:
                added.append(cell)
            elif number in column.cells and number not in grid.slipped:
                safe += [""] * (column.replaces + 1 - len(safe))
                safe[column.replaces] = _written(cell, decimal)
        if safe != row:
            own = _joined(safe, delimiter)
        elif own.count('"') % 2 and not line_end:
            own = _joined(row, delimiter)  # a quote left open would swallow the new cells
        if any(cell is not None for cell in added):
            cells = [_written(cell, decimal) for cell in added]
            own += delimiter * (width - len(safe) + 1) + _joined(cells, delimiter)
        written.append(own + line_end)
    return encoded_like("".join(written), file.data, file.encoding)


def _defused(cell: str) -> str:
    if (safe := as_text(cell)) == cell or _HARMLESS.fullmatch(cell):
        return cell
    return cell if read_number(cell, ".") is not None else safe


def _written(cell: Cell, decimal: str) -> str:
    cell = normalize_cell(cell)
    if isinstance(cell, float):
        return f"{cell:z.4f}".rstrip("0").rstrip(".").replace(".", decimal)
    return as_text(cell) if isinstance(cell, str) else "" if cell is None else str(cell)


def _joined(cells: Sequence[str], delimiter: str) -> str:
    """Other usual delimiters are quoted too, for a spreadsheet that splits at its own."""
    return delimiter.join(
        '"{}"'.format(cell.replace('"', '""'))
        if delimiter in cell or re.search(r'["\r\n;\t]|,\D', cell)
        else cell
        for cell in cells
    )
