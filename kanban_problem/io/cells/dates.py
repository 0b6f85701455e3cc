"""Columns of dates and times of day, with the order of day and month worked out from the whole."""

import datetime as dt
import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np
from dateutil import parser
from numpy.typing import NDArray

from kanban_problem.io.tables.columns import Column, Encoder, Indices, Mask
from kanban_problem.io.tables.sheets import Sheet, cell_text
from kanban_problem.line.calendar import Moments
from kanban_problem.line.sources import DATE_ORDERS

Durations = NDArray[np.timedelta64]

_NUMERIC = re.compile(
    r"(?:[^\W\d]+\.?,?\s+)?(\d{1,4})[-/.年 ]\s?(\d{1,2})[-/.月 ]\s?(\d{1,4})[.日]?(?:[T,\s]+(.+))?"
)
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:[T\s](.+)|(\d{4}|\d{6}))?")
_EPOCH_1900, _EPOCH_1904 = dt.datetime(1899, 12, 30), dt.datetime(1904, 1, 1)
_YEARS = range(1950, 2200)
_PLACEHOLDER = re.compile(
    r"(?<![\d:.,])(9999|2999|1899|1900|1901|1753|0001|0000|4712)([-/.]|1231|0101|0000)"
    r"|[-/. ](9999|2999|1899|1900|1901|1753|0001|0000|4712)\b(?!:)|^(0|2958465|99999999|00:00:00)$"
    r"|^(1970-01-01|0?1[./]0?1[./]1970|2099-12-31|31[./]12[./]2099|12/31/2099|1904-01-01)"
)
# What follows the hour of a clock time, with the largest digits, and each digit's microseconds.
_CLOCK = np.array([ord(letter) for letter in ":59:59.9999999"], np.uint32)
_MICROSECONDS = np.array([0, 6e8, 6e7, 0, 1e7, 1e6, 0, 1e5, 1e4, 1e3, 100, 10, 1, 0], np.int64)
_LONGEST = 80  # characters of a date


class _MonthNames(parser.parserinfo):
    """English, German, French and Spanish."""

    MONTHS: list[Any] = [  # noqa: RUF012  # dateutil's own interface
        ("jan", "january", "januar", "janv", "janvier", "ene", "enero"),
        ("feb", "february", "februar", "févr", "février", "febrero"),
        ("mar", "march", "mär", "mrz", "märz", "mars", "marzo"),
        ("apr", "april", "avr", "avril", "abr", "abril"),
        ("may", "mai", "mayo"),
        ("jun", "june", "juni", "juin", "junio"),
        ("jul", "july", "juli", "juil", "juillet", "julio"),
        ("aug", "august", "août", "ago", "agosto"),
        ("sep", "sept", "september", "septembre", "septiembre"),
        ("oct", "october", "okt", "oktober", "octobre", "octubre"),
        ("nov", "november", "novembre", "noviembre"),
        ("dec", "december", "dez", "dezember", "déc", "décembre", "dic", "diciembre"),
    ]


_PARSER = parser.parser(_MonthNames(dayfirst=True))


@lru_cache(maxsize=4096)
def _time(text: str) -> dt.time:
    text = re.sub(r"(?i)\s*(uhr|hrs)$", "", text)
    if match := re.fullmatch(r"(?i)(\d\d?)[.h:]?(\d\d)(?:[.:]?(\d\d))?Z?(\s*[ap]m)?", text):
        if not match[4]:
            return dt.time(int(match[1]), int(match[2]), int(match[3] or 0))
        text = f"{match[1]}:{match[2]}:{match[3] or '00'}{match[4]}"
    if not re.search(r"(?i):|[ap]\.?m|h", text):
        raise ValueError(text)  # dateutil would take it for a day or a year, and drop it
    return _PARSER.parse(text, default=_EPOCH_1900, ignoretz=True).time()


def _numeric(match: re.Match[str], order: str) -> dt.datetime | None:
    parts = dict(zip("ymd" if len(match[1]) == 4 else order, match.groups(), strict=False))
    if len(parts["y"]) not in (2, 4):
        return None
    year = int(parts["y"]) + (2000 if len(parts["y"]) == 2 else 0)
    date = dt.date(year, int(parts["m"]), int(parts["d"]))
    time = next(filter(None, match.groups()[3:]), None)
    return dt.datetime.combine(date, _time(time) if time else dt.time())


