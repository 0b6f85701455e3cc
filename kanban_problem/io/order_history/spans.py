"""The days that an order history covers, by which its orders are divided to give a rate."""

from operator import itemgetter
from typing import NamedTuple

import numpy as np

from kanban_problem.errors import quoted
from kanban_problem.io.cells.dates import date_readings
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.order_history import periods
from kanban_problem.io.tables.columns import Column, Indices, Mask
from kanban_problem.line.calendar import DAY, Calendar, Dates, Moments
from kanban_problem.line.sources import OrderFile

_MAX_GAP = np.timedelta64(31, "D")  # between consecutive rows of one export
Span = tuple[np.datetime64, np.datetime64]
"""The first and the last day."""


class OrderRows(NamedTuple):
    """Dated rows. One with a quantity of 0 is no order, but shows that the file covers its day."""

    moments: Moments
    products: Indices
    quantities: Indices

    def select(self, rows: Mask) -> OrderRows:
        """Only these rows."""
        return OrderRows(self.moments[rows], self.products[rows], self.quantities[rows])


def within_span(
    table: DataTable, source: OrderFile, calendar: Calendar, rows: OrderRows, named: str | None
) -> tuple[OrderRows, Span, str | None]:
    """The orders in the history's span, that span, and the period if the rows were totals.

    `named` is the kind of period if the date column names weeks or months.
    """
    header, dates = table["date"].header, rows.moments.astype("M8[D]")
    stated = None if source.period == "none" else source.period
    period = stated or named or periods.rhythm(dates, header)
    certain = bool(stated or named or periods.names_a_period(header))
    ordered = rows.quantities > 0
    totals = period and source.period != "none" and (certain or _one_row_each(rows.select(ordered)))
    starts = ends = calendar.days_of(rows.moments)
    first, last = starts.min(), periods.last_day_covered(starts, calendar)
    if period:
        covered = periods.periods_of(dates, period, "start" if named else header)
        if totals:
            starts, ends = covered.first, covered.last
        first, last = min(covered.first.min(), starts.min()), max(covered.last.max(), ends.max())
    elif step := periods.even_step(starts):
        last = starts.max() + (step - 1) * DAY
        if source.period != "none":
            table.warn(
                f"has one date about every {step} days, so each stands for that long. The rows "
                "were read as single orders. If they are totals, they hide the real order sizes."
            )
    first, last = np.datetime64(source.first_day or first), np.datetime64(source.last_day or last)

    inside = (ends >= first) & (starts <= last)
    table.record(table.rows[ordered & ~inside], f"outside {first} to {last}")
    kept = ordered & inside
    table.keep(kept)
    rows = rows.select(kept)
    if period and source.period != "none":
        table.warn(_of_totals(period, spread=bool(totals), certain=certain))
    if not (period and totals and kept.any()):
        return rows, (first, last), None
    covered = periods.Periods(starts[kept], ends[kept])
    dates, products, units = periods.spread(covered, rows.products, rows.quantities, calendar)
    inside = (dates >= first) & ((dates <= last) | (source.last_day is None))
    return OrderRows(dates.astype("M8[us]"), products, units).select(inside), (first, last), period


def _one_row_each(rows: OrderRows) -> bool:
    """Whether the rows look like totals: one for each product and date, at no particular time."""
    dates = rows.moments.astype("M8[D]")
    pairs = np.unique(dates.astype(np.int64) * (rows.products.max() + 1) + rows.products)
    return len(pairs) == len(dates) and not np.ptp(rows.moments - dates)


def _of_totals(period: str, *, spread: bool, certain: bool) -> str:
    each = "every four weeks" if period == "four weeks" else f"each {period}"
    if not spread:
        return (
            f"has one date for {each}, so the history covers whole periods. The rows were read as "
            "single orders. If they are totals, which hide the real order sizes, set "
            f"period = {quoted(period)} under [demand]."
        )
    return (
        f"the rows are totals for {each}, so they were spread evenly over its working days. "
        "Totals hide the real order sizes and the swings from day to day, on which cards and "
        "setups depend; use single orders if you have them."
    ) + ' If these are single orders, set period = "none" under [demand].' * (not certain)


def compare_with_file(
    table: DataTable, source: OrderFile, others: Column, first: np.datetime64, last: np.datetime64
) -> None:
    """Warn if the dates of `others`, the rows of other products, reach well beyond the span.

    The line's products may not have been sold then, or nobody may have ordered them.
    """
    days = _read_file_days(table, source, others, (first, last))
    earliest, latest = days[0], days[-1]
    if _is_much_longer((earliest, latest), (first, last)):
        table.warn(
            f"other products' rows run from {earliest} to {latest}, but this line's only from "
            f"{first} to {last}. If its products could be ordered all that time, the demand rate "
            f"is too high: set from = {earliest} and to = {latest} under [demand]."
        )


def extend_to_file(table: DataTable, source: OrderFile, others: Column, span: Span) -> Span:
    """Return `span` extended over the dates of `others`, if those reach well beyond it.

    The extension stops at a gap of over `_MAX_GAP`, so that a stray date does not count.
    """
    days = _read_file_days(table, source, others, span)
    runs = np.split(days, np.flatnonzero(np.diff(days) > _MAX_GAP) + 1)
    overlapping = [run for run in runs if run[-1] >= span[0] and run[0] <= span[1]]
    extended = overlapping[0][0], overlapping[-1][-1]
    if not _is_much_longer(extended, span):
        return span
    table.note(
        f"the listed parts have rows only from {span[0]} to {span[1]}, but the history covers the "
        "days of the other rows too (see `from` and `to`)."
    )
    return extended


def _is_much_longer(span: Span, reference: Span) -> bool:
    return bool(span[1] - span[0] > 1.1 * (reference[1] - reference[0]) + 3 * DAY)


def _read_file_days(table: DataTable, source: OrderFile, others: Column, span: Span) -> Dates:
    """Return the sorted, distinct days of `others` and of the ends of `span`.

    `others` are ignored if `source` sets the span. Of several date orders, the one that reads
    the most rows into the shortest span is used.
    """
    ends = np.array(span, "M8[D]")
    if not len(others) or source.first_day or source.last_day:
        return ends
    candidates = []
    for moments in date_readings(table.header.sheet, others, source.date_order).values():
        near = np.abs(moments - span[0]) < 20 * 365 * DAY
        days = np.unique(np.append(moments[near].astype("M8[D]"), ends))
        candidates.append(((-near.sum(), days[-1] - days[0], days[0]), days))
    return min(candidates, key=itemgetter(0))[1]
