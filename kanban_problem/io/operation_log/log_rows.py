"""A log's rows as arrays. Rows that cannot be used are counted and named, and cost no others."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, product

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.errors import InputError
from kanban_problem.io import plant_tables
from kanban_problem.io.cells import dates
from kanban_problem.io.cells.headers import Wanted, header_stem
from kanban_problem.io.cells.numbers import decimal_marks, read_number, split_amount
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.operation_log.working_hours import seconds_of
from kanban_problem.io.plant_tables import names_in, numbered, usual
from kanban_problem.io.statuses import NOT_MEASURED, is_set, void_rows
from kanban_problem.io.tables.columns import BLANKS, Column
from kanban_problem.io.tables.sheets import Sheet, cell_text
from kanban_problem.line.calendar import DAY, Moments
from kanban_problem.line.sources import DataFile

_NO_DATE = np.datetime64("NaT", "us")
_HOUR = np.timedelta64(1, "h")


def _stamps(words: str, others: str, nouns: str) -> tuple[str, ...]:
    """What happened comes before what was planned, so only the former is looked for.

    `nouns` are French and Spanish, and follow the word for the date or the time.
    """
    ends = ("", " date", " time", " at", " on", " date/time", " datetime", " timestamp")
    plain = [word + end for word in words.split(", ") for end in ends]
    befores = ("actual", "act", "operation", "confirmed")
    actual = [f"{before} {own}" for own in plain for before in befores]
    kinds = product(("", "date", "heure", "fecha", "hora"), ("", "de"), nouns.split(", "))
    return ", ".join(actual), ", ".join([*plain, others, *map(" ".join, kinds)])


# Beside an output, a plain quantity is that ordered, or Business Central's time.
QUANTITIES = (
    "confirmed yield, yield quantity, lmnga, gutmenge, good quantity, good qty, qty good, "
    "output quantity, completed qty, qty completed, quantity completed, "
    "quantity produced, qty produced, produced quantity, confirmation yield quantity",
    "quantity, qty, pieces, pcs, units, menge, stück, stückzahl, anzahl, quantité, cantidad",
    "yield, total completed qty",
    "order quantity, order qty, operation quantity, lot size, for quantity, qty to manufacture",
)
COLUMNS = {
    "order": usual(
        numbered("production order, prod order, manufacturing order, fertigungsauftrag")
        + ", aufnr, mo, production, production_id, ordre de fabrication, of, n° of",
        numbered("work order, shop order, wo"),
        numbered("order, job, auftrag") + ", ordre, orden",
        numbered("lot, batch, case") + ", reference",
        required=True,
    ),
    "item": usual(*plant_tables.ITEMS, required=True),
    "operation": usual(*plant_tables.OPERATIONS),
    "work_centre": usual(*plant_tables.CENTRES, required=True),
    "quantity": replace(usual(*QUANTITIES, required=True), adds_up=True),
    "start": replace(
        usual(
            *_stamps(
                "start, started, starting, begin, execution start",
                "from time, date_start, time in, clock in, isdd, isdz, beginn, startdatum, "
                "startzeit, iststart",
                "début, inicio",
            )
        ),
        required=True,
    ),
    "end": replace(
        usual(
            *_stamps(
                "end, ended, ending, finish, finished, stop, complete, completed, "
                "execution finish, execution end",
                "to time, date_finished, time out, clock out, iedd, iedz, ende, enddatum, "
                "endzeit, istende",
                "fin",
            )
        ),
        required=True,
    ),
    "start_time": Wanted([], required=False),
    "end_time": Wanted([], required=False),
    "date": usual("date, work date, day, datum, fecha", "posting date"),
    "reversed": usual("reversed, is reversed, is reversal, stokz, stzhl"),
}
_PARTS_OF_TIMES = ("date", "start_time", "end_time")


@dataclass(frozen=True, eq=False)
class OperationLog:
    """A row for each operation done. Orders, items, centres and operations go by number."""

    item_names: list[str]
    centre_names: list[str]
    order: Ints
    """An order for several items counts as one for each."""
    item: Ints
    centre: Ints
    operation: Ints
    """0 throughout, if the log has none."""
    quantity: Floats
    start: Ints
    """As `seconds_of` gives it."""
    end: Ints
    rows: Ints
    """Their numbers in the file."""
    lacks_a_row: Flags
    """By order: whether a row of it was left out."""
    file: str
    notes: list[str]
    warnings: list[str]


def read_log(source: DataFile, named: Mapping[str, str], date_order: str | None) -> OperationLog:
    """The log in `source`'s file. Raises `InputError` if a column or every row is unusable."""
    table = plant_tables.open_columns(source, COLUMNS, named)
    table.fill_outline("order")
    table.fill_outline("item")
    # SAP's "Sequence" is 0 in every row.
    table.positions["operation"] = [c.position for c in table.all("operation") if c.values[1:]]
    used = {
        key: table[key] for key in COLUMNS if table.positions[key] and key not in _PARTS_OF_TIMES
    }
    (items, item), (centres, centre) = names_in(table["item"]), names_in(table["work_centre"])
    order, quantity = _numbers(table["order"]), quantities_in(table, source.decimal)
    operation = _numbers(table["operation"]) + 1 if "operation" in used else np.zeros_like(order)
    start, end = _moments(table, date_order, used)
    plant_tables.tell_columns(table, used, {})
    for names in (items, centres):
        plant_tables.warn_of_lookalikes(table, names)

    unnamed = order < 0
    order = np.unique((order + 1) * (len(items) + 1) + item + 1, return_inverse=True)[1]
    kept = ~void_rows(table, NOT_MEASURED)
    undone = _undone((order, centre, operation), quantity, start)
    for unfit, reason in (
        (sum(map(is_set, table.all("reversed")), undone), "a reversal, or the booking it undoes"),
        (unnamed, "no order"),
        (item < 0, "no item"),
        (centre < 0, "no work centre"),
        (np.isnat(start), "no start"),
        (np.isnat(end), "no end"),
        (end < start, "an end before its start"),
        (~((quantity >= 0) & (quantity <= maxima.UNITS)), "no quantity of 0 or more"),
        (np.bincount(order, quantity > 0)[order] == 0, "no quantity in any row of its order"),
    ):
        table.record(table.rows[unfit & kept], reason)
        kept &= ~unfit
    if not kept.any():
        raise InputError(f"{table.path}: no row can be used. {' '.join(table.omissions())}")
    lacks_a_row = np.bincount(order, ~kept) > 0

    starts, ends = seconds_of(start), seconds_of(end)
    columns: list[Ints | Floats] = [order, starts, ends, centre, operation, quantity]
    rows = np.flatnonzero(kept)
    rows = rows[np.lexsort([own[rows] for own in columns[2::-1]])]
    # Only rows with the same order and times can be repeats, so only those are sorted further.
    tied = np.flatnonzero(_repeats(columns[:3], rows))
    tied = np.union1d(tied, tied - 1)
    rows[tied] = rows[tied][np.lexsort([own[rows[tied]] for own in columns[::-1]])]
    repeated = _repeats(columns, rows)
    table.record(table.rows[rows[repeated]], "a repeat of another row")
    rows = rows[~repeated]
    return OperationLog(
        *(items, centres, order[rows], item[rows], centre[rows], operation[rows], quantity[rows]),
        *(starts[rows], ends[rows], table.rows[rows], lacks_a_row, table.path.name),
        notes=table.notes,
        warnings=[*table.omissions(), *table.warnings],
    )


