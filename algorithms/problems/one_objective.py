"""Sixteen problems with one objective. No optimum lies at the centre of its box."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from algorithms.problems.base import NoisyProblem, columns
from algorithms.space import Floats, Ints


class Inventory(NoisyProblem):
    """An (s, S) policy over 30 periods of Poisson demand. The variables are s and S − s."""

    variables, ends = 2, (1, 100)
    _DEMAND, _ORDER, _SHORT, _PERIODS = 25, 64, 9, 30

    @staticmethod
    @cache
    def _visits() -> Floats:
        """How often in a cycle a period starts 0, 1, 2, ... units below S."""
        chances, visits = stats.poisson.pmf(np.arange(100), Inventory._DEMAND), np.zeros(100)
        for below in range(100):
            arrivals = (below == 0) + visits[:below] @ chances[below:0:-1]
            visits[below] = arrivals / (1 - chances[0])
        return visits

    def _cost(self, stock: Any) -> Any:
        return np.maximum(stock, -self._SHORT * stock)

    def truth(self, X: Ints) -> Floats:
        demands = np.arange(120)
        chances = stats.poisson.pmf(demands, self._DEMAND)
        by_level = self._cost(np.arange(201)[:, np.newaxis] - demands) @ chances
        visits = self._visits()
        cycles = [(visits[:q] @ by_level[s + q : s : -1], visits[:q].sum()) for s, q in X]
        return columns([(self._ORDER + cost) / periods for cost, periods in cycles])

    def draw(self, X: Ints) -> Floats:
        costs = []
        for s, q in X.tolist():
            visits = self._visits()[:q]  # a start in the steady state leaves no bias
            stock, cost = s + q - int(self.random.choice(q, p=visits / visits.sum())), 0
            for demand in self.random.poisson(self._DEMAND, self._PERIODS).tolist():
                stock -= demand
                cost += max(stock, -self._SHORT * stock)
                if stock <= s:
                    stock, cost = s + q, cost + self._ORDER
            costs.append(cost / self._PERIODS)
        return columns(costs)

    def optimum(self) -> float:
        return self._best_of(self._every_point())


class Valley(NoisyProblem):
    """Rosenbrock's curved ridge, with proportional noise."""

    variables, ends, relative_sd = 4, (0, 40), 0.2

    def truth(self, X: Ints) -> Floats:
        z = 1 + (X - self.bottom) / 8
        terms = 100 * (z[:, 1:] - z[:, :-1] ** 2) ** 2 + (1 - z[:, :-1]) ** 2
        return columns(5 + terms.sum(axis=1))


class Ripples(NoisyProblem):
    """A bowl with a local minimum every five steps in each variable."""

    variables, ends, sd = 5, (0, 30), 3.0

    def truth(self, X: Ints) -> Floats:
        z = (X - self.bottom) / 5
        return columns((2 * z**2 + 3 * (1 - np.cos(2 * np.pi * z))).sum(axis=1))


class Staffing(NoisyProblem):
    """The cheapest staff at eight desks whose total wait, read with 10% noise, is within 12."""

    variables, ends, constraints = 8, (1, 20), 1
    _WAGES, _WORK = np.array([1, 2, 3, 1, 4, 2, 5, 3]), np.array([9, 20, 6, 14, 11, 4, 25, 8])

    def truth(self, X: Ints) -> Floats:
        return columns(X @ self._WAGES, (self._WORK / X).sum(axis=1) / 12 - 1)

    def draw(self, X: Ints) -> Floats:
        values = self.truth(X)
        values[:, 1] += self.random.normal(0, 0.1 * (values[:, 1] + 1))
        return values

    def optimum(self) -> float:
        least_wait = {0: 0.0}  # by total wage
        for wage, work in zip(self._WAGES.tolist(), self._WORK.tolist(), strict=True):
            before, least_wait = least_wait, {}
            for (paid, wait), staff in product(before.items(), range(1, 21)):
                total = paid + wage * staff
                least_wait[total] = min(least_wait.get(total, np.inf), wait + work / staff)
        return min(paid for paid, wait in least_wait.items() if wait <= 12)


