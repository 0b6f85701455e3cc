"""A design: the cards at each station, and the lot size and stock cards of each product."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import accumulate
from typing import Annotated

from pydantic import Field

from kanban_problem import maxima


@dataclass(frozen=True, init=False, order=True)
class Design:
    """Cards by station, lot sizes by product and stock cards by stocked product, in file order.

    `Design(cards=[1, 2, 4, 5, 10], lots=[40, 40])` is the paper's best from Seed I. Under the
    policy "none" `cards` is empty, and under "conwip" one count serves for all stations.
    Raises `InputError` unless every entry is a positive whole number.
    """

    cards: tuple[int, ...]
    lots: tuple[int, ...]
    stock: Annotated[tuple[int, ...], Field(exclude_if=lambda counts: not counts)] = ()

    def __init__(
        self, cards: Iterable[int], lots: Iterable[int], stock: Iterable[int] = ()
    ) -> None:
        for name, values, most, what in (
            ("cards", cards, maxima.CARDS, "a card count"),
            ("lots", lots, maxima.UNITS, "a lot size"),
            ("stock", stock, maxima.CARDS, "a count of stock cards"),
        ):
            object.__setattr__(self, name, tuple(maxima.whole(n, 1, most, what) for n in values))

    def canonical(self) -> Design:
        """The design with the fewest cards that behaves the same under generic kanban.

        A lot that holds a station's card also holds every later one, so a count matters only up
        to the smallest count downstream: (14, 2, 3, 28, 6) behaves exactly like (2, 2, 3, 6, 6).
        """
        cards = tuple(accumulate(reversed(self.cards), min))[::-1]
        return self if cards == self.cards else Design(cards, self.lots, self.stock)

    def __repr__(self) -> str:
        stock = f", stock={self.stock}" if self.stock else ""
        return f"Design(cards={self.cards}, lots={self.lots}{stock})"

    def __str__(self) -> str:
        groups = vars(self).items()
        return "; ".join(
            f"{name} {','.join(map(str, values))}" for name, values in groups if values
        )
