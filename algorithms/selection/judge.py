"""The verdicts of a selection: whether a point meets its limits, and whether it beats another."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from algorithms.selection.bounds import looks, margin
from algorithms.selection.limits import DOUBT, Forecast, LimitTest, Verdict, combine_verdicts
from algorithms.selection.replications import Replications
from algorithms.space import Floats, Ints, Point

SMALLEST_SHARE = 0.001
"""Of the objective: the smallest difference that matters, unless one is given."""
_FIRST_COMPARISON, _LAST_COMPARISON = 8, 128
_TO_WIN = 32  # in fewer, a point may only have missed the runs in which it does badly
_TIE = 0.25  # of the smallest difference: what it is worth to be e times smaller
_SWAPS = 6
_NEARER = 0.99  # of a violation or a size: anything less is a step that counts


class Duel(NamedTuple):
    """How a challenger stands against the point in hand."""

    rank: tuple[float, float]
    """Its violation, and then its loss. The lowest is the most promising."""
    wins: bool
    to_run: Point | None
    """The point whose further replications would tell most; None if the duel is over."""


class Judge:
    """Tests and compares points. One that meets the limits beats any that does not.

    Args:
        replications: Of the points.
        test: Of the limits.
        smallest: The smallest difference in F that matters; None for a share of F.
        size: Of a point. Of two that are equally good, the smaller wins.
    """

    def __init__(
        self,
        replications: Replications,
        test: LimitTest,
        smallest: float | None,
        size: Callable[[Point], float],
    ) -> None:
        self.replications, self.test = replications, test
        self.smallest, self._size = smallest, size
        self.looks = looks(_FIRST_COMPARISON, min(_LAST_COMPARISON, test.most))
        self.verdicts: dict[Point, tuple[Verdict, ...]] = {}
        """Of each point whose test has ended, by limit."""
        self.was_overruled = False
        """Whether the replicator's `verify` has rejected a point that its replications passed."""
        self._verifier = replications.steady_state_replicator
        self._is_sampled = np.ones(replications.constraint_count, bool)
        if self._verifier is not None:
            self._is_sampled &= ~np.array(self._verifier.steering_only, bool)

    def passes(self, x: Point) -> bool:
        """Run the test of its limits to the end."""
        self.replications.extend([x], self.looks[0])
        if x not in self.verdicts:
            sampled = self._test_on_replications(x)
            self.verdicts[x] = tuple(map(combine_verdicts, sampled, self._verify(x), strict=True))
            self.was_overruled |= set(sampled) <= {"holds"} and not self.has_passed(x)
        return self.has_passed(x)

    def is_refuted(self, x: Point) -> bool:
        """Return whether `x` cannot pass because of the replicator's `verify`."""
        return not set(self._verify(x)) <= {"holds"}

    def is_hopeless(self, x: Point) -> bool:
        """Return whether the replications so far clearly break a limit that they decide."""
        if self.replications.has_failed(x):
            return True
        bounds, own_error, shared_error = self._forecast(x, self._reference(x))
        is_broken = bounds - DOUBT * np.hypot(own_error, shared_error) > 0
        return bool(is_broken[self._is_sampled].any())

    def _verify(self, x: Point) -> Sequence[Verdict]:
        if self._verifier is None:
            return ["holds" for _ in self._is_sampled]
        return self._verifier.verify(np.array(x))

    def _test_on_replications(self, x: Point) -> list[Verdict]:
        """Return a verdict for each limit; "holds" for one that only steers."""
        verdicts = np.full(len(self._is_sampled), "holds", object)
        for count in self.test.looks if self._is_sampled.any() else ():
            self.replications.extend([x], count)
            if self.replications.has_failed(x):
                return ["fails"] * len(verdicts)
            if found := self.test.look(self.replications.excess(x)[:count, self._is_sampled]):
                verdicts[self._is_sampled] = found
                # A test that has the runs of a later look already does not give up before it.
                if set(found) == {"holds"} or 2 * count > self.replications.count(x):
                    break
        return list(verdicts)

    def has_passed(self, x: Point) -> bool:
        """Whether its test has ended with every limit holding."""
        return x in self.verdicts and set(self.verdicts[x]) <= {"holds"}

    def violation(self, x: Point, errors: float = 0) -> float:
        """Expected of its test, give or take so many standard errors. It is 0 for a pass."""
        return self._violation(x, self._forecast(x, self._reference(x)), errors)

    def duel(self, x: Point, held: Point) -> Duel:
        """On the replications that both have had."""
        replications = self.replications
        if replications.has_failed(x) or replications.has_failed(held):
            return Duel((math.inf, 0), not replications.has_failed(x), None)
        gains, smallest = self._gains(x, held), self._smallest_at(held)
        count, gain, risk = len(gains), float(gains.mean()), self.test.risk / len(self.looks)
        least, most = gain - float(margin(-gains, risk)), gain + float(margin(gains, risk))
        # Runs that all tie may only lack the rare one that would tell.
        is_tie = (replications[x][:count, 0] == replications[held][:count, 0]).all()
        reference = self._reference(x, held)
        forecast = self._forecast(x, reference)
        low, likely, high = (self._violation(x, forecast, n) for n in (-DOUBT, 0, DOUBT))
        if aim := _NEARER * self._violation(held, self._forecast(held, reference), 0):
            may_win, is_ahead, is_clear = low < aim, likely < aim, high < aim
        else:
            # Less than the smallest difference will do if it is sure, or if the point is smaller;
            # but not if it would take another test of limits.
            is_smaller = self._size(x) < _NEARER * self._size(held)
            floor = 0 if is_smaller else smallest / (2 * len(x))  # such gains may add up
            floor = smallest / 2 if self.verdicts.get(held) else floor
            enough = floor if is_smaller else smallest / 2
            is_better = least > floor or gain > enough
            may_win = not low and (is_better or most > smallest or is_tie)
            is_ahead = not likely and is_better
            is_clear = not high and least > floor and not is_tie
        to_run = None
        if may_win and not (is_clear and count >= min(_TO_WIN, self.looks[-1])):
            is_close = (forecast.bounds + DOUBT * forecast.shared_error > 0) & (
                forecast.shared_error > forecast.own_error
            )
            if is_close.any() and (aim or least > 0) and not low and x not in self.verdicts:
                to_run = reference
            elif count < self.looks[-1]:
                to_run = x if replications.count(x) == count else held
        return Duel((likely, -gain), may_win and is_ahead and to_run is None, to_run)

    def swaps(self, near: list[Point], held: Point) -> Ints:
        """Pairs of the steps to points `near`: one may make up for the limit that the other breaks.

        They are the few whose effects, added up, promise the most within the limits.
        """
        replications, reference = self.replications, self._reference(held)
        near = [x for x in dict.fromkeys(near) if not replications.has_failed(x)]
        if not (near and self.has_passed(held) and self.verdicts[held]):
            return np.empty((0, len(held)), np.int64)
        here = self._forecast(held, reference).bounds
        changes = np.array([self._forecast(x, reference).bounds for x in near]) - here
        gains = np.array([self._gains(x, held).mean() for x in near])
        fits = (changes[:, np.newaxis] + changes + here <= 0).all(axis=2)
        promise = np.triu((gains[:, np.newaxis] + gains) * fits, 1).ravel()
        best = np.argsort(-promise, kind="stable")[:_SWAPS]
        pairs = np.divmod(best[promise[best] > self._smallest_at(held) / 2], len(near))
        return np.asarray(np.array(near)[np.array(pairs)].sum(axis=0) - held)

    def _smallest_at(self, x: Point) -> float:
        return self.smallest or SMALLEST_SHARE * abs(self.replications[x][:, 0].mean()) or 1e-300

    def _gains(self, x: Point, held: Point) -> Floats:
        """By replication: how much better `x` is, with a little for being smaller."""
        count = min(self.replications.count(x), self.replications.count(held))
        own, other = (self.replications[point][:count, 0] for point in (x, held))
        price = _TIE * self._smallest_at(held) * math.log(self._size(held) / self._size(x))
        return other - own + price

    def _reference(self, *preferred: Point) -> Point:
        """The point with the most replications."""
        longest = self.replications.longest or preferred[0]
        return max([*preferred[::-1], longest], key=self.replications.count)

    def _forecast(self, x: Point, reference: Point) -> Forecast:
        return self.test.forecast(self.replications.excess(x), self.replications.excess(reference))

    def _violation(self, x: Point, forecast: Forecast, errors: float) -> float:
        if x not in self.verdicts:
            return forecast.violation(errors)
        return 0.0 if self.has_passed(x) else max(forecast.violation(errors), np.finfo(float).eps)
