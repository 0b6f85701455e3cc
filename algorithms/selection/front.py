"""The same questions for several objectives: which of some points make the front?"""

from typing import Any

import numpy as np

from algorithms.selection.limits import DOUBT
from algorithms.selection.procedure import Choice, Selection
from algorithms.space import Point

FRONT_SHARE = 0.005
"""Of an objective: the smallest lead that earns a place, unless a smallest difference is given."""
_SCREENING, _DECIDING = 8, 48  # replications


def select_front(selection: Selection, candidates: Any) -> list[Choice]:
    """The candidates that meet the limits, and lead each other member in some objective.

    A lead counts if it is above the smallest difference, so an objective that hardly varies keeps
    no point on the front. A few replications screen the candidates, and more decide. If none
    passes, the list holds only the nearest one.

    Args:
        selection: Of a problem with several objectives, and with no budget.
        candidates: The result of `minimize`, or some points.
    """
    judge, points = selection.judge, selection.points_of(candidates)
    field = _leading(selection, points, _SCREENING, is_final=False)
    front = _leading(selection, field, _DECIDING, is_final=True)
    front = [x for x in points if x in front] or [min(points, key=judge.violation)]
    return [selection.check(selection.space.as_X([x])[0], adapt=False) for x in front]


def _leading(selection: Selection, points: list[Point], count: int, is_final: bool) -> list[Point]:
    """Take the points in turn, the best on the whole first, and keep those that lead the others.

    Until it `is_final`, a point has the benefit of the doubt. Then its limits must pass.
    """
    judge, replications = selection.judge, selection.replications
    count = min(count, selection.test.most)
    replications.extend(points, count)
    points = [x for x in points if not (replications.has_failed(x) or judge.violation(x, -DOUBT))]
    if not points:
        return []
    values = np.array([replications[x][:count, : selection.problem.n_obj] for x in points])
    means = values.mean(axis=1)
    sums = (means / (np.abs(means).mean(axis=0) + 1e-300)).sum(axis=1)
    kept, rivals = list[Point](), list[int]()
    for index in np.argsort(sums, kind="stable"):  # so none beats an earlier one
        x, smallest = points[index], judge.smallest or FRONT_SHARE * np.abs(means[index])
        errors = (values[rivals] - values[index]).std(axis=1, ddof=1) / np.sqrt(count)
        needed = smallest if is_final else smallest - errors
        leads = means[rivals] - means[index]
        # A few runs that all tie may only lack the rare one that would tell.
        is_ahead = (leads > needed) | ((leads == 0) & (not is_final))
        if is_ahead.any(axis=1).all() and (not is_final or judge.passes(x)):
            kept.append(x)
            rivals += [index] * (not judge.violation(x, DOUBT))
    return kept
