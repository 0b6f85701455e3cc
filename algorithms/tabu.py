"""The tabu search of Martin, Chang, Yih and Kincaid, in all its variants."""

import copy
import math
from collections import deque
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from algorithms.arguments import between, optional_whole, whole
from algorithms.base import IntegerSearch, budget_of
from algorithms.neighbourhood import DistanceEffect, Neighbourhood, Neighbours
from algorithms.space import Point, points
from algorithms.trial import Trial, t_score

_TOTAL = 3**7
_RESTART_CANDIDATES = 50


@dataclass(frozen=True)
class Scan:
    """How much of a neighbourhood is looked at before a move.

    Args:
        size: The most neighbours to evaluate, drawn without repeats.
        first_best: Evaluate them one at a time, and move to the first that improves.
    """

    size: int = 25
    first_best: bool = False

    def __post_init__(self) -> None:
        whole("size", self.size, 1)


_VARIANTS = {
    "random-sampling": (Neighbourhood, Scan()),
    "random-first-best": (Neighbourhood, Scan(first_best=True)),
    "total-distance": (DistanceEffect, Scan(_TOTAL)),
    "total-first-best": (DistanceEffect, Scan(_TOTAL, first_best=True)),
}


class TabuSearch(IntegerSearch):
    """Move to the best neighbour that is not tabu, even if it is worse.

    The defaults are the paper's best variant, RANDOM SAMPLING; `variant` gives the others.

    Args:
        x0: A starting point. By default the best of 20 random points.
        tabu_length: How many of the latest solutions are tabu. 0 is the paper's local search.
        neighbourhood: `Neighbourhood()`, or `DistanceEffect()`. Give either `adaptive=True` for
            wide ranges.
        scan: `Scan(size=25)`.
        t_threshold: The paired t statistic that a better mean must also exceed. At the paper's
            −1.64 it never changes a decision, since a better mean has t > 0; a positive value
            makes it a real test. It needs the problem's `F_replications`.
        intensify_after: Go back to the best after this many moves without a new best.
        diversify_after: Jump far from the places visited after this many moves without a new best.
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        *,
        tabu_length: int = 10,
        neighbourhood: Neighbourhood | None = None,
        scan: Scan | None = None,
        t_threshold: float = -1.64,
        intensify_after: int | None = None,
        diversify_after: int | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(x0, **kwargs)
        self.tabu_list: deque[Point] = deque(maxlen=whole("tabu_length", tabu_length, 0))
        self.neighbourhood = copy.deepcopy(neighbourhood) or Neighbourhood()
        self.scan = scan or Scan()
        self.t_threshold = between("t_threshold", t_threshold, -math.inf, math.inf)
        self.intensify_after = optional_whole("intensify_after", intensify_after, 1)
        self.diversify_after = optional_whole("diversify_after", diversify_after, 1)
        self.current: Trial | None = None
        self._local_best: Trial | None = None
        self._neighbours: Neighbours | None = None
        self._scanned = self._moves = self._stale_moves = 0
        self._visits: Any = 0.0  # the sum of the points moved to

    @classmethod
    def variant(cls, name: str, x0: ArrayLike | None = None, **kwargs: Any) -> Self:
        """One of "random-sampling", "random-first-best", "total-distance", "total-first-best".

        The last two scan every neighbour with the distance effect, up to 3^7 of them: the whole
        neighbourhood at the paper's size, and a random part of it on longer lines.
        """
        key = name.lower().replace(" ", "-").replace("_", "-")
        if key not in _VARIANTS:
            raise ValueError(f"unknown variant {name!r}; choose from {', '.join(_VARIANTS)}")
        neighbourhood, scan = _VARIANTS[key]
        parts: dict[str, Any] = {"neighbourhood": neighbourhood(), "scan": scan}
        return cls(x0, **parts | kwargs)

    def accept(self, candidate: Trial, global_best: Trial, local_best: Trial | None) -> bool:
        """The paper's ACCEPT rule."""
        if self.beats(candidate, global_best):
            return True  # aspiration
        return candidate.x not in self.tabu_list and self.beats(candidate, local_best)

    def beats(self, candidate: Trial, rival: Trial | None) -> bool:
        """Whether the candidate ranks better and passes the paired t test."""
        if rival is None:
            return True
        return candidate.rank < rival.rank and t_score(candidate, rival) > self.t_threshold

    def prepare(self, problem: Any) -> None:
        self.neighbourhood.setup(problem)
        scanned = 1 if self.scan.first_best else min(self.scan.size, 3**self.space.n_var - 1)
        self.neighbourhood.warn_if_too_short(budget_of(self.termination) / scanned)

    def learn(self, trials: list[Trial]) -> None:
        if self.current is None or self.best is None:
            self._move_to(min(trials, key=lambda trial: trial.rank))
            return
        global_best = self.best
        for trial in trials:
            if self.accept(trial, global_best, self._local_best):
                self._local_best = trial
            if trial.rank < global_best.rank:
                global_best, self._stale_moves = trial, -1
        self._scanned += len(trials)
        assert self._neighbours is not None
        improves = self._local_best is not None and self.beats(self._local_best, self.current)
        if improves or self._scanned >= self.scan.size or not self._neighbours.left:
            self._stale_moves += 1
            overshot = max(self.neighbourhood.strides) > 1  # only short steps are taken uphill
            self.neighbourhood.stretch(1.2 if improves else 0.4)
            if self._is_due(self.diversify_after):
                self.current, self._stale_moves = None, 0
                self.neighbourhood.stretch(math.inf)
            elif self._is_due(self.intensify_after) or (overshot and not improves):
                self._move_to(global_best)
            else:
                # If every neighbour is tabu the search stays, which ages the list.
                self._move_to(self._local_best or self.current)

    def propose(self) -> list[Point]:
        if self.current is None or self._neighbours is None:
            return [self._far_point()]
        count = 1 if self.scan.first_best else self.scan.size - self._scanned
        return self._neighbours.take(count, self.random_state)

    def _is_due(self, period: int | None) -> bool:
        return period is not None and self._stale_moves > 0 and self._stale_moves % period == 0

    def _move_to(self, trial: Trial) -> None:
        self.current, self._local_best, self._scanned = trial, None, 0
        self.tabu_list.append(trial.x)
        self._neighbours = self.neighbourhood.around(trial.x)
        self._visits = self._visits + np.array(trial.x, dtype=float)
        self._moves += 1

    def _far_point(self) -> Point:
        """Of some random points, the farthest from the centre of the places visited."""
        drawn = points(self.space.sample(self.random_state, _RESTART_CANDIDATES))
        candidates = [self.neighbourhood.permitted(x) for x in drawn]
        widths = np.add(self.space.widths, 1)
        distances = np.abs(np.array(candidates) - self._visits / self._moves) / widths
        return candidates[int(distances.sum(axis=1).argmax())]
