"""The designs next to a design, as rows of X: what a choice must not be beaten by."""

from itertools import product

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.policies import Policy
from kanban_problem.space.designs import FEW_PRODUCTS, DesignSpace


class Steps:
    """The steps from the row `x`. Its cards change as those of `policy`, which may be simpler."""

    def __init__(self, space: DesignSpace, policy: Policy, x: Ints) -> None:
        self._space, self._policy = space, policy
        cards, self._indices, self._stock = (x[group.columns] for group in space.groups)
        self._counts = np.array(policy.counts(space.policy.cards(space.line, cards.tolist())), int)
        self._is_few = len(self._stock) <= FEW_PRODUCTS

    def of_cards(self) -> Ints:
        """One card fewer or more: in one place, in all, or along one of a few routes."""
        ones = np.vstack([np.eye(len(self._counts), dtype=int), np.ones_like(self._counts)])
        if (
            0 < len(routes := self._space.along_routes) <= len(ones)
            and self._policy is self._space.policy
        ):
            ones = np.vstack([ones, routes])
        more = self._counts + ones
        if self._policy.is_ordered:  # alone, one more would do nothing where the next has no more
            more = np.maximum.accumulate(more, axis=1)
        return self._rows([*(self._counts - ones), *more])

    def of_lots(self) -> Ints:
        """The next lot size, of one product or all, with the cards moved to suit it."""
        space, rate, rows = self._space, self._lots_per_hour(self._indices), [self._rows([])]
        ones = np.eye(len(space.sizes), dtype=int)
        single = [n for n in range(len(ones)) if self._is_few or n not in space.line.stocked]
        if self._policy is not space.policy and len(ones) > FEW_PRODUCTS:
            single = []  # a simpler policy begins at lot sizes that were chosen one by one
        steps = [*ones[single], *[ones.sum(axis=0)] * self._is_few]
        for step, sign in product(steps, (-1, 1)):
            indices = np.clip(self._indices + sign * step, 0, space.lots.high)
            ratio = self._lots_per_hour(indices) / rate
            # Rounded up, or a count of 2 would fall to 1 and the step break every limit.
            counts = [np.ceil(self._counts * ratio**power) for power in (0.5, 1)]
            rows.append(self._rows(counts, indices))
        return np.vstack(rows)

    def scaled(self, *factors: float) -> Ints:
        """So many times the cards in every place."""
        return self._rows([self._counts * factor for factor in factors])

    def _lots_per_hour(self, indices: Ints) -> float:
        lots = self._space.lot_sizes(indices[np.newaxis])[0].tolist()
        return float(self._space.physics.lots_per_hour(lots).sum())

    def _rows(self, counts: list[Ints | Floats], indices: Ints | None = None) -> Ints:
        space, rest = self._space, [*(self._indices if indices is None else indices), *self._stock]
        rows = [
            [
                *space.policy.counts(
                    self._policy.cards(space.line, np.rint(own).astype(int).tolist())
                ),
                *rest,
            ]
            for own in counts
        ]
        X = np.clip(np.reshape(rows, (-1, len(space.low))), space.low, space.high).astype(np.int64)
        return np.asarray(np.minimum(space.canonical(X), space.high))
