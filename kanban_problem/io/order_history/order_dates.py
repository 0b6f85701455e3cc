"""When the rows of an order history happened: their dates, their times and their periods."""

import datetime as dt

import numpy as np

from kanban_problem.errors import quoted
from kanban_problem.io.cells import dates
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.order_history.periods import named_periods
from kanban_problem.io.tables.columns import Mask
from kanban_problem.line.calendar import DAY, Moments
from kanban_problem.line.sources import OrderFile

_STRAY_GAP = 300  # days
_NO_DATE = np.datetime64("NaT", "us")


def read_moments(table: DataTable, source: OrderFile, orders: Mask) -> tuple[Moments, str | None]:
    """Each row's moment, and the kind of period if the column names weeks or months.

    Only the rows of `orders` must have a date, and the others may give NaT. So does a placeholder
    where the user has stated the span.
    """
    column = table["date"]
    if named := named_periods(column, source.period):
        moments = named[1].astype("M8[us]")
        if (unread := np.isnat(moments) & orders).any():
            raise column.error(unread, f"is not a {named[0]}, as the other rows are")
        return moments, named[0]
    readings = dates.date_readings(table.header.sheet, column, source.date_order)
    undated = dates.placeholders(column, readings)
    if (undated & orders).any() and not (source.first_day or source.last_day):
        raise column.error(
            undated & orders,
            "is a placeholder, not a date; correct it, or leave such rows out by stating the span "
            "of the history under [demand], as in to = 2026-03-31",
        )
    needed = orders & ~undated
    if not needed.any():
        return np.full(len(column), _NO_DATE), None
    readings = {name: np.where(undated, _NO_DATE, own) for name, own in readings.items()}
    moments = dates.only_reading(column, dates.plausible(column, readings, needed), needed)
    moments = _with_times(table, source, moments, needed)
    _refuse_strays(table, source, moments, needed)
    return moments, None


def _with_times(table: DataTable, source: OrderFile, moments: Moments, needed: Mask) -> Moments:
    """The moments with the times of day from a column of their own, where they have none."""
    if not table.all("time"):
        return moments
    column, days = table["time"], moments.astype("M8[D]")
    rows = needed & ~column.blank & (moments == days)
    if not rows.any():
        return moments
    column = column.select(rows)
    times = dates.times_of_day(column)
    if np.isnat(times).mean() > 0.25 and source.time is None:
        table.note(f"{quoted(column.header)} holds no times of day, so it was ignored.")
        return moments
    if np.isnat(times).any():
        raise column.error(np.isnat(times), "is not a time of day; write it like 14:30")
    moments = moments.copy()
    moments[rows] += times
    return moments


def _refuse_strays(table: DataTable, source: OrderFile, moments: Moments, needed: Mask) -> None:
    """Refuse a few dates far from all others: a mistyped year would dilute the whole history."""
    own = moments[needed].astype("M8[D]")
    days = np.unique(own)
    gaps = np.diff(days) / DAY
    if not len(gaps) or gaps.max() < max(_STRAY_GAP, gaps.sum() / 2):
        return
    before, after = days[gaps.argmax()], days[gaps.argmax() + 1]
    for stray, key, stated, bound in (
        (own >= after, "to", source.last_day, before),
        (own <= before, "from", source.first_day, after),
    ):
        if stated is None and stray.sum() <= max(0.05 * len(own), len(own) >= 5):
            rows = needed.copy()
            rows[needed] = stray
            day: dt.date = bound.item()
            raise table["date"].error(
                rows,
                f"lies {gaps.max():,.0f} days from the other orders; correct it, or state the span "
                f"of the history under [demand], as in {key} = {day}",
            )
