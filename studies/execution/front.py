"""From a line to the members of its front: the ends, a search between them, and a selection."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from algorithms.selection import Selection, Verdict, select_front
from algorithms.selection.front import FRONT_SHARE
from kanban_problem import Design, KanbanProblem, maxima
from kanban_problem.arrays import Floats
from kanban_problem.choosing.experiment import Objectives
from kanban_problem.choosing.replicator import Replicator
from kanban_problem.simulation.measuring.scoring import Samples
from studies.execution import catalog
from studies.execution.budget import BudgetedProblem, Log
from studies.execution.decision import Decision, as_a_start
from studies.execution.points import non_dominated, well_spread
from studies.execution.progress import Progress
from studies.execution.search import Search

_MOST = 300
_MARGINS = (-1, 0, 1, 2, 3)  # in standard errors of an evaluation


class Chosen(NamedTuple):
    """What the selection knows of a member, from the replications that all members have had."""

    objectives: Floats
    verdicts: tuple[Verdict, ...] | None
    runs: Samples


class FrontSearch:
    """It stays usable if Ctrl-C cuts it short. Nothing here sees the runs that are shown.

    Args:
        problem: With the objectives of the front.
        current: The plant's design, if it was given.
        progress: Told of each stage.
    """

    def __init__(
        self, problem: BudgetedProblem, current: Design | None, progress: Progress
    ) -> None:
        self.current, self._progress = current, progress
        self.search = Search.on(problem, 1)
        self.problem = problem
        """With a warm-up that is long enough for the designs so far."""
        self.steady: tuple[str, ...] = ()
        """The objectives that hardly vary."""
        self.verdicts: dict[Design, tuple[Verdict, ...] | None] = {}
        """Of each member, on the limits in the binding scenarios too."""
        self._ends: list[Decision] = []

    @property
    def evaluations(self) -> int:
        """Spent on finding the candidates."""
        return self.search.log.spent + sum(end.evaluations for end in self._ends)

    @property
    def ran_out(self) -> bool:
        """Whether the budget left any end unsettled."""
        return not (self._ends and all(end.settled for end in self._ends))

    def _with(self, objectives: Objectives | None) -> BudgetedProblem:
        """Return the problem with other `objectives`. It shares the evaluator's long runs."""
        source = self.problem
        problem = BudgetedProblem(source.line, source.seed, objectives, jobs=source.jobs)
        problem.evaluator = source.evaluator
        return problem

    def run(self, algorithm: object, budget: int) -> None:
        """Search with the given algorithm alone."""
        self.search = Search.on(problem := self.problem, budget, self._progress)
        x0 = problem.space.nearest(self.current) if self.current else None
        self.search.run(catalog.build(algorithm, problem.n_obj, x0), problem.seed)

    def run_by_default(self, budget: int | None) -> None:
        """Find each end as `optimize` would, on half of any budget, and then search from those."""
        goals = self.search.problem.objectives or ()
        each = budget and budget // (2 * len(goals))
        for goal in goals if each != 0 else ():
            end = Decision.by_default(self._with([goal]), self.current, each, self._progress)
            self._ends.append(end)
            end.search_by_default()
            end.choose()
            if end.problem.goals[0] == end.problem.line.goal:  # runs that suit it may suit all
                self.problem = self.problem.with_warmup(end.judged_on.evaluator.warmup)
        left = budget - self.evaluations if budget else max(self.evaluations // len(goals), 400)
        self.search = Search.on(problem := self.problem, left, self._progress)
        starts = [*filter(None, [self.current]), *(end.design for end in self._ends)]
        x0 = np.array(list(map(problem.space.nearest, starts))) if starts else None
        self.search.run(catalog.scout(x0), problem.seed)

    def choose(self, most: int | None = None) -> dict[Design, Chosen]:
        """The members in the order of their objectives; or the nearest design, if none is feasible.

        With `most`, it is a quick choice on so many replications.
        """
        ends = [end.design for end in self._ends if end.search.changes]
        designs = [*ends, *(own for end in self._ends for own in end.contenders())]
        designs += [own for end in ends for own in _with_more_stock(end)]
        designs += [*filter(None, [self.current]), *self.search.last]
        designs += candidates(self.search.log) if self.search.log.tried else []
        start = as_a_start(self.search.problem, self.current)
        while True:
            chosen = self._select(self.problem.widened(start), designs, ends, most)
            best = np.argmin([own.objectives for own in chosen.values()], axis=0)
            previous = self.problem
            for index in () if most else sorted(set(best)):
                self.problem = self.problem.extend_warmup(list(chosen)[index])
            if self.problem is previous:
                return chosen

    def _select(
        self, problem: KanbanProblem, designs: list[Design], ends: list[Design], most: int | None
    ) -> dict[Design, Chosen]:
        selection = Selection(
            problem,
            most_replications=most,
            callback=lambda spent: self._progress("Confirming the front", spent, 2 * spent),
        )
        for end in self._ends:  # each was tested on runs that are long enough for it
            if end.choice and end.choice.verdicts and end.problem.limits == problem.limits:
                (x,) = selection.points_of(problem.space.nearest(end.design))
                selection.judge.verdicts[x] = end.choice.verdicts
        front = select_front(selection, list(map(problem.space.nearest, designs)))
        replicator = selection.replications.replicator
        assert isinstance(replicator, Replicator)
        count, members = min(own.replications for own in front), [own.X for own in front]
        rows = np.array([*members, *map(problem.space.nearest, ends)])
        means = replicator(rows, count)[:, :, : problem.n_obj].mean(axis=1)
        is_steady = np.ptp(means, axis=0) <= 2 * FRONT_SHARE * np.abs(means).max(axis=0)
        self.steady = tuple(
            goal.metric
            for goal, steady in zip(problem.goals, is_steady, strict=True)
            if steady and len(np.unique(rows, axis=0)) > 1
        )
        kept = np.array(non_dominated(means[: len(front)] * (~is_steady | is_steady.all())))
        self.verdicts = {problem.design(own.X): own.verdicts for own in front}
        count_own = len(problem.line.limits)
        return {
            (design := problem.design(members[n])): Chosen(
                means[n],
                (found := front[n].verdicts) and found[:count_own],
                replicator.store.samples[design].part([0], slice(count)),
            )
            for n in kept[np.lexsort(means[kept].T[::-1])]
        }


def _with_more_stock(design: Design) -> list[Design]:
    """Between the ends, all stock cards must rise together, which a search seldom tries."""
    rows = np.ceil(np.outer(np.geomspace(1.04, 3, 20), design.stock)).clip(max=maxima.CARDS)
    return [replace(design, stock=tuple(own)) for own in rows.astype(int).tolist() if own]


def candidates(log: Log, evaluations: float = math.inf) -> list[Design]:
    """The non-dominated among all tried within `evaluations`, whatever the algorithm kept.

    The feasible front sits on the limits, where half of it is there by luck and will fail when
    re-measured. So the fronts at a few safety margins go along, to take those places.
    """
    tried = [entry for entry in log.tried.values() if entry.at <= evaluations]
    objectives = np.array([entry.f for entry in tried])
    excess = np.array([entry.g for entry in tried])  # by design, replication and limit
    mean, count = excess.mean(axis=1), excess.shape[1]
    error = excess.std(axis=1, ddof=1) / math.sqrt(count) if count > 1 else 0.05
    chosen = set()
    for margin in _MARGINS if excess.size else (0,):
        rows = np.flatnonzero((mean + margin * error <= 0).all(axis=1))
        chosen.update(rows[non_dominated(objectives[rows])].tolist())
    safest = np.argsort(mean.max(axis=1), kind="stable")[:3].tolist() if excess.size else []
    kept = sorted(chosen.union(safest))
    if len(kept) > _MOST:
        kept = [kept[index] for index in well_spread(objectives[kept], _MOST)]
    return sorted(tried[index].design for index in kept)
