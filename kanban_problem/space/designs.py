"""The designs that a search may choose from, and the rows of X that stand for them."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kanban_problem import maxima
from kanban_problem.arrays import Flags, Ints
from kanban_problem.errors import InputError, quoted
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.plant.loops import holdings
from kanban_problem.policies.base import Policy
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.stock import stock_cards

FEW_PRODUCTS = 4
"""Of stocked products. Beyond so many, their lot sizes and cards are not changed one at a time."""
_Range = tuple[ArrayLike, ArrayLike]


@dataclass(frozen=True, eq=False)
class VariableGroup:
    """Variables of one kind: their columns of X, what each belongs to, and their bounds."""

    what: str
    columns: slice
    owners: Sequence[str]
    low: Ints
    high: Ints


class Change(NamedTuple):
    """A design that differs from another in one variable."""

    name: str
    design: Design


class DesignSpace:
    """X is three groups of variables, of which the first and the last may be empty.

    They are the policy's card counts, each product's index into its `lot_sizes`, and each stocked
    product's stock cards.
    """

    def __init__(self, line: Line, policy: Policy, physics: Physics) -> None:
        self.line, self.policy, self.physics = line, policy, physics
        self.sizes = [product.lot_sizes for product in line.products]
        self._containers = [(index, stock.container) for index, stock in line.stocked.items()]
        self._set_ranges(line.card_range, self._stock_range())

    def _set_ranges(self, cards: _Range, stock: _Range) -> None:
        names, groups, first = [product.name for product in self.line.products], [], 0
        for what, owners, (low, high) in (
            ("card count", self.policy.variables(self.line), cards),
            ("position in lot_sizes", names, (0, [len(sizes) - 1 for sizes in self.sizes])),
            ("stock card count", [names[index] for index in self.line.stocked], stock),
        ):
            bounds = (np.full(len(owners), end, np.int64) for end in (low, high))
            groups.append(VariableGroup(what, slice(first, first + len(owners)), owners, *bounds))
            first += len(owners)
        self.groups = tuple(groups)
        self.cards, self.lots, self.stock = self.groups
        self.low = np.concatenate([group.low for group in groups])
        self.high = np.concatenate([group.high for group in groups])

    def widened(self, current: Design | None) -> DesignSpace:
        """With no ranges but those that the line file states, and those reaching to `current`."""
        wide, stated, any_count = copy.copy(self), self.line.search, (1, maxima.CARDS)
        cards, stock = (
            (stated and stated.cards) or any_count,
            (stated and stated.stock) or any_count,
        )
        ranges: list[_Range] = [(cards[0], cards[1]), (stock[0], stock[1])]
        if current is not None:
            pairs = zip(self.sizes, current.lots, strict=True)
            wide.sizes = [tuple(sorted({*sizes, size})) for sizes, size in pairs]
            own = self.policy.canonical(np.array([self.policy.counts(current.cards)], np.int64))[0]
            ranges = [
                (np.minimum(low, counts), np.maximum(high, counts))
                for (low, high), counts in zip(ranges, (own, current.stock), strict=True)
            ]
        wide._set_ranges(*ranges)
        return wide

    def __deepcopy__(self, memo: object) -> DesignSpace:
        return self  # it never changes

    def _stock_range(self) -> _Range:
        if self.line.search is not None and self.line.search.stock is not None:
            return self.line.search.stock[0], self.line.search.stock[1]
        ends = ([sizes[end] for sizes in self.sizes] for end in (0, -1))
        ample = np.max([stock_cards(self.physics, lots, safety=6) for lots in ends], axis=0)
        return 1, np.clip(np.ceil(1.5 * ample), 30, maxima.CARDS).astype(np.int64)

    @cached_property
    def along_routes(self) -> Flags:
        """For each different route, the card counts that its lots need; none if all go one way."""
        plant, count = self.physics.plant, len(self.cards.owners)
        needs = np.zeros((len(plant.routes), count), bool)
        if plant.has_routes and len(loops := self.policy.loops(plant)) == count:
            for product, held in enumerate(holdings(plant, loops)):
                needs[product, [own.loop for own in held]] = True
        return np.unique(needs[(needs.sum(axis=1) > 1) & ~needs.all(axis=1)], axis=0)

    def lot_sizes(self, indices: Ints) -> Ints:
        """The lot sizes for rows of indices."""
        return np.column_stack(
            [np.take(sizes, indices[:, p]) for p, sizes in enumerate(self.sizes)]
        )

    def canonical(self, X: Ints) -> Ints:
        """For each row, the one that stands for all with the same design.

        Too few stock cards to call for a lot stand for the fewest that can.
        """
        rows = np.array(X, np.int64)
        rows[:, self.cards.columns] = self.policy.canonical(rows[:, self.cards.columns])
        for column, (product, container) in enumerate(self._containers, self.stock.columns.start):
            sizes = np.take(self.sizes[product], rows[:, self.lots.columns.start + product])
            rows[:, column] = np.maximum(rows[:, column], sizes // container)
        return rows

    def designs(self, X: Ints) -> list[Design]:
        """The canonical design of each row."""
        rows = self.canonical(X)
        counts, stock = (rows[:, group.columns].tolist() for group in (self.cards, self.stock))
        lots = self.lot_sizes(rows[:, self.lots.columns]).tolist()
        cards = (self.policy.cards(self.line, own) for own in counts)
        return list(map(Design, cards, lots, stock, strict=True))

    def nearest_indices(self, lots: Sequence[int]) -> list[int]:
        """For each product, the index of the listed lot size that is nearest by ratio."""
        pairs = zip(self.sizes, lots, strict=True)
        return [int(np.abs(np.log(np.divide(sizes, size))).argmin()) for sizes, size in pairs]

    def nearest(self, design: Design) -> Ints:
        """The row for `design`, or for the nearest design within the bounds."""
        design = self.policy.complete(self.line, design)
        row = [*self.policy.counts(design.cards), *self.nearest_indices(design.lots), *design.stock]
        return np.clip(np.array(row, np.int64), self.low, self.high)

    def encode(self, design: Design) -> Ints:
        """The row for `design`. Raises `InputError` if it lies outside the bounds."""
        row = self.nearest(design)
        for key, group, values in (
            ("cards", self.cards, self.policy.counts(design.cards)),
            ("stock", self.stock, design.stock),
        ):
            for owner, value, low, high in zip(
                group.owners, values, group.low, group.high, strict=True
            ):
                if not low <= value <= high:
                    raise InputError(
                        f"{value} cards at {quoted(owner)} is outside [search] {key}; "
                        f"use {low} to {high}, or widen that range"
                    )
        for name, sizes, size in zip(self.lots.owners, self.sizes, design.lots, strict=True):
            if size not in sizes:
                raise InputError(
                    f"{size} is not among the lot_sizes of {quoted(name)}; "
                    f"use one of {', '.join(map(str, sizes))}"
                )
        return row

    def with_counts(self, design: Design, counts: Sequence[int] | Ints) -> Design:
        """`design` with other values of the policy's variables, in canonical form."""
        row = self.policy.canonical(np.array([counts], np.int64))[0]
        return replace(design, cards=self.policy.cards(self.line, row.tolist()))

    def changes(self, design: Design) -> Iterator[Change]:
        """One card fewer or more in each place, and each product's next lot sizes.

        Stocked products are left out if there are more than a few.
        """
        skipped = self.line.stocked if len(self.line.stocked) > FEW_PRODUCTS else {}
        counts = self.policy.counts(design.cards)
        steps = ((-1, "fewer"), (1, "more"))
        for index, owner in enumerate(self.cards.owners):
            for step, word in steps:
                if 1 <= counts[index] + step <= maxima.CARDS:
                    changed = self.with_counts(design, _with(counts, index, counts[index] + step))
                    yield Change(f"{owner}: one card {word}", changed)
        for index, (owner, sizes) in enumerate(zip(self.lots.owners, self.sizes, strict=True)):
            own = design.lots[index]
            near = [s for s in sizes if s < own][-1:] + [s for s in sizes if s > own][:1]
            for size in () if index in skipped else near:
                changed = self.with_lots(design, _with(design.lots, index, size), design.stock)
                yield Change(f"{owner}: lots of {size}", changed)
        for index, (product, container) in enumerate(() if skipped else self._containers):
            for step, word in steps:
                count = design.stock[index] + step
                if design.lots[product] <= count * container and count <= maxima.CARDS:
                    changed = replace(design, stock=_with(design.stock, index, count))
                    name = f"{self.stock.owners[index]}: one stock card {word}"
                    yield Change(name, changed)

    def with_lots(self, design: Design, lots: Sequence[int], stock: Sequence[int]) -> Design:
        """`design` with these lot sizes and stock cards, or the fewest that can call for a lot."""
        fewest = [lots[index] // container for index, container in self._containers]
        return Design(design.cards, lots, map(max, stock, fewest, strict=True))

    def allows(self, design: Design) -> bool:
        """Whether some row within the bounds stands for `design`."""
        (nearest,) = self.designs(self.nearest(design)[np.newaxis])
        return nearest == self.with_counts(design, self.policy.counts(design.cards))


def _with(values: Sequence[int], index: int, value: int) -> tuple[int, ...]:
    return (*values[:index], value, *values[index + 1 :])
