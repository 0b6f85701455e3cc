"""The rolling tide evolutionary algorithm of Fieldsend and Everson, on integers."""

from typing import Any

import moocore
import numpy as np
from pymoo.core.individual import Individual

from algorithms import IntegerSearch, Trial
from algorithms.space import Floats, Point, points

_FIRST, _CROSSOVER, _REFINEMENT = 100, 0.8, 0.05


class RollingTide(IntegerSearch):
    """Each step breeds one point from the front, and evaluates its least known member again.

    The front is of the means of all points so far. The last twentieth of the budget only repeats.
    The limits of a member must hold by their means plus one standard error.
    """

    multi_objective = True

    def prepare(self, problem: Any) -> None:
        self._rows: dict[Point, int] = {}
        size = (self.planned_budget, problem.n_obj + problem.n_ieq_constr)
        self._sums, self._squares, self._counts = np.zeros(size), np.zeros(size), np.zeros(size[0])

    def starts(self) -> list[Point]:
        return points(self.space.sample(self.random_state, min(_FIRST, self.planned_budget // 10)))

    def learn(self, trials: list[Trial]) -> None:
        for trial in trials:
            row = self._rows.setdefault(trial.x, len(self._rows))
            values = np.append(trial.individual.F, trial.individual.G)
            self._sums[row] += values
            self._squares[row] += values**2
            self._counts[row] += 1
        known, n_obj = slice(len(self._rows)), self.problem.n_obj
        counts = self._counts[known, np.newaxis]
        self._means: Floats = self._sums[known] / counts
        squares = np.maximum(self._squares[known] - counts * self._means**2, 0)
        errors = np.sqrt(squares.sum(axis=0) / max((counts - 1).sum(), 1) / counts)
        violation = np.maximum(self._means + errors, 0)[:, n_obj:].sum(axis=1)
        feasible = np.flatnonzero(violation == violation.min())
        self._front = feasible[moocore.is_nondominated(self._means[feasible, :n_obj])]

    def propose(self) -> list[Point]:
        random, X = self.random_state, list(self._rows)
        again = X[self._front[self._counts[self._front].argmin()]]
        if self.spent >= (1 - _REFINEMENT) * self.planned_budget:
            return [again]
        child, mate = (np.array(X[index], float) for index in random.choice(self._front, 2))
        if random.random() < _CROSSOVER:
            child = np.where(random.random(len(child)) < 0.5, child, mate)
        changed = random.random(len(child)) < 1 / len(child)
        changed[random.integers(len(child))] = True
        steps = random.normal(0, 0.2 * np.array(self.space.widths))
        child += changed * np.sign(steps) * np.ceil(np.abs(steps))
        return [*points([self.space.clip(child)]), again]

    def recommend(self) -> list[Individual]:
        if self.spent < self.planned_budget:  # nobody looks before the end, and it takes long
            return super().recommend()
        X = np.array(list(self._rows))
        return [Individual(X=X[i], F=self._means[i, : self.problem.n_obj]) for i in self._front]
