"""Sets of points in objective space. Every column is minimised."""

from collections.abc import Iterable

import moocore
import numpy as np

from kanban_problem.arrays import Floats


def non_dominated(points: Floats) -> list[int]:
    """Of equal points, only the first."""
    if not len(points):
        return []
    kept: list[int] = np.flatnonzero(moocore.is_nondominated(points)).tolist()
    return kept


def normalised(points: Floats) -> Floats:
    """0 at each column's best and 1 at its worst."""
    span = np.ptp(points, axis=0)
    scaled: Floats = (points - points.min(axis=0)) / np.where(span > 0, span, 1)
    return scaled


def knee(points: Floats) -> int:
    """Where the front bulges farthest towards the ideal."""
    return int(normalised(points).sum(axis=1).argmin())


def well_spread(points: Floats, count: int, given: Iterable[int] = ()) -> list[int]:
    """The extremes and `given`, then whichever point is farthest from those already chosen.

    Distance is half by value and half by rank, so that neither a long thin tail nor a crowded
    corner takes all the places.
    """
    ranks = points.argsort(axis=0, kind="stable").argsort(axis=0) / len(points)
    places = normalised(points) + ranks
    chosen = list(dict.fromkeys([*points.argmin(axis=0).tolist(), *given]))
    distance = np.min([np.linalg.norm(places - places[index], axis=1) for index in chosen], axis=0)
    while len(chosen) < min(count, len(points)):
        chosen.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return sorted(chosen)
