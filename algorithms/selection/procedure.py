"""Is anything near a point better? Step to whatever wins, until a tested point has no better."""

import heapq
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from pymoo.core.result import Result

from algorithms.arguments import between, whole
from algorithms.guide import BoxGuide, Guide, guide_for
from algorithms.selection.judge import Duel, Judge
from algorithms.selection.limits import DOUBT, FIRST_LOOK, LimitTest, Verdict
from algorithms.selection.replications import BudgetSpent, Replications
from algorithms.space import Floats, Ints, Point, Space, points

CONFIDENCE = 0.975
_MOST_REPLICATIONS = 512
_ONWARD = 5


@dataclass(frozen=True, eq=False)
class Choice:
    """A selection's answer."""

    X: Any
    F: Floats
    """The mean of the replications that made the choice, which flatters it a little."""
    G: Floats
    feasible: bool
    """Whether every limit was confirmed. If not, `X` is the nearest point found."""
    verdicts: tuple[Verdict, ...] | None
    """By limit; None if the budget ended before its test did."""
    replications: int
    """Of `X`."""
    evaluations: int
    """Spent by the selection."""
    settled: bool
    """Whether it went on until nothing near `X` was better."""


def select(problem: Any, candidates: Any, **options: Any) -> Choice:
    """Confirm what a search found, and step on from it until nothing near it is better.

    Args:
        problem: A bounded integer pymoo problem with one objective.
        candidates: The result of `minimize`, or one or more points. The first is the favourite.
        **options: Those of `Selection`: `confidence`, `smallest_difference` and `budget`.
    """
    return Selection(problem, **options).choose(candidates)


