"""Distributions from what a log shows: an operation's setup and time a unit, and the orders."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.special import chdtr

from kanban_problem.arrays import Floats
from studies.drafting.draft import figure

_FEWEST = 5  # visits, to tell a setup from the time a unit
_MOST_LISTED = 12  # different quantities


class Times(NamedTuple):
    """An operation's times in minutes, each as a mean and a variance."""

    setup: tuple[float, float]
    time: tuple[float, float]
    per_lot: bool
    """Whether the time does not grow with the quantity."""
    is_split: bool
    """Whether the visits show how much of their time is setup."""
    misfit: float
    """The weighted sum of the squared residuals."""


def fit_times(minutes: Floats, quantity: Floats, setups: Floats) -> Times:
    """Least squares of the visits' `minutes` on their `setups` and their `quantity`.

    The variance grows with the quantity, so each is weighted by its inverse. The fitted times
    then add up to the logged ones, which keeps the loads.
    """
    quantity = quantity.clip(1e-9) if quantity.any() else np.ones_like(quantity)
    weights = 1 / np.sqrt(quantity.clip(quantity.mean() / 10))
    terms = np.column_stack([setups, quantity])
    design = terms * weights[:, None]
    is_split = len(minutes) >= _FEWEST and np.linalg.matrix_rank(design) == 2
    per_lot = False
    if is_split:
        means, norm = nnls(design, minutes * weights)
        error = 2 * norm * math.sqrt(np.linalg.pinv(design.T @ design)[1, 1] / (len(minutes) - 2))
        is_flat = (means[1] + error) * quantity.mean() < minutes.mean() / 4
        per_lot = bool(is_flat and setups.all() and means[1] <= error + 1e-9)
        is_split = per_lot or bool(means[1] > error)
    if per_lot or not is_split:
        terms, means = np.column_stack([0 * setups, setups if per_lot else quantity]), np.eye(2)[1]
    means = means * minutes.sum() / (terms @ means).sum()
    residuals = minutes - terms @ means
    squares = residuals**2 * len(minutes) / max(len(minutes) - 1 - is_split, 1)
    # A setup that varies more than an exponential time would be a guess from noise.
    of_setup = min(nnls(terms * weights[:, None] ** 2, squares * weights**2)[0][0], means[0] ** 2)
    of_time = max(squares.sum() - of_setup * terms[:, 0].sum(), 0) / terms[:, 1].sum()
    misfit = float(((residuals * weights) ** 2).sum())
    return Times((means[0], of_setup), (means[1], of_time), per_lot, is_split, misfit)


def distribution(mean: float, variance: float, unit: str = "") -> float | str:
    """A gamma distribution, or a constant if it hardly varies."""
    if variance <= (mean / 100) ** 2:
        return f"{figure(mean)}{unit}" if unit else figure(mean)
    return f"gamma({figure(mean)}{unit}, {figure(math.sqrt(variance), 2)}{unit})"


def interarrival(hours: Floats, span: float) -> str:
    """For orders at these `hours` of the `span`: at random, unless they plainly are not.

    A queue at the first step evens out the starts that a log shows. So the spread is taken from
    runs of many orders, which is also what decides how long the queues get.
    """
    mean, run = span / len(hours), max(math.isqrt(len(hours)) // 2, 1)
    sums = np.diff(np.sort(hours)[::run])
    if len(sums) >= _FEWEST and sums.any():
        ratio = run * sums.var(ddof=1) / sums.mean() ** 2  # 1 for Poisson orders
        if not 0.001 < chdtr(len(sums) - 1, ratio * (len(sums) - 1)) < 0.999:
            return str(distribution(mean, ratio * mean**2, " h"))
    return f"exponential({figure(mean)} h)"


def quantities(units: Floats) -> float | str:
    """A choice among the orders' quantities. Many different ones go in groups, at their means."""
    units = np.sort(np.rint(units).clip(1))
    if len(np.unique(units)) > _MOST_LISTED:
        # Half of the groups have equal numbers of orders; the rest keep the large ones apart.
        shares = np.linspace(0, 1, _MOST_LISTED // 2 + 1)[1:-1]
        cuts = np.append(shares * len(units), np.searchsorted(units.cumsum(), shares * units.sum()))
        pieces = [own for own in np.split(units, np.unique(cuts.astype(int))) if len(own)]
        units = np.concatenate([np.full(len(own), round(own.mean())) for own in pieces])
    sizes, counts = np.unique(units.astype(int), return_counts=True)
    listed = ", ".join(f"{size}: {count}" for size, count in zip(sizes, counts, strict=True))
    return f"choice({listed})" if len(sizes) > 1 else int(sizes[0])
