"""Histories whose rows are totals for a week, a fortnight, a month or a quarter."""

import datetime as dt
import re
from functools import partial
from typing import NamedTuple

import numpy as np

from kanban_problem.io.cells.dates import month_number
from kanban_problem.io.tables.columns import Column, Indices
from kanban_problem.io.tables.sheets import cell_text
from kanban_problem.line.calendar import DAY, Calendar, Dates

_DAYS = {"week": 7, "fortnight": 14, "four weeks": 28}
_MONTHS = {"month": 1, "quarter": 3}
_YEAR = r"(?P<year>(?:19|20)\d\d)"
_WEEK = r"(?:[kc]?w|wk|week|woche|s)\.?\s?"
_PARTS = {"week": _WEEK + r"(?P<n>\d\d?)", "quarter": r"q(?P<n>[1-4])"}
_LAST_DAY = re.compile(r"(?i)end|\bw/?e\b|\bto\b|\bbis\b")
_FIRST_DAY = re.compile(r"(?i)start|begin|commenc|\bw/?c\b|\bof\b|\bfrom\b")


class Periods(NamedTuple):
    """The period that each row stands for."""

    first: Dates
    last: Dates


def named_periods(column: Column, period: str | None) -> tuple[str, Dates] | None:
    """For a column like 2026-W10, Mar 2026 or Q1 2026: the kind of period, and each first day.

    A cell that names no period gives NaT. A bare 2026-10 is a month, unless the header or the
    `period` that the user gave says week.
    """
    weekly = period == "week" or re.search(r"(?i)week|woche|\b[kc]?wk?\b|semai?n", column.header)
    for name in ("week", "quarter", "month"):
        read = partial(first_day, name=name, bare=name == ("week" if weekly else "month"))
        sample = column.values[:50]
        if 2 * sum(read(cell) is not None for cell in sample) > len(sample):
            return name, column.map(read, "M8[D]")
    return None


def first_day(cell: object, name: str, bare: bool) -> dt.date | None:
    """Of the period of the kind `name` that `cell` names, if it does. 2026-10 counts if `bare`."""
    text = cell_text(cell).lower()
    part = _PARTS.get(name, r"(?:m(?P<n>\d\d?)|(?P<word>[^\W\d]{3,})\.?)")
    forms = [rf"{_YEAR}[-/. ]*{part}", rf"{part}[-/., ]+{_YEAR}"]
    if name == "month":
        forms.append(rf"{part}[-' ]+(?P<year>\d\d)")
    if bare and not (isinstance(cell, float) and cell % 1):  # as a number, 2026.10 is 2026.1
        forms += [rf"{_YEAR}(?:[-/. ]|(?=\d\d$))(?P<n>\d\d?)", rf"(?P<n>\d\d?)[-/. ]{_YEAR}"]
    match = next(filter(None, (re.fullmatch(form, text) for form in forms)), None)
    if match is None:
        return None
    year = int(match["year"]) + 2000 * (len(match["year"]) == 2)
    number = int(match["n"] or month_number(match["word"]) or 0)
    try:
        if name == "week":
            return dt.date.fromisocalendar(year, number, 1)
        return dt.date(year, _MONTHS[name] * (number - 1) + 1, 1)
    except ValueError:
        return None


def names_a_period(header: str) -> bool:
    """Whether a date column's header, such as "Week ending", shows that its rows are totals."""
    return bool(re.search(r"(?i)week|month|period|woche|monat|quarter|\bw/[ce]\b", header))


def rhythm(dates: Dates, header: str) -> str | None:
    """The period by which `dates` follow each other, if they do. Some periods may be missing.

    It takes three dates to show, or two at the turn of a month or under a `header` like "Week".
    """
    days = np.unique(dates)
    turns = any((day.astype("M8[M]") == day).all() for day in (days, days + DAY))
    if len(days) < (2 if turns or names_a_period(header) else 3):
        return None
    weekdays = np.bincount(weekdays_of(days))
    # A holiday moves a week's date to the day before or after.
    weeks = np.diff(_nearest(days, int(weekdays.argmax()))).astype(int) // 7
    weekly = weekdays.max() >= 0.75 * len(days) and weeks.min() > 0 and not turns
    if weekly and (name := _step(weeks * 7, _DAYS)) and np.gcd.reduce(weeks) * 7 == _DAYS[name]:
        return name
    months = days.astype("M8[M]")
    into, left = (days - months).astype(int), (months + np.timedelta64(1, "M") - days).astype(int)
    alike = into.max() < 5 or left.max() <= 5 or np.ptp(into) <= 2 or weekdays.max() == len(days)
    return _step(np.diff(months).astype(int), _MONTHS) if alike else None


