"""What a search may know of a problem's structure, handed in as one operator."""

from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
from pymoo.core.individual import Individual

from algorithms.space import Floats, Ints, Space


class Guide(Protocol):
    """Implement these four methods to tell a search where to start and how to move.

    Points are rows of integers within the problem's bounds. A guide that is unsure of its
    `features` may add `other_features`, of the same shape; the search uses whichever fit better.

    For a selection it may add three more. `neighbours(x, selection)` yields arrays of the points
    near `x`, in canonical form; a later array is asked for only if the earlier ones had nothing
    better. `size(x)` is a count of something, such as cards, of which fewer win a tie.
    `relaxations(x)` yields arrays of points to try if the selection ends on an infeasible `x`.
    """

    def starts(self, count: int, random: np.random.Generator) -> Ints:
        """About `count` promising and varied points."""

    def moves(self, origin: Individual, count: int, random: np.random.Generator) -> Ints:
        """About `count` points worth trying after `origin`, near and far. Repeats are fine."""

    def canonical(self, X: Ints) -> Ints:
        """For each point, the one that stands for all that are equivalent to it."""

    def features(self, X: Ints) -> Floats:
        """Coordinates in which the objective is smooth, and 1 is a long way."""


class BoxGuide:
    """The guide that knows only the bounds."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._widths = np.maximum(space.widths, 1)

    def starts(self, count: int, random: np.random.Generator) -> Ints:
        """The centre, then a Latin hypercube: each variable covers its range evenly."""
        strata = random.permuted(np.tile(np.arange(count), (self.space.n_var, 1)), axis=1).T
        shares = (strata + random.random(strata.shape)) / count
        shares[:1] = 0.5
        sizes = np.add(self.space.widths, 1)
        return self.space.clip(self.space.low + (shares * sizes).astype(np.int64))

    def moves(self, origin: Individual, count: int, random: np.random.Generator) -> Ints:
        """Change one variable, a few or all, by steps of every size from 1 to the whole range."""
        shape, rows = (count, self.space.n_var), np.arange(count)
        others = random.choice([0, 1, 3, shape[1]], (count, 1), p=[0.4, 0.25, 0.2, 0.15])
        changed = random.random(shape) < others / shape[1]
        first, second = random.integers(shape[1], size=(2, count))
        changed[rows, first] = True
        reach = self._widths ** random.random((count, 1))
        steps = changed * np.ceil(reach * random.random(shape)) * random.choice([-1, 1], shape)
        # The first few values of a count often matter most, and steps seldom land on them.
        lowered = np.floor((origin.X - self.space.low + 1.0) ** random.random(shape)) - 1
        dropped = changed & (random.random((count, 1)) < 0.2)
        steps = np.where(dropped, self.space.low + lowered - origin.X, steps)
        # A transfer between two variables slides along a limit on their sum.
        transfers = rows[(random.random(count) < 0.3) & (others[:, 0] == 0) & (first != second)]
        steps[transfers, second[transfers]] = -steps[transfers, first[transfers]]
        return self.space.clip(origin.X + steps.astype(np.int64))

    def neighbours(self, x: Ints, selection: Any) -> Iterator[Ints]:
        """A step in one variable."""
        steps = np.eye(len(x), dtype=np.int64)
        yield self.space.clip(x + np.vstack([steps, -steps]))

    def canonical(self, X: Ints) -> Ints:
        return X

    def features(self, X: Ints) -> Floats:
        features: Floats = 2 * (X - self.space.low) / self._widths
        return features

    def other_features(self, X: Ints) -> Floats:
        """Logarithms: from 1 to 2 of something often matters as much as from 10 to 20."""
        features: Floats = 2 * np.log1p(X - self.space.low) / np.log1p(self._widths)
        return features


def guide_for(problem: Any, given: Guide | None) -> Guide:
    """The guide given, else the problem's `guide` attribute, else one that knows only the box."""
    return given or getattr(problem, "guide", None) or BoxGuide(Space.of(problem))
