"""Where a line file says that data is: the settings only. `kanban_problem.io` does the reading."""

import datetime as dt
import re
from collections.abc import Mapping
from functools import singledispatch
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, StrictBool, model_validator

from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.fields import Name, TomlTable, one_of, whole
from kanban_problem.line.units import SMALL_UNITS, UNITS

DATE_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
PERIODS = ("week", "fortnight", "four weeks", "month", "quarter")


def _where(value: object) -> tuple[tuple[str, tuple[str, ...]], ...]:
    example = 'such as { Plant = "A", Station = ["Saw", "Saw 2"] }'
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of columns and values, {example}, not {quoted(value)}")
    conditions = []
    for header, allowed in value.items():
        listed = allowed if isinstance(allowed, list | tuple) else [allowed]
        if not listed or not all(isinstance(one, str | int | float | dt.date) for one in listed):
            message = f"must be a value or a list of values, {example}, not {quoted(allowed)}"
            raise PlacedError(message, header)
        conditions.append((str(header), tuple(dict.fromkeys(str(one).strip() for one in listed))))
    return tuple(conditions)


def _units(value: object) -> tuple[tuple[str, float], ...]:
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table such as {{ BOX = 50 }}, not {quoted(value)}")
    for name, factor in value.items():
        if not re.fullmatch(r"\d{1,9}(\.\d*)?", str(factor)) or not float(factor):
            raise PlacedError(f"must be a number of units, such as 50, not {quoted(factor)}", name)
    return tuple((str(name), float(factor)) for name, factor in value.items())


def _date(value: object) -> dt.date:
    try:
        day = dt.datetime.fromisoformat(str(value).strip()).date()
    except ValueError:
        day = dt.date.min
    if not 1950 <= day.year < 2200:
        raise InputError(f"must be a date written like 2026-03-31, not {quoted(value)}")
    return day


def _measured_unit(value: object) -> str:
    word = str(value).strip().lower()
    if word not in UNITS and word not in SMALL_UNITS:
        raise InputError(unknown("unit of time", value, ["s", "min", "h", "d", *SMALL_UNITS]))
    return UNITS.get(word, word)


def _header_or_false(value: object) -> object:
    if value is not False and value is not None and not (isinstance(value, str) and value.strip()):
        raise InputError(f'must be a header such as "Pieces", or false, not {quoted(value)}')
    return value


_Value = str | float | bool
_Where = Annotated[
    tuple[tuple[str, tuple[str, ...]], ...],
    PlainValidator(_where, dict[str, _Value | list[_Value]]),
]
_Date = Annotated[dt.date, PlainValidator(_date, dt.date)]
_DateOrder = Annotated[str, one_of("date order", *DATE_ORDERS)]


class DataFile(TomlTable):
    """A CSV file or an Excel workbook, and the settings that decide what it leaves open."""

    file: str
    """The file's path, relative to the line file."""
    sheet: Name | None = None
    """The workbook's sheet, if several have the columns."""
    encoding: Name | None = None
    """A text file's code page, such as "cp1250", if it is not recognised."""
    decimal: Annotated[str, one_of("decimal mark", ".", ",")] | None = None
    """The decimal mark, if the numbers leave it open."""
    where: _Where = Field(default_factory=tuple)
    """Read only the rows that have one of the given values in each of the given columns."""


class MeasurementFile(DataFile):
    """A column of measurements, each equally likely to be drawn."""

    column: Name | None = None
    """The header of the measurements."""
    start: Name | None = None
    """In place of `column`: the header of the times at which each piece of work began."""
    end: Name | None = None
    """The header of the times at which it ended."""
    quantity: Annotated[Name | Literal[False] | None, BeforeValidator(_header_or_false)] = None
    """The header of the pieces that each time covers, or false if it is not to be divided."""
    calendar: Calendar | None = None
    """The hours that count between `start` and `end`, if not those that the log shows."""
    zeros: StrictBool = False
    """Whether a processing time of 0 is a measurement, and not a row for idle time."""
    unit: Annotated[str, PlainValidator(_measured_unit, str)] | None = None
    """The measurements' unit of time, if the file does not say and it is not the line's."""
    clock: Annotated[str, one_of("clock", "m:ss", "h:mm")] | None = None
    """Whether 1:30 is minutes and seconds, or hours and minutes."""
    cumulative: StrictBool | None = None
    """Whether the watch ran on, so that each time is a reading less the one before."""
    summary_rows: tuple[Annotated[int, whole(1, 10**9)], ...] | None = None
    """The numbers of the rows that are totals or the like, where the file leaves that open."""
    date_order: _DateOrder | None = None
    """The order of day and month in `start` and `end`, if they leave it open."""

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.column and (self.start or self.end):
            raise PlacedError("give either column, or start and end", "column")
        if bool(self.start) != bool(self.end):
            key = "end" if self.start else "start"
            raise PlacedError(f"is missing; add it, such as {key} = {quoted(key.title())}", key)
        return self


class Use(NamedTuple):
    """What measurements are for."""

    key: str | None = "time"
    """The line file's, such as "setup" or "quantity"."""
    per: int | str | None = 1
    """The units that one draw covers, or "lot"; None for what is no step's or station's."""
    calendar: Calendar | None = None
    """The line's."""
    names: tuple[str, ...] = ()
    """Of the line's stations, products and crews."""


class OrderFile(DataFile):
    """A file with one order a row: date, product and quantity."""

    date: Name | None = None
    """The header of the date column, if it is not a usual one."""
    product: Name | None = None
    """The header of the product column, if it is not a usual one."""
    quantity: Name | None = None
    """The header of the quantity column, if it is not a usual one."""
    time: Name | None = None
    """The header of a column with the time of day, if it is not a usual one."""
    date_order: _DateOrder | None = None
    """The order of day and month, if the dates leave it open."""
    first_day: _Date | None = Field(default=None, alias="from")
    """The first day that the history covers, if it is not that of the first order."""
    last_day: _Date | None = Field(default=None, alias="to")
    """The last day that the history covers, if it is not that of the last order."""
    period: Annotated[str, one_of("period", *PERIODS, "none")] | None = None
    """What each row is a total for, or "none" for single orders. By default the dates decide."""
    block_days: Annotated[int, whole(1, 100_000)] | None = None
    """Consecutive working days resampled together: a week, or a day if there are under four."""
    issues: Annotated[str, one_of("sign", "positive", "negative")] | None = None
    """The sign that demand has in the quantity column, if the rows leave it open."""
    units: Annotated[tuple[tuple[str, float], ...], PlainValidator(_units, dict[str, float])] = (
        Field(default_factory=tuple)
    )
    """How many units make one of each other unit of measure, such as { BOX = 50 }."""
    forecast: StrictBool = True
    """Whether stocked products get a forecast from it, or are sized on it just as it was."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise PlacedError(f"{self.last_day} must not be before from = {self.first_day}", "to")
        return self


@singledispatch
def read_source(source: DataFile, folder: Path, *context: Any) -> Any:
    """The data that `source` names, with its path taken from `folder`.

    `kanban_problem.io` registers a reader for each kind of source, so that a `Line` can be built
    from files without this package knowing any file format.
    """
    raise TypeError(f"no reader is registered for {type(source).__name__}")
