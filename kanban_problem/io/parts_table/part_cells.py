"""The figures in one column of a parts table, in units and working hours."""

import re
from dataclasses import dataclass, replace

from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells.clock_readings import clock_seconds
from kanban_problem.io.cells.numbers import not_a_number, read_number, split_amount
from kanban_problem.io.cells.time_units import header_clock
from kanban_problem.io.cells.words import Span, multiple_of, period_of, pieces_of, unit_of, words_of
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.number_formats import NumberWithUnit
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.units import Clock

_PIECES = re.compile(r"(?i)(pcs?|pieces?|units?|ea|each|stk?|stück|pce|kg|m|l)?\.?")
_CURRENCY = re.compile(r"([A-Z]{0,3}\s?[$€£¥₹]|[A-Z]{3}|kr\.?|zł|Kč|Fr\.?)?")
_FOR_SO_MANY = re.compile(r"(?i)\s*(/|\b(per|pro|je|par|por)\b)\s*(10+|1[.,' ]000|thousand)\b\D*$")


def _is_pace(unit: str) -> bool:
    return unit_of(unit) is None and period_of(unit) is not None


class BadCell(ValueError):
    """A cell that cannot be used. It costs its row, where an `InputError` stops the reading."""


@dataclass(frozen=True)
class Figures:
    """One column, with what its header says of its cells."""

    name: str
    column: Column
    decimal: str
    clock: Clock
    span: Span | None = None
    """The unit of a bare time, or the period of a bare rate."""
    span_column: Column | None = None
    """The column that gives each row's own `span`."""
    given: str | None = None
    """The unit that the user gave it."""

    @property
    def header(self) -> str:
        """With the unit that a second header row may give."""
        return self.column.header

    @property
    def is_pace(self) -> bool:
        """Whether a column of times counts something in a time instead, such as "pcs/h"."""
        return _is_pace(f"({self.given})" if self.given and "/" in self.given else self.header)

    def _beside(self, row: int) -> str:
        return "" if self.span_column is None else cell_text(self.span_column[row])

    def _pieces(self, row: int, base: Figures | None) -> float:
        """For how many a price or a time is: by `base`, its cell, its row's unit or its header."""
        text = base.text(row) if base else ""
        count: float = pieces_of(f"per {text}") if any(map(str.isalpha, text)) else 0
        count = base.number(row) if base and text and count <= 1 else count
        places = self._split(row)[2], self._beside(row), self.given or "", self.header
        return next((own for own in (count, *map(pieces_of, places)) if own > 1), count or 1)

    def price(self, row: int, base: Figures | None) -> float:
        """For one piece. `base` is the column that may say for how many it is given."""
        return self.number(row) / self._pieces(row, base)

    def hours_each(self, row: int, base: Figures | None) -> float:
        """For one piece, from a time for a `base` quantity, or one in "h/100" or "pcs/h"."""
        if self.is_pace or _is_pace(f"({self._beside(row)})"):
            pieces, hours = replace(self, name="demand").rate(row)
            return hours / pieces if pieces else 0.0
        return self.hours(row) / self._pieces(row, base)

    def text(self, row: int) -> str:
        """The cell as it reads, or "" if it is blank."""
        return "" if self.column.blank[row] else cell_text(self.column[row])

    def bad(self, row: int, complaint: str) -> BadCell:
        """An error that names the column and the cell."""
        if not cell_text(self.column[row]):
            return BadCell(f"{self.header} is empty")
        return BadCell(f"{self.header}: {self.column.fault(row, complaint)}")

    def _split(self, row: int) -> tuple[object, str, str]:
        """A cell such as "5 min/1000" as its number, its words, and for how many pieces it is."""
        cell, pieces = self.column[row], ""
        if self.name in ("unit_cost", "run_time"):
            if isinstance(cell, NumberWithUnit):
                return float(cell), _FOR_SO_MANY.sub("", cell.unit), cell.unit
            if isinstance(cell, str) and (found := _FOR_SO_MANY.search(cell)):
                cell, pieces = cell[: found.start()], found[0]
        return *split_amount(cell), pieces

    def _amount(self, row: int) -> tuple[float, str]:
        cell, words, _ = self._split(row)
        if (number := read_number(cell, self.decimal)) is None:
            raise self._no_number(row)
        if number < 0:
            raise self.bad(row, "is negative")
        return number, words

    def _no_number(self, row: int) -> BadCell:
        return self.bad(row, not_a_number(self.decimal))

    def number(self, row: int) -> float:
        """A number, 0 or more, of pieces or of money."""
        number, words = self._amount(row)
        if isinstance(self.column[row], NumberWithUnit):  # whose words may be any, such as "rolls"
            return number * (1 if self.name == "unit_cost" else multiple_of(words))
        if not (_CURRENCY if self.name == "unit_cost" else _PIECES).fullmatch(words):
            raise self._no_number(row)
        return number

    def whole(self, row: int, low: int, high: int) -> int:
        """A whole number from `low` to `high`."""
        number = self.number(row)
        if number % 1 or not low <= number <= high:
            raise self.bad(row, f"is not a whole number from {low} to {high:,}")
        return int(number)

    def share(self, row: int) -> float:
        """A fill rate written as 0.98, 98 or 98%."""
        number, words = self._amount(row)
        if words not in ("", "%"):
            raise self._no_number(row)
        share = round(number / 100, 12) if words or number > 1 else number
        if not 0.1 <= share <= 0.99999:
            raise self.bad(row, "must be from 10% to 99.999%; no number of cards gives 100%")
        return share

    def rate(self, row: int) -> tuple[float, float]:
        """A number of units, and the working hours in which they are counted."""
        number, words = self._amount(row)
        span = period_of(words)
        if isinstance(self.column[row], NumberWithUnit):
            number, words = number * multiple_of(words), words * ("/" in words)
        if _PIECES.fullmatch(words) and (span is None or not words.strip("m.")):
            span = self._span(row)
        if span is None:
            raise self._no_number(row)
        return number, span.hours(self.clock)

    def hours(self, row: int) -> float:
        """A time, in working hours."""
        cell, clock = self.column[row], header_clock(self.header)
        if ":" in str(cell) and (seconds := clock_seconds(cell, clock or "m:ss")) is not None:
            if clock is None and str(cell).count(":") == 1:
                raise self.bad(row, "could be h:mm or m:ss; say which in the header")
            return max(seconds, 0) / 3600
        number, words = self._amount(row)
        if not number and not words:
            return 0.0
        span = unit_of(f"({words})") if words else self._span(row)
        if span is None or not re.fullmatch(r"[^\W\d_]*[ .]*[^\W\d_]*\.?(/\w+\.?)?", words):
            raise self.bad(row, 'is not a time such as 2 or "2 days"')
        if self.span and "calendar" in self.span.unit and "working" not in words_of(words):
            span = span.by_calendar()
        return number * span.hours(self.clock)

    def _span(self, row: int) -> Span:
        is_rate = self.name.startswith("demand")
        if self.span_column is not None:
            written = cell_text(self.span_column[row])
            if span := (period_of if is_rate else unit_of)(f"({written})"):
                return span
            if written and not _PIECES.fullmatch(written):
                raise self.bad(row, f"has the unit {quoted(written)}, which is no unit of time")
        if self.span is None:
            what, choices = "in hours, days or weeks", "week"
            if is_rate:
                what, choices = "per day, week, month or year", "month"
            elif self.name in ("run_time", "setup_time"):
                what, choices = "in s, min or h", "min"
            raise InputError(
                f"{self.column.path}: the header {quoted(self.header)} does not say whether it is "
                f"{what}; add that to it, or give it as in --unit {self.name}={choices}"
            )
        return self.span
