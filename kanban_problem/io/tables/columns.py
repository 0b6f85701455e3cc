"""A column of a table, held so that a million cells cost no more to read than their values."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike, NDArray

from kanban_problem.errors import InputError, quoted
from kanban_problem.io.tables.number_formats import NumberWithUnit
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.io.tables.workbooks import UnsavedFormula

Mask = NDArray[np.bool_]
"""A yes or no for each row."""
Indices = NDArray[np.int64]

_MANY_VALUES = 50_000
BLANKS = frozenset({"", "-", "–", "n/a", "na", "#n/a", "nan", "null", "none"})


class Encoder:
    """Numbers values in the order of their first appearance.

    It stops looking for repeats in a long column that has hardly any, such as timestamps.
    """

    def __init__(self) -> None:
        self._numbers: defaultdict[Hashable, int] = defaultdict(count().__next__)
        self._codes: list[Indices] = [np.empty(0, np.int64)]
        self._rows = 0
        self._unchecked: list[Hashable] = []

    def add(self, values: Iterable[Hashable]) -> None:
        """Take the next rows' values."""
        if len(self._numbers) > max(_MANY_VALUES, 0.9 * self._rows):
            self._unchecked.extend(values)
        else:
            self._codes.append(np.fromiter(map(self._numbers.__getitem__, values), np.int64))
            self._rows += len(self._codes[-1])

    def finish(self) -> tuple[list[Any], Indices]:
        """The values, and for each row the index of its own among them."""
        values = [*self._numbers, *self._unchecked]
        return values, np.concatenate([*self._codes, np.arange(len(self._numbers), len(values))])


@dataclass(frozen=True, eq=False)
class Column:
    """The cells below one header. A function of a cell is worked out once for each value."""

    path: Path
    header: str
    position: int
    """Its place in the header row, from 0."""
    values: Sequence[Any]
    """The different values, each that of some row. Among very many, some may repeat."""
    codes: Indices
    """For each row, the index of its value."""
    rows: Indices
    """For each row, its number in the file."""

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, at: int) -> Any:
        return self.values[self.codes[at]]

    def __iter__(self) -> Iterator[Any]:
        return map(self.values.__getitem__, self.codes.tolist())

    def map(self, function: Callable[[Any], object], dtype: DTypeLike = bool) -> NDArray[Any]:
        """`function` of each row's cell."""
        return np.fromiter(map(function, self.values), dtype, len(self.values))[self.codes]

    @cached_property
    def blank(self) -> Mask:
        """Which cells are empty, or say so with a dash or a word such as N/A."""
        texts = map(str.lower, map(str.strip, map(str, self.values)))
        return np.fromiter(map(BLANKS.__contains__, texts), bool, len(self.values))[self.codes]

    def select(self, rows: Mask) -> Self:
        """The column with only these rows."""
        return self if rows.all() else self._with(self.codes[rows], self.rows[rows])

    def copied_from(self, origins: Indices) -> Self:
        """The column with each row's cell taken from the row at its index in `origins`."""
        return self._with(self.codes[origins], self.rows)

    def _with(self, codes: Indices, rows: Indices) -> Self:
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = list(map(self.values.__getitem__, np.flatnonzero(used).tolist()))
        return replace(self, values=values, codes=(used.cumsum() - 1)[codes], rows=rows)

    def fault(self, at: int, complaint: str) -> str:
        """A row's cell followed by `complaint`, or by what is more deeply wrong with it."""
        if isinstance(self[at], UnsavedFormula):
            complaint = (
                "is a formula with no saved value; open the workbook in a spreadsheet and save it"
            )
        unit = f" {self[at].unit}" if isinstance(self[at], NumberWithUnit) else ""
        return f"{quoted(cell_text(self[at]) + unit)} {complaint}"

    def place(self, at: int) -> str:
        """Where a row's cell is."""
        return f"{self.path}, row {self.rows[at]}, column {quoted(self.header)}"

    def error(self, rows: Mask | int, complaint: str) -> InputError:
        """An error that names the first of `rows` with its cell, followed by `complaint`."""
        at = rows if isinstance(rows, int) else int(rows.argmax())
        return InputError(f"{self.place(at)}: {self.fault(at, complaint)}")

    def texts(self) -> list[str]:
        """The different values as they read. Raises `InputError` for a formula with no value."""
        if (unsaved := self.map(lambda cell: isinstance(cell, UnsavedFormula))).any():
            raise self.error(unsaved, "")
        return [cell_text(value) for value in self.values]
