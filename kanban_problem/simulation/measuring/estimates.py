"""Means with confidence intervals."""

import math
from dataclasses import dataclass
from functools import lru_cache

from scipy.special import stdtrit

from kanban_problem.arrays import Floats


@lru_cache(1024)
def _compute_t_quantile(count: int, confidence: float) -> float:
    return float(stdtrit(count - 1, (1 + confidence) / 2))


def compute_half_width(deviation: float, count: int, confidence: float = 0.95) -> float:
    """Return the half-width of Student's t interval for the mean of `count` values."""
    return _compute_t_quantile(count, confidence) * deviation / math.sqrt(count)


@dataclass(frozen=True)
class Estimate:
    """A mean and the half-width of its 95% interval, which one replication cannot give."""

    mean: float
    half_width: float | None

    @classmethod
    def of(cls, values: Floats, confidence: float = 0.95) -> Estimate:
        """The mean of independent values, with Student's t interval."""
        if len(values) < 2:
            return cls(float(values[0]), None)
        if (values == values[0]).all():
            return cls(float(values[0]), 0.0)
        mean = float(values.sum()) / len(values)  # `mean` and `std` take several times as long
        deviations = values - mean
        variance = float((deviations * deviations).sum()) / (len(values) - 1)
        return cls(mean, compute_half_width(math.sqrt(variance), len(values), confidence))

    @property
    def low(self) -> float:
        """The interval's lower end."""
        return -math.inf if self.half_width is None else self.mean - self.half_width

    @property
    def high(self) -> float:
        """The interval's upper end."""
        return math.inf if self.half_width is None else self.mean + self.half_width


def subtract_independent(first: Estimate, second: Estimate) -> Estimate:
    """Return `first` minus `second`, for estimates whose runs cannot be paired."""
    if first.half_width is None or second.half_width is None:
        return Estimate(first.mean - second.mean, None)
    return Estimate(first.mean - second.mean, math.hypot(first.half_width, second.half_width))