def _undone(steps: tuple[Ints, ...], quantity: Floats, start: Moments) -> Flags:
    """The rows with a negative quantity that match a booking of their step, and those bookings."""
    undone, booked = np.zeros(len(quantity), bool), defaultdict[object, list[int]](list)
    rows = np.flatnonzero(np.isin(steps[0], steps[0][quantity < 0]))
    for row in rows[np.argsort(quantity[rows] < 0, kind="stable")].tolist():
        alike = booked[*(own[row] for own in steps), abs(quantity[row])]
        if quantity[row] > 0:
            alike.append(row)
        elif alike:
            alike.sort(key=lambda own: start[own] == start[row])
            undone[[row, alike.pop()]] = True
    return undone


def _repeats(columns: list[Ints | Floats], rows: Ints) -> Flags:
    """Which of `rows` equal the one before."""
    return np.append(False, np.logical_and.reduce([np.diff(own[rows]) == 0 for own in columns]))


def _numbers(column: Column) -> Ints:
    """The same number for the same name, and -1 for a blank. Quicker than `names_in`."""
    numbers = dict.fromkeys(BLANKS, -1)
    texts = (text.lower().lstrip("'0") or text for text in map(cell_text, column.values))
    return np.fromiter(map(numbers.setdefault, texts, count()), np.int64)[column.codes]


