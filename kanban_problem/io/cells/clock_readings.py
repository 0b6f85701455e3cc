"""Cells that are a length of time in themselves: 1:30, 1'30", 1m 30s or a workbook's time cell."""

import datetime as dt
import re

from kanban_problem.io.cells.numbers import read_number
from kanban_problem.io.cells.time_units import unit_word
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.units import SECONDS

_READING = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d*):([0-5]\d|\d(?!\d))(\.\d+)?")
_MARKS = re.compile(r"""(?:(\d+)\s*['′])?\s*(?:(\d+(?:\.\d+)?)\s*(?:"|″|''))?""")
_WITH_UNIT = re.compile(r"([\d.]+)\s*([^\W\d]+)\.?\s*")


def is_reading(cell: object) -> bool:
    """Whether `clock_seconds` can read the cell."""
    return clock_seconds(cell, "m:ss") is not None


def clock_seconds(cell: object, clock: str) -> float | None:
    """The cell's seconds, or None if it is no reading. `clock` reads 1:30 as "m:ss" or "h:mm"."""
    if isinstance(cell, dt.time):
        cell = dt.datetime.combine(dt.date.min, cell) - dt.datetime.min
    if isinstance(cell, dt.timedelta):
        return round(cell.total_seconds(), 3)
    if not isinstance(cell, str):
        return None
    text = cell_text(cell).lstrip("'").replace(",", ".")
    if match := _READING.fullmatch(text):
        whole = 3600 * int(match[1] or 0) + 60 * int(match[2] or 0) + int(match[3])
        return (whole + float(match[4] or 0)) * (60 if clock == "h:mm" and not match[1] else 1)
    if text and (match := _MARKS.fullmatch(text)):
        return 60 * int(match[1] or 0) + float(match[2] or 0)
    pieces = _WITH_UNIT.findall(text)
    factors = [SECONDS.get(unit_word(word) or "") for _, word in pieces]
    if len(pieces) > 1 and all(factors) and not _WITH_UNIT.sub("", text):
        numbers = [read_number(number, ".") for number, _ in pieces]
        if None not in numbers:
            return sum((n or 0) * (f or 0) for n, f in zip(numbers, factors, strict=True))
    return None
