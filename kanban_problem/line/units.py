"""Numbers that may carry a unit of time: `90`, `"1.5 h"`, `"2 hours"`."""

import re
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from typing import cast

from kanban_problem import maxima
from kanban_problem.errors import InputError, quoted, unknown

_SPELLINGS = {
    "ms": "millisecond ms msec msecs millis milliseconds millisekunden",
    "cmin": "centiminute cmin centiminutes",
    "tmu": "tmu tmus",
    "s": "second s sec secs seconds sek sekunde sekunden seg segundos secondes secondi",
    "min": "minute min mins minutes minuten minutos minuti mn",
    "h": "hour h hr hrs hours stunde stunden heure heures hora horas",
    "d": "day d days tag tage tagen jour jours dia dias días giorno giorni",
    "week": "week w wk wks weeks woche wochen semaine semaines semana semanas",
    "month": "month mo mos mon mth mths months monat monate monaten mois mes meses",
    "quarter": "quarter qtr quartal",
    "year": "year y yr yrs years annum jahr an annee ano anno",
}
TIME_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
"""The unit of time for which each word stands, in a line file and in any table."""
FULL_NAMES = {unit: words.split()[0] for unit, words in _SPELLINGS.items()}
_LINE_UNITS = ("s", "min", "h", "d")
SMALL_UNITS = {"ms": 0.001, "cmin": 0.6, "tmu": 0.036}
"""The seconds in each unit that only tables have: also 1/100 min, and MTM's 1/100,000 h."""
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0, **SMALL_UNITS}
"""The length of each unit that does not depend on the calendar."""
UNITS = {word: unit for word, unit in TIME_WORDS.items() if unit in (*SECONDS, "d")}
"""The words for the units in which a time may be measured: up to a day."""
_IN_AN_HOUR = {"s": 3600, "min": 60, "h": 1}
_AMOUNT = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*([^\W\d]*)", re.IGNORECASE)
PERIODS = ("hour", "day", "week", "month", "year")
_RATE = re.compile(
    r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(?:units?|pcs|pieces)?\s*(?:/|per |an? )\s*([a-z]+)"
)


def unit_name(text: object) -> str:
    """The short name of a unit of time. Raises `InputError` if it is none that a line may use."""
    unit = UNITS.get(str(text).strip().lower(), "")
    if unit not in _LINE_UNITS:
        raise InputError(unknown("unit of time", text, _LINE_UNITS))
    return unit


def number(value: object) -> float:
    """`value` as a float, if it is finite and of a sane size."""
    if isinstance(value, bool) or not isinstance(value, (float, int, Real)):
        raise InputError(f"must be a number, not {quoted(value)}")
    if not -maxima.NUMBER <= cast(float, value) <= maxima.NUMBER:
        raise InputError(f"must be a finite number below {maxima.NUMBER:g}, not {quoted(value)}")
    return float(value)


def share(value: object) -> float:
    """`0.98` or `"98%"` as a number."""
    if not isinstance(value, str):
        return number(value)
    match = _AMOUNT.fullmatch(value.strip().removesuffix("%").strip())
    if match is None or match[2]:
        raise InputError(f'must be a share, written like 0.98 or "98%", not {quoted(value)}')
    return number(float(Decimal(match[1]) / (100 if "%" in value else 1)))


@dataclass(frozen=True, slots=True)
class Amount:
    """A number as written, with its unit of time if it has one."""

    value: float
    unit: str | None = None

    @classmethod
    def parse(cls, value: object) -> Amount:
        """Read a number, or text with a unit. Raises `InputError` if it is neither."""
        if not isinstance(value, str):
            return value if isinstance(value, Amount) else cls(number(value))
        if len(value) < 15 and value.replace(".", "", 1).isdecimal():  # most are, in a large line
            return cls(float(value))
        match = _AMOUNT.fullmatch(value.strip().replace("−", "-"))
        if match is None:
            raise InputError(
                f'{quoted(value)} is not a finite number; write it like 90, 1.5 or "1.5 h"'
            )
        return cls(number(float(match[1])), unit_name(match[2]) if match[2] else None)

    def written(self) -> int | float | str:
        """What to put in a line file to get this amount back."""
        if self.unit:
            return str(self)
        return int(self.value) if float(self.value).is_integer() else self.value

    def __str__(self) -> str:
        digits = repr(float(self.value)).removesuffix(".0")
        return f"{digits} {self.unit}" if self.unit else digits


@dataclass(frozen=True)
class Rate:
    """Units in an hour, or in a day, week, month or year of the calendar."""

    units: float
    period: str

    @classmethod
    def parse(cls, value: object) -> Rate:
        """Read text such as "2175 per month" or "40/h"."""
        if isinstance(value, Rate):
            return value
        match = _RATE.fullmatch(str(value).strip().lower())
        if match is None or not 0 < float(match[1]) <= maxima.NUMBER:
            raise InputError(
                f'must be a number above 0 and a period, as in "2175 per month", without '
                f"thousands separators, not {quoted(value)}"
            )
        period = FULL_NAMES.get(TIME_WORDS.get(match[2], ""), "")
        if period not in PERIODS:
            raise InputError(unknown("period", match[2], PERIODS))
        return cls(float(match[1]), period)

    def __str__(self) -> str:
        return f"{Amount(self.units)} per {self.period}"


@dataclass(frozen=True)
class Clock:
    """How a line reads times: the unit of a bare number, and the length of a day and a week."""

    bare_unit: str
    hours_per_day: float
    days_per_week: int = 7

    def per_hour(self, rate: Rate) -> float:
        """Units in a working hour. A year has 365.25 days, and a month is a twelfth of it."""
        week = self.hours_per_day * self.days_per_week
        hours = (1, self.hours_per_day, week, week * 365.25 / 7 / 12, week * 365.25 / 7)
        return rate.units / hours[PERIODS.index(rate.period)]

    def hours(self, amount: Amount) -> float:
        """An amount in hours; a bare one is in the line's unit."""
        unit = amount.unit or self.bare_unit
        if unit == "d":
            return amount.value * self.hours_per_day
        return amount.value / _IN_AN_HOUR[unit]
