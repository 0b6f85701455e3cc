"""An order history as arrays sorted by time."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.history import History


@dataclass(frozen=True, eq=False)
class Recorded:
    """Orders as they came. A block is a stretch of days that is resampled whole: mostly a week."""

    hours: Floats
    products: Ints
    quantities: Ints
    days: int
    hours_per_day: float
    block_days: int
    days_per_week: int
    growth: float = 0.0
    """The share of further orders, up to 1, that are drawn from other days of the history."""

    @classmethod
    def of(cls, history: History, calendar: Calendar, names: list[str]) -> Self:
        """With the products numbered as in `names`."""
        numbers, orders = {name: at for at, name in enumerate(names)}, history.orders.in_order()
        products = np.array([numbers.get(name, -1) for name in orders.names])[orders.products]
        span = history.days, calendar.hours_per_day, history.block_days, len(calendar.days)
        return cls(orders.hours, products, orders.quantities, *span)

    @cached_property
    def units_per_hour(self) -> float:
        """The mean demand."""
        return float(self.quantities.sum()) / self.days / self.hours_per_day * (1 + self.growth)

    @cached_property
    def order_days(self) -> Ints:
        """The working day of each order, from 0."""
        return np.minimum((self.hours / self.hours_per_day + 1e-9).astype(np.int64), self.days - 1)

    @property
    def blocks(self) -> int:
        """How many whole blocks it has."""
        return self.days // self.block_days

    def by_block(self, values: Floats | Ints | None) -> Floats:
        """The sums of a value that each order has, or the numbers of orders."""
        return np.bincount(self.order_days // self.block_days, values, self.blocks).astype(float)

    def only(self, rows: Flags | Ints) -> Self:
        """With these orders alone."""
        hours, products, quantities = self.hours[rows], self.products[rows], self.quantities[rows]
        return replace(self, hours=hours, products=products, quantities=quantities)

    def by_product(self) -> dict[int, Self]:
        """The history of each product that has an order."""
        rows = np.argsort(self.products, kind="stable")
        products, firsts = np.unique(self.products[rows], return_index=True)
        return dict(zip(products.tolist(), map(self.only, np.split(rows, firsts[1:])), strict=True))

    def between(self, first: int, end: int) -> Self:
        """The history of the days from `first` to before `end`."""
        days = self.order_days
        kept = self.only((first <= days) & (days < end))
        hours = np.maximum(kept.hours - first * self.hours_per_day, 0)
        return replace(kept, hours=hours, days=end - first)

    def in_whole_blocks(self) -> Self:
        """With the last block ending on the last day. The first borrows days from the second."""
        block = min(self.block_days, self.days)
        lacking = -self.days % block
        if not lacking:
            return replace(self, block_days=block)
        lent = self.between(block - lacking, block)
        return replace(
            self,
            hours=np.append(lent.hours, self.hours + lacking * self.hours_per_day),
            products=np.append(lent.products, self.products),
            quantities=np.append(lent.quantities, self.quantities),
            days=self.days + lacking,
        )
