"""A test problem whose true values are known."""

from collections.abc import Sequence
from itertools import product
from typing import Any, ClassVar

import moocore
import numpy as np
from pymoo.core.problem import Problem

from algorithms.space import Floats, Ints


class NoisyProblem(Problem):
    """An ordinary pymoo Problem: an evaluation is one draw, and nothing says that there is noise.

    A subclass gives `truth`, and either the size of a normal noise or its own `draw`.

    Args:
        seed: Of the noise. The attribute `random` is its generator.
        noisy: If false, an evaluation gives the true values.
    """

    variables: ClassVar[int]
    ends: ClassVar[tuple[int, int]]
    objectives: ClassVar[int] = 1
    constraints: ClassVar[int] = 0
    sd: ClassVar[float | Sequence[float]] = 0.0
    """Of the noise of the first column, or of each of the first few: a constant part,"""
    relative_sd: ClassVar[float] = 0.0
    """and a part in proportion to the true value."""

    def __init__(self, seed: int = 0, noisy: bool = True) -> None:
        low, high = self.ends
        super().__init__(
            self.variables, self.objectives, self.constraints, xl=low, xu=high, vtype=int
        )
        self.noisy = noisy
        self.reseed(seed)
        shares = 0.15 + 0.7 * ((0.13 + 0.618 * np.arange(self.variables)) % 1)
        self.bottom = np.rint(low + shares * (high - low))

    def reseed(self, seed: int) -> None:
        """Begin the noise anew."""
        self.random = np.random.default_rng([seed, 77])

    def truth(self, X: Ints) -> Floats:
        """By point: the mean of each objective, then of each constraint."""
        raise NotImplementedError

    def draw(self, X: Ints) -> Floats:
        """One noisy reading of `truth`."""
        values = self.truth(X)
        noisy = values[:, : np.size(self.sd)]
        noisy += self.random.normal(0, np.add(self.sd, self.relative_sd * np.abs(noisy)))
        return values

    def optimum(self) -> float:
        """The best true value of the first objective, at a truly feasible point."""
        return self._best_of(self.bottom[np.newaxis] if self.n_obj == 1 else self._efficient())

    def _efficient(self) -> Any:
        """With several objectives: some points, among which are all those of the front."""
        return self._every_point()

    def _calc_pareto_front(self, *_: Any, **__: Any) -> Floats:
        if self.n_obj == 1:
            return np.array([[self.optimum()]])
        values = self._feasible(self._efficient())
        front: Floats = values[moocore.is_nondominated(values.round(12))]
        return front

    def _best_of(self, X: Any) -> float:
        return float(self._feasible(X)[:, 0].min())

    def _feasible(self, X: Any) -> Floats:
        values = self.truth(np.array(X, dtype=np.int64))
        feasible: Floats = values[(values[:, self.n_obj :] <= 0).all(axis=1), : self.n_obj]
        return feasible

    def _every_point(self, variables: int | None = None) -> Ints:
        values = range(self.ends[0], self.ends[1] + 1)
        return np.array(list(product(values, repeat=variables or self.variables)))

    def _evaluate(self, X: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
        values = (self.draw if self.noisy else self.truth)(X.astype(np.int64))
        out["F"] = values[:, : self.n_obj]
        if self.constraints:
            out["G"] = values[:, self.n_obj :]


def columns(*each: Any) -> Floats:
    """The arguments side by side."""
    return np.column_stack(each).astype(float)
