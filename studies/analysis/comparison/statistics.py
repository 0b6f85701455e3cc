"""Statistics over runs. Infinity stands for a run that never got there."""

import math
from collections.abc import Sequence

import numpy as np

from kanban_problem.arrays import Floats
from studies.results.comparisons import Range

FEWEST_FOR_A_MEDIAN = 6
"""With fewer runs, even the lowest and the highest miss the true median over 5% of the time."""


def finite(value: float) -> float | None:
    """The value, or None for infinity, which JSON cannot hold."""
    return float(value) if math.isfinite(value) else None


def or_never(value: float | None) -> float:
    """The value, or infinity for None."""
    return math.inf if value is None else value


def median_band(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The median over the first axis and the ends of its 95% interval; NaN for too few runs.

    The ends are two of the runs, chosen by the sign test, so the interval covers whatever their
    distribution. A bootstrap of so few runs does not.
    """
    from scipy.stats import binom  # a second to load, which only comparisons should pay

    ordered, middle = np.sort(values, axis=0), np.median(values, axis=0)
    if len(values) < FEWEST_FOR_A_MEDIAN:
        return middle, np.full_like(middle, np.nan), np.full_like(middle, np.nan)
    place = int(binom.ppf(0.025, len(values), 0.5))
    return middle, ordered[place - 1], ordered[-place]


def median(values: Sequence[float | None]) -> Range:
    """The median of the runs with its 95% interval. None is a run that never got there."""
    middle, low, high = map(
        float, median_band(np.array([or_never(value) for value in values], float))
    )
    return Range(value=finite(middle), low=finite(low), high=finite(high))


def rate(successes: int, runs: int) -> Range:
    """With Wilson's interval."""
    from scipy.stats import binomtest

    low, high = binomtest(successes, runs).proportion_ci(method="wilson")
    return Range(value=successes / runs, low=float(low), high=float(high))


def differences(first: Sequence[float], second: Sequence[float]) -> Floats:
    """Never getting there is worse than any figure, and no worse than itself."""
    found = np.array([0.0 if a == b else a - b for a, b in zip(first, second, strict=True)])
    beyond = 2 * np.abs(found[np.isfinite(found)]).max(initial=0) + 1
    bounded: Floats = np.clip(found, -beyond, beyond)
    return bounded


def signed_rank(gaps: Floats) -> float:
    """The two-sided p-value of Wilcoxon's test, exact even with ties. Zeros are dropped."""
    from scipy.stats import rankdata

    gaps = gaps[gaps != 0]
    doubled = np.rint(2 * rankdata(np.abs(gaps))).astype(int)
    chances = np.ones(1)
    for rank in doubled:  # SciPy enumerates ties only up to 13 pairs, and slowly
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    smaller = min(doubled[gaps > 0].sum(), doubled[gaps < 0].sum())
    return min(2 * float(chances[: smaller + 1].sum()), 1.0)


def first_is_ahead(gaps: Floats) -> bool:
    """The direction of Wilcoxon's test. Many narrow wins can weigh less than a few wide losses."""
    from scipy.stats import rankdata

    gaps = gaps[gaps != 0]
    return bool(rankdata(np.abs(gaps)) @ np.sign(gaps) < 0)


def holm(p_values: Sequence[float]) -> list[float]:
    """Corrected so that the chance of any false finding among them stays at the chosen level."""
    corrected, floor = [1.0] * len(p_values), 0.0
    for place, index in enumerate(np.argsort(p_values, kind="stable")):
        floor = corrected[index] = max(floor, min((len(p_values) - place) * p_values[index], 1.0))
    return corrected
