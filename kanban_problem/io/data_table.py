"""Named columns out of a CSV file or a workbook, and an account of the rows left out."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.io.cells.headers import Header, Wanted, as_key, find_header, header_key
from kanban_problem.io.cells.names import find_names
from kanban_problem.io.cells.numbers import decimal_marks, read_numbers
from kanban_problem.io.tables.columns import Column, Encoder, Indices, Mask
from kanban_problem.io.tables.sheets import (
    Sheet,
    cell_text,
    runs_over,
    too_wide,
)
from kanban_problem.io.tables.table_files import open_table
from kanban_problem.line.sources import DataFile

_REASONS_TOLD = 8


@dataclass
class DataTable:
    """The columns that a reader asked for. It narrows as the reader leaves rows out."""

    header: Header
    columns: dict[int, Column]
    """By their position in the header."""
    positions: dict[str, list[int]] = field(default_factory=dict)
    """Where the columns wanted under each key are, best first."""
    notes: list[str] = field(default_factory=list)
    """How the file was understood."""
    warnings: list[str] = field(default_factory=list)
    """What looks wrong in it."""
    rows_read: int = 0
    left_out: dict[str, Indices] = field(default_factory=dict)
    """The numbers of the rows left out, by reason."""
    slipped: dict[int, str] = field(default_factory=dict)
    """What is wrong with each row whose cells are not under their headers, by its number."""
    overrun: dict[int, str] = field(default_factory=dict)
    """The same, for each row with a cell that seems to hold further rows."""

    def __getitem__(self, key: str) -> Column:
        return self.columns[self.positions[key][0]]

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def path(self) -> Path:
        """The file."""
        return self.header.file.path

    @property
    def rows(self) -> Indices:
        """The remaining rows' numbers in the file."""
        return next(iter(self.columns.values())).rows

    @property
    def filtered(self) -> set[int]:
        """The positions of the columns that `where` names."""
        return {found[0] for key, found in self.positions.items() if key.startswith("where.")}

    def all(self, key: str) -> list[Column]:
        """Every column found for `key`, best first. An optional one may be missing."""
        return [self.columns[position] for position in self.positions.get(key, ())]

    def numbers(self, column: Column, decimal: str | None, *, counts: bool = False) -> Floats:
        """Each row's number, with the `decimal` mark that the user gave or the column shows.

        `counts` says that they are whole numbers, which can settle "1,200".
        """
        if decimal is None:
            delimiter = self.header.sheet.delimiter if len(self.header.cells) > 1 else None
            (decimal,), note = decimal_marks([column], [column] * counts, delimiter)
            if note:
                self.note(note)
        return read_numbers(column, decimal)

    def note(self, text: str) -> None:
        """Say how something in this file was understood."""
        self.notes.append(f"{self.path.name}: {text}")

    def warn(self, text: str) -> None:
        """Say what looks wrong in this file."""
        self.warnings.append(f"{self.path.name}: {text}")

    def keep(self, rows: Mask) -> None:
        """Narrow the table to `rows`, without an account of the others."""
        self.columns = {at: column.select(rows) for at, column in self.columns.items()}

    def record(self, numbers: Indices, reason: str) -> None:
        """Count the rows with these `numbers` as left out for `reason`."""
        if len(numbers):
            self.left_out[reason] = np.append(self.left_out.get(reason, numbers[:0]), numbers)

    def leave_out(self, rows: Mask, reason: str) -> None:
        """Remove `rows`, and count them under `reason`."""
        self.record(self.rows[rows], reason)
        self.keep(~rows)

    def omissions(self) -> list[str]:
        """A sentence for each reason for which rows were left out, the commonest first."""
        groups = sorted(self.left_out.items(), key=lambda group: -len(group[1]))
        return [f"{self.path.name}: left out {_rows(rows)}: {reason}." for reason, rows in groups]

    def leave_out_by_value(
        self, column: Column, rows: Mask, reason: Callable[[str], str], others: str
    ) -> None:
        """Remove `rows`, giving a `reason` for each of their commonest values in `column`.

        An export may name thousands of other products, so the rest are counted as `others`.
        """
        untold = rows.copy()
        counts = np.bincount(column.codes[rows])
        for code in np.argsort(-counts, kind="stable")[:_REASONS_TOLD]:
            own = rows & (column.codes == code)
            self.record(column.rows[own], reason(cell_text(column.values[code])))
            untold &= ~own
        self.record(column.rows[untold], others)
        self.keep(~rows)

    def fill_outline(self, key: str) -> None:
        """Fill the blanks of a column that gives each value once, above the rows it belongs to."""
        column = self[key]
        written = np.flatnonzero(~column.blank)
        if len(written) < 2 or written[0] > 0 or len(written) == len(column):
            return
        heads_a_group = np.diff(written, append=len(column)) > 1
        if heads_a_group.mean() >= 0.5 and np.bincount(column.codes[written]).max() == 1:
            origins = np.maximum.accumulate(np.where(column.blank, 0, np.arange(len(column))))
            self.columns[column.position] = column.copied_from(origins)
            self.note(f"a blank under {quoted(column.header)} was read as the value above it.")


