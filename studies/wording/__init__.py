"""Figures and designs as people read them."""

import math
import re
from collections.abc import Iterable

from kanban_problem import Design, Estimate, maxima

_HUGE = 1e10
_IN_A_FIGURE = re.compile(r" (?=±)|(?<=\S ±) |(?<=\d) (?=(h|min|s)\b)")
GLUE = "\N{NO-BREAK SPACE}"
_LISTED = 8  # numbers that can be read in a row


def _decimals(size: float, digits: int) -> int:
    return min(max(digits - 1 - math.floor(math.log10(size)), 0), 9) if size else 0


def number(value: float, digits: int = 3) -> str:
    """To `digits` significant digits, but never rounding the whole part."""
    if abs(value) >= _HUGE:
        return f"{value:.{digits}g}"
    text = f"{value:,.{_decimals(abs(value), digits)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def rough(value: float, digits: int = 3) -> str:
    """To `digits` significant digits, whole part and all: for a sentence."""
    return number(float(f"{value:.{digits}g}") + 0.0, digits)


def rough_percent(share: float) -> str:
    """Such as "42%", "3.5%" or "98.5%": with a decimal only close to none or to all."""
    if 0.9 < share < 1:
        return f"{rough(100 * share, 3 if share < 0.9995 else 5)}%"
    return f"{number(100 * share, 2 if abs(share) >= 0.01 else 1)}%"


def rounded_up(value: float) -> float:
    """To two significant digits, for a rough need that must not come out too low."""
    unit = 10.0 ** math.floor(math.log10(value) - 1) if value else 1.0
    return math.ceil(value / unit) * unit


def interval(estimate: Estimate, *, signed: bool = False, size: float | None = None) -> str:
    """Such as "25.139 ± 0.021": the half-width to two digits, and the mean to match.

    No digit is finer than a 10,000th of `size`, which is by default the mean's own. A half-width
    that would show as 0 is left out.
    """
    mean, half_width, sign = estimate.mean, estimate.half_width, "+" if signed else ""
    if abs(mean) >= _HUGE:
        return (
            sign * (mean > 0) + number(mean) + (f" ± {number(half_width, 2)}" if half_width else "")
        )
    if half_width:
        decimals = min(_decimals(half_width, 2), _decimals(abs(size or mean or half_width), 5))
        if round(half_width, decimals):
            sign *= bool(round(mean, decimals))
            return f"{mean:{sign}z,.{decimals}f} ± {half_width:,.{decimals}f}"
    shown = round(mean, _decimals(abs(size or mean), 5)) + 0.0
    return sign * (shown > 0) + number(shown, 5)


def percent(estimate: Estimate, decimals: int = 1, *, signed: bool = False) -> str:
    """A share such as "65.2% ± 1.3", with a further decimal if the half-width needs it."""
    mean, half_width = 100 * estimate.mean, 100 * (estimate.half_width or 0)
    places = next((n for n in (decimals, decimals + 1) if round(half_width, n)), decimals)
    sign = "+" * (signed and bool(round(mean, places)))
    if round(half_width, places):
        return f"{mean:{sign}z,.{places}f}% ± {half_width:,.{places}f}"
    return f"{mean:{sign}z,.{places}f}%" if mean else "0%"


def glued(text: str) -> str:
    """So that no line break parts a figure from its interval or its unit."""
    return _IN_A_FIGURE.sub(GLUE, text)


def count(n: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def counts(values: Iterable[int]) -> str:
    """A long list has spaces, so that it can break between numbers."""
    numbers = list(map(str, values))
    return (", " if len(numbers) > _LISTED else ",").join(numbers)


def cards(design: Design) -> str:
    """The card counts, or "unlimited" for push."""
    if not design.cards:
        return "none"
    return "unlimited" if min(design.cards) == maxima.CARDS else counts(design.cards)


def in_total(design: Design) -> str:
    """A design with too many stocked products to list, in a few words; for any other, nothing."""
    if len(design.stock) <= _LISTED:
        return ""
    sizes = " to ".join(f"{size:,}" for size in sorted({min(design.lots), max(design.lots)}))
    return f"{count(sum(design.stock), 'stock card')}, with lots of {sizes}"


def cards_and_lots(design: Design) -> str:
    """Such as "2,2,4; 40,40", for a table. Any stock cards come last."""
    if total := in_total(design):
        return f"{cards(design)}; {total}" if design.cards else total
    groups = [*([cards(design)] if design.cards else []), counts(design.lots), counts(design.stock)]
    return "; ".join(filter(None, groups))


def design_header(design: Design) -> str:
    """The header of a column of `cards_and_lots`."""
    if in_total(design):
        return "Cards; stock" if design.cards else "Stock"
    return "; ".join(name for name, values in vars(design).items() if values).capitalize()


def design(chosen: Design) -> str:
    """Such as "cards 2,2,4 with lots 40,40", for a sentence."""
    stock = f" and stock cards {counts(chosen.stock)}" if chosen.stock else ""
    station_cards = f"cards {cards(chosen)} with " if chosen.cards else ""
    if len(chosen.cards) == 1 and chosen.cards[0] < maxima.CARDS:
        station_cards = f"{count(chosen.cards[0], 'card')} with "
    return f"{station_cards}lots {counts(chosen.lots)}{stock}"


def listed(words: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last


def some_of(words: Iterable[str], most: int = _LISTED) -> str:
    """As `listed`, but of many only the first few: "a, b, c and 9 more"."""
    every = list(words)
    return listed(every if len(every) <= most else [*every[:3], f"{len(every) - 3:,} more"])


def safety_factor(share: float) -> str:
    """Said wherever a formula is named, since a line's and a parts table's differ."""
    return f"safety factor {number(100 * share, 5)}%"


def sentence(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]


def yes_no(value: bool) -> str:
    """For a table, where a "NO" should stand out."""
    return "yes" if value else "NO"
