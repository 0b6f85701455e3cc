"""Gaussian process regression for one objective or constraint, with noise of unknown size.

The function is taken to be a sum of simple shapes (a slope, a bowl, a tilted bowl, curves and
ripples in each variable) and of a general smooth part. The data decide how much there is of each,
so a simple function is learnt from few points, even in many variables.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.special import chdtr

from algorithms.space import Floats

# Of the curves, and of the ripples.
_FREQUENCIES = np.array([[0.8, 1.6, 2.8, 4.5], [6.2, 7.9, 9.6, 11.3]], np.float32)
# The prior of each log variance, for values scaled to variance 1: its mean and standard deviation.
_PRIORS = {
    "smooth": (-1, 2),
    "roughness": (-9, 3),
    "tilt": (-3, 3),
    "slope": (-1, 2),
    "bowl": (-2, 3),
    "curves": (-4, 3),
    "ripples": (-2, 3),
    "noise": (-3, 4),
    "noise at bad points": (-5, 3),
}
_ROUGH, _SEPARABLE, _NOISE, _SCALES = 1, 3, 7, 9  # where those parameters begin
# Noise grows by at most 0.6 of the badness. With no such cap, a point with one rare large value is
# taken to be bad, and so to be noisy, and so its value is ignored.
_MOST_GROWTH = -1.0
_SAME = 3e-6  # a distance that is only rounding


@dataclass(frozen=True)
class Readings:
    """What a model is fitted to, by point."""

    features: Floats
    means: Floats
    counts: Floats
    """The evaluations behind each mean."""
    squares: Floats
    """Their summed squared distance from it."""
    badness: Floats
    """How far the point is thought to lie above the level that matters; 0 if below."""

    def __getitem__(self, rows: slice) -> Readings:
        return Readings(*(values[rows] for values in vars(self).values()))


class GaussianProcess:
    """`fit` it, then ask it. Each fit goes on from the parameters of the one before.

    Besides the shapes it allows for roughness, which belongs to a point and which no neighbour
    predicts, and for noise, which repeats average out. Noise may grow with a point's badness. That
    covers proportional noise, and spares the model the details of places that do not matter.
    """

    def __init__(self, n_features: int) -> None:
        means, sds = np.array(list(_PRIORS.values()), float).T
        # The log variances, then the log inverse length scales, which are expected to be alike.
        self._logs = self._prior = np.append(means, np.full(n_features, -0.5))
        self._precision = np.diag(np.append(sds**-2, np.zeros(n_features)))
        self._precision[_SCALES:, _SCALES:] = np.linalg.inv(1 + 0.36 * np.eye(n_features))

    def fit(self, readings: Readings, exactly: int | None = None) -> None:
        """Take in the readings, in place of the earlier ones.

        The first `exactly` of them set the parameters. Any others count by what they say of those.
        """
        self._fit(readings[:exactly])
        if len(readings.means) > len(self._known):
            self._take_in(readings)

    def _fit(self, readings: Readings) -> None:
        variances = readings.features.var(axis=0)
        self._origin = readings.features.mean(axis=0)
        self._widths = np.sqrt(variances + 0.2 * (variances.mean() or 1.0))
        self._level, self._unit = readings.means.mean(), max(readings.means.std(), 1e-9)
        self._known = self._standard(readings.features)
        self._terms = _terms(self._known)
        fixed = [(self._known / len(self._origin) @ self._known.T) ** 2]
        fixed += [term @ term.T for term in self._terms]
        for _ in range(4):
            step = self._condition(readings, fixed)
            self._logs = np.clip(self._logs + step, -16, 7)
            self._logs[_NOISE + 1] = min(self._logs[_NOISE + 1], _MOST_GROWTH)
            if np.abs(step).max() < 0.7:
                break

    def mean(self, features: Floats) -> Floats:
        """The expected value at each row of `features`."""
        asked = self._standard(features)
        scaled = self._joint_kernel(asked, self._known) @ self._weights
        for variance, own, known in zip(self._separable, _terms(asked), self._terms, strict=True):
            scaled += own @ (variance * self._weights @ known)
        mean: Floats = self._level + self._unit * scaled
        return mean

    def predict(self, features: Floats) -> tuple[Floats, Floats]:
        """The `mean`, and the covariance matrix of its errors."""
        asked = self._standard(features)
        cross, prior = self._kernel(asked, self._known), self._kernel(asked, asked)
        reach = cross @ self._whitener.T
        covariance = self._unit**2 * (prior - reach @ reach.T)
        return self._level + self._unit * (cross @ self._weights), covariance

    def noise(self, badness: Floats) -> Floats:
        """The variance of one evaluation about the model, at points that are so bad."""
        everywhere, if_bad = self._variances[_NOISE:]
        variance: Floats = self._unit**2 * everywhere + if_bad * badness**2
        return variance

    def _standard(self, features: Floats) -> Floats:
        standard: Floats = (features - self._origin) / self._widths
        return standard

    def _local(self, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
        """The kernels of the smooth part (Matérn 5/2) and of roughness, and the first's slope."""
        u, v = a * self._stretch, b * self._stretch
        squared = np.abs(5 * (u**2).sum(axis=1)[:, np.newaxis] + 5 * (v**2).sum(1) - 10 * u @ v.T)
        distance = np.sqrt(squared)
        decay = np.exp(-distance)
        slope = (1 + distance) * decay
        return slope + squared * decay / 3, (distance < _SAME).astype(float), slope

    def _kernel(self, a: Floats, b: Floats) -> Floats:
        kernel = self._joint_kernel(a, b)
        for variance, own, other in zip(self._separable, _terms(a), _terms(b), strict=True):
            kernel += variance * own @ other.T
        return kernel

    def _take_in(self, readings: Readings) -> None:
        """As the sparse process of Snelson and Ghahramani (2006), whose cost is linear in them."""
        asked = self._standard(readings.features)
        cross = self._kernel(asked, self._known)
        root = _whitener(cross[: len(self._known)].copy(), np.full(len(self._known), 1e-6))
        basis = cross @ root.T
        sizes = [(asked**2).mean(axis=1) ** 2, *((term**2).sum(axis=1) for term in _terms(asked))]
        prior = 1 + self._variances[:2].sum() + self._variances[2:_NOISE] @ sizes
        unexplained = np.maximum(prior - (basis**2).sum(axis=1), 0)
        spread = unexplained + self.noise(readings.badness) / self._unit**2 / readings.counts
        gains, axes = np.linalg.eigh(basis.T / spread @ basis)
        gains, turned = np.maximum(gains, 0), axes.T @ root
        pull = axes.T @ (basis.T @ ((readings.means - self._level) / self._unit / spread))
        self._weights = turned.T @ (pull / (1 + gains))
        self._whitener = np.sqrt(gains / (1 + gains))[:, np.newaxis] * turned

    def _joint_kernel(self, a: Floats, b: Floats) -> Floats:
        """Of the level, and of the shapes that are no sum over the variables."""
        smooth, rough, _ = self._local(a, b)
        shapes = smooth, rough, (a / a.shape[1] @ b.T) ** 2
        kernel: Floats = 1 + np.tensordot(self._variances[:_SEPARABLE], shapes, 1)
        return kernel

    def _condition(self, readings: Readings, fixed: list[Floats]) -> Floats:
        """Solve for the readings, and return a step towards likelier parameters.

        `fixed` has the kernels of the shapes that have no length scale.
        """
        self._variances = np.exp(self._logs[:_SCALES])
        self._separable = self._variances[_SEPARABLE:_NOISE]
        self._stretch = np.exp(self._logs[_SCALES:]) / math.sqrt(len(self._origin))
        smooth, rough, slope = self._local(self._known, self._known)
        shapes = [smooth, rough, *fixed]
        kernel = 1 + np.tensordot(self._variances[:_NOISE], shapes, 1)  # 1 for the unknown level
        growth = np.array([np.ones(len(slope)), (readings.badness / self._unit) ** 2])
        noises = self._variances[_NOISE:, np.newaxis] * growth
        self._whitener = _whitener(kernel, noises.sum(axis=0) / readings.counts)
        values = (readings.means - self._level) / self._unit
        self._weights = self._whitener.T @ (self._whitener @ values)

        gradient, curvature = self._evidence(shapes, slope, noises / readings.counts)
        # The shapes share the variance that noise leaves, or loud noise would be read as shapes.
        freedom = readings.counts - 1
        left = max(1 - readings.squares.sum() / max(freedom.sum(), 1) / self._unit**2, 0.02)
        prior = self._prior + np.log(left) * (np.arange(len(self._prior)) < _NOISE)
        gradient -= self._precision @ (self._logs - prior)
        curvature += self._precision
        # Repeats measure the noise directly.
        shares = noises / noises.sum(axis=0)
        surprise = readings.squares / self._unit**2 / noises.sum(axis=0)
        gradient[_NOISE:_SCALES] += shares @ (surprise - freedom) / 2
        weight = np.maximum(surprise, freedom)
        curvature[_NOISE:_SCALES, _NOISE:_SCALES] += (shares * weight) @ shares.T / 2
        # A Newton step, damped to about 1, which is as far as the curvature can be trusted.
        damped = curvature + np.diag(0.3 + np.abs(gradient))
        step: Floats = np.linalg.solve(damped, gradient).clip(-1, 1).astype(float)
        # If repeats agree far better than the noise allows, most of it is the function's own.
        # Steps would not find that, since a variance that is next to nothing has no gradient.
        gap = self._logs[_NOISE] - self._logs[_ROUGH]
        if gap > 2 and freedom.any() and chdtr(freedom.sum(), surprise.sum()) < 0.01:
            step[[_ROUGH, _NOISE]] = gap, np.log(max(surprise.sum() / freedom.sum(), 1e-3))
        return step

    def _evidence(
        self, shapes: list[Floats], slope: Floats, diagonals: Floats
    ) -> tuple[Floats, Floats]:
        """The gradient and the curvature of the means' log likelihood, by the log parameters.

        The curvature is the "average information" of variance-component models, which costs little
        beyond the gradient. Both need, for each parameter, the kernel's derivative times the
        weights (`pushes`), and the trace of that derivative times the kernel's inverse.
        """
        inverse, weights = self._whitener.T @ self._whitener, self._weights
        x, slope = self._known * self._stretch, -5 / 3 * self._variances[0] * slope
        column, pull = weights[:, np.newaxis], inverse * slope
        stretches = (
            x**2 * (slope @ column) - 2 * x * (slope @ (x * column)) + slope @ (x**2 * column)
        )
        scaled = list(zip(self._variances, shapes, strict=False))
        pushes = np.vstack(
            [[v * (s @ weights) for v, s in scaled], diagonals * weights, stretches.T]
        )
        traces = np.concatenate(
            [
                [v * np.vdot(s, inverse) for v, s in scaled],
                diagonals @ inverse.diagonal(),
                2 * (pull.sum(axis=1) @ x**2 - ((pull @ x) * x).sum(axis=0)),
            ]
        )
        return (pushes @ weights - traces) / 2, pushes @ inverse @ pushes.T / 2


def _terms(z: Floats) -> list[Floats]:
    """By point: the terms of the slope, the bowl, the curves and the ripples."""
    angles = np.multiply.outer(z.astype(np.float32), _FREQUENCIES)  # single precision is faster
    waves = np.hstack([np.cos(angles), np.sin(angles)]) / _FREQUENCIES
    terms = z, (z**2 - 1) / 1.5, waves[:, :, 0], waves[:, :, 1]
    return [term.reshape(len(z), -1).astype(float) / math.sqrt(z.shape[1]) for term in terms]


def _whitener(kernel: Floats, diagonal: Floats) -> Floats:
    """The inverse Cholesky factor of `kernel` plus `diagonal`, with a jitter against rounding."""
    own = kernel.diagonal().copy()
    for jitter in (1e-11, 1e-8, 1e-5, 1e-2):
        np.fill_diagonal(kernel, own * (1 + jitter) + diagonal)
        factor, failed = lapack.dpotrf(kernel, lower=1)
        if not failed:
            break
    inverse: Floats = lapack.dtrtri(factor, lower=1)[0]
    return inverse
