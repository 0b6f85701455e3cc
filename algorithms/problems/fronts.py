"""Twelve problems with two or three objectives, whose fronts are known exactly."""

from typing import Any

import numpy as np
from scipy import stats

from algorithms.problems.base import NoisyProblem, columns
from algorithms.space import Floats, Ints


class _ChiSquared(NoisyProblem):
    """As PyMOSO's test problems (Cooper and Hunter): three chi-squared variables of mean 1.

    One draw of them says next to nothing, so an evaluation is the mean of 100.
    """

    objectives = 2

    def _given(self, X: Ints, a: Any, b: Any, c: Any) -> list[Any]:
        raise NotImplementedError

    def draw(self, X: Ints) -> Floats:
        a, b, c = self.random.chisquare(1, (3, 100, len(X)))
        return columns(*(values.mean(axis=0) for values in self._given(X, a, b, c)))

    def truth(self, X: Ints) -> Floats:
        return columns(*self._given(X, 1, 1, 1))


class MosoA(_ChiSquared):
    """Two bowls, whose bottoms move with the noise."""

    variables, ends = 2, (0, 50)

    def _given(self, X: Ints, a: Any, b: Any, c: Any) -> list[Any]:
        x, y = X.T / 10
        return [(x - 2 * a) ** 2 + (y - b) ** 2, x**2 + (y - 2 * c) ** 2]

    def truth(self, X: Ints) -> Floats:
        return columns(super().truth(X) + np.array([10, 8]))  # the variances of what is squared


class MosoB(_ChiSquared):
    """A broad local front, and a narrow valley that holds the true one."""

    variables, ends = 2, (0, 100)

    def _given(self, X: Ints, a: Any, b: Any, c: Any) -> list[Any]:
        first, y = 4 * X[:, 0] / 100, X[:, 1]
        narrow, broad = np.exp(-(((y - 20) / 2) ** 2)), np.exp(-(((y - 70) / 20) ** 2))
        height = np.where(y <= 40, 4 - 3 * narrow, 4 - 2 * broad)
        bend = 1 - np.minimum(first / height, 1) ** (0.25 + 3.75 * (height - 1))
        return [a * first, a * b * height * bend]


class MosoC(_ChiSquared):
    """Kursawe's function on a grid: a front in pieces, and many local ones."""

    variables, ends = 3, (-10, 10)

    def _given(self, X: Ints, a: Any, b: Any, c: Any) -> list[Any]:
        x = X.T / 2
        near = -10 * np.exp(-0.2 * np.hypot(x[:-1], x[1:]))
        rough = np.abs(x) ** 0.8 + 5 * np.sin(x**3)
        return [a * near[0] + b * near[1], a * rough[0] + b * rough[1] + c * rough[2]]


class _Scalable(NoisyProblem):
    """As ZDT and DTLZ: the first variables say where along the front, and the rest how far off."""

    def _split(self, X: Ints) -> tuple[Floats, Floats]:
        """The first variables from 0 to 1, and the others' distances from their best values."""
        along = self.n_obj - 1
        return X[:, :along].T / self.ends[1], np.abs(X - self.bottom)[:, along:] / self.ends[1]

    def _efficient(self) -> Any:
        along = self._every_point(self.n_obj - 1)
        return np.hstack([along, np.tile(self.bottom[self.n_obj - 1 :], (len(along), 1))])


class ZDT1(_Scalable):
    """A convex front in ten variables."""

    variables, ends, objectives, sd = 10, (0, 30), 2, (0.1, 0.1)

    def _bend(self, x: Any, share: Any) -> Any:
        return 1 - np.sqrt(share)

    def truth(self, X: Ints) -> Floats:
        (x,), off = self._split(X)
        height = 1 + 9 * off.mean(axis=1)
        return columns(x, height * self._bend(x, x / height))


class ZDT2(ZDT1):
    """A concave front in eight variables, with proportional noise."""

    variables, ends, sd, relative_sd = 8, (0, 25), (0.02, 0.02), 0.1

    def _bend(self, x: Any, share: Any) -> Any:
        return 1 - share**2


