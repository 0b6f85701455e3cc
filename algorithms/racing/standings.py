"""How points stand against each other, in one objective or several.

A point's *lead* over a rival is its largest gain in any objective. Its lead over a front is the
least of those over the members: the maximin improvement, which is above 0 only if it would join
them. With one objective the front is the best point, and the lead is the ordinary improvement.
"""

from typing import NamedTuple

import moocore
import numpy as np

from algorithms.space import Floats, Ints


class Contests(NamedTuple):
    """By point: the member of a front that it leads by least, and the objective of that lead."""

    rivals: Ints
    columns: Ints


def scale_of(front: Floats) -> Floats:
    """By objective, a length of the front that a stray member on a flat end does not stretch."""
    low, high = np.percentile(front, [10, 90], axis=0)
    scale: Floats = np.where(high > low, high - low, 1.0)
    return scale


def contests(points: Floats, front: Floats) -> Contests:
    """Both have only the objectives, on one scale."""
    rivals = _leads(points, front).argmin(axis=1)
    return Contests(rivals, (front[rivals] - points).argmax(axis=1))


def front_of(values: Floats, objectives: int) -> Ints:
    """The rows that no other beats, of those that break the constraints least."""
    violation = _violation(values, objectives)
    rows = np.flatnonzero(violation == violation.min())
    if objectives == 1:
        return rows[[values[rows, 0].argmin()]]
    return rows[np.flatnonzero(moocore.is_nondominated(values[rows, :objectives]))]


def best_first(values: Floats, objectives: int, held: Floats | None = None) -> Ints:
    """The rows' indices: the front, and then the rest by their violation and their lead over it.

    Each member is the one with the largest lead over those before it, and over the objectives of
    the points that are `held` already. So the first few are spread over the whole front.
    """
    violation = _violation(values, objectives)
    if objectives == 1:
        return np.lexsort([values[:, 0], violation])
    members = front_of(values, objectives)
    points = values[:, :objectives]
    scale = scale_of(points[members] if held is None else held)
    points, taken = points / scale, list[int]()
    if held is None:
        taken.append(members[points[members].sum(axis=1).argmin()])
    leads = _leads(points, points[taken] if held is None else held / scale).min(axis=1)
    while leads[best := members[leads[members].argmax()]] > 0:
        taken.append(best)
        leads = np.minimum(leads, _leads(points, points[[best]])[:, 0])
    leads[taken] = np.arange(len(taken), 0, -1) + leads.max()
    return np.lexsort([-leads, violation])


def _leads(points: Floats, rivals: Floats) -> Floats:
    """By point and rival."""
    leads: Floats = np.max(rivals.T[:, np.newaxis] - points.T[:, :, np.newaxis], axis=0)
    return leads


def _violation(values: Floats, objectives: int) -> Floats:
    violation: Floats = np.maximum(values[:, objectives:], 0).sum(axis=1)
    return violation
