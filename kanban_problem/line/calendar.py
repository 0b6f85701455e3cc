"""The working calendar, which maps an order's date to working time."""

import datetime as dt
import re
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PlainSerializer, PlainValidator, field_validator

from kanban_problem.errors import InputError, quoted, unknown
from kanban_problem.line.fields import Positive, TomlTable

Moments = NDArray[np.datetime64]
"""Dates with times of day, to the microsecond."""
Dates = NDArray[np.datetime64]
"""Whole days."""

DAY = np.timedelta64(1, "D")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SHORT = tuple(day[:3] for day in WEEKDAYS)


def _weekday(text: object) -> int:
    word = str(text).strip().lower()
    for number, day in enumerate(WEEKDAYS):
        if len(word) >= 2 and day.startswith(word):
            return number
    raise InputError(unknown("weekday", text, _SHORT))


def _days(value: Any) -> tuple[str, ...]:
    entries = value.split(",") if isinstance(value, str) else value
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f'must be like "mon-fri" or ["mon", "wed"], not {quoted(value)}')
    numbers: set[int] = set()
    for entry in entries:
        ends = [_weekday(end) for end in re.split("[-–]", str(entry), maxsplit=1)]
        numbers.update((ends[0] + step) % 7 for step in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(_SHORT[number] for number in sorted(numbers))


def _time_of_day(value: object) -> str:
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
    if match is None:
        raise InputError(f'must be a time of day such as "06:00", not {quoted(value)}')
    return f"{int(match[1]):02}:{match[2]}"


TimeOfDay = Annotated[str, PlainValidator(_time_of_day, str)]


class Calendar(TomlTable):
    """When the line works."""

    days: Annotated[tuple[str, ...], PlainValidator(_days, str | list[str]), PlainSerializer(list)]
    """The working weekdays, such as "mon-fri"."""
    hours_per_day: Positive
    start: TimeOfDay | None = None
    """When the working day starts: "08:00" by default, midnight for more than 16 hours a day."""
    holidays: tuple[dt.date, ...] = Field(default=())
    """Dates on which the line does not work, such as [2026-12-25]."""

    @field_validator("hours_per_day")
    @classmethod
    def _within_a_day(cls, hours: float) -> float:
        if hours > 24:
            raise InputError(f"must be 24 or less, not {hours:g}")
        return hours

    @property
    def opens(self) -> str:
        """When the working day starts, such as "08:00"."""
        return self.start or ("00:00" if self.hours_per_day > 16 else "08:00")

    @property
    def working_days(self) -> np.busdaycalendar:
        """The working weekdays and the holidays, for NumPy's business-day functions."""
        return np.busdaycalendar([day in self.days for day in _SHORT], list(self.holidays))

    def days_of(self, moments: Moments) -> Dates:
        """The date to which each moment belongs. A night shift belongs to the day it starts on."""
        opens = self._opening(moments)
        overrun = opens + np.timedelta64(round(self.hours_per_day * 3600), "s") - DAY
        if overrun > np.timedelta64(0, "s"):
            moments = moments - (overrun + opens) // 2  # the day turns midway between two shifts
        return moments.astype("M8[D]")

    def working_time(
        self, moments: Moments, first: np.datetime64, last: np.datetime64
    ) -> tuple[NDArray[np.float64], int]:
        """Working hours from the day `first` to each moment, and the working days through `last`.

        A bare date is the start of its working day. A moment outside working hours moves to the
        next start. If that is after `last`, it is the first start, since a history is replayed
        with its end joined to its beginning.
        """
        week = self.working_days
        shifted = moments - self._opening(moments)
        dates = shifted.astype("M8[D]")
        hours = (shifted - dates).astype("m8[s]").astype(np.int64) / 3600
        every = np.arange(dates.min(), dates.max() + DAY)
        at = (dates - every[0]).astype(np.int64)
        working = np.is_busday(every, busdaycal=week)[at]
        before = np.busday_count(min(every[0], first), every, busdaycal=week)[at]
        days = before - np.busday_count(min(every[0], first), first, busdaycal=week)
        days += working & (hours >= self.hours_per_day)
        hours[~working | (hours >= self.hours_per_day)] = 0.0
        span = max(int(np.busday_count(first, last + DAY, busdaycal=week)), 1)
        return days % span * self.hours_per_day + hours, span

    def _opening(self, moments: Moments) -> np.timedelta64:
        """The time from midnight to the start of work, or none if `moments` are bare dates."""
        timed = (moments != moments.astype("M8[D]")).any()
        return np.timedelta64(
            (int(self.opens[:2]) * 60 + int(self.opens[3:])) * 60 * int(timed), "s"
        )