class ZDT3(ZDT1):
    """A front in five pieces, in six variables."""

    variables, ends, sd = 6, (0, 60), (0.05, 0.15)

    def _bend(self, x: Any, share: Any) -> Any:
        return 1 - np.sqrt(share) - share * np.sin(10 * np.pi * x)


class DTLZ2(_Scalable):
    """An eighth of a sphere, in seven variables."""

    variables, ends, objectives, sd = 7, (0, 20), 3, (0.1, 0.1, 0.1)

    def truth(self, X: Ints) -> Floats:
        along, off = self._split(X)
        (cos_a, cos_b), (sin_a, sin_b) = np.cos(along * np.pi / 2), np.sin(along * np.pi / 2)
        radius = 1 + 4 * (off**2).sum(axis=1)
        return columns(radius * cos_a * cos_b, radius * cos_a * sin_b, radius * sin_a)


class DTLZ7(_Scalable):
    """Four patches of a surface, in eight variables."""

    variables, ends, objectives, sd = 8, (0, 20), 3, (0.05, 0.05, 0.4)

    def truth(self, X: Ints) -> Floats:
        along, off = self._split(X)
        waves = (along * (1 + np.sin(3 * np.pi * along))).sum(axis=0)
        return columns(*along, 3 * (2 + 9 * off.mean(axis=1)) - waves)


class Desks(NoisyProblem):
    """Wages against waiting at five desks, with a noisy limit on the wait at the first two."""

    variables, ends, objectives, constraints = 5, (1, 12), 2, 1
    sd, relative_sd = (0, 0.5, 0.08), 0.05

    def truth(self, X: Ints) -> Floats:
        waits = np.array([9, 20, 6, 14, 11]) / X
        return columns(X @ [1, 2, 3, 1, 4], waits.sum(axis=1), waits[:, :2].sum(axis=1) / 7 - 1)


class Knapsack(NoisyProblem):
    """Two kinds of profit from sixteen items, with a noisy limit on their weight."""

    variables, ends, objectives, constraints, sd = 16, (0, 1), 2, 1, (15, 15, 10)
    _ITEMS = np.random.default_rng(5).integers(10, 100, (16, 3)) * [-1, -1, 1]

    def truth(self, X: Ints) -> Floats:
        return columns(X @ self._ITEMS - [0, 0, self._ITEMS[:, 2].sum() / 2])


class Depot(NoisyProblem):
    """The distances to three customers, with a noisy limit that keeps it away from a town."""

    variables, ends, objectives, constraints = 4, (0, 20), 3, 1
    sd, relative_sd = (0.5, 0.5, 0.5, 0.5), 0.08
    _PLACES = np.array([[3, 4, 15, 6], [17, 6, 9, 3], [8, 17, 4, 14], [12, 6, 11, 5]])

    def truth(self, X: Ints) -> Floats:
        distances = np.linalg.norm(X[:, np.newaxis] - self._PLACES, axis=2)
        return columns(distances[:, :3], 4.1 - distances[:, 3])


class Shelves(NoisyProblem):
    """What is left over against what is short, for four products on ten days of Poisson demand."""

    variables, ends, objectives = 4, (0, 20), 2
    _MEANS, _LEFT, _SHORT = np.array([3, 6, 9, 12]), np.array([4, 1, 2, 3]), np.array([2, 5, 1, 3])

    def truth(self, X: Ints) -> Floats:
        below = stats.poisson.cdf(np.arange(-1, 20)[:, np.newaxis], self._MEANS)
        left = np.cumsum(below, axis=0)[X, np.arange(4)]
        return columns(left @ self._LEFT, (left + self._MEANS - X) @ self._SHORT)

    def draw(self, X: Ints) -> Floats:
        over = X - self.random.poisson(self._MEANS, (10, *X.shape))
        left, short = np.maximum(over, 0).mean(axis=0), np.maximum(-over, 0).mean(axis=0)
        return columns(left @ self._LEFT, short @ self._SHORT)
