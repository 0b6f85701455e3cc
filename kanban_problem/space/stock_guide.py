"""Where a search over X starts on a line with stock, and how its stock cards follow each move."""

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.space.designs import DesignSpace
from kanban_problem.theory.cover import Cover
from kanban_problem.theory.stock import economic_rung, lot_ladder

_USUAL_MISS = 0.05
_MISS_FACTORS = (0.5, 0.15, 1.0, 0.03, 3.0, 0.005, 8.0)
_SETUP_SHARES = (0.5, 0.65, 0.35, 0.8, 0.2)  # of the time that the work itself leaves


class StockGuide:
    """The part of `KanbanGuide` that knows of supermarkets."""

    def __init__(self, space: DesignSpace) -> None:
        self.space, self._cover = space, Cover(space.physics)
        self._ladder, line = lot_ladder(space.physics), space.line
        asked = {
            limit.product: (column, 1 - limit.bound)
            for column, limit in enumerate(line.limits)
            if limit.metric == "fill_rate" and not limit.is_max
        }
        names, whole = space.stock.owners, asked.get(None, (-1, _USUAL_MISS))
        self._columns = np.array([asked.get(name, (-1,))[0] for name in names])
        self._misses = np.array([asked.get(name, whole)[1] for name in names]).clip(1e-4, 0.9)

    def starts(self, count: int, random: np.random.Generator) -> tuple[Ints, Floats]:
        """Lot sizes in economic proportion, as indices, with stock cards for several fill rates."""
        shares = np.array([*_SETUP_SHARES, *random.uniform(0.1, 0.9, count)])[:count]
        rungs = economic_rung(self.space.physics, self._ladder, shares)
        indices = self._ladder[rungs]
        factors = np.array([*_MISS_FACTORS, *np.exp(random.uniform(-4, 2, count))])[:count]
        return indices, np.ceil(self._cards(indices, factors))

    def next_lots(self, indices: Ints, count: int, random: np.random.Generator) -> Ints:
        """Some rungs up or down the ladder of economic lot sizes."""
        here = int(np.abs(self._ladder - indices).sum(axis=1).argmin())
        steps = random.choice([-1, 1], count) * random.geometric(1 / (1 + len(indices) / 4), count)
        there = np.clip(here + steps, 0, len(self._ladder) - 1)
        moved: Ints = indices + self._ladder[there] - self._ladder[here]
        return moved.clip(0, self.space.lots.high)

    def moves(
        self,
        stock: Ints,
        before: Ints,
        after: Ints,
        excess: Floats | None,
        random: np.random.Generator,
    ) -> Floats:
        """Stock cards for each row of `after`, which are indices of lot sizes as `before` is.

        They keep the fill rates as they were. Then all fill rates change together, or each goes to
        its limit by its `excess` (the origin's G), or one or two products take a step.
        """
        count, shape = len(after), (len(after), len(stock))
        kind = random.choice(4, (count, 1), p=[0.2, 0.2, 0.2, 0.4])
        now = self._misses
        if excess is not None and len(excess) == len(self.space.line.limits) > 0:
            seen = self._misses + excess[self._columns] * (1 - self._misses)
            now = np.where(self._columns >= 0, seen.clip(self._misses / 30, 0.9), now)
        together = now * np.exp(random.normal(0, 0.8, (count, 1)))
        limited = self._misses * random.uniform(0.5, 1, (count, 1))
        limited = np.where(random.random(shape) < 0.5, np.minimum(limited, now), limited)
        wanted = np.select([kind == 1, kind == 2], [together, limited], now).clip(1e-6, 0.9)
        change = self._cover.cards(after, wanted) - self._cover.cards(before[np.newaxis], now)
        steps = random.choice([-1, 1], shape) * random.geometric(0.6, shape)
        stepped = (kind == 3) & (random.random(shape) < 1.5 / (len(stock) + 0.5))
        rounded = np.floor(change + random.uniform(0.2, 0.9, shape))
        moved: Floats = stock + rounded + stepped * steps * np.maximum(stock // 25, 1)
        return moved

    def _cards(self, indices: Ints, factors: Floats) -> Floats:
        return self._cover.cards(indices, (self._misses * factors[:, np.newaxis]).clip(1e-6, 0.9))