def quantities_in(table: DataTable, decimal: str | None) -> Floats:
    """With NaN for what is no number, and 0 for a blank, as in a row that only books a setup."""
    column = table["quantity"]
    if decimal is None:
        (decimal,), note = decimal_marks([column], [column], table.header.sheet.delimiter)
        if note:
            table.note(note)
    read = partial(read_number, decimal=decimal)
    return np.where(column.blank, 0, column.map(lambda cell: read(split_amount(cell)[0]), float))


def _moments(
    table: DataTable, date_order: str | None, used: dict[str, Column]
) -> tuple[Moments, Moments]:
    """The starts and the ends, with NaT where there is none. Dates and times may stand apart."""
    (start, start_time), (end, end_time) = (_date_and_time(table, key) for key in ("start", "end"))
    both = joined(start, end)
    readings = dates.date_readings(table.header.sheet, both, date_order)
    undated = dates.placeholders(both, readings)
    needed = ~undated & ~min(map(np.isnat, readings.values()), key=np.count_nonzero)
    if not needed.any():
        raise start.error(0, "is not a date with a time; write it like 2026-03-31 14:30")
    moments = dates.only_reading(both, dates.plausible(both, readings, needed), needed)
    starts, ends = np.split(np.where(needed, moments, _NO_DATE), 2)
    for key, own, date, time in (
        ("start", starts, start, start_time),
        ("end", ends, end, end_time),
    ):
        used[key] = date
        if time is not None:
            used[key] = replace(date, header=f"{date.header} + {time.header}")
            timed = ~time.blank
            own[timed] = own[timed].astype("M8[D]") + dates.times_of_day(time.select(timed))
            own[~timed] = _NO_DATE
    if start is end:
        _over_night(starts, ends)
    if ((starts == starts.astype("M8[D]")) | np.isnat(starts)).all():
        raise start.error(
            0,
            "has no time of day, nor has any other start; export the times too, or name their "
            'columns with --column start_time="HEADER" and --column end_time="HEADER"',
        )
    return starts, ends


def _over_night(starts: Moments, ends: Moments) -> None:
    """With one date for both: an end before its start is on the next day.

    That is unless it would take over half a day, and twice as long as any other operation.
    """
    days, both = starts.astype("M8[D]"), np.append(starts, ends)
    times = (both - both.astype("M8[D]"))[~np.isnat(both)]
    day = np.ptp(times) if len(times) else _HOUR
    longest = np.fmax.reduce(ends - starts, initial=day / 4)
    over = (ends < starts) & (day + ends - starts <= 2 * longest)
    following = days[over] + DAY
    if day < 23 * _HOUR:  # closed at midnight, so the next day is the next with work
        worked = np.unique(days[~np.isnat(days)])
        following = np.maximum(
            following, worked.take(np.searchsorted(worked, following), mode="clip")
        )
    ends[over] += following - days[over]


def _date_and_time(table: DataTable, key: str) -> tuple[Column, Column | None]:
    """The column with the dates, and that with the times of day if it is another."""
    best = table[key]
    stem = header_stem(best.header)
    # SAP's ISDD and ISDZ differ in their last letter.
    pair = [c for c in table.all(key) if header_stem(c.header)[:-1] == stem[:-1]]
    pair += table.all(f"{key}_time")
    times = [column for column in pair if _holds_times(column, table.header.sheet)]
    days = [column for column in (*pair, *table.all("date")) if column not in times]
    return (days[0], times[0]) if times and days else (best, None)


def _holds_times(column: Column, sheet: Sheet) -> bool:
    """Whether it has times of day without dates."""
    top = column.select(np.arange(len(column)) < 100)
    top = top.select(~top.blank)
    stamped = top.map(lambda cell: ":" in str(cell))  # 83000 is no spreadsheet's day here
    dated = ~np.isnat([*dates.date_readings(sheet, top, None).values()]).all(axis=0) & stamped
    return len(top) > 0 and bool((np.isnat(dates.times_of_day(top)) | dated).mean() < 0.5)


def joined(start: Column, end: Column) -> Column:
    """The starts and then the ends as one column, so that they share a date order."""
    return Column(
        start.path,
        f"{start.header}/{end.header}",
        start.position,
        [*start.values, *end.values],
        np.concatenate([start.codes, end.codes + len(start.values)]),
        np.concatenate([start.rows, end.rows]),
    )
