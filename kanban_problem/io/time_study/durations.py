"""Measured times as they are written: numbers, stopwatch readings, or a start and an end."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells import dates, time_units
from kanban_problem.io.cells.clock_readings import clock_seconds, is_reading
from kanban_problem.io.cells.headers import header_key, header_stem
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.operation_log.log_rows import joined
from kanban_problem.io.operation_log.working_hours import WorkingHours, hours_within, seconds_of
from kanban_problem.io.tables.columns import Column
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.calendar import Calendar, Moments
from kanban_problem.line.sources import MeasurementFile
from kanban_problem.line.units import SECONDS, SMALL_UNITS, TIME_WORDS, UNITS

_DAY = 86_400  # seconds
_SECOND = np.timedelta64(1, "s")
# Where a header has its unit: one word in brackets or after "in", before any "/pc".
_PLACE_OF_A_UNIT = re.compile(
    r"(?:[(\[（]\s*(?:(?:in|en) )?|\s(?:in|en) )([^\W\d_]+)\.?\s*(?:/[^)\]]*)?[)\]）]?\W*$"
)
_REMARKS = re.compile(
    r"[A-Z]|(?i:actual|average|avg|gross|mean|measured|net|new|observed|old|raw|total)|std"
)
_A_TIME = re.compile(r"(?i)time|zeit|dauer|dur[aé]|temp[so]|tiempo|délai")
_UNKNOWN_UNIT = 'is no unit of time that is known here; say which it is, as in unit = "h"'


def _unit_word(cell: object) -> str | None:
    text = cell_text(cell)
    return time_units.unit_word(text) or UNITS.get(text.strip("()[]. ").lower())


def _as_a_unit(header: str) -> str:
    """The word that stands where a unit would, unless it is a remark: "Saw (Tag)" is a shift."""
    word = match[1] if (match := _PLACE_OF_A_UNIT.search(header)) else ""
    may_be_when = TIME_WORDS.get(word.lower(), "h") not in SECONDS and not _A_TIME.search(header)
    return "" if may_be_when or _REMARKS.fullmatch(word) else word


def refuse_unknown_unit(table: DataTable, column: Column, names: Sequence[str]) -> None:
    """For bare numbers, whose header may give a unit in a language that is not known.

    A word is no unit if it is part of one of `names`, or tells two columns of one name apart.
    """
    word, stem = _as_a_unit(column.header), _PLACE_OF_A_UNIT.sub("", column.header)
    headers = [cell_text(cell) for cell in table.header.cells]
    is_one_of_several = sum(_PLACE_OF_A_UNIT.sub("", own) == stem for own in headers) > 1
    if word and not is_one_of_several and word.casefold() not in " ".join(names).casefold().split():
        place = f"{table.header.place}: in {quoted(column.header)}"
        raise InputError(f"{place}, {quoted(word)} {_UNKNOWN_UNIT}")


def stated_unit(table: DataTable, source: MeasurementFile, column: Column) -> str | None:
    """The unit that the user gave, or that stands in, below or above `column`'s header.

    A row of units below the header is taken out of the table.
    """
    stated = time_units.header_unit(column.header) or UNITS.get(_as_a_unit(column.header).lower())
    if len(column) and (below := _unit_word(column[0])):
        stated = below
        table.keep(np.arange(len(table)) > 0)
    if source.unit and stated and source.unit != stated:
        raise InputError(
            f"{table.path}: the header {quoted(column.header)} contradicts "
            f"unit = {quoted(source.unit)}; correct one of them"
        )
    titles = (" ".join(map(cell_text, row)) for row in table.header.above)
    return source.unit or stated or next(filter(None, map(time_units.title_unit, titles)), None)


def read_durations(
    table: DataTable, source: MeasurementFile, column: Column, unit: str | None
) -> tuple[Floats, str | None]:
    """Each row's measurement, and their unit: "s", "min", "h", "d", or None if nothing says.

    `unit` is that of a bare number.
    """
    clocked = column.map(is_reading)
    if clocked.any():
        seconds = np.zeros(len(column))
        seconds[clocked] = _read_clock(table, source, column.select(clocked), unit)
        if not clocked.all():
            seconds[~clocked] = _beside_readings(table, source, column.select(~clocked), unit)
        return seconds, "s"

    split = [time_units.split_unit(cell) for cell in column.values]
    bare, own = [number for number, _ in split], [written for _, written in split]
    values = table.numbers(replace(column, values=bare), source.decimal)
    units = np.array(own, object)[column.codes]
    for beside in table.all("unit") if len(table) == len(column) else ():
        named = beside.map(_unit_word, object)
        if (named.astype(bool) | beside.blank).all():  # else its units are pieces or machines
            units = np.where(units.astype(bool), units, named)
        elif unit is None and (named.astype(bool).any() or "time" in header_key(beside.header)):
            raise beside.error(~named.astype(bool) & ~beside.blank, _UNKNOWN_UNIT)
    written = set(units.tolist())
    if source.unit and written - {None, source.unit}:
        complaint = f"has a unit in the file that contradicts unit = {quoted(source.unit)}"
        raise column.error(units.astype(bool) & (units != source.unit), f"{complaint}; remove that")
    found = {own or unit for own in written}
    if len(found) == 1 and not found <= SMALL_UNITS.keys():
        return values, found.pop()
    units = np.where(units.astype(bool), units, np.array(unit, object))
    if not found <= SECONDS.keys():
        unknown = np.array([own not in SECONDS for own in units])
        raise column.error(unknown, "needs a unit (s, min or h), as the other rows have one")
    return np.round(values * [SECONDS[own] for own in units], 9), "s"


def _seconds(cell: object, clock: str) -> float | None:
    """Only a stopwatch shows tenths, so 1:02.5 is minutes and seconds under any `clock`."""
    return clock_seconds(cell, "m:ss" if re.search("[.,]", str(cell)) else clock)


def _read_clock(
    table: DataTable, source: MeasurementFile, column: Column, unit: str | None
) -> Floats:
    clock = source.clock or time_units.header_clock(column.header)
    typed = column.map(lambda cell: not isinstance(cell, str))
    reading = clock or ("h:mm" if unit == "h" else "m:ss")
    seconds: Floats = column.map(lambda cell: _seconds(cell, reading), float)
    if typed.all() and seconds.any() and not (seconds % 60).any():
        # A spreadsheet takes a typed 0:45 for 45 minutes, though it came from a stopwatch.
        if clock == "m:ss" and (source.clock or len(column.values) > 2):
            table.note(f"the time cells of {quoted(column.header)} were read as m:ss.")
            return seconds / 60
        advice = 'If it was typed as minutes and seconds, set clock = "m:ss"; if not, "h:mm"'
        if clock is None and unit == "s" and len(column.values) > 2:
            raise column.error(0, f"is whole minutes, as all these time cells are. {advice}")
        if clock is None and unit != "h":
            minutes = f"{seconds[0] / 60:g} minutes"
            table.warn(f"row {column.rows[0]} of {quoted(column.header)} is {minutes}. {advice}.")
    open_ = column.map(lambda cell: _seconds(cell, "m:ss") != _seconds(cell, "h:mm"))
    if clock is None and open_.any():
        at = int(open_.argmax())
        table.note(f"{quoted(column[at])} was read as {seconds[at]:g} s (see `clock`).")
    return seconds


def _beside_readings(
    table: DataTable, source: MeasurementFile, column: Column, unit: str | None
) -> Floats:
    """The seconds of the plain numbers in a column that has clock readings too."""
    values, unit = read_durations(table, source, column, unit)
    if unit not in SECONDS and values.any():
        raise column.error(
            values != 0, 'has no unit, among times like 1:30; write it so too, or set unit = "s"'
        )
    return values * SECONDS.get(unit or "s", 1.0)


def read_intervals(
    table: DataTable, source: MeasurementFile, unit: str | None, calendar: Calendar | None
) -> tuple[Floats, str | None]:
    """The working time from each row's start to its end, and the unit.

    The two may be dates with times, times of day, or readings of a watch that ran on. A log may
    keep date and time apart, as in "Start date" and "Start time".
    """
    start, end = table["start"], table["end"]
    lengths, begun = np.zeros(len(start)), None
    pairs = [joined(start, end)]
    if (other_start := _other_half(table, start)) and (other_end := _other_half(table, end)):
        pairs.append(joined(other_start, other_end))
    dated = [both for both in pairs if _has_dates(both, unit)][:1]
    clocked = [both for both in pairs if _has_times_of_day(both, source, unit)][:1]
    for both in dated:
        begun, lengths = _between_dates(table, source, both)
    if clocked and not (lengths % _DAY).any():
        times, further = _between_times_of_day(table, source, clocked[0])
        lengths = lengths + further
        if begun is None:
            lengths[lengths < -_DAY / 2] += _DAY  # over midnight
        else:
            begun = begun.astype("M8[D]") + times
    if dated or clocked:
        unit = "s"
    else:
        readings, unit = read_durations(table, source, pairs[0], unit)
        lengths = np.round(readings[len(start) :] - readings[: len(start)], 9)
    if (lengths < 0).any():
        raise end.error(lengths < 0, f"is before its {quoted(start.header)}; correct the row")
    if begun is not None and ((lengths % _DAY).any() or (begun != begun.astype("M8[D]")).any()):
        lengths = _while_working(table, source, calendar, begun, lengths)
    if lengths.max() > 20 * np.median(lengths) > 0:
        table.warn(
            f"row {end.rows[lengths.argmax()]} took over 20 times as long as most. If it spans a "
            "break or a night, remove it, or give dates and the working hours (see `calendar`)."
        )
    return lengths, unit


def _while_working(
    table: DataTable,
    source: MeasurementFile,
    of_line: Calendar | None,
    begun: Moments,
    lengths: Floats,
) -> Floats:
    """The seconds without nights, breaks and days off."""
    starts = seconds_of(begun)
    ends = starts + np.rint(lengths).astype(np.int64)
    hours = WorkingHours.of(source.calendar) if source.calendar else None
    hours = hours or hours_within(of_line, starts, ends)
    closed = np.rint(ends - starts - 3600 * hours.worked(starts, ends))
    if spanning := np.count_nonzero(closed):
        table.note(
            f"only working time counts, which shortens {spanning:,} row(s): {hours} "
            "(see `calendar`)."
        )
    return (lengths - closed).clip(0)


def _other_half(table: DataTable, column: Column) -> Column | None:
    """The column "Start date" for "Start time", and the other way round."""
    others = (other for other in table.columns.values() if other.position != column.position)
    return next((c for c in others if header_stem(c.header) == header_stem(column.header)), None)


def _has_dates(column: Column, unit: str | None) -> bool:
    texts = [cell_text(cell) for cell in column.values[:100]]
    numbers = all(re.fullmatch(r"[3-6]\d{4}([.,]\d+)?", text) for text in texts)
    if numbers and unit is None and not all(map(str.isdigit, texts)):
        return True  # a spreadsheet's date numbers
    return any(re.search(r"\d[-/.]\w+[-/.]\d|^20\d{6}|\d{4},? \d\d?:", text) for text in texts)


def _has_times_of_day(column: Column, source: MeasurementFile, unit: str | None) -> bool:
    texts = [cell_text(cell) for cell in column.values[:100]]
    watch = (source.clock or time_units.header_clock(column.header)) == "m:ss"
    if watch or any(re.fullmatch(r"\d+:\d\d[.,]\d+", text) for text in texts):
        return False
    return any(":" in text for text in texts) and not _has_dates(column, unit)


def _between_dates(
    table: DataTable, source: MeasurementFile, both: Column
) -> tuple[Moments, Floats]:
    every, n = np.ones(len(both), bool), len(both) // 2
    readings = dates.date_readings(table.header.sheet, both, source.date_order)
    if (undated := dates.placeholders(both, readings)).any():
        raise both.error(undated, "is a placeholder, not a date; correct or remove the row")
    readings = dates.plausible(both, readings, every)
    lengths: list[Floats] = [(own[n:] - own[:n]) / _SECOND for own in readings.values()]
    if any(not np.array_equal(lengths[0], other) for other in lengths):
        dates.only_reading(both, readings, every)
    # Where the order of day and month is open, the days of a log lie close together.
    return min(readings.values(), key=lambda own: int(np.ptp(seconds_of(own))))[:n], lengths[0]


def _between_times_of_day(
    table: DataTable, source: MeasurementFile, both: Column
) -> tuple[dates.Durations, Floats]:
    times, n = dates.times_of_day(both), len(both) // 2
    if np.isnat(times).any():
        raise both.error(
            np.isnat(times), 'is not a time of day; for a stopwatch\'s readings set clock = "m:ss"'
        )
    if source.clock is None and isinstance(both[0], str) and both[0].count(":") == 1:
        if times.min() < np.timedelta64(1, "h") and np.ptp(times) < np.timedelta64(20, "h"):
            raise both.error(
                int(times.argmin()),
                'could be a time of day or a stopwatch\'s reading; set clock = "h:mm" or "m:ss"',
            )
        table.note(f"{quoted(both[0])} was read as a time of day (see `clock`).")
    lengths: Floats = (times[n:] - times[:n]) / _SECOND
    return times[:n], lengths
