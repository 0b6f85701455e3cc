"""The base of the searches that take a guide and never propose a point twice."""

from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algorithms.base import IntegerSearch
from algorithms.guide import Guide, guide_for
from algorithms.space import Ints, Point, points

_ENUMERABLE = 200_000


class Seen(set[Point]):
    """The points evaluated so far."""

    def __deepcopy__(self, memo: Any) -> Seen:
        return Seen(self)  # points never change, and `save_history` copies at every step


class GuidedSearch(IntegerSearch):
    """A search that asks a `Guide` where to start and how to move.

    Args:
        x0: Starting points, besides the guide's.
        guide: By default the problem's `guide` attribute, else one that knows only the bounds.
    """

    guide: Guide

    def __init__(
        self, x0: ArrayLike | None = None, *, guide: Guide | None = None, **kwargs: Any
    ) -> None:
        super().__init__(x0, **kwargs)
        self._given_guide = guide
        self.seen = Seen()

    def prepare(self, problem: Any) -> None:
        self.guide = guide_for(problem, self._given_guide)

    def opening(self, count: int) -> list[Point]:
        """All of `x0`, then as many of the guide's starts as it takes to have `count` points."""
        given = [] if self.x0 is None else self.unseen(np.array(self.space.check(self.x0)))
        if len(given) >= count:
            return given
        return self.unseen(np.array([*given, *self.guide.starts(count, self.random_state)]))[:count]

    def unseen(self, X: Ints) -> list[Point]:
        """The canonical forms of `X` that have not been evaluated, in order and each once."""
        canonical = dict.fromkeys(points(self.guide.canonical(X)))
        return [x for x in canonical if x not in self.seen]

    def anything_unseen(self, count: int) -> list[Point]:
        """Some new points from anywhere; none once the space is exhausted."""
        found = self.unseen(self.space.sample(self.random_state, 20 * count + 200))
        if not found and self.space.size <= _ENUMERABLE:
            found = self.unseen(np.array(list(self._every_point())))
        return found[:count]

    def _every_point(self) -> Iterable[Point]:
        ends = zip(self.space.low, self.space.high, strict=True)
        return product(*(range(low, high + 1) for low, high in ends))