def even_step(dates: Dates) -> int | None:
    """The days between `dates` that are evenly spaced by no usual period, as fiscal months are."""
    steps = np.diff(np.unique(dates)).astype(int)
    even = len(steps) >= 4 and steps.min() >= 8 and steps.max() <= 1.4 * steps.min()
    return round(float(steps.mean())) if even else None


def _step(steps: Indices, lengths: dict[str, int]) -> str | None:
    """The length that is the shortest of `steps`, and at least half of them."""
    name = next((name for name, length in lengths.items() if length == steps.min()), None)
    return name if name and (steps == lengths[name]).mean() >= 0.5 else None


def weekdays_of(dates: Dates) -> Indices:
    """From 0 for Monday."""
    return (dates.astype(np.int64) + 3) % 7  # 1970 began on a Thursday


def _nearest(dates: Dates, weekday: int) -> Dates:
    moved: Dates = dates + ((weekday - weekdays_of(dates) + 3) % 7 - 3).astype("m8[D]")
    return moved


def periods_of(dates: Dates, name: str, header: str) -> Periods:
    """The period called `name` that each date stands for.

    A date late in the week ends its period and an early one starts it, unless the `header` says
    which. Months and quarters are the calendar's.
    """
    if name in _MONTHS:
        months = dates.astype("M8[M]")
        months -= (months.astype(np.int64) % _MONTHS[name]).astype("m8[M]")
        after = months + np.timedelta64(_MONTHS[name], "M")
        return Periods(months.astype("M8[D]"), after.astype("M8[D]") - DAY)
    weekday = int(np.bincount(weekdays_of(np.unique(dates))).argmax())
    ends = _LAST_DAY.search(header.replace("alend", "")) or (
        weekday >= 3 and not _FIRST_DAY.search(header)
    )
    first = _nearest(dates, weekday) - (_DAYS[name] - 1 if ends else 0) * DAY
    return Periods(first, first + (_DAYS[name] - 1) * DAY)


def spread(
    periods: Periods, products: Indices, quantities: Indices, calendar: Calendar
) -> tuple[Dates, Indices, Indices]:
    """Each product's total for each period, shared evenly among its working days in whole units.

    Returns the date, the product and the quantity of each share that is not zero.
    """
    keys = periods.first.astype(np.int64) * (products.max() + 1) + products
    _, rows, group = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.bincount(group, quantities).astype(np.int64)
    first, week = periods.first[rows], calendar.working_days
    days = np.maximum(np.busday_count(first, periods.last[rows] + DAY, busdaycal=week), 1)
    shares = np.minimum(days, totals)
    of = np.repeat(np.arange(len(rows)), shares)
    nth = np.arange(len(of)) - np.repeat(shares.cumsum() - shares, shares)
    units = totals[of] * (nth + 1) // shares[of] - totals[of] * nth // shares[of]
    dates = np.busday_offset(first[of], nth * days[of] // shares[of], "forward", busdaycal=week)
    return dates, products[rows][of], units


def last_day_covered(dates: Dates, calendar: Calendar) -> np.datetime64:
    """The last date, or for orders on fixed weekdays the day before the next would have come."""
    days = np.unique(dates)
    last: np.datetime64 = days[-1]
    used = np.bincount(weekdays_of(days), minlength=7) > 0
    expected = np.busday_count(days[0], last + DAY, weekmask=used.tolist())
    if last - days[0] < np.timedelta64(14, "D") or len(days) < max(0.8 * expected, 3 * used.sum()):
        return last
    before_next = np.busday_offset(last, 1, weekmask=used.tolist()) - DAY
    return max(last, np.busday_offset(before_next, 0, "backward", busdaycal=calendar.working_days))