class Selection:
    """Keeps its replications from one question to the next.

    Args:
        problem: A bounded integer pymoo problem.
        confidence: A point that breaks a limit passes it with a chance of at most 1 - `confidence`.
            A neighbour that is better by `smallest_difference` is dropped early with no more.
        smallest_difference: In F. By default, a thousandth of it.
        budget: In evaluations. By default the selection ends by itself.
        most_replications: In the test of one point. By default the problem's attribute of that
            name, or 512. With fewer, the limits are met at the same risk but by wider margins.
        callback: Told of the evaluations spent, after each batch.
    """

    def __init__(
        self,
        problem: Any,
        *,
        confidence: float = CONFIDENCE,
        smallest_difference: float | None = None,
        budget: int | None = None,
        most_replications: int | None = None,
        callback: Callable[[int], None] | None = None,
    ) -> None:
        self.problem, self.space = problem, Space.of(problem)
        if smallest_difference is not None:
            between("smallest_difference", smallest_difference, 0, math.inf)
        allowed = math.inf if budget is None else whole("budget", budget, 0)
        self.replications = Replications(problem, allowed, callback)
        if most_replications is None:
            most_replications = getattr(problem, "most_replications", _MOST_REPLICATIONS)
        self._max_replications = whole("most_replications", most_replications, 4)
        self._confidence = between("confidence", confidence, 0.5, 1)
        self._smallest_difference = smallest_difference
        self._guide = guide_for(problem, None)
        self._is_adaptive = True
        self._create_judge()
        self.in_hand: Point = ()
        """The best so far."""

    def _create_judge(self) -> None:
        # Within a budget, there must be room to test a few points to the end.
        most = int(max(min(self._max_replications, self.replications.left / 3), 4))
        fewest = most if getattr(self.problem, "has_rare_breaches", False) else FIRST_LOOK
        self.test = LimitTest(self._confidence, most, fewest)
        self.judge = Judge(self.replications, self.test, self._smallest_difference, self._size)

    def _adapt(self, x: Point) -> bool:
        """Let the replicator lengthen its runs for `x`. If it does, forget all earlier ones.

        A point that is clearly infeasible may need far longer runs than any that is chosen.
        """
        replicator = self.replications.steady_state_replicator
        can_retest = self.replications.left >= 3 * self.test.looks[0]
        if replicator is None or not (self._is_adaptive and can_retest):
            return False
        self.replications.extend([x], self.judge.looks[0])
        if self.judge.is_hopeless(x):
            return False
        previous_cap = replicator.most_replications
        if not replicator.adapt(np.array(x)):
            return False
        scaled_cap = self._max_replications * replicator.most_replications // previous_cap
        self._max_replications = max(scaled_cap, min(self._max_replications, 8))
        self.replications.clear()
        self._create_judge()
        return True

    def choose(self, candidates: Any, guide: Guide | None = None, *, adapt: bool = True) -> Choice:
        """As `select`. `guide` says what is near a point; by default the problem's does.

        Without `adapt`, the replications keep their length, and none is discarded.
        """
        if self.problem.n_obj != 1:
            raise ValueError(
                f"a choice needs one objective, not {self.problem.n_obj}; use select_front"
            )
        self._guide, self._is_adaptive = guide_for(self.problem, guide), adapt
        starts = self.points_of(candidates)
        self.in_hand = starts[0]
        try:
            self._adapt(self.in_hand)
            self._descend(starts)
            if self.problem.n_constr and not self.judge.has_passed(self.in_hand):
                self._restore_feasibility()
        except BudgetSpent:
            self._conclude()
            return self._choice(self.in_hand, settled=False)
        return self._choice(self.in_hand, settled=True)

    def check(self, x: Any, *, adapt: bool = True) -> Choice:
        """Only test one point's limits. `adapt` is as in `choose`."""
        (point,) = self.points_of(x)
        self._is_adaptive = adapt
        with suppress(BudgetSpent):
            while point not in self.judge.verdicts and self._adapt(point):
                pass
            self.judge.passes(point)
        return self._choice(point, settled=False)

    def _restore_feasibility(self) -> None:
        """Descend again from the first of the guide's relaxations that passes, if any does.

        A descent can end on an infeasible point where single steps show no progress.
        """
        relax = getattr(self._guide, "relaxations", None)
        for rows in relax(np.array(self.in_hand)) if relax else ():
            for x in dict.fromkeys(self._canonical(rows)):
                self._run([x], self.judge.looks[0])
                is_promising = not (self.judge.is_hopeless(x) or self.judge.is_refuted(x))
                if is_promising and self.judge.passes(x):
                    self.in_hand = x
                    self._descend([x])
                    return

    def _descend(self, known: list[Point]) -> None:
        """`known` are the candidates, and grows by each point that is taken in hand."""
        self.replications.extend([self.in_hand], self.judge.looks[0])
        left_behind, onward = {self.in_hand}, list[Point]()
        while True:
            held = self.in_hand
            groups = chain([onward, known], self._neighbours(held))
            races = (self._race(set(group) - left_behind) for group in groups)
            if ranked := next(filter(None, races), None):
                self.in_hand = winner = ranked[0]
                known.append(winner)
                left_behind.add(winner)
                onward = self._canonical(winner + _strides(np.subtract(ranked, held)))
            elif held in self.judge.verdicts:
                break
            elif self._adapt(held):
                self.replications.extend([held], self.judge.looks[0])
                left_behind, onward = {held}, []
            else:
                self.judge.passes(held)
                if not self.problem.n_constr:
                    break
                # The test can have changed what is thought of any other point.
                left_behind, onward = {held}, []
        for x in filter(self.judge.has_passed, sorted(left_behind)):
            if x != self.in_hand and self._race({x}):  # the clean-up
                self.in_hand = x

    def _neighbours(self, x: Point) -> Iterator[list[Point]]:
        """The guide's, group by group, and then pairs of those steps."""
        around = getattr(self._guide, "neighbours", None) or BoxGuide(self.space).neighbours
        near: list[Point] = []
        for rows in around(np.array(x), self):
            near += (group := self._canonical(rows))
            yield group
        yield self._canonical(self.judge.swaps(near, x))

    def _race(self, challengers: set[Point]) -> list[Point]:
        """The first to beat the point in hand, and those still in the race; or none.

        The most promising challenger always gets the next replications.
        """
        judge, held, first = self.judge, self.in_hand, self.judge.looks[0]
        waiting, queue = sorted(challengers), list[tuple[tuple[float, float], Point]]()
        while waiting or queue:
            if not queue:  # all at once, unless the budget would then not see any through
                size = int(min(len(waiting), max(self.replications.left / (4 * first), 1)))
                some, waiting = waiting[:size], waiting[size:]
                self._run(some, first)
                duels = {x: judge.duel(x, held) for x in some}
                queue = sorted((own.rank, x) for x, own in duels.items() if own.to_run or own.wins)
                continue
            _, x = heapq.heappop(queue)
            duel = judge.duel(x, held)
            if duel.to_run is not None:
                done = self.replications.count(duel.to_run)
                counts = judge.looks if done < judge.looks[-1] else self.test.looks
                self._run([duel.to_run], next(count for count in counts if count > done))
                heapq.heappush(queue, (judge.duel(x, held).rank, x))
            elif duel.wins and not self._is_false_winner(x, duel):
                return [x, *(other for _, other in sorted(queue))]
        return []

    def _is_false_winner(self, x: Point, duel: Duel) -> bool:
        """Once G has proved misleading, verify each winner that it shows as feasible."""
        return self.judge.was_overruled and not duel.rank[0] and self.judge.is_refuted(x)

    def _run(self, some: list[Point], count: int) -> None:
        """Until a point has passed, enough of the budget is kept back to test one."""
        is_safe = not self.problem.n_constr or any(map(self.judge.has_passed, self.judge.verdicts))
        self.replications.extend(some, count, kept=0 if is_safe else self.test.most)

    def _conclude(self) -> None:
        """With what is left of the budget, test the best of the points that are likely to pass."""
        judge, replications = self.judge, self.replications
        if not self.problem.n_constr:
            judge.verdicts[self.in_hand] = ()
        if self.judge.has_passed(self.in_hand) or not replications.longest:
            return
        base = replications[replications.longest][:, 0]

        def rank(x: Point) -> tuple[float, float]:
            if replications.has_failed(x):
                return math.inf, math.inf
            own = replications[x][:, 0]
            return judge.violation(x, DOUBT / 2), float((own - base[: len(own)]).mean())

        ranked = sorted(replications.values, key=rank)
        with suppress(BudgetSpent):
            any(map(judge.passes, ranked))
        self.in_hand = next(filter(judge.has_passed, ranked), ranked[0])

    def _size(self, x: Point) -> float:
        size = getattr(self._guide, "size", None)
        return 1 + float(size(np.array(x))) if size else 1.0

    def points_of(self, candidates: Any) -> list[Point]:
        """A result of `minimize`, or one or more points: in canonical form, and each once."""
        if isinstance(candidates, Result):  # its X is None if nothing seemed to be feasible
            candidates = list(candidates.algorithm.opt.get("X"))
        return list(dict.fromkeys(self._canonical(np.array(self.space.check(candidates)))))

    def _canonical(self, rows: Ints) -> list[Point]:
        return points(self._guide.canonical(self.space.clip(rows)))

    def _choice(self, x: Point, settled: bool) -> Choice:
        columns = self.problem.n_obj + self.problem.n_constr
        count = self.replications.count(x)
        means = self.replications[x].mean(axis=0) if count else np.full(columns, np.nan)
        return Choice(
            X=self.space.as_X([x])[0],
            F=means[: self.problem.n_obj],
            G=means[self.problem.n_obj :],
            feasible=self.judge.has_passed(x),
            verdicts=self.judge.verdicts.get(x),
            replications=count,
            evaluations=self.replications.evaluations,
            settled=settled,
        )


def _strides(steps: Ints) -> Ints:
    """What to try first after the first of `steps` has won, and the others were still in the race.

    That is the first few of them, the first twice over, and the next 2, 4, 8, ... at once.
    """
    several = [steps[1 : 1 + 2**n] for n in range(1, (len(steps) - 1).bit_length())]
    together = [own.max(axis=0, initial=0) + own.min(axis=0, initial=0) for own in several]
    return np.vstack([steps[:_ONWARD], 2 * steps[0], *together])
