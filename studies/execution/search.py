"""One search: what it tried, and what it would have recommended along the way."""

import copy
import warnings
from bisect import bisect_right
from dataclasses import dataclass, field

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.termination.max_eval import MaximumFunctionCallTermination

from algorithms.selection.replications import BudgetSpent
from kanban_problem import Design
from studies.execution.budget import BudgetedProblem, Log
from studies.execution.progress import Progress, silent

IDLE_STEPS = 100  # an algorithm that evaluates nothing for so long has nothing left to try


@dataclass
class Search:
    """It stays usable if Ctrl-C cuts `run` short."""

    problem: BudgetedProblem
    log: Log
    changes: list[tuple[int, Design]] = field(default_factory=list)
    """Each new recommendation, with the evaluations spent by then."""
    last: list[Design] = field(default_factory=list)
    """With several objectives: the front that the algorithm returned."""
    _followed: int = 0

    @classmethod
    def on(cls, problem: BudgetedProblem, budget: int, progress: Progress = silent) -> Search:
        """A search that may spend `budget` evaluations on `problem`."""
        return cls(problem, problem.begin(budget, progress))

    @property
    def design(self) -> Design:
        """The latest recommendation."""
        return self.changes[-1][1]

    def run(self, algorithm: Algorithm, seed: int) -> Search:
        """Step a copy of `algorithm` until the budget is spent or it has nothing left to try."""
        algorithm, idle = copy.deepcopy(algorithm), 0
        termination = MaximumFunctionCallTermination(self.log.budget)
        with warnings.catch_warnings():  # NSGA-III turns all warnings off for good
            algorithm.setup(self.problem, termination=termination, seed=seed)
            try:
                while algorithm.has_next() and idle < IDLE_STEPS:
                    algorithm.next()
                    idle = idle + 1 if self.log.spent == self._followed else 0
                    self._follow(self._recommended_by(algorithm))
            except BudgetSpent:
                pass
            finally:
                self._follow(None)
        if self.problem.n_obj > 1 and algorithm.opt is not None:
            self.last = [self.problem.design(member.X) for member in algorithm.opt]
        return self

    def milestones(self, count: int) -> list[tuple[int, Design]]:
        """At most `count` of the changes, evenly spread on a log scale, with the first and last."""
        if len(self.changes) <= count:
            return self.changes
        moments = [spent for spent, _ in self.changes]
        marks = [moments[0], *np.geomspace(max(moments[0], 5), moments[-1], count - 1).round()]
        return [self.changes[i] for i in sorted({bisect_right(moments, m) - 1 for m in marks})]

    def _recommended_by(self, algorithm: Algorithm) -> Design | None:
        if self.problem.n_obj > 1 or algorithm.opt is None or not len(algorithm.opt):
            return None
        return self.problem.design(algorithm.opt[0].X)

    def _follow(self, recommended: Design | None) -> None:
        """Note a step's recommendation. One that is simply the best seen is dated to its birth."""
        records = self.log.records
        if not records:
            return
        tried = self.log.tried.get(recommended) if recommended else None
        if recommended is None or (tried is not None and tried.rank == records[-1].rank):
            new = records[bisect_right(records, self._followed, key=lambda record: record.at) :]
            self.changes += [(record.at, record.design) for record in new]
        if recommended is not None and (not self.changes or recommended != self.design):
            self.changes.append((self.log.spent, recommended))
        self._followed = self.log.spent
