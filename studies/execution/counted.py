"""A run of any algorithm on any pymoo Problem, held to its budget."""

import copy
import random
import warnings
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.util.optimum import filter_optimum

from algorithms.selection.replications import BudgetSpent
from kanban_problem.arrays import Floats
from studies.execution.search import IDLE_STEPS

_RESERVED_BLOCKS = 2_000_000  # beyond those of any search or selection
_EQUAL = 1e-4  # pymoo's own tolerance for an equality


def _with_noise_from(problem: Any, seed: int) -> Any:
    """A copy, by its `reseed` or else with new generators in place of those that it holds."""
    problem = copy.deepcopy(problem)
    if hasattr(problem, "reseed"):
        problem.reseed(seed)
        return problem
    for number, (name, own) in enumerate(list(vars(problem).items())):
        if isinstance(own, np.random.Generator):
            setattr(problem, name, np.random.default_rng([seed, number]))
        elif isinstance(own, np.random.RandomState | random.Random):
            own.seed(int(np.random.default_rng([seed, number]).integers(2**32)))
    return problem


class Counted:
    """Stands in for a copy of `problem`, which gets new noise from `seed`."""

    given_guide: Any = None

    def __init__(self, problem: Any, budget: int, seed: int) -> None:
        self._problem, self._budget, self.spent = _with_noise_from(problem, seed), budget, 0
        self._original, self._cut_short = problem, Population()

    def __getattr__(self, name: str) -> Any:
        if name == "_problem":  # a copy asks before it has one
            raise AttributeError(name)
        if name == "guide" and self.given_guide:
            return self.given_guide
        return getattr(self._problem, name)

    def evaluate(self, X: Any, *arguments: Any, **options: Any) -> Any:
        """As the problem's. Of too large a batch it keeps what fits, and raises `BudgetSpent`."""
        count, left = len(X) if np.ndim(X) > 1 or self._has_names else 1, self._budget - self.spent
        if count > left:
            if left:
                wanted = self._problem.evaluate(X[:left], return_as_dictionary=True)
                self._cut_short, self.spent = Population.new(X=X[:left], **wanted), self._budget
            raise BudgetSpent
        self.spent += count
        return self._problem.evaluate(X, *arguments, **options)

    @property
    def _has_names(self) -> bool:
        return bool(getattr(self._problem, "vars", None))

    def search(self, algorithm: Algorithm, seed: int) -> list[Any]:
        """The X of the points that a copy of `algorithm` returns."""
        algorithm, idle = copy.deepcopy(algorithm), 0
        with warnings.catch_warnings():  # NSGA-III turns all warnings off for good
            algorithm.setup(
                self, termination=MaximumFunctionCallTermination(self._budget), seed=seed
            )
            try:
                while algorithm.has_next() and idle < IDLE_STEPS:
                    before = self.spent
                    algorithm.next()
                    idle = idle + 1 if self.spent == before else 0
            except BudgetSpent:
                pass
        found = algorithm.opt
        if len(self._cut_short):
            both = Population.merge(Population() if found is None else found, self._cut_short)
            found = filter_optimum(both, least_infeasible=True)
        if found is None or not len(found):
            raise RuntimeError("the algorithm returned nothing")
        return [member.X for member in found]

    def values(self, points: list[Any], replications: int, seed: int) -> Floats:
        """F and then G by point: the problem's `truth`, or else the mean of new evaluations."""
        problem = _with_noise_from(self._original, seed ^ 2**32)  # that of no run
        X = points if self._has_names else np.array(points)
        if hasattr(problem, "truth"):
            is_whole = not self._has_names and np.array_equal(X, np.rint(X))
            truth = problem.truth(np.asarray(X, np.int64) if is_whole else X)
            return np.asarray(truth, float).reshape(len(X), -1)
        has_blocks, draws = getattr(problem, "evaluates_blocks", False), list[Floats]()
        for number in range(-(-replications // getattr(problem, "replications", 1))):
            blocks = {"blocks": [_RESERVED_BLOCKS + number] * len(X)} if has_blocks else {}
            F, G, H = problem.evaluate(X, return_values_of=["F", "G", "H"], **blocks)
            draws.append(np.hstack([F, G, np.abs(H) - _EQUAL]))
            if number == 4 and not np.ptp(draws, axis=0).any():
                break  # it has no noise
        means: Floats = np.mean(draws, axis=0)
        return means