def _with_month_name(text: str, order: str) -> dt.datetime | None:
    text = re.sub(r"(?i)^[^\W\d]{5,},\s+|\bde\b|\s*uhr$", " ", text).strip()  # a weekday, fillers
    if order == "ymd":
        text = re.sub(r"^(\d\d)([- /.]?[^\W\d]+[- /.]?)(\d\d)\b", r"\3\g<2>\1", text)
    # Two defaults give two answers if the text leaves part of the date out.
    first, second = (
        _PARSER.parse(text, default=default, ignoretz=True)
        for default in (dt.datetime(2000, 1, 1), dt.datetime(2004, 3, 2))
    )
    words = re.findall(r"[^\W\d]+", text.lower())
    named = any(word in names for word in words for names in _MonthNames.MONTHS)
    return first if named and first == second else None


def _moment(text: str, order: str, epoch: dt.datetime) -> dt.datetime | None:
    text = cell_text(text).lstrip("'")
    moment: dt.datetime | None
    try:
        if re.fullmatch(r"\d{5}([.,]\d+)?", text):
            seconds = round(float(text.replace(",", ".")) * 86_400)
            moment = epoch + dt.timedelta(seconds=seconds)
        elif match := _NUMERIC.fullmatch(text) or _COMPACT.fullmatch(text.removesuffix(".0")):
            moment = _numeric(match, order)
        else:
            moment = _with_month_name(text, order)
    except ValueError, OverflowError:
        return None
    return moment if moment and moment.year in _YEARS else None


def _time_of_day(text: str) -> dt.timedelta | None:
    text = cell_text(text).lstrip("'")
    if re.fullmatch(r"0[.,]\d{3,}", text):  # a spreadsheet's share of a day
        return dt.timedelta(seconds=round(float(text.replace(",", ".")) * 86_400))
    if re.fullmatch(r"24:00(:00)?", text):
        return dt.timedelta(days=1)
    try:
        return dt.datetime.combine(_EPOCH_1900, _time(text)) - _EPOCH_1900
    except ValueError, OverflowError:
        return None


def _to_the_hour(values: Sequence[object]) -> tuple[list[str], Indices, Durations]:
    """The different texts that are left of `values` when minutes and seconds are set to zero.

    With them come each value's index among them, and the time taken off. A million timestamps
    leave a few thousand texts, which can then be parsed one by one in any spelling.
    """
    encoder, taken = Encoder(), np.zeros(len(values), np.int64)
    for first in range(0, len(values), 10_000):
        some = list(map(str, values[first : first + 10_000]))
        texts = np.array(some, f"U{min(max(map(len, some)), _LONGEST) + 1}")
        letters = texts.view(np.uint32).reshape(len(texts), -1)
        colons = np.strings.find(texts, ":")
        for colon in np.flatnonzero(np.bincount(colons[colons > 0])):
            rows, end = np.flatnonzero(colons == colon), colon + len(_CLOCK)
            tail = np.zeros((len(rows), len(_CLOCK)), np.uint32)
            width = letters[0, colon:end].size
            tail[:, :width] = letters[rows, colon:end]
            is_digit = (ord("0") <= _CLOCK) & (ord("9") >= _CLOCK)
            fits = np.where(is_digit, (tail >= ord("0")) & (tail <= _CLOCK), tail == _CLOCK)
            fits[:, [1, 4]] &= fits[:, [2, 5]]  # a lone digit is not tens
            digits = (tail - ord("0")) * (np.logical_and.accumulate(fits, axis=1) & is_digit)
            taken[first + rows] = digits @ _MICROSECONDS
            letters[rows, colon:end] -= digits[:, :width]
        encoder.add(texts.tolist())
    return *encoder.finish(), taken.astype("m8[us]")


def _readings(
    column: Column, dtype: str, parsers: dict[str, Callable[[str], object]]
) -> dict[str, NDArray[Any]]:
    """Each row as each of `parsers` reads it, with NaT where it cannot."""
    texts, codes, taken = _to_the_hour(column.values)
    return {
        name: (np.array(list(map(parse, texts)), dtype)[codes] + taken)[column.codes]
        for name, parse in parsers.items()
    }