class Terraces(NoisyProblem):
    """Plateaus three steps wide, so that most single steps change nothing."""

    variables, ends, sd = 10, (0, 30), 2.0

    def truth(self, X: Ints) -> Floats:
        return columns(((np.abs(X - self.bottom) + 1) // 3).sum(axis=1))


class WideBowl(NoisyProblem):
    """Thirty variables of unequal weight, each coupled with the next."""

    variables, ends, sd = 30, (0, 20), 40.0

    def truth(self, X: Ints) -> Floats:
        z = (X - self.bottom) * np.geomspace(0.5, 2, 30)
        return columns((z**2).sum(axis=1) + 0.5 * (z[:, 1:] * z[:, :-1]).sum(axis=1))


class Peaks(NoisyProblem):
    """Twenty-five separate peaks, of which the second best is nearly as high as the best."""

    variables, ends, sd = 2, (0, 100), 1.0

    def truth(self, X: Ints) -> Floats:
        heights = 10 * np.sin(np.pi * X / 20) ** 6 / 2 ** (((X - [70, 10]) / 50) ** 2)
        return columns(-heights.sum(axis=1))

    def optimum(self) -> float:
        return self._best_of(self._every_point())


class Service(NoisyProblem):
    """Stock at five sites: a noisy cost, and a noisy limit on shortages in each of two regions."""

    variables, ends, constraints = 5, (0, 12), 2

    def truth(self, X: Ints) -> Floats:
        short = np.exp(-X / np.array([2.0, 3.0, 1.5, 2.5, 4.0]))
        cost = X**1.2 @ np.array([3, 1, 2, 4, 1.5])
        return columns(cost, short[:, :3].sum(axis=1) - 0.4, short[:, 2:].sum(axis=1) - 0.5)

    def draw(self, X: Ints) -> Floats:
        return self.truth(X) + self.random.normal(0, [4, 0.05, 0.05], (len(X), 3))

    def optimum(self) -> float:
        return self._best_of(self._every_point())


class Buffers(NoisyProblem):
    """Share 36 buffer places among six queues, for the most throughput. The limit has no noise."""

    variables, ends, constraints, sd = 6, (1, 15), 1, 2.0
    _LOADS = np.array([0.95, 0.6, 0.85, 0.7, 0.9, 0.5])

    def truth(self, X: Ints) -> Floats:
        passed = (1 - self._LOADS**X) / (1 - self._LOADS ** (X + 1))
        return columns(-100 * passed.prod(axis=1), X.sum(axis=1) - 36)

    def optimum(self) -> float:
        x = np.ones(6, dtype=np.int64)
        while x.sum() < 36:  # greed is exact, since the logarithm is separable and concave
            options = x + np.eye(6, dtype=np.int64)
            x = options[self.truth(options)[:, 0].argmin()]
        return self._best_of([x])


class Crater(NoisyProblem):
    """One hollow in a plateau that covers most of the box."""

    variables, ends, sd = 6, (0, 24), 0.5

    def truth(self, X: Ints) -> Floats:
        return columns(10 - 10 * np.exp(-(((X - self.bottom) / 10) ** 2).sum(axis=1)))


class Ridge(NoisyProblem):
    """A sharp, straight ridge that follows no axis, with both kinds of noise."""

    variables, ends, sd, relative_sd = 10, (-20, 20), 2.0, 0.1

    def truth(self, X: Ints) -> Floats:
        z = np.cumsum(X - self.bottom, axis=1)
        return columns(np.sqrt((z**2).sum(axis=1)))


class Newsvendor(NoisyProblem):
    """The stock of twenty products, judged on five days of Poisson demand."""

    variables, ends = 20, (0, 40)
    _MEANS, _SHORT = np.linspace(4, 28, 20), np.resize([2.0, 5.0, 9.0], 20)

    def _cost(self, left: Any) -> Any:
        return np.maximum(left, -self._SHORT * left)

    def _by_product(self, X: Ints) -> Any:
        demands = np.arange(100)[:, np.newaxis]
        chances = stats.poisson.pmf(demands, self._MEANS)
        return (self._cost(X[:, np.newaxis] - demands) * chances).sum(axis=1)

    def truth(self, X: Ints) -> Floats:
        return columns(self._by_product(X).sum(axis=1))

    def draw(self, X: Ints) -> Floats:
        demands = self.random.poisson(self._MEANS, (len(X), 5, 20))
        return columns(self._cost(X[:, np.newaxis] - demands).sum(axis=2).mean(axis=1))

    def optimum(self) -> float:
        return float(self._by_product(np.arange(41)[:, np.newaxis]).min(axis=0).sum())


class Switches(NoisyProblem):
    """Fourteen choices of yes or no, each of which helps or hinders every other."""

    variables, ends, sd = 14, (0, 1), 1.5
    _LINKS = np.triu(np.random.default_rng(3).normal(size=(14, 14)))

    def truth(self, X: Ints) -> Floats:
        return columns(((X @ self._LINKS) * X).sum(axis=1))

    def optimum(self) -> float:
        return self._best_of(self._every_point())


class Wells(NoisyProblem):
    """Six wells, the deeper the narrower, and noise with heavy tails."""

    variables, ends = 4, (0, 24)
    _CENTRES = np.random.default_rng(4).integers(2, 23, (6, 4))
    _DEPTHS, _WIDTHS = np.linspace(10, 5, 6), np.linspace(4, 6, 6)

    def truth(self, X: Ints) -> Floats:
        distances = ((X[:, np.newaxis] - self._CENTRES) ** 2).sum(axis=2)
        return columns(-(self._DEPTHS / (1 + distances / self._WIDTHS**2)).max(axis=1))

    def draw(self, X: Ints) -> Floats:
        return self.truth(X) + 0.5 * self.random.standard_t(4, (len(X), 1))

    def optimum(self) -> float:
        return self._best_of(self._CENTRES)


class EvenSpikes(NoisyProblem):
    """A bowl with little noise, but one evaluation in twenty reads 100 more."""

    variables, ends = 4, (0, 30)
    _CHANCE = 0.05

    def _bowl(self, X: Ints) -> Any:
        return 10 + (((X - self.bottom) / 5) ** 2).sum(axis=1)

    def _spike(self, X: Ints) -> Any:
        return 100

    def truth(self, X: Ints) -> Floats:
        return columns(self._bowl(X) + self._CHANCE * self._spike(X))

    def draw(self, X: Ints) -> Floats:
        usual = self.random.normal(self._bowl(X), 1)
        return columns(usual + (self.random.random(len(X)) < self._CHANCE) * self._spike(X))

    def optimum(self) -> float:
        return self._best_of([[first, *self.bottom[1:]] for first in range(31)])


class RisingSpikes(EvenSpikes):
    """The spikes grow with the first variable, so that the best mean is not at the bottom."""

    def _spike(self, X: Ints) -> Any:
        return 20 + 160 * X[:, 0] / 30
