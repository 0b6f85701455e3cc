"""What a search can know of kanban lines: where to start, how to move, and what is the same."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.policies import Policy
from kanban_problem.space.designs import DesignSpace
from kanban_problem.space.steps import Steps
from kanban_problem.space.stock_guide import StockGuide

_CARD_FACTORS = (1.0, 1.6, 0.65, 2.5, 4.0)
_RELAXATION_FACTORS = (1.05, 1.15, 1.3, 1.6, 2, 3, 5, 10, 30, 100)


class KanbanGuide:
    """A guide for the searches and the selection. Points are rows of the Problem's X.

    A selection's neighbours stay `within` a policy, which may be a special case of the line's.
    """

    def __init__(self, space: DesignSpace, within: Policy | None = None) -> None:
        self._within = within or space.policy
        self.space, self.physics, self.policy = space, space.physics, space.policy
        self.last_index = space.lots.high

    @cached_property
    def _stock(self) -> StockGuide | None:
        return StockGuide(self.space) if self.space.stock.owners else None

    def __deepcopy__(self, memo: Any) -> KanbanGuide:
        return self  # it never changes

    def canonical(self, X: Ints) -> Ints:
        """For each point, the one that stands for all with the same design."""
        return self._within_bounds(self.space.canonical(X))

    def features(self, X: Ints) -> Floats:
        """Logarithms of the cards and of the lot sizes: both act by their ratios."""
        values, lots = X.astype(float), self.space.lots.columns
        values[:, lots] = self.space.lot_sizes(X[:, lots])
        features: Floats = np.log(values)
        return features

    def size(self, x: Ints) -> int:
        """Fewer cards win a tie."""
        return int(x.sum() - x[self.space.lots.columns].sum())

    def neighbours(self, x: Ints, selection: Any) -> Iterator[Ints]:
        """All cards scaled, then single steps of cards and of lot sizes; then many more cards."""
        steps = Steps(self.space, self._within, x)
        yield steps.scaled(0.8, 0.9, 0.95, 1.05, 1.1)  # on a long line, it saves dozens of steps
        yield steps.of_cards()
        yield steps.of_lots()
        yield self._stock_steps(x)
        yield steps.scaled(1.5, 4)

    def relaxations(self, x: Ints) -> Iterator[Ints]:
        """Yield `x` with ever more cards and stock cards, and then so at the largest lot sizes."""
        lot_columns = self.space.lots.columns
        for indices in (x[lot_columns], self.last_index):
            start = Steps(self.space, self._within, x).scaled(1)[0]
            start[lot_columns] = indices
            rows = np.ceil(np.outer(_RELAXATION_FACTORS, self.space.canonical(start[np.newaxis])))
            rows[:, lot_columns] = indices
            yield self._within_bounds(rows)

    def _stock_steps(self, x: Ints) -> Ints:
        steps = np.eye(len(x), dtype=np.int64)[self.space.stock.columns]
        return self.canonical(x + np.vstack([steps, -steps]))

    def starts(self, count: int, random: np.random.Generator) -> Ints:
        """Multiples of the policy's start, at lot sizes from the smallest to the largest."""
        if self._stock is not None:
            return self._stock_starts(self._stock, count, random)
        levels = np.linspace(0, 1, min(int(self.last_index.max()) + 1, 6))
        ladder = [np.rint(level * self.last_index).astype(np.int64) for level in levels]
        # Lot sizes that can keep up go first, in case the budget is tiny.
        ladder.sort(key=lambda indices: self.physics.load(self._lots(indices)).max(initial=0) >= 1)
        plans = [(indices, factor) for factor in _CARD_FACTORS for indices in ladder]
        while len(plans) < count:
            plans.append((random.integers(self.last_index + 1), np.exp(random.uniform(-0.7, 1.4))))
        rows = []
        for indices, factor in plans[:count]:
            cards = factor * self.policy.start(self.physics, self._lots(indices))
            rows.append([*cards, *indices])
        return self._within_bounds(np.array(rows).reshape(-1, len(self.space.low)))

    def moves(self, origin: Any, count: int, random: np.random.Generator) -> Ints:
        """Change the cards, the lot sizes, the stock cards, or several of those."""
        row = self.canonical(origin.X[np.newaxis])[0]
        own_cards, indices, stock = (row[group.columns] for group in self.space.groups)
        cards, new_stock = np.tile(own_cards, (count, 1)), np.empty((count, 0))
        moved = self._next_lots(np.tile(indices, (count, 1)), random)
        is_relotted = (moved != indices).any(axis=1)
        if self._stock is not None:
            rows = is_relotted & (random.random(count) < 0.3)
            moved[rows] = self._stock.next_lots(indices, int(rows.sum()), random)
            new_stock = self._stock.moves(stock, indices, moved, origin.get("G"), random)
        for chance in (np.where(is_relotted | bool(stock.size), 0.4, 1), 0.3) if cards.size else ():
            rows = random.random(count) < chance
            cards[rows] = self._shifted(cards[rows], random)
        return self._within_bounds(np.column_stack([cards, moved, new_stock]))

    def _lots(self, indices: Ints) -> list[int]:
        return [sizes[n] for sizes, n in zip(self.space.sizes, indices.tolist(), strict=True)]

    def _within_bounds(self, X: Floats | Ints) -> Ints:
        return np.clip(np.rint(X), self.space.low, self.space.high).astype(np.int64)

    def _stock_starts(self, stock: StockGuide, count: int, random: np.random.Generator) -> Ints:
        """A supermarket needs short lead times, so the stations' cards begin generous."""
        indices, stock_cards = stock.starts(count, random)
        factors = np.resize(sorted(_CARD_FACTORS, reverse=True)[:-1], count)
        cards = [self.policy.start(self.physics, self._lots(row)) for row in indices]
        station_cards = np.ceil(
            np.reshape(cards, (count, len(self.space.cards.owners))).T * factors
        )
        return self._within_bounds(
            np.column_stack([station_cards.T, indices, stock_cards]).astype(float)
        )

    def _next_lots(self, indices: Ints, random: np.random.Generator) -> Ints:
        """In some rows, one product, a few, or all together go to a nearby lot size."""
        count, free = len(indices), np.flatnonzero(self.last_index)
        if not len(free):
            return indices
        changed = random.random(indices.shape) < random.choice([0, 0, 0.4, 1], (count, 1))
        changed[np.arange(count), random.choice(free, count)] = True
        has_cards = indices.shape[1] < len(self.space.low)
        changed &= random.random((count, 1)) < (0.35 if has_cards else 1)
        steps = random.choice([-1, 1], (count, 1)) * random.geometric(0.8, (count, 1))
        moved: Ints = np.clip(indices + changed * steps, 0, self.last_index)
        return moved

    def _shifted(self, cards: Ints, random: np.random.Generator) -> Ints:
        """Add to or take from one station, or a run of them. A step is one card, or a share."""
        (count, n), up = cards.shape, random.random((len(cards), 1)) < 0.5
        # Ends beyond the line make runs from its start, or to its end, the usual ones.
        ends = np.sort(random.integers(-n, 2 * n, (count, 2)), axis=1).clip(0, n - 1)
        ends = np.where(random.random((count, 1)) < 0.35, random.integers(n, size=(count, 1)), ends)
        is_in_run = (ends[:, :1] <= np.arange(n)) & (np.arange(n) <= ends[:, 1:])
        if len(routes := self.space.along_routes):  # they take the place of runs
            is_in_run = np.where(
                ends[:, :1] == ends[:, 1:], is_in_run, random.choice(routes, count)
            )
        share = np.where(random.random((count, 1)) < 0.6, 0, random.exponential(0.3, (count, 1)))
        step = np.maximum(np.rint(cards * np.where(up, share, share / (1 + share))), 1)
        moved: Ints = cards + np.where(up, step, -step).astype(np.int64) * is_in_run
        if self.policy.is_ordered:  # more cards push the later counts along
            return np.where(up, np.maximum.accumulate(moved, axis=1), moved)
        return moved
