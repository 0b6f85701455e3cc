"""Algorithms on any pymoo Problems, or on several lines: each run's gap, and ranks across all."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import moocore
import numpy as np

from kanban_problem import Estimate, KanbanProblem, Line
from kanban_problem.arrays import Floats
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.suite import Case
from studies.analysis.comparison import runs as of_lines
from studies.analysis.comparison.gaps import Scored
from studies.analysis.comparison.statistics import or_never
from studies.analysis.comparison.summary import by_algorithm, summarise
from studies.analysis.fronts.geometry import hypervolume, objectives_of
from studies.execution.counted import Counted
from studies.execution.points import non_dominated
from studies.execution.subjects import Subject
from studies.execution.tasks import Task, require_versions
from studies.results.comparisons import BenchRun, FrontRun, ProblemSummary, Rank, Summary

_TOLERANCE = 0.01  # of the best known


@dataclass(frozen=True)
class BenchTask:
    """A task on the problem of that name. Its `line` may be any pymoo Problem."""

    problem: str
    task: Task

    @property
    def name(self) -> str:
        """Of its file in the study's folder."""
        return self.task.name


def perform(given: BenchTask) -> BenchRun:
    """Do the search, and find the true or re-measured values of what it returned."""
    task, fields = given.task, dict[str, Any](problem=given.problem)
    if isinstance(task.line, Line):
        run = of_lines.perform(task)
        kept = run.front if isinstance(run, FrontRun) else [run] * run.feasible
        problem = KanbanProblem(task.line, objectives=task.objectives, jobs=1)
        fields |= run.model_dump(include={"evaluations", "wall_time", "had_shared_starts"})
        points: list[Any] = [problem.space.nearest(member.design) for member in kept]
        objectives = objectives_of(kept, problem.goals)
    else:
        require_versions(task.versions)
        counted = Counted(task.line, task.budget, task.seed)
        algorithm = task.starts.give(task.algorithm, counted) if task.starts else task.algorithm
        began = time.perf_counter()
        points = counted.search(algorithm, task.seed)[: None if counted.n_obj > 1 else 1]
        fields |= {"evaluations": counted.spent, "wall_time": time.perf_counter() - began}
        values = counted.values(points, task.replications, task.judging_seed)
        is_sound = (values[:, counted.n_obj :] <= 0).all(axis=1) & np.isfinite(values).all(axis=1)
        points = [points[index] for index in np.flatnonzero(is_sound)]
        objectives = values[is_sound, : counted.n_obj]
    listed = [[*x.values()] if isinstance(x, dict) else x for x in points]
    rows: Any = [[np.asarray(own).item() for own in x] for x in listed]
    return BenchRun(algorithm=task.label, seed=task.seed, X=rows, F=objectives.tolist(), **fields)


def as_last(failed: BenchTask) -> BenchRun:
    """For the ranks, in which a run that failed must not be spared its contest."""
    task, nothing = failed.task, dict[str, Any](X=(), F=(), evaluations=0, wall_time=0)
    return BenchRun(problem=failed.problem, algorithm=task.label, seed=task.seed, **nothing)


def known_front(subject: Subject, problem: Any, replications: int, seed: int) -> Floats:
    """The best that is known without the runs; for a line, on the replications that judge them."""
    if isinstance(subject, Case):
        names = tuple(goal.metric for goal in problem.goals)
        designs = [subject.best] * (problem.goals == (subject.line.goal,))
        designs += [design for design, _ in subject.front] * (names == subject.objectives)
        evaluator = Evaluator(problem.line, seed, jobs=problem.jobs)
        return objectives_of(list(evaluator.measure(designs, replications).values()), problem.goals)
    try:
        front = None if isinstance(subject, Line) else problem.pareto_front()
    except Exception:  # some of pymoo's own need further arguments, or a download
        front = None
    return np.reshape([] if front is None else front, (-1, problem.n_obj)).astype(float)


def score(
    name: str, runs: Sequence[BenchRun], known: Floats, budget: int, tolerance: float | None
) -> tuple[list[BenchRun], ProblemSummary]:
    """The runs on one problem with their gaps to the best of them all and of `known`."""
    fronts = [np.reshape(run.F, (-1, known.shape[1])) for run in runs]
    union = np.vstack([known, *fronts])
    values: list[dict[str, Any]] = [{} for _ in runs]
    best, gaps = None, [math.inf] * len(runs)
    if len(union) and union.shape[1] == 1:
        best = float(union.min())
        gaps = [float(own.min(initial=math.inf)) - best for own in fronts]
    elif len(union):
        union = union[non_dominated(union)]
        origin, span = union.min(axis=0), np.ptp(union, axis=0)
        scale = 1.1 * np.where(span > 0, span, np.abs(union[0]) + 1e-9)
        union, fronts = (union - origin) / scale, [(own - origin) / scale for own in fronts]
        best = hypervolume(union)
        for index, own in enumerate(fronts):
            if len(own):
                values[index] = {"hypervolume": hypervolume(own)}
                values[index]["igd_plus"] = float(moocore.igd_plus(own, ref=union))
                gaps[index] = max(best - values[index]["hypervolume"], 0.0)
    tolerance = _TOLERANCE * abs(best or 0) if tolerance is None else tolerance
    scored = [
        run.model_copy(update=own | {"gap": gap if math.isfinite(gap) else None})
        for run, own, gap in zip(runs, values, gaps, strict=True)
    ]
    summary = _summary(scored, None if best is None else Estimate(best, None), tolerance)
    about = {"name": name, "objectives": known.shape[1], "budget": budget}
    return scored, ProblemSummary(**about, summary=summary, ranking=ranking(scored))


def ranking(runs: Sequence[BenchRun]) -> tuple[Rank, ...]:
    """By the mean rank among the runs with the same problem and seed. The best comes first."""
    ranks = {
        name: Estimate.of(np.array([run.gap for run in own], float))
        for name, own in by_algorithm(_ranked(runs)).items()
    }
    order = sorted(ranks, key=lambda name: ranks[name].mean)
    return tuple(Rank(algorithm=name, mean_rank=ranks[name]) for name in order)


def overall(runs: Sequence[BenchRun], problems: Sequence[ProblemSummary]) -> Summary:
    """That of the only problem. Of several, a gap is the number of places behind the first."""
    if len(problems) == 1:
        return problems[0].summary
    behind = [run.model_copy(update={"gap": or_never(run.gap) - 1}) for run in _ranked(runs)]
    return _summary(behind, None, 0.0)


def _ranked(runs: Sequence[BenchRun]) -> list[BenchRun]:
    """With its rank in place of each gap, and a seed of its own for each problem. Ties share."""
    contests: dict[tuple[str, int], list[BenchRun]] = {}
    for run in runs:
        contests.setdefault((run.problem, run.seed), []).append(run)
    ranked = []
    for number, own in enumerate(contests.values()):
        gaps = np.array([or_never(run.gap) for run in own])
        for run, gap in zip(own, gaps, strict=True):
            rank = float((gaps < gap).sum() + ((gaps == gap).sum() + 1) / 2)
            ranked.append(run.model_copy(update={"gap": rank, "seed": number}))
    return ranked


def _summary(runs: Sequence[BenchRun], best: Estimate | None, tolerance: float) -> Summary:
    return summarise(
        Scored(tuple(runs), best, None, tolerance), combinations(by_algorithm(runs), 2)
    )