def date_readings(sheet: Sheet, column: Column, order: str | None) -> dict[str, Moments]:
    """Each row's moment under each date order that may apply, with NaT where it is no date."""
    epoch = _EPOCH_1904 if sheet.counts_from_1904 else _EPOCH_1900
    parse = cache(partial(_moment, epoch=epoch))

    def read(text: str, order: str) -> dt.datetime | None:
        return parse(text, "ymd" if text[:4].isdigit() else order)  # then one reading serves all

    parsers: dict[str, Callable[[str], object]] = {
        name: partial(read, order=DATE_ORDERS[name]) for name in ([order] if order else DATE_ORDERS)
    }
    return _readings(column, "M8[us]", parsers)


def times_of_day(column: Column) -> Durations:
    """Each row's time since midnight, with NaT where it is no time of day."""
    if all(isinstance(cell, int | float) and 0 <= cell < 1 for cell in column.values):
        return column.map(lambda share: round(share * 86_400), "m8[s]").astype("m8[us]")
    if all(cell_text(cell).isdigit() for cell in column.values):
        # 83000 and 930 have lost their leading zeros, and so has 15 for a quarter past midnight.
        longest = max(len(cell_text(cell)) for cell in column.values)
        digits = 6 if longest > 4 else 4 if longest > 2 else 0
        return column.map(lambda cell: _time_of_day(cell_text(cell).zfill(digits)), "m8[us]")
    return _readings(column, "m8[us]", {"": _time_of_day})[""]


def placeholders(column: Column, readings: dict[str, Moments]) -> Mask:
    """The rows that hold what systems write for "no date", such as 9999-12-31."""
    rows = np.ones(len(column), bool)
    for moments in readings.values():
        rows &= ~((moments > np.datetime64("1971")) & (moments < np.datetime64("2099")))
    found = np.zeros(len(column), bool)
    found[rows] = column.select(rows).map(lambda cell: bool(_PLACEHOLDER.search(cell_text(cell))))
    return found


def plausible(column: Column, readings: dict[str, Moments], needed: Mask) -> dict[str, Moments]:
    """The `readings` in which each `needed` row is a date. Raises `InputError` if there is none."""
    _refuse_half_converted(column)
    unread = {name: np.isnat(moments) & needed for name, moments in readings.items()}
    complete = [name for name in readings if not unread[name].any()]
    if not complete:
        name = min(readings, key=lambda name: int(unread[name].sum()))
        raise column.error(
            unread[name], f"is not a date (with dates read {name}); write it like 2026-03-31"
        )
    # A row that is not needed can still show which order is wrong.
    fewest = min(np.isnat(readings[name]).sum() for name in complete)
    complete = [name for name in complete if np.isnat(readings[name]).sum() == fewest]
    # With two-digit years, mistaking the day for the year scatters orders over decades.
    spans = {name: np.ptp(readings[name][needed].astype("M8[D]").astype(int)) for name in complete}
    return {n: readings[n] for n in complete if spans[n] <= min(spans.values()) + 3 * 365}


def only_reading(column: Column, readings: dict[str, Moments], needed: Mask) -> Moments:
    """The moments on which all `readings` agree. Raises `InputError` if they differ."""
    (first, moments), *others = readings.items()
    for name, other in others:
        if (differs := (moments != other) & needed).any():
            one, two = moments[differs][0].item(), other[differs][0].item()
            raise column.error(
                differs,
                f"could be {one:%d %B %Y} or {two:%d %B %Y}, and no row decides it; set "
                f'date_order = "{first}" or date_order = "{name}" beside `file`',
            )
    return moments


def _refuse_half_converted(column: Column) -> None:
    """A spreadsheet set for another country swaps day and month where it can, and only there."""
    if set(map(type, column.values)) == {str}:
        return
    dates = [cell for cell in column.values if isinstance(cell, dt.date)]
    if dates and all(date.day <= 12 for date in dates):
        texts = column.map(lambda cell: bool(re.match(r"\s*\d\d?[-/.]\d\d?[-/.]", str(cell))))
        if texts.any():
            raise column.error(
                texts,
                "is text, among dates that all have a day of 12 or less: the spreadsheet has "
                "probably swapped their days and months. Use the original export, or import it "
                "again",
            )


def month_number(word: str) -> int | None:
    """The number of the month that `word` names in one of the known languages."""
    return _PARSER.info.month(word)
