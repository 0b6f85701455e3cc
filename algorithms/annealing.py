"""Simulated annealing: the traditional one, and a reconstruction of the modified one."""

import copy
import math
import statistics
from collections import deque
from typing import Any

from numpy.typing import ArrayLike

from algorithms.arguments import between
from algorithms.base import IntegerSearch, budget_of
from algorithms.neighbourhood import DistanceEffect, Neighbourhood
from algorithms.space import Point
from algorithms.trial import Trial

_CALIBRATION = 20


class SimulatedAnnealing(IntegerSearch):
    """Try a random neighbour; take it if it is no worse, or else with probability exp(−Δ / T).

    The starting temperature is calibrated on the first 20 differences that the search meets, so
    the objective's scale does not matter. It falls geometrically over the budget. A feasible point
    is never left for an infeasible one.

    Args:
        x0: A starting point. By default the best of 20 random points.
        neighbourhood: `Neighbourhood()`, or `DistanceEffect()`. Give either `adaptive=True` for
            wide ranges.
        acceptance: At the start, the probability of taking a move that is worse by the median
            difference.
        cooling: The final temperature as a share of the first.
        temperature: A starting temperature, instead of the calibrated one.
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        *,
        neighbourhood: Neighbourhood | None = None,
        acceptance: float = 0.5,
        cooling: float = 1e-3,
        temperature: float | None = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(x0, **kwargs)
        self.neighbourhood = copy.deepcopy(neighbourhood) or Neighbourhood()
        self.acceptance = between("acceptance", acceptance, 0, 1)
        self.cooling = between("cooling", cooling, 0, 1)
        self.first_temperature = (
            None if temperature is None else between("temperature", temperature, 0, math.inf)
        )
        self.current: Trial | None = None
        self._differences: deque[float] = deque(maxlen=_CALIBRATION)
        self._began = 0

    @property
    def temperature(self) -> float:
        """The temperature now, in the objective's units."""
        return (self.first_temperature or self._calibrated()) * self._cooled()

    def _calibrated(self) -> float:
        typical = statistics.median(self._differences) if self._differences else 0.0
        return typical / -math.log(self.acceptance)

    def _cooled(self) -> float:
        progress = (self.spent - self._began) / max(self.planned_budget - self._began, 1)
        return float(self.cooling ** min(progress, 1.0))

    def accept(self, candidate: Trial, current: Trial) -> bool:
        """The Metropolis rule."""
        if candidate.rank <= current.rank:
            return True
        if candidate.violation == current.violation:
            worse_by, temperature = candidate.f - current.f, self.temperature
        else:
            # Annealing on the violation, at a temperature that is 0 once the point is feasible.
            worse_by = candidate.violation - current.violation
            temperature = 0.2 * current.violation * self._cooled()
        return worse_by < temperature * self.random_state.exponential()

    def prepare(self, problem: Any) -> None:
        self.neighbourhood.setup(problem)
        self.neighbourhood.warn_if_too_short(budget_of(self.termination))

    def learn(self, trials: list[Trial]) -> None:
        candidate = min(trials, key=lambda trial: trial.rank)
        if self.current is not None:
            # The differences shrink with an adaptive step, and the temperature must follow them.
            if len(self._differences) < _CALIBRATION or self.neighbourhood.adaptive:
                self._note_difference(candidate, self.current)
            # The step holds its length when one move in five succeeds.
            self.neighbourhood.stretch(1.5 if candidate.rank <= self.current.rank else 1.5**-0.25)
        if self.current is None or self.accept(candidate, self.current):
            self.current = candidate

    def propose(self) -> list[Point]:
        assert self.current is not None
        return self.neighbourhood.around(self.current.x).take(1, self.random_state)

    def _note_difference(self, candidate: Trial, current: Trial) -> None:
        difference = abs(candidate.f - current.f)
        if 0 < difference < math.inf:
            self._differences.append(difference)


class ModifiedSimulatedAnnealing(SimulatedAnnealing):
    """A reconstruction of Chang and Yih's modified annealing, whose steps the paper leaves out.

    First a deterministic descent: each variable in turn goes down or up by one, for as long as
    that helps, until no such step does. Then annealing, at a temperature calibrated on the last
    differences of the descent. Both keep to the moves that the distance effect permits.

    The arguments are those of `SimulatedAnnealing`; `neighbourhood` is `DistanceEffect()`.
    """

    def __init__(
        self,
        x0: ArrayLike | None = None,
        *,
        neighbourhood: Neighbourhood | None = None,
        cooling: float = 1e-2,
        **kwargs: Any,
    ) -> None:
        permitted = neighbourhood or DistanceEffect()
        super().__init__(x0, neighbourhood=permitted, cooling=cooling, **kwargs)
        self.descending = True
        self._direction = self._failures = 0
        self._left_behind: Point | None = None

    def learn(self, trials: list[Trial]) -> None:
        if self.current is None or not self.descending:
            super().learn(trials)
            return
        candidate = min(trials, key=lambda trial: trial.rank)
        self._note_difference(candidate, self.current)
        if candidate.rank < self.current.rank or not self._is_permitted(self.current.x):
            self._left_behind, self.current, self._failures = self.current.x, candidate, 0
        else:
            self._turn()

    def propose(self) -> list[Point]:
        assert self.current is not None
        if not self._is_permitted(self.current.x):
            return [self.neighbourhood.permitted(self.current.x)]
        while self.descending:
            variable, upward = divmod(self._direction, 2)
            step = self.neighbourhood.step(self.current.x, variable, 1 if upward else -1)
            if step is not None and step != self._left_behind:
                return [step]
            self._turn()
        return super().propose()

    def _is_permitted(self, x: Point) -> bool:
        return self.neighbourhood.permitted(x) == x

    def _turn(self) -> None:
        directions = 2 * self.space.n_var
        self._direction = (self._direction + 1) % directions
        self._failures += 1
        if self._failures >= directions and max(self.neighbourhood.strides) > 1:
            self.neighbourhood.stretch(0.4)
            self._failures = 0
        elif self._failures >= directions:
            self.descending, self._began = False, self.spent
