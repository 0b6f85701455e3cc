"""Does a point meet its limits? The test, and a forecast of it from fewer replications."""

import math
from typing import Literal, NamedTuple

import numpy as np

from algorithms.selection.bounds import looks, margin
from algorithms.space import Floats

Verdict = Literal["holds", "fails", "undecided"]

_VERDICTS_BY_SEVERITY: tuple[Verdict, ...] = ("holds", "undecided", "fails")

FIRST_LOOK = 64
"""Fewer replications say too little of a skewed mean to pass a point."""
DOUBT = 2.0
"""Standard errors. A forecast only decides what to run next, so no promise rests on this."""


def combine_verdicts(first: Verdict, second: Verdict) -> Verdict:
    """Return the less favorable of two verdicts on one constraint."""
    return max(first, second, key=_VERDICTS_BY_SEVERITY.index)


class Forecast(NamedTuple):
    """By limit: where a point's test is expected to end. It passes at 0 or less."""

    bounds: Floats
    own_error: Floats
    """The standard error that more replications of the point would remove."""
    shared_error: Floats
    """The one that more of the reference would."""

    def violation(self, errors: float = 0) -> float:
        """The sum of the bounds above 0, after moving each by so many standard errors."""
        moved = self.bounds + errors * np.hypot(self.own_error, self.shared_error)
        return float(np.maximum(moved, 0).sum())


class LimitTest:
    """The sequential test of limits. `excess` is always G by replication and limit.

    A limit that is truly broken is taken to hold with a chance of at most 1 - `confidence`, over
    all the looks. Most of that risk goes to the late ones, where a point close to its limit needs
    it. There are from `fewest` to `most` replications.
    """

    def __init__(self, confidence: float, most: int, fewest: int = FIRST_LOOK) -> None:
        self.most, self.looks, self.risk = most, looks(fewest, most), 1 - confidence

    def _risk_at(self, count: int) -> float:
        return self.risk * count / sum(self.looks)

    def last_margin(self, excess: Floats) -> Floats:
        """By limit: how far below 0 a mean must be to pass at the last look."""
        return margin(excess, self._risk_at(self.most), self.most)

    def look(self, excess: Floats) -> tuple[Verdict, ...] | None:
        """The verdicts after one of the `looks`; None if the test goes on."""
        count, mean = len(excess), excess.mean(axis=0)
        holds = mean + margin(excess, self._risk_at(count)) <= 0
        to_come = excess.std(axis=0, ddof=1) * math.sqrt(1 / count - 1 / self.most)
        is_hopeless = mean - DOUBT * to_come + self.last_margin(excess) > 0
        if not (holds.all() or is_hopeless.any() or count == self.most):
            return None
        fails = mean - margin(-excess, self.risk) > 0
        return tuple(
            "holds" if held else "fails" if failed else "undecided"
            for held, failed in zip(holds, fails, strict=True)
        )

    def forecast(self, excess: Floats, reference: Floats) -> Forecast:
        """From a point's few replications and the many of another, on the same random numbers.

        The regression on the reference takes out the luck that the few replications share.
        """
        count, paired = len(excess), reference[: len(excess)]
        centred = paired - paired.mean(axis=0)
        squares = np.maximum((centred * centred).sum(axis=0), 1e-300)
        slope = np.maximum((centred * (excess - excess.mean(axis=0))).sum(axis=0) / squares, 0)
        luck = paired.mean(axis=0) - reference.mean(axis=0)
        own = (excess - slope * centred).std(axis=0, ddof=1)
        shared = slope * reference.std(axis=0, ddof=1)
        # The margin of a point that varies like the reference, with noise of its own on top.
        margins = np.hypot(
            slope * self.last_margin(reference), self.last_margin(excess - slope * centred)
        )
        if count == len(reference):
            margins = self.last_margin(excess)
        leverage = np.where(slope > 0, luck * luck, 0) / squares
        return Forecast(
            excess.mean(axis=0) - slope * luck + margins,
            own * np.sqrt(1 / count - 1 / self.most + leverage),
            shared * math.sqrt(1 / len(reference) - 1 / self.most),
        )
