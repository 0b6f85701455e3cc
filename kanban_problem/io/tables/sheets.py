"""The cells of a data file, row by row, before anything is known of their meaning."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, islice
from pathlib import Path
from typing import Any

from kanban_problem.errors import InputError, quoted

Row = Sequence[Any]
"""A row's cells: text, or from a workbook also numbers, dates and times. An empty cell is ""."""
Batch = tuple[Sequence[int], list[Row]]
"""Some consecutive rows, after their numbers."""

BATCH_ROWS = 500  # few enough that a batch is gone before the garbage collector looks at it


@dataclass(frozen=True)
class Sheet:
    """A sheet of a workbook, or a text file as split by one delimiter."""

    batches: Callable[[], Iterator[Batch]]
    """Reads the rows from the top. A large file is never held as rows all at once."""
    name: str | None = None
    delimiter: str | None = None
    merged: Sequence[tuple[int, int, int]] = ()
    """Each cell merged downwards, as its first row's number, its last, and its column's index."""
    counts_from_1904: bool = False
    """Whether date numbers count from 1904 instead of 1900."""

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Each row after its number, which is the one that an editor or a spreadsheet shows."""
        for numbers, rows in self.batches():
            yield from zip(numbers, rows, strict=True)


def cell_text(cell: object) -> str:
    """A cell as it reads, without the marks that keep a spreadsheet from converting it."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))  # a workbook stores a part number as a number
    text = unicodedata.normalize("NFC", str(cell).strip())
    return text[2:-1] if text[:2] == '="' and text[-1] == '"' else text


def filled_width(row: Row) -> int:
    """The number of cells up to the last that is not empty."""
    return next((at for at in range(len(row), 0, -1) if str(row[at - 1]).strip()), 0)


def text_sheets(utf8: bytes, path: Path) -> list[Sheet]:
    """A text file as split by each usual delimiter. Its header decides which is right."""
    if re.match(rb"\s*<(\?xml|!doctype|html|table|meta|head)", utf8[:200], re.IGNORECASE):
        raise InputError(
            f"{path}: is a web page or XML, whatever its name; "
            "open it in a spreadsheet and save it as .xlsx or CSV"
        )
    return [Sheet(partial(_batches, utf8, mark, path), delimiter=mark) for mark in ";\t|,"]


def _batches(utf8: bytes, delimiter: str, path: Path) -> Iterator[Batch]:
    lines = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        while rows := list[Row](islice(reader, BATCH_ROWS)):
            numbers: Sequence[int] = range(done + 1, reader.line_num + 1)
            if len(numbers) > len(rows):
                numbers = list(accumulate(map(_lines_taken, rows[:-1]), initial=done + 1))
            yield numbers, rows
            done = reader.line_num
    except csv.Error as error:
        raise InputError(
            f"{path}, row {reader.line_num}: {error}; look for an unclosed quote"
        ) from None


def _lines_taken(row: Row) -> int:
    text = " ".join(row)
    return 1 + text.count("\n") + text.count("\r") - text.count("\r\n")


def too_wide(row: Row, width: int) -> str | None:
    """The complaint about a row whose cells have slipped out of the header's `width` columns."""
    if len(row) <= width or filled_width(row) <= width:
        return None
    return (
        f"has {filled_width(row)} cells but the header has {width}; "
        "put a value that contains the separator in quotes"
    )


def runs_over(row: Row, width: int) -> str | None:
    """The complaint about a row in which an unclosed quote has swallowed the next ones."""
    for cell in row:
        if re.search("[\r\n]", cell) and len(re.findall(r"[,;\t|]", cell)) >= 2 * width - 2 > 0:
            return f"the cell {quoted(cell)} runs over whole rows; close its quote"
    return None
