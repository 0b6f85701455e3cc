"""CMA-ES as a pymoo Algorithm, so that it runs under the same budget as the others."""

from typing import Any

import cmaes
import numpy as np

from algorithms import IntegerSearch, Trial
from algorithms.space import Point, points


class MarginCMA(IntegerSearch):
    """The `cmaes` package's variant for integers, CMA-ES with margin, with its defaults.

    It starts at `x0` or the centre, with steps of a quarter of each range. Feasible points rank
    before the others, and those by their violation.
    """

    def prepare(self, problem: Any) -> None:
        bounds = np.array([self.space.low, self.space.high], float).T
        mean = bounds.mean(axis=1) if self.x0 is None else self.space.check(self.x0)[0]
        covariance = np.diag((np.maximum(self.space.widths, 1) / 4) ** 2)
        self._strategy = cmaes.CMAwM(
            np.array(mean, float), 1.0, bounds, np.ones(len(bounds)), seed=self.seed, cov=covariance
        )

    @property
    def centre(self) -> Point:
        """The mean of its distribution, which under noise is better than its best draw."""
        return points([self.space.clip(np.rint(self._strategy.mean))])[0]

    def starts(self) -> list[Point]:
        return self.propose()

    def propose(self) -> list[Point]:
        self._asked = [self._strategy.ask() for _ in range(self._strategy.population_size)]
        return points([rounded for rounded, _ in self._asked])

    def learn(self, trials: list[Trial]) -> None:
        if len(trials) == len(self._asked):  # else the budget has ended
            order = sorted(range(len(trials)), key=lambda index: trials[index].rank)
            self._strategy.tell([(self._asked[i][1], rank) for rank, i in enumerate(order)])
