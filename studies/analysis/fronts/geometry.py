"""Measured designs as points in objective space. Every column is minimised."""

from collections.abc import Iterable, Sequence

import moocore
import numpy as np

from kanban_problem import Line
from kanban_problem.arrays import Floats
from kanban_problem.metrics import Goal
from studies.results.verdicts import Figures


def objectives_of(designs: Iterable[Figures], goals: Sequence[Goal]) -> Floats:
    """The designs' means, by design and goal. Those to maximise are negated."""
    rows = [[goal.sign * design[goal.metric].mean for goal in goals] for design in designs]
    return np.array(rows).reshape(-1, len(goals))


def worst_values(line: Line, goals: Sequence[Goal]) -> Floats | None:
    """The utility's `worst` for each objective, if all have one: a scale that no search moves."""
    if not all(goal.metric in line.utility and not goal.maximize for goal in goals):
        return None
    return np.array([line.value_of(g.metric, line.utility[g.metric].worst) for g in goals])


def hypervolume(points: Floats) -> float:
    """The volume that the points dominate, up to the reference point (1, ..., 1)."""
    inside = points[(points < 1).all(axis=1)]
    return float(moocore.hypervolume(inside, ref=np.ones(points.shape[1]))) if len(inside) else 0.0
