"""One-sided confidence bounds on a mean, for values that may be skewed."""

import math

import numpy as np
from scipy.special import stdtrit

from algorithms.space import Floats

_UNSEEN_SKEW = 2.5


def margin(values: Floats, risk: float, count: int | None = None) -> Floats:
    """By column: the true mean is above that of the values plus this, with a chance of `risk`.

    With `count`, it is what the margin would be for so many values like these.

    A sample that lacks the rare large values has both a low mean and a low spread. Johnson's (1978)
    correction of Student's t allows for that. Such a sample understates its skewness too, so
    that is enlarged until the risk holds for a lognormal with a skewness of 6.
    """
    count = count or len(values)
    t, sd = float(stdtrit(count - 1, 1 - risk)), values.std(axis=0, ddof=1)
    scores = (values - values.mean(axis=0)) / np.where(sd > 0, sd, 1)
    skewness = np.maximum(_UNSEEN_SKEW * (scores * scores * scores).mean(axis=0), 1)
    widths: Floats = (t + skewness * (2 * t**2 + 1) / (6 * math.sqrt(count))) * sd
    return widths / math.sqrt(count)


def looks(first: int, last: int) -> list[int]:
    """The counts of replications at which to look: they double, from about `first` up to `last`."""
    return [last >> halved for halved in range(max(int(math.log2(last / first)), 0), -1, -1)]
