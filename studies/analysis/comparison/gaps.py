"""Each run's gap to the best known."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import moocore
import numpy as np

from kanban_problem import Design, Estimate, Line
from kanban_problem.arrays import Floats
from kanban_problem.metrics import Goal
from studies.analysis.fronts import geometry
from studies.execution.points import non_dominated
from studies.results.comparisons import AnyRun, FrontRun, Run
from studies.results.designs import Milestone

_HYPERVOLUME_TOLERANCE = 0.01


@dataclass(frozen=True)
class Scored:
    """Runs with their gaps filled in, and the best known that the gaps are to."""

    runs: tuple[AnyRun, ...]
    best_known: Estimate | None
    best_design: Design | None
    tolerance: float


def _with_gaps(gaps: list[tuple[int, float | None]], tolerance: float) -> dict[str, Any]:
    within = (spent for spent, gap in gaps if gap is not None and gap <= tolerance)
    return {"gaps": tuple(gaps), "gap": gaps[-1][1], "evaluations_to_tolerance": next(within, None)}


def score_runs(
    runs: Sequence[Run], goal: Goal, tolerance: float | None, known: Sequence[Milestone] = ()
) -> Scored:
    """The best known is the best feasible design that any run recommended, or one of `known`.

    The tolerance is by default the half-width of its interval.
    """
    steps = [step for step in (*known, *(s for run in runs for s in run.progress)) if step.feasible]
    best = min(steps, key=lambda step: goal.sign * step.objective.mean, default=None)
    if tolerance is None:
        tolerance = (best and best.objective.half_width) or 0.0

    def gap(step: Milestone) -> float | None:
        if best is None or not step.feasible:
            return None
        return abs(step.objective.mean - best.objective.mean)

    scored = tuple(
        run.model_copy(
            update=_with_gaps([(s.evaluations, gap(s)) for s in run.progress], tolerance)
        )
        for run in runs
    )
    return Scored(
        scored, best.objective if best else None, best.design if best else None, tolerance
    )


def score_fronts(
    runs: Sequence[FrontRun], line: Line, goals: Sequence[Goal], tolerance: float | None
) -> Scored:
    """The best known is all fronts together, and the gap is in hypervolume."""

    def points(rows: Any) -> Floats:
        return np.array(rows, dtype=float).reshape(-1, len(goals))

    union = points([row for run in runs for shot in run.progress for row in shot.objectives])
    union = union[non_dominated(union)]
    origin, scale = _box(line, goals, union)
    best = geometry.hypervolume((union - origin) / scale)
    tolerance = _HYPERVOLUME_TOLERANCE * best if tolerance is None else tolerance
    scored = []
    for run in runs:
        fronts = [(points(shot.objectives) - origin) / scale for shot in run.progress]
        gaps = [
            (shot.evaluations, max(best - geometry.hypervolume(front), 0) if len(front) else None)
            for shot, front in zip(run.progress, fronts, strict=True)
        ]
        update = _with_gaps(gaps, tolerance) | {"hypervolume": geometry.hypervolume(fronts[-1])}
        if len(fronts[-1]):
            update["igd_plus"] = float(moocore.igd_plus(fronts[-1], ref=(union - origin) / scale))
        scored.append(run.model_copy(update=update))
    return Scored(tuple(scored), Estimate(best, None) if len(union) else None, None, tolerance)


def _box(line: Line, goals: Sequence[Goal], union: Floats) -> tuple[Floats | float, Floats | float]:
    """From 0 to the utility's `worst`; else from the best values to a tenth beyond the worst."""
    worst = geometry.worst_values(line, goals)
    if worst is not None and (union < worst).all(axis=1).any():
        return 0.0, worst
    if not len(union):
        return 0.0, 1.0
    span = np.ptp(union, axis=0)
    return union.min(axis=0), 1.1 * np.where(span > 0, span, np.abs(union[0]) + 1e-9)
