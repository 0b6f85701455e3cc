"""Giving every algorithm of a comparison the same starting designs.

Good starts can matter more than the search that follows, so an algorithm that had them to itself
would take the credit for them.
"""

import copy
from dataclasses import dataclass
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.sampling import Sampling
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

from algorithms.base import IntegerSearch
from algorithms.guide import guide_for
from algorithms.space import Space
from kanban_problem.arrays import Ints
from studies.execution.budget import BudgetedProblem


class StartsFirst(Sampling):
    """A pymoo sampling whose first draw begins with the rows of `starts`.

    If they are more than that draw holds, all are evaluated and the best are kept.
    """

    def __init__(self, sampling: Any, starts: Ints | None) -> None:
        super().__init__()
        self.sampling, self.starts = sampling, starts

    def do(self, problem: Any, n_samples: int, *args: Any, **kwargs: Any) -> Population:
        """`n_samples` individuals; `kwargs` holds the generator, and often the algorithm."""
        population = self.sampling(problem, n_samples, *args, **kwargs)
        if self.starts is None:
            return population
        first, self.starts = Population.new(X=np.atleast_2d(self.starts)), None
        if len(first) <= n_samples or "algorithm" not in kwargs:
            return Population.merge(first, population[len(first) :])
        kwargs["algorithm"].evaluator.eval(problem, first, algorithm=kwargs["algorithm"])
        random = kwargs.get("random_state")
        return RankAndCrowding().do(problem, first, n_survive=n_samples, random_state=random)


class _Restarted:
    """A guide with its starts replaced: by `rows`, or else by points from anywhere in `space`."""

    def __init__(self, guide: Any, rows: Ints | None, space: Space) -> None:
        self._guide, self._rows, self._space = guide, rows, space

    def starts(self, count: int, random: np.random.Generator) -> Ints:
        return self._space.sample(random, count) if self._rows is None else self._rows

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # a copy asks before it has `_guide`
            raise AttributeError(name)
        return getattr(self._guide, name)


@dataclass(frozen=True)
class SharedStarts:
    """The rows of X that every run with one seed evaluates first, and if the guide had a say."""

    rows: Ints
    guided: bool

    @classmethod
    def draw(
        cls, problem: Any, start: Ints | None, guided: bool, budget: int, seed: int
    ) -> SharedStarts:
        """The user's `start`; then, if `guided`, as many of the guide's as suit the budget."""
        rows = [] if start is None else [start]
        if guided:
            share, fewest, most = (8, 6, 60) if problem.n_obj == 1 else (20, 10, 100)
            count, guide = min(max(budget // share, fewest), most), guide_for(problem, None)
            rows += list(guide.canonical(guide.starts(count, np.random.default_rng(seed))))
        distinct: dict[object, Ints] = {}
        for row in rows:
            distinct.setdefault(getattr(problem, "design", tuple)(row), row)
        return cls(np.array(list(distinct.values()), np.int64).reshape(-1, problem.n_var), guided)

    def give(self, algorithm: Algorithm, problem: Any) -> Algorithm:
        """A copy of `algorithm` that begins with these, unless it was set up with its own.

        No guide, its own or the problem's, offers it any other good starts.
        """
        algorithm = copy.deepcopy(algorithm)
        offered, space = self.rows if self.guided else None, Space.of(problem)
        problem.given_guide = _Restarted(guide_for(problem, None), offered, space)
        for name, value in list(vars(algorithm).items()):
            if hasattr(value, "starts") and hasattr(value, "moves"):
                setattr(algorithm, name, _Restarted(value, offered, space))
        if not len(self.rows) or getattr(algorithm, "x0", None) is not None:
            return algorithm
        holder = getattr(algorithm, "initialization", algorithm)
        sampling = getattr(holder, "sampling", None)
        if isinstance(algorithm, IntegerSearch):
            algorithm.x0 = self.rows
        elif callable(sampling) and getattr(sampling, "starts", None) is None:
            holder.sampling = StartsFirst(sampling, self.rows)
        return algorithm

    def came_first(self, problem: BudgetedProblem) -> bool | None:
        """Whether the search just run on `problem` did begin with these. None if there are none."""
        first = list(problem.log.tried)[: len(self.rows)]
        return set(first) <= set(map(problem.design, self.rows)) if len(self.rows) else None
