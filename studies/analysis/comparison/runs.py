"""One run of a comparison: a search, and its designs judged on the reserved replications."""

import threading
import time
from collections.abc import Sequence
from typing import Any

from cachetools import LRUCache

from kanban_problem import Design, KanbanProblem
from studies.analysis.fronts.geometry import objectives_of
from studies.analysis.judging import judge
from studies.execution.budget import BudgetedProblem
from studies.execution.front import candidates
from studies.execution.measuring import measure_many
from studies.execution.points import non_dominated
from studies.execution.search import Search
from studies.execution.tasks import Task, require_versions
from studies.results.base import Judged
from studies.results.comparisons import FrontRun, Run, Snapshot
from studies.results.designs import Milestone

_MILESTONES = 24
_SNAPSHOTS = (1 / 8, 1 / 4, 1 / 2, 1)
_JUDGED_KEPT = 5000  # runs hold many of the same designs, so it saves an eighth of the work
_worker = threading.local()  # what a worker remembers; no result depends on it


def perform(task: Task) -> Run | FrontRun:
    """Do the task's search, and judge what it held along the way. A worker calls this."""
    require_versions(task.versions)
    problem = _problem(task)
    _warm_up(problem)
    algorithm = task.starts.give(task.algorithm, problem) if task.starts else task.algorithm
    began = time.perf_counter()
    search = Search.on(problem, task.budget).run(algorithm, task.seed)
    common: dict[str, Any] = {
        "algorithm": task.label,
        "seed": task.seed,
        "evaluations": search.log.spent,
        "wall_time": time.perf_counter() - began,
        "had_shared_starts": task.starts.came_first(problem) if task.starts else None,
    }
    if not search.changes:
        raise RuntimeError("the algorithm evaluated nothing")
    return (_single if problem.n_obj == 1 else _front)(task, search, common)


def _single(task: Task, search: Search, common: dict[str, Any]) -> Run:
    problem, milestones = search.problem, search.milestones(_MILESTONES)
    judged = _judged(task, [design for _, design in milestones])
    tried, goal = search.log.tried.get(search.design), problem.goals[0]
    steps = [
        Milestone(
            evaluations=evaluations,
            design=design,
            objective=judged[design][goal.metric],
            feasible=judged[design].feasible,
        )
        for evaluations, design in milestones
    ]
    return Run(
        **dict(judged[search.design]) | common,
        found_at=tried.at if tried else search.log.spent,
        search_objective=goal.sign * float((tried or search.log.records[-1]).f[0]),
        progress=tuple(steps),
    )


def _front(task: Task, search: Search, common: dict[str, Any]) -> FrontRun:
    moments = sorted({max(round(share * search.log.spent), 1) for share in _SNAPSHOTS})
    stages = [candidates(search.log, moment) for moment in moments]
    judged = _judged(task, [design for stage in stages for design in stage])
    snapshots, front = [], []
    for moment, designs in zip(moments, stages, strict=True):
        feasible = [judged[design] for design in designs if judged[design].feasible]
        points = objectives_of(feasible, search.problem.goals)
        kept = non_dominated(points)
        front = [feasible[index].model_copy(update={"evaluations": moment}) for index in kept]
        snapshots.append(Snapshot(evaluations=moment, objectives=points[kept].tolist()))
    return FrontRun(**common, front=tuple(front), progress=tuple(snapshots))


def _problem(task: Task) -> BudgetedProblem:
    key = (task.study, task.seed)
    if not task.shares_simulations:
        return BudgetedProblem(task.line, task.seed, task.objectives, jobs=1)
    if getattr(_worker, "problem_key", None) != key:
        _worker.problem = BudgetedProblem(task.line, task.seed, task.objectives, jobs=1)
        _worker.problem_key = key
    problem: BudgetedProblem = _worker.problem
    return problem


def _warm_up(problem: BudgetedProblem) -> None:
    """Load the compiled engine now, so that a worker's first run is not charged for it."""
    if not hasattr(_worker, "judged"):
        _worker.judged = LRUCache(_JUDGED_KEPT)
        design = problem.design(problem.xl)
        problem.evaluator.measure([design], 1, capacity_replications=0, steady_state=False)


def _judged(task: Task, designs: Sequence[Design]) -> dict[Design, Judged]:
    """On the reserved replications, which are the same for every run of the study."""
    study = task.study
    known = {d: _worker.judged[study, d] for d in designs if (study, d) in _worker.judged}
    missing = [design for design in dict.fromkeys(designs) if design not in known]
    if getattr(_worker, "scoring_study", None) != study:
        _worker.scoring_problem = KanbanProblem(
            task.line, task.judging_seed, task.objectives, jobs=1
        )
        _worker.scoring_study = study
    problem: KanbanProblem = _worker.scoring_problem
    measured = measure_many(problem, missing, task.replications)
    for design, measurement in measured.items():
        judged = judge(problem.evaluator, measurement, confident=False)
        known[design] = _worker.judged[study, design] = judged
    return known
