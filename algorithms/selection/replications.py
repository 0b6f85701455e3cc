"""The replications that a selection has made of each point, within its budget."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np

from algorithms.selection.limits import Verdict
from algorithms.space import Floats, Ints, Point, Space, points

_FIRST_BLOCK = 1_000_000  # far beyond those of any search
_EQUAL = 1e-4  # pymoo's own tolerance for an equality


class BudgetSpent(Exception):
    """Raised in place of replications that the budget does not cover."""


class Replicator(Protocol):
    """What a problem's optional `replicator()` returns. Its random numbers are not the search's."""

    runs_per_evaluation: int

    def __call__(self, X: Ints, count: int) -> Floats:
        """F and then G of each row's first `count` replications: by row, replication and column.

        A replication has the same random numbers for every row. Earlier ones are not run again.
        """


@runtime_checkable
class SteadyStateReplicator(Replicator, Protocol):
    """A replicator whose replications are too short to confirm a point on their own."""

    most_replications: int
    """The cap of a test, at the present length of a replication."""
    steering_only: Sequence[bool]
    """By constraint: whether G only steers the selection, so that `verify` alone decides."""

    def adapt(self, x: Ints) -> bool:
        """Lengthen the replications if `x` needs that, and return whether earlier ones are void."""

    def verify(self, x: Ints) -> Sequence[Verdict]:
        """Return a verdict on each constraint. A point passes only if all of them hold."""


class Repeats:
    """The replicator of any other problem: an evaluation is one replication."""

    runs_per_evaluation = 1

    def __init__(self, problem: Any) -> None:
        self._problem, self._space = problem, Space.of(problem)
        self._known: dict[Point, list[Floats]] = {}

    def __call__(self, X: Ints, count: int) -> Floats:
        """As `Replicator`. The random numbers are common if the problem offers blocks."""
        known = {x: self._known.setdefault(x, []) for x in points(X)}
        wanted = [(x, number) for x, own in known.items() for number in range(len(own), count)]
        options: dict[str, Any] = {"return_values_of": ["F", "G", "H"]}
        if getattr(self._problem, "evaluates_blocks", False):
            options["blocks"] = [_FIRST_BLOCK + number for _, number in wanted]
        F, G, H = self._problem.evaluate(self._space.as_X([x for x, _ in wanted]), **options)
        for (x, _), row in zip(wanted, np.hstack([F, G, np.abs(H) - _EQUAL]), strict=True):
            known[x].append(row)
        return np.array([own[:count] for own in known.values()])


class Replications:
    """`replications[x]` is F and then G, by replication and column.

    Args:
        problem: A pymoo problem.
        budget: In evaluations.
        callback: Told of the evaluations spent, at each batch.
    """

    def __init__(
        self, problem: Any, budget: float, callback: Callable[[int], None] | None = None
    ) -> None:
        own = getattr(problem, "replicator", None)
        self.replicator: Replicator = own() if own else Repeats(problem)
        self.steady_state_replicator = (
            self.replicator if isinstance(self.replicator, SteadyStateReplicator) else None
        )
        self.constraint_count: int = problem.n_constr
        self.allowed = budget * self.replicator.runs_per_evaluation
        self.spent, self._callback, self._objectives = 0, callback, problem.n_obj
        self.values: dict[Point, Floats] = {}
        self.longest: Point = ()
        """The latest of the points with the most replications, of those that have not failed."""

    def __getitem__(self, x: Point) -> Floats:
        return self.values[x]

    @property
    def evaluations(self) -> int:
        """Spent so far."""
        return math.ceil(self.spent / self.replicator.runs_per_evaluation)

    @property
    def left(self) -> float:
        """The replications that the budget still covers."""
        return self.allowed - self.spent

    def clear(self) -> None:
        """Drop all values. What they cost stays spent."""
        self.values, self.longest = {}, ()

    def count(self, x: Point) -> int:
        """How many a point has had."""
        return len(self.values.get(x, ()))

    def excess(self, x: Point) -> Floats:
        """Its G alone, by replication and limit."""
        return self.values[x][:, self._objectives :]

    def has_failed(self, x: Point) -> bool:
        """Whether any of its values is not a number."""
        return not np.isfinite(self.values[x]).all()

    def extend(self, wanted: Iterable[Point], count: int, kept: int = 0) -> None:
        """See that each point has at least `count`, or raise `BudgetSpent` to leave `kept`."""
        short = [x for x in dict.fromkeys(wanted) if self.count(x) < count]
        if short:
            self.pay(sum(count - self.count(x) for x in short), kept)
            self.values |= zip(short, self.replicator(np.array(short), count), strict=True)
            for x in short if count >= self.count(self.longest) else ():
                self.longest = self.longest if self.has_failed(x) else x

    def pay(self, runs: int, kept: int = 0) -> None:
        """Count runs that are about to be made, such as a guide's own."""
        if runs > self.left - kept:
            raise BudgetSpent
        self.spent += runs
        if self._callback is not None:
            self._callback(self.evaluations)
