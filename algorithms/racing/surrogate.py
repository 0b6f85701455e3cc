"""A cheap model of the objectives and the constraints around the leading points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from algorithms.guide import Guide
from algorithms.racing.gaussian_process import GaussianProcess, Readings
from algorithms.racing.records import LARGEST, Record
from algorithms.space import Floats, Ints

_MOST_POINTS = {False: 120, True: 250}  # in a fit, by whether there is noise
_MOST_FOR_A_FRONT = 2000  # a noisy one needs all its readings, and takes the rest in roughly
_STRAIGHT = 0.7  # the share of the points whose readings a warp leaves as they are


@dataclass(frozen=True)
class Warp:
    """A scale that is straight within `knee` of `zero`, and tames the huge values beyond."""

    zero: float
    knee: float

    def __call__(self, values: Floats) -> Floats:
        excess = (values - self.zero) / self.knee
        size = np.abs(excess)
        return np.where(size > 1, np.sign(excess) * (1 + np.log(np.maximum(size, 1))), excess)

    def slope(self, values: Floats) -> Floats:
        """The derivative at `values`."""
        return 1 / np.maximum(np.abs(values - self.zero), self.knee)

    def undo(self, warped: Floats) -> Floats:
        """The values whose warp is `warped`."""
        size = np.minimum(np.abs(warped), 200)
        excess = np.where(size > 1, np.sign(warped) * np.exp(size - 1), warped)
        return self.zero + self.knee * excess


class Surrogate:
    """For each column a warp and a Gaussian process, fitted to the points near the front.

    It forecasts warped values, in which 0 is the front's best in an objective, or a constraint's
    limit. As points gather there, the region that is modelled shrinks, as a trust region does.

    Args:
        guide: For its features, and its `other_features` if it has any.
        objectives: How many of the columns are.
        inside: The standard deviations of its noise that a forecast adds to each constraint.
    """

    def __init__(self, guide: Guide, objectives: int, inside: float) -> None:
        other = getattr(guide, "other_features", None)
        self._views = [guide.features, other] if other else [guide.features]
        self.objectives, self._inside = objectives, inside
        self._processes: list[GaussianProcess] = []
        self._warps: list[Warp] = []
        self._used: list[int] = []  # by column: which view

    def fit(
        self,
        records: list[Record],
        values: Floats,
        order: Ints,
        front: Ints,
        noisy: NDArray[np.bool_],
    ) -> None:
        """Fit to some of the points, whose indices are then in `self.fitted`.

        The first of those are `self.nearest`, and set the parameters.

        Args:
            records: The evaluated points.
            values: What their true values are thought to be, by column.
            order: Their indices, the best first.
            front: The first of those; with one objective, only the leader.
            noisy: By column: whether to fit the readings as noisy, or `values` as exact.
        """
        views = self._features(np.array([record.trial.x for record in records]))
        features = views[0]
        size = _MOST_POINTS[bool(noisy.any())]
        counts = np.array([len(record.values) if noisy.any() else 1 for record in records], float)
        distance = np.min([np.abs(features - features[n]).sum(axis=1) for n in front[:size]], 0)
        distance /= counts
        distance[order[: size // 3]] = -1
        near = np.argsort(distance, kind="stable")
        near = near[: _MOST_FOR_A_FRONT if self.objectives > 1 and noisy.any() else size]
        self.fitted, self.nearest = near, near[:size]
        means = np.where(noisy, [records[index].mean for index in near], values[near])
        squares = noisy * np.array([records[index].squares for index in near])
        self._processes = self._processes or [GaussianProcess(features.shape[1]) for _ in noisy]
        self.noisy, self._warps, self._used = noisy, [], []
        for column, process in enumerate(self._processes):
            own, thought = _finite(means[:, column]), _finite(values[near, column])
            if column < self.objectives:
                zero = values[front, column].min()
            else:
                zero = 0.0 if noisy[column] else _limit(own)
            warp = Warp(zero, _knee(own - zero, thought - zero))
            spread = squares[:, column] * warp.slope(means[:, column]) ** 2
            badness = np.maximum(warp(thought), 0)
            used = _best_view([view[near] for view in views], warp(own))
            readings = Readings(views[used][near], warp(own), counts[near], spread, badness)
            process.fit(readings, size)
            self._used.append(used)
            self._warps.append(warp)
        noises = self.noises(np.zeros((1, len(noisy))))[:, 0]
        self._margins: Floats = noisy * self._inside * np.sqrt(noises)
        self._margins[: self.objectives] = 0

    def means(self, X: Ints) -> Floats:
        """The forecast, by point and column."""
        views, models = self._features(X), zip(self._processes, self._used, strict=True)
        return np.column_stack([p.mean(views[used]) for p, used in models]) + self._margins

    def forecast(self, X: Ints) -> tuple[Floats, Floats]:
        """The `means`, and each column's covariance matrix."""
        views, models = self._features(X), zip(self._processes, self._used, strict=True)
        means, covariances = zip(*(p.predict(views[used]) for p, used in models), strict=True)
        return np.column_stack(means) + self._margins, np.array(covariances)

    def noises(self, means: Floats) -> Floats:
        """By column and point: the variance of one evaluation where the forecast is `means`."""
        badness = np.maximum(means.T, 0)
        return np.array([p.noise(b) for p, b in zip(self._processes, badness, strict=True)])

    def unwarped(self, means: Floats) -> Floats:
        """Forecasts in the problem's own units, without their margins."""
        columns = zip(self._warps, (means - self._margins).T, strict=True)
        return np.column_stack([warp.undo(column) for warp, column in columns])

    def _features(self, X: Ints) -> list[Floats]:
        return [np.asarray(view(X), float) for view in self._views]


def _best_view(views: list[Floats], values: Floats) -> int:
    """Of the features in which a parabola in each variable fits `values` best."""
    if len(views) == 1 or len(values) < 3 * views[0].shape[1]:
        return 0
    terms = [np.column_stack([np.ones(len(view)), view, view**2]) for view in views]
    misfits = [values - own @ np.linalg.lstsq(own, values, rcond=None)[0] for own in terms]
    return int(np.argmin([misfit @ misfit for misfit in misfits]))


def _limit(values: Floats) -> float:
    """Of an exact constraint: a little above 0, so that a point on the limit is clearly within."""
    broken = values[values > 0]
    return float(min(broken.min(), np.median(np.abs(values))) / 4) if len(broken) else 0.0


def _finite(values: Floats) -> Floats:
    """A point that failed or is infinite counts as the most extreme of the others."""
    finite = values[np.abs(values) < LARGEST / 10]
    return np.clip(values, finite.min(), finite.max()) if len(finite) else np.sign(values)


def _knee(readings: Floats, thought: Floats) -> float:
    """Beyond every reading of the points that are thought to be nearest to 0.

    So their means stay means, however skewed the noise: a rare large value is not tamed.
    """
    nearest = np.argsort(np.abs(thought), kind="stable")
    sizes = np.maximum.accumulate(np.abs(readings[nearest]))
    sizes = sizes[sizes > 0]
    return float(sizes[int(_STRAIGHT * len(sizes))]) if len(sizes) else 1.0
