"""The default search: moves screened by a model, and repeats where they decide something."""

from collections import Counter
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from scipy.special import ndtri
from threadpoolctl import ThreadpoolController

from algorithms.arguments import between, whole
from algorithms.blocks import BlockEvaluator, offers_common_blocks
from algorithms.guide import Guide
from algorithms.guided import GuidedSearch
from algorithms.racing.acquisition import most_useful
from algorithms.racing.estimates import Estimates
from algorithms.racing.proposals import shortlist
from algorithms.racing.race import Race
from algorithms.racing.records import Record
from algorithms.racing.surrogate import Surrogate
from algorithms.space import Point
from algorithms.trial import Trial

_LARGEST_BATCH = 48
_UNSCREENED = 0.25  # of the evaluations of a front
_thread_pools = cache(ThreadpoolController)


class RacingSearch(GuidedSearch):
    """A search for small budgets, noise, and constraints that must really hold.

    Each iteration draws some hundred moves from the best points, and evaluates the few that a
    Gaussian process finds most useful. A few repeated evaluations show whether there is noise.

    - Without noise, the result is the best point seen.
    - With noise, each point is judged from its own evaluations and its neighbours' together. The
      result is the point with the best estimate, and its F and G are those estimates.
    - If the problem offers blocks of replications on common random numbers (`evaluates_blocks`),
      close contenders get further blocks, and the budget ends in a race. F and G are the winner's
      means over its blocks.

    With several objectives, "the best" is the front of such points, without the members whose lead
    may well be an error. Evaluations go where membership is in doubt.

    Noisy constraints must hold with `confidence`. If they do for no point, the result is the
    nearest one, and `result.opt[0].get("confident")` is false.

    Args:
        x0: Starting points. The guide's starts fill up the first batch.
        guide: By default the problem's `guide` attribute, if it has one.
        confidence: One-sided, for each constraint.
        batch_size: The fewest points to propose at a time. With more, the model is fitted less
            often and evaluations keep more cores busy, but each is chosen a little less well.
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        *,
        guide: Guide | None = None,
        confidence: float = 0.998,
        batch_size: int = 2,
        **kwargs: Any,
    ) -> None:
        super().__init__(x0, guide=guide, **{"evaluator": BlockEvaluator(), **kwargs})
        self.confidence = between("confidence", confidence, 0.5, 1)
        self.batch_size = whole("batch_size", batch_size, 1)
        self.records: dict[Point, Record] = {}
        self._ranking: Race | Estimates | None = None  # None while every point has failed
        self._races = self._by_replication = False
        self._raced = 0  # evaluations

    def takes(self, n_obj: int) -> bool:
        return True

    def prepare(self, problem: Any) -> None:
        super().prepare(problem)
        self._races = self._by_replication = offers_common_blocks(problem)
        # Aim inside each noisy limit by as much as it will take to show that the limit holds.
        inside = ndtri(self.confidence) / np.sqrt(self.planned_budget / 3)
        self._surrogate = Surrogate(self.guide, problem.n_obj, float(inside))

    def starts(self) -> list[Point]:
        return self.opening(min(max(self.planned_budget // 8, 6), 60))

    def learn(self, trials: list[Trial]) -> None:
        for trial in trials:
            self._record(trial)
        self.seen.update(trial.x for trial in trials)
        records, earlier = list(self.records.values()), self._ranking
        if all(record.trial.failed for record in records):
            self._ranking = None
        elif self._races:
            self._ranking = Race(records, self.problem.n_obj, self.planned_budget, self.confidence)
        else:
            earlier = earlier if isinstance(earlier, Estimates) else None
            self._ranking = Estimates(records, self.confidence, self._surrogate, earlier)

    def propose(self) -> list[Point]:
        # The more is known, the less one evaluation changes the model, and the rarer the fits.
        ranking, size = self._ranking, max(min(self.spent // 20, _LARGEST_BATCH), self.batch_size)
        if ranking is None:
            return self.anything_unseen(size)
        if isinstance(ranking, Estimates):
            blind = self._unscreened(ranking, size)
            chosen = self._explore(ranking, max(size - len(blind), 1))
            return ranking.repeats(self.spent) + [x for x in blind if x not in chosen] + chosen
        if self._race_is_due() and (batch := ranking.next_blocks(size)):
            self._raced += len(batch)
            return batch
        exact = np.zeros(ranking.values.shape[1], bool)
        self._surrogate.fit(ranking.records, ranking.values, ranking.order, ranking.front, exact)
        return self._explore(ranking, size) or ranking.next_blocks(size)

    def recommend(self) -> list[Individual]:
        return self._ranking.answer() if self._ranking else super().recommend()

    def _explore(self, ranking: Race | Estimates, size: int) -> list[Point]:
        """The model's choices among the moves from the best points."""
        trials = [ranking.records[index].trial for index in ranking.order]
        model, front = self._surrogate, np.array([t.x for t in trials[: len(ranking.front)]])
        listed = shortlist(self, model, [trial for trial in trials if not trial.failed], len(front))
        feasible = bool((ranking.values[ranking.order[0], model.objectives :] <= 0).all())
        chosen = most_useful(model, front, listed, size, feasible, self.random_state)
        return chosen or self.anything_unseen(size)

    def _unscreened(self, ranking: Estimates, size: int) -> list[Point]:
        """Repeats of the readings that the model overrules, and moves from them.

        A model of a whole front smooths narrow valleys away, as in the test problem MosoB.
        """
        if self.problem.n_obj == 1:
            return []
        random, batch = self.random_state, list[Point]()
        for record in ranking.overruled()[: random.binomial(size // 2, _UNSCREENED)]:
            moves = self.unseen(self.guide.moves(record.trial.origin, 8, random))
            batch += [record.trial.x] * bool(ranking.noisy.any()) + moves[:1]
        return list(dict.fromkeys(batch))

    def _race_is_due(self) -> bool:
        """A share of the budget all along, and all of its end. Limits need more than rankings."""
        share, final = (0.25, 0.65) if self.problem.n_ieq_constr else (0.05, 0.85)
        progress = self.spent / self.planned_budget
        return progress >= final or (progress > 0.2 and self._raced < share * self.spent)

    def _record(self, trial: Trial) -> None:
        given = trial.individual.data
        if given.get("block") != given.get("wanted_block"):
            self._races = False  # evaluated by something that knows no blocks
        if self._by_replication and (not self._races or trial.by_replication is None):
            self._by_replication = False
            self.records = {x: r.without_replications() for x, r in self.records.items()}
        record, earlier = Record.of(trial, self._by_replication), self.records.get(trial.x)
        self.records[trial.x] = earlier.extended(record) if earlier else record

    def _infill(self) -> Population:
        batch, earlier = super()._infill(), Counter[Point]()
        for individual, x in zip(batch, self._batch, strict=False):
            done = len(self.records[x].values) if x in self.records else 0
            individual.set("wanted_block", done + earlier[x])
            earlier[x] += 1
        return batch

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        # Linear algebra on one thread: faster at this size, and the same on any number of cores.
        with _thread_pools().limit(limits=1, user_api="blas"):
            super()._advance(infills, **kwargs)
