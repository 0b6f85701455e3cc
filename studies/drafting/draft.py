"""A line file before it is text: its values, and which of them were assumed."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from kanban_problem.line.calendar import Calendar

MOST_ITEMS, MOST_POOLS = 100, 100
"""That become products. Beyond these a file is too long to edit, and a search too slow."""
_MAX_OMITTED_WORK = 0.03  # the share of the work that may be left out without a caution


class Entry(NamedTuple):
    """A value with its comment."""

    value: Any
    comment: str = ""


def assumed(value: object, advice: str = "") -> Entry:
    """A value that no file gave."""
    return Entry(value, f"ASSUMED: {advice}" if advice else "ASSUMED")


SETUP_BY_ORDER = assumed("order", 'lots of one order share a setup; or "lot" or "change"')
Table = dict[str, Any]
"""A table of the line file. A value, or a step of a route, may be an `Entry`."""


@dataclass
class Draft:
    """The plant, to which the question and the checks are added in turn."""

    calendar: Calendar
    calendar_comment: str
    stations: dict[str, Table]
    products: dict[str, Table]
    lots: list[int]
    """By product: the lot size that stands for today's."""
    notes: list[str]
    """What was read, pooled and left out."""
    warnings: list[str]
    cautions: list[str] = field(default_factory=list)
    """The warnings that every later command must repeat."""
    tables: dict[str, Table] = field(default_factory=dict)
    """The other tables, by name."""

    def add_omitted_work(self, share: float) -> None:
        """Record that `share` of the plant's work is in no product: as a caution if it is large."""
        percentage = figure(100 * share, 2)
        text = f"Rare items with routes of their own are left out: {percentage}% of the work."
        (self.cautions if share > _MAX_OMITTED_WORK else self.notes).append(text)

    def add_scrap(self, product: str, steps: list[tuple[str, float]]) -> None:
        """From each step's station and share. A station has one share for all visits."""
        for station in dict(steps):
            kept = [1 - share for at, share in steps if at == station]
            if share := round(100 * (1 - math.prod(kept) ** (1 / len(kept))), 2):
                self.stations[station].setdefault("scrap", {})[product] = f"{share:g}%"


def figure(value: float, digits: int = 4) -> float:
    """Rounded for a person to read, and an int if it is whole."""
    rounded = float(f"{value:.{digits}g}")
    return int(rounded) if rounded.is_integer() else rounded


def round_size(units: float) -> int:
    """The nearest of 1, 2, 5, 10, 20 and so on."""
    sizes: list[int] = [step * 10**power for power in range(8) for step in (1, 2, 5)]
    return min(sizes, key=lambda size: abs(math.log(size / max(units, 1))))


def smaller_lots(typical: float, whole: int) -> list[int]:
    """Lot sizes to choose from: round ones up to a `typical` order, and the `whole` of any."""
    return sorted({min(round_size(typical / parts), whole) for parts in (4, 2, 1)} | {whole})


def unused_name(name: str, taken: Table) -> str:
    """The name, with its route's number if it is `taken`."""
    known = {own.casefold() for own in taken}
    names = (f"{name}, route {n}" if n > 1 else name for n in range(1, len(known) + 2))
    return next(own for own in names if own.casefold() not in known)