def read_table(
    source: DataFile,
    folder: Path,
    wanted: Mapping[str, Wanted],
    expected: Iterable[str] = (),
    *,
    every_column: bool = False,
) -> DataTable:
    """The rows below the header of `source`'s file that its `where` lets through.

    `wanted` says how to find each column, under the name of the setting by which a user can name
    it. `expected` are words likely to stand in the file, which help to tell its encoding.
    `every_column` also keeps the columns that are not wanted. The path is taken from `folder`.
    """
    wanted = {**wanted, **{f"where.{own}": Wanted([]).named(own) for own, _ in source.where}}
    words = [
        *expected,
        *(value for _, values in source.where for value in values),
        *(name for column in wanted.values() for rank in column.ranks for name in rank),
    ]
    header = find_header(open_table(source, folder, words), wanted, as_key)
    positions = {key: header.positions(key, column) for key, column in wanted.items()}
    kept = {position for found in positions.values() for position in found}
    table = table_below(
        header,
        range(len(header.cells)) if every_column else kept,
        repeated=[positions[key][0] for key, column in wanted.items() if column.required],
        amounts={at for key, column in wanted.items() if column.adds_up for at in positions[key]},
    )
    for number, complaint in sorted((table.overrun | table.slipped).items()):
        raise InputError(f"{table.path}, row {number}: {complaint}")
    table.positions = positions
    if header.file.encoding and not source.encoding:
        table.note(f"not UTF-8, so read as {header.file.encoding} (see `encoding`).")
    _filter(table, source.where)
    return table


def table_below(
    header: Header,
    positions: Iterable[int],
    repeated: Collection[int],
    amounts: Collection[int] = (),
) -> DataTable:
    """The columns at `positions`, without empty rows and those in which the header is `repeated`.

    A merged cell fills its rows, except in the columns of `amounts`, where it must count once.
    """
    table = _read_columns(header, positions)
    table.keep(~_empty_or_header(table, repeated))
    table.rows_read = len(table)
    for position in table.columns.keys() - set(amounts):
        table.columns[position] = _unmerged(table.columns[position], header.sheet)
    return table


def _rows(numbers: Indices) -> str:
    shown = ", ".join(map(str, np.sort(numbers)[:5])) + ", ..." * (len(numbers) > 5)
    return f"{len(numbers):,} row{'s' * (len(numbers) > 1)} ({shown})"


