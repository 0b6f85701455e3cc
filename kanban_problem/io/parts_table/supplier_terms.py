"""A supplier's terms as they are typed: "Mon, Thu", "twice a week", a multiple of 120."""

import math
import re
from fractions import Fraction

from kanban_problem.io.cells.words import period_of, words_of
from kanban_problem.io.parts_table.part_cells import BadCell, Figures
from kanban_problem.line.calendar import WEEKDAYS

# English, German, French and Spanish. A start of two letters or more will do, if it fits one day.
_NAMES = (
    "mondays montags lundi lunes",
    "tuesdays dienstags mardi martes",
    "wednesdays weds mittwochs mercredi miercoles",
    "thursdays donnerstags jeudi jueves",
    "fridays freitags vendredi viernes",
    "saturdays samstags sonnabends samedi sabado",
    "sundays sonntags dimanche domingo",
)
_LINKS = {"and", "und", "et", "y", "every", "on", "/"}
_TIMES = {
    "once": "1",
    "twice": "2",
    r"fortnightly|bi-?weekly|(14|vierzehn)\W?täg(l?ich|ig)": "2 weeks",
    "every other": "2",
    "every|alle": "",
}


def _weekday(word: str) -> int | None:
    """Of several, the earliest in the week: "Di" is German, and "Do" too."""
    fits = (at for at, own in enumerate(_NAMES) if any(n.startswith(word) for n in own.split()))
    return next(fits, None) if word[1:] or word in "mwf" else None


def weekdays_in(text: str) -> tuple[str, ...]:
    """Such as ("mon", "thu") for "Mo+Do". Nothing if the text has anything but weekdays.

    "Mon-Fri" is a range, but "Mon-Wed-Fri" is a list.
    """
    numbers: set[int] = set()
    text = re.sub(r"\w+(\.?\s*[-–]\s*\w+){2,}", lambda days: re.sub("[-–]", ",", days[0]), text)
    text = re.sub(r"(?i)\s*([-–]|\b(to|bis)\b)\s*", " until ", text).title()
    words = [word for word in words_of(text) if word not in _LINKS]
    for at, word in enumerate(words):
        is_range = word == "until" and 0 < at < len(words) - 1
        first, last = map(_weekday, (words[at - 1], words[at + 1]) if is_range else (word, word))
        if first is None or last is None:
            return ()
        numbers.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return tuple(WEEKDAYS[number][:3] for number in sorted(numbers))


def interval_in(column: Figures, row: int) -> float:
    """The working hours between deliveries: "5 days", "weekly" or "2 per week". 0 for any time."""
    text = column.text(row).lower()
    for word, plain in _TIMES.items():
        text = re.sub(rf"\b({word})\b", plain, text)
    often = re.fullmatch(r"\s*(\d*)\s*(?:x|×|times|mal)?\s*(?:an? )?(.*)", text)
    assert often
    is_often = words_of(often[2])[:1] == ("/",) or re.search(r"[x×]|times|mal|\ban? ", text)
    is_worded = text != column.text(row).lower() or is_often or text.isalpha()
    if is_worded and (span := period_of(often[2])):
        number = int(often[1] or 1)
        return span.hours(column.clock) * (1 / number if is_often and number else number)
    try:
        if not column.is_pace:
            return column.hours(row)
        deliveries, hours = column.rate(row)
    except BadCell:
        raise column.bad(row, 'is no interval such as "5 days", "weekly" or "2 per week"') from None
    return hours / deliveries if deliveries else 0.0


def in_containers(container: int, minimum: float, multiple: float) -> tuple[int, int]:
    """The smallest order, and the step above it, that are whole containers and whole multiples."""
    step = (container / Fraction(f"{multiple:.12g}")).denominator if multiple else 1
    return max(math.ceil(minimum / container / step), 1) * step, step
