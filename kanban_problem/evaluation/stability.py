"""The stability test: is each product's backlog stationary in a few long runs?

The backlog of a stable product keeps returning to its mean, so the means of long consecutive
batches are nearly independent. At a capacity ratio of exactly 1 it is a reflected random walk, and
below 1 it also drifts upwards; then consecutive batch means stay close together at any run length.
Von Neumann's ratio (1941), the mean squared successive difference over the variance, separates the
two cases: it tends to 2 for the first, and is about 0.15 or less for the second.
"""

import numpy as np

from kanban_problem.arrays import Flags, Floats

RUN_COUNT = 8
BATCH_COUNT = 20
WARMUP_BATCH_COUNT = 4
WARMUP_SHARE = WARMUP_BATCH_COUNT / BATCH_COUNT

# A reflected random walk exceeds this with probability 1e-4, for the three counts above.
_MIN_VON_NEUMANN_RATIO = 0.7
# In lots. Smaller variation is what a periodic backlog leaves in batches of another period.
_NEGLIGIBLE_BACKLOG = 0.05
# A reflected random walk meets both of these with probability 0.002.
_MIN_GROWTH_T_STATISTIC = 6.0
_MIN_LATE_TO_EARLY_GROWTH = 0.75  # 1 for linear growth, and 0.5 for growth as the root of time


def average_bins(series: Floats, group_count: int) -> Floats:
    """Return the means of `group_count` equal groups of consecutive bins on the last axis."""
    means: Floats = series.reshape(*series.shape[:-1], group_count, -1).mean(axis=-1)
    return means


def check_stationarity(backlog: Floats) -> Flags:
    """Return, by product, whether `backlog` is confirmed to be stationary.

    `backlog` is in lots, by run, product and time bin, from the start of each run.
    """
    batch_means = average_bins(backlog, BATCH_COUNT)[..., WARMUP_BATCH_COUNT:]
    variance = batch_means.var(axis=(0, 2))
    squared_difference = np.square(np.diff(batch_means)).mean(axis=(0, 2))
    is_stationary: Flags = squared_difference >= _MIN_VON_NEUMANN_RATIO * variance
    # A periodic backlog raises the ratio, whatever trend lies under it.
    is_stationary &= _compute_growth(backlog).mean(axis=0) <= np.sqrt(variance)
    return is_stationary | (variance <= _NEGLIGIBLE_BACKLOG**2)


def _compute_growth(backlog: Floats) -> Floats:
    """Return, by run and product, the mean backlog of the last quarter minus that of the second."""
    quarters = average_bins(backlog, 4)
    return quarters[..., 3] - quarters[..., 1]


def detect_growth(backlog: Floats, min_t_statistic: float = _MIN_GROWTH_T_STATISTIC) -> Flags:
    """Return, by product, whether `backlog` rises significantly after the first quarter."""
    growth = _compute_growth(backlog)
    standard_error = growth.std(axis=0, ddof=1) / np.sqrt(len(growth))
    threshold = np.maximum(min_t_statistic * standard_error, _NEGLIGIBLE_BACKLOG)
    is_growing: Flags = growth.mean(axis=0) > threshold
    return is_growing


def detect_linear_growth(backlog: Floats) -> Flags:
    """Return, by product, whether `backlog` rises significantly and without slowing down.

    A stable backlog can rise for a long time too, but at a falling rate.
    """
    early, _, late = np.diff(average_bins(backlog, 4).mean(axis=0)).T
    is_linear: Flags = late >= _MIN_LATE_TO_EARLY_GROWTH * early
    return is_linear & detect_growth(backlog)