def _read_columns(header: Header, positions: Iterable[int]) -> DataTable:
    width = len(header.cells)
    encoders = {position: Encoder() for position in sorted(positions)}
    all_numbers, slipped, overrun = [np.empty(0, np.int64)], {}, {}
    for numbers, rows in header.sheet.batches():
        if numbers[0] <= header.number:
            above = sum(number <= header.number for number in numbers)
            numbers, rows = numbers[above:], rows[above:]
        ragged = set(map(len, rows)) != {width}
        if header.sheet.delimiter and (ragged or not isinstance(numbers, range)):
            for number, row in zip(numbers, rows, strict=True):
                if complaint := too_wide(row, width):
                    slipped[number] = complaint
                elif not isinstance(numbers, range) and (complaint := runs_over(row, width)):
                    overrun[number] = complaint
        if ragged:
            rows = [row if len(row) >= width else [*row, *[""] * width] for row in rows]
        all_numbers.append(np.fromiter(numbers, np.int64))
        for position, encoder in encoders.items():
            cells = map(itemgetter(position), rows)
            encoder.add(cells if header.sheet.delimiter else map(_apart_from_numbers, cells))
    numbered = np.concatenate(all_numbers)
    columns = {
        at: Column(header.file.path, cell_text(header.cells[at]), at, *encoder.finish(), numbered)
        for at, encoder in encoders.items()
    }
    return DataTable(header, columns, slipped=slipped, overrun=overrun)


def _apart_from_numbers(cell: Hashable) -> Hashable:
    """Python would take a workbook's TRUE for a repeat of the value 1."""
    return str(cell) if isinstance(cell, bool) else cell


def _unmerged(column: Column, sheet: Sheet) -> Column:
    """The column with each merged cell's value in all of its rows."""
    if not sheet.merged or not len(column):
        return column
    origins = np.arange(len(column))
    for first, last, position in sheet.merged:
        if position == column.position:
            top, end = np.searchsorted(column.rows, [first, last + 1])
            if top < end and column.rows[top] == first:
                origins[top:end] = top
    return column.copied_from(origins)


def _empty_or_header(table: DataTable, required: Collection[int]) -> Mask:
    """The rows that are empty, or that repeat the header as a printed list does on each page."""
    empty, repeats = np.ones((2, len(table)), bool)
    # A column is only looked at where the ones with fewer values leave the question open.
    for column in sorted(table.columns.values(), key=lambda column: len(column.values)):
        empty[empty.copy()] = column.select(empty).map(lambda cell: not str(cell).strip())
        if column.position in required:
            keys = column.select(repeats).map(header_key, object)
            repeats[repeats.copy()] = keys == header_key(column.header)
    return empty | repeats


def _filter(table: DataTable, where: Sequence[tuple[str, Sequence[str]]]) -> None:
    if not where or not len(table):
        return
    passes = np.logical_and.reduce([_meets(table, *condition) for condition in where])
    condition = " and ".join(
        f"{header} = {' or '.join(map(quoted, allowed))}" for header, allowed in where
    )
    if not passes.any():
        raise InputError(f"{table.path}: no row has {condition}; check `where`")
    if not passes.all():
        table.note(f"left out {_rows(table.rows[~passes])}: not {condition}.")
        table.keep(passes)


def _meets(table: DataTable, header: str, allowed: Sequence[str]) -> Mask:
    """The rows with one of the `allowed` values under `header`, after a look for slips."""
    table.fill_outline(f"where.{header}")
    column = table[f"where.{header}"]
    found = find_names(column, allowed)
    if found.max() < 0:
        complaint = unknown("value", allowed[0], sorted(set(filter(None, column.texts()))))
        raise InputError(f"{table.path}: in where, {quoted(header)}: {complaint}")
    for index, value in enumerate(allowed):
        if index not in found:
            table.warn(f"no row has {quoted(value)} under {quoted(header)}; check `where`.")
    keys, others = set(map(header_key, allowed)), column.select(found < 0)
    if (alike := others.map(lambda cell: header_key(cell) in keys)).any():
        table.warn(
            f"`where` left out {_rows(others.rows[alike])} with a {quoted(header)} such as "
            f"{quoted(cell_text(others[int(alike.argmax())]))}; list that too if it is meant."
        )
    return found >= 0
