"""Changeover times out of a table: a matrix, or a list of pairs."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells import time_units
from kanban_problem.io.cells.numbers import decimal_marks, read_numbers
from kanban_problem.io.tables.columns import BLANKS, Column
from kanban_problem.io.tables.sheets import Row, cell_text, too_wide
from kanban_problem.io.tables.table_files import open_table, read_grid
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.times import MatrixFile
from kanban_problem.line.units import SMALL_UNITS, Amount

_NOTHING = BLANKS | {"—", "x"}
_Rows = list[tuple[int, Row]]


class _Entry(NamedTuple):
    row: int
    before: str
    after: str
    cell: object
    unit: str | None = None
    """From a list's column of units."""

    def place(self, path: Path) -> str:
        return f"{path}, row {self.row}, from {quoted(self.before)} to {quoted(self.after)}"

    def error(self, path: Path, complaint: str) -> InputError:
        return InputError(f"{self.place(path)}: {complaint}")


@dataclass(frozen=True, eq=False)
class _Numbers(Column):
    """The entries' numbers as one column, so that they share a decimal mark."""

    entries: Sequence[_Entry]

    def place(self, at: int) -> str:
        return self.entries[at].place(self.path)


def read_matrix(source: MatrixFile, folder: Path) -> dict[str, dict[str, Distribution]]:
    """The times by the product changed from, and then by that changed to."""
    file = open_table(source, folder)
    path, grid = file.path, read_grid(file)
    if source.where:
        raise InputError(f"{path}: is read as a whole, so `where` does not apply; remove it")
    rows = [(number, row) for number, row in grid if len(row) > 1]  # a title has one cell
    if len(rows) < 2:
        raise InputError(f"{path}: needs a header row of products, and a row for each product")
    header = list(map(cell_text, rows[0][1]))
    is_list = [cell.lower() for cell in header[:2]] == ["from", "to"]
    heading, entries = _pairs(header, rows[1:], path) if is_list else _cells(header, rows[1:])
    entries = [entry for entry in entries if cell_text(entry.cell).lower() not in _NOTHING]
    titles = [
        text for _, row in grid if len(row) == 1 and (text := cell_text(row[0])) not in header
    ]
    unit = _unit(heading, titles, source, path)
    note = (
        f"{path.name}: changeover times with no unit of their own are in "
        f"{unit or 'the time_unit of the line'}."
    )
    times: dict[str, dict[str, Distribution]] = {}
    for entry, written in zip(entries, _written(entries, source.decimal, path), strict=True):
        if not entry.before or not entry.after:
            text = quoted(cell_text(entry.cell))
            raise entry.error(path, f"{text} has no product in its row or its column")
        if entry.after in times.setdefault(entry.before, {}):
            raise entry.error(path, "is given twice; keep one")
        try:
            time = _time(written, entry.unit or unit, source.decimal)
        except InputError as error:
            raise entry.error(path, str(error)) from None
        times[entry.before][entry.after] = replace(time, notes=(note,))
    return times


def _pairs(header: list[str], body: _Rows, path: Path) -> tuple[str, list[_Entry]]:
    """The header of a list's times, and its entries."""
    for number, row in body:
        if complaint := too_wide(row, len(header)):
            raise InputError(f"{path}, row {number}: {complaint}")
    body = [(number, [*row, *[""] * len(header)]) for number, row in body]
    filled = {at: {cell_text(row[at]) for _, row in body} - {""} for at in range(2, len(header))}
    numeric = [at for at, texts in filled.items() if any(text[0].isdigit() for text in texts)]
    timed = [at for at in numeric if time_units.header_unit(header[at])] or numeric or [2]
    if len(timed) > 1:
        either = " or ".join(quoted(header[at]) for at in timed)
        raise InputError(f"{path}: the times could be under {either}; keep one of these columns")
    units = [at for at, texts in filled.items() if texts and all(map(time_units.unit_word, texts))]
    entries = [
        _Entry(
            *(number, cell_text(row[0]), cell_text(row[1]), row[timed[0]]),
            time_units.unit_word(cell_text(row[units[0]])) if units else None,
        )
        for number, row in body
    ]
    return header[timed[0]], entries


def _cells(header: list[str], body: _Rows) -> tuple[str, list[_Entry]]:
    """What a matrix's corner says besides the direction, and its entries."""
    # Rows are the products changed from, unless the corner says otherwise, as in "To \\ From".
    is_turned = re.match(r"(?i)to\b.*\bfrom\b", header[0])
    entries = []
    for number, row in body:
        for column, cell in enumerate(row[1:], 1):
            across, down = "".join(header[column : column + 1]), cell_text(row[0])
            before, after = (across, down) if is_turned else (down, across)
            entries.append(_Entry(number, before, after, cell))
    return re.sub(r"(?i)[\s/\\]*\b(from|to)\b[\s/\\]*", " ", header[0]).strip(), entries


def _unit(heading: str, titles: list[str], source: MatrixFile, path: Path) -> str | None:
    """That of a bare number: the one given, or one named in the header or in a title."""
    in_heading = time_units.unit_word(heading) or time_units.header_unit(heading)
    remarks = [remark for title in titles for remark in re.findall(r"[(\[].*?[)\]]", title)]
    in_titles = [*map(time_units.title_unit, titles), *map(time_units.unit_word, remarks)]
    stated = list(dict.fromkeys(filter(None, [source.unit, in_heading, *in_titles])))
    if len(stated) > 1:
        places = "`unit` and the file" if source.unit else "its header and titles"
        raise InputError(f"{path}: {places} give different units, {' and '.join(stated)}; keep one")
    if not stated and any(map(time_units.unit_word, re.findall(r"[^\W\d_]+", heading))):
        raise InputError(
            f'{path}: {quoted(heading)} may name a unit of time; say which, as in unit = "min"'
        )
    return stated[0] if stated else None


def _written(entries: list[_Entry], decimal: str | None, path: Path) -> list[Amount | str]:
    """Each entry's number with its own unit, or else the text of its distribution."""
    texts = [cell_text(entry.cell) for entry in entries]
    split = [
        (0, None) if text[0].isalpha() else time_units.split_unit(entry.cell)
        for text, entry in zip(texts, entries, strict=True)
    ]
    cells = [number for number, _ in split]
    rows = np.array([entry.row for entry in entries], np.int64)
    column = _Numbers(path, "", 0, cells, np.arange(len(cells)), rows, entries)
    values = read_numbers(column, decimal or decimal_marks([column], guess=False)[0][0]).tolist()
    return [
        text if text[0].isalpha() else Amount(value, unit)
        for text, value, (_, unit) in zip(texts, values, split, strict=True)
    ]


def _time(written: Amount | str, unit: str | None, decimal: str | None) -> Distribution:
    if isinstance(written, Amount):
        return Distribution("constant", (_in_unit(written, unit),))
    if decimal != "." and re.search(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?!\d)", written):
        raise InputError(
            f"{quoted(written)} could have a thousands separator; leave it out, or set "
            'decimal = "." if it is a decimal mark'
        )
    time = Distribution.parse(written)
    arguments = [_in_unit(amount, unit) for amount in time.arguments]
    if time.family == "weibull":
        arguments[0] = time.arguments[0]
    return replace(time, arguments=tuple(arguments))


def _in_unit(amount: Amount, unit: str | None) -> Amount:
    unit = amount.unit or unit
    if unit is not None and unit in SMALL_UNITS:
        return Amount(round(amount.value * SMALL_UNITS[unit], 9), "s")
    return Amount(amount.value, unit)
