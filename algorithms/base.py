"""What makes a search a well-behaved pymoo Algorithm, so that each one holds only its method."""

import inspect
import math
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.termination import TerminateIfAll, TerminateIfAny
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from algorithms.arguments import refuse_unknown
from algorithms.output import SearchOutput
from algorithms.space import Point, Space, points
from algorithms.trial import Trial

_RANDOM_STARTS = 20


def budget_of(termination: Any) -> float:
    """The number of evaluations at which `termination` is sure to stop; infinite if none."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return math.inf if termination.n_max_evals is None else float(termination.n_max_evals)
    if isinstance(termination, TerminationCollection):
        return min(map(budget_of, termination.terminations), default=math.inf)
    if isinstance(termination, TerminateIfAny):
        return min(map(budget_of, termination.criteria), default=math.inf)
    if isinstance(termination, TerminateIfAll):
        return max(map(budget_of, termination.criteria), default=math.inf)
    return float(getattr(termination, "n_max_evals", None) or math.inf)


class IntegerSearch(Algorithm):
    """The base of every search here. A subclass writes `propose` and `learn`.

    It keeps all its state in attributes and draws only from `self.random_state`. In return it
    meets the budget exactly, returns the best ever seen, and can be pickled at any step.

    Args:
        x0: A starting point, or several. By default the best of 20 random points. For a problem
            with `vars`, a point may be a dictionary.
        **kwargs: pymoo's own, such as `termination`, `seed` and `callback`.
    """

    multi_objective: ClassVar[bool] = False
    random_state: np.random.Generator
    space: Space

    def __init__(self, x0: ArrayLike | None = None, **kwargs: Any) -> None:
        refuse_unknown(type(self).__name__, kwargs, self._argument_names())
        super().__init__(**{"output": SearchOutput(), **kwargs})
        self.x0 = x0
        self.best: Trial | None = None
        self.spent = 0
        self._steps = 0
        self._batch: list[Point] = []

    # What a subclass writes.

    def takes(self, n_obj: int) -> bool:
        """Whether it can search for so many objectives. By default `multi_objective` says."""
        return (n_obj > 1) == self.multi_objective

    def prepare(self, problem: Any) -> None:
        """Get ready for `problem`. `self.space` is set."""

    def starts(self) -> list[Point]:
        """The first points to evaluate."""
        if self.x0 is not None:
            return self.space.check(self.x0)
        return list(dict.fromkeys(points(self.space.sample(self.random_state, _RANDOM_STARTS))))

    def learn(self, trials: list[Trial]) -> None:
        """Take in a batch, which the budget may have cut short. `self.best` is from before it."""
        raise NotImplementedError

    def propose(self) -> list[Point]:
        """The next points to evaluate. None at all ends the search."""
        raise NotImplementedError

    def recommend(self) -> list[Individual]:
        """The answer if the search stopped now."""
        assert self.best is not None
        return [self.best.individual]

    # What a subclass may use.

    @property
    def default_budget(self) -> int:
        """The evaluations of a run that is given no termination."""
        return max(1000, 100 * self.space.n_var)

    @property
    def planned_budget(self) -> int:
        """The budget; or, if the run stops on something else, the next round figure to aim at."""
        budget = budget_of(self.termination)
        if math.isfinite(budget):
            return max(math.ceil(budget), 1)
        return (self.spent // self.default_budget + 1) * self.default_budget

    # pymoo's side.

    @classmethod
    def _argument_names(cls) -> set[str]:
        owners = [owner for owner in cls.__mro__ if issubclass(owner, Algorithm)]
        names = {name for owner in owners for name in inspect.signature(owner).parameters}
        return names - {"kwargs"}

    def setup(self, problem: Any, verbose: bool = False, **kwargs: Any) -> Self:
        """Check `problem` and the options, and choose the first points."""
        known = {*inspect.signature(Algorithm).parameters, "progress", "pf", "x0"} - {"kwargs"}
        refuse_unknown(f"{type(self).__name__}.setup", kwargs, known)
        if not self.takes(problem.n_obj):
            needs = "two or more objectives" if self.multi_objective else "one objective"
            other = "TabuSearch" if self.multi_objective else "ParetoTabuSearch"
            raise ValueError(
                f"{type(self).__name__} needs {needs}, but the problem has {problem.n_obj}; "
                f"use {other} or RacingSearch"
            )
        self.space = Space.of(problem)
        if kwargs.get("termination") is None:
            default = MaximumFunctionCallTermination(self.default_budget)
            kwargs["termination"] = self.termination or default
        super().setup(problem, verbose=verbose or self.verbose, **kwargs)
        if budget_of(self.termination) < 1:
            raise ValueError("the budget must be at least one evaluation")
        self.prepare(problem)
        self._batch = self.starts()
        return self

    def _initialize_infill(self) -> Population:
        return self._infill()

    def _infill(self) -> Population:
        self.n_iter = self._steps + 1  # a checkpoint taken in a callback is one behind
        left = budget_of(self.termination) - max(self.spent, self.evaluator.n_eval)
        batch = self._batch[: max(math.ceil(left), 1)] if math.isfinite(left) else self._batch
        return Population.new(X=self.space.as_X(batch))

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._advance(infills)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        if infills is None or not len(infills):
            raise ValueError("tell() needs the evaluated points, as in tell(infills=population)")
        trials = [Trial.of(individual, self.space.names) for individual in infills]
        self.pop = infills
        self._steps += 1
        # With ask and tell, the points may have been evaluated elsewhere.
        self.spent = self.evaluator.n_eval = max(self.spent + len(trials), self.evaluator.n_eval)
        self.learn(trials)
        self.best = min([self.best, *trials] if self.best else trials, key=lambda t: t.rank)
        self._batch = self.propose()
        if not self._batch:
            self.termination.terminate()

    def _set_optimum(self) -> None:
        self.opt = Population(self.recommend())

    def result(self) -> Any:
        """pymoo's result, which is empty if every evaluation gave NaN."""
        result = super().result()
        if self.best is not None and self.best.failed:
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
        return result
