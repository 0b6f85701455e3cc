"""The line as a pymoo Problem."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from cachetools import LRUCache
from numpy.typing import ArrayLike
from pymoo.core.problem import Problem

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.choosing.experiment import Experiment, Function, Objectives
from kanban_problem.choosing.replicator import Replicator
from kanban_problem.choosing.restocking import RestockingGuide
from kanban_problem.errors import InputError
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.simulation.draws.streams import Purpose, Replication, replications_of
from kanban_problem.simulation.engines.tallies import Engine
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.space.guide import KanbanGuide

_CACHE_BYTES = 48 * 2**20
_INTEGER_OPERATORS = (
    "Give pymoo's own algorithms, such as GA, DE and PSO, "
    "sampling=IntegerRandomSampling() and repair=RoundingRepair()"
)
_POOLED_BLOCKS = 64


class _Evaluation(NamedTuple):
    values: Floats  # F and G, by replication and column
    held_up: Floats  # by station
    runs: Samples | None = None  # kept only if a percentile needs them again

    @property
    def nbytes(self) -> int:
        return (
            self.values.nbytes + self.held_up.nbytes + (self.runs.nbytes if self.runs else 0) + 900
        )


class KanbanProblem(Experiment, Problem):
    """Choose cards and lot sizes for `line`, judged by simulation.

    X is the policy's card counts, then each product's index into its sorted `lot_sizes`, then each
    stocked product's stock cards; `space.groups` has their columns. F is minimised, so a metric to
    maximise is negated. G has one column for each of `line.limits`: the excess as a share of the
    bound. The limits in each binding scenario come last; `limits` has them all in that order. One
    evaluation is `replications` runs of one design, on the line and in each such scenario.

    Stability is a constraint unless the line has `keeps_up = false`. Its column of G is an estimate
    from short runs, so confirm a search's result with `algorithms.select`.

    Besides F and G, an evaluation gives `F_replications` and `G_replications` (by replication and
    column), `held_up` (by station) and `block`. `evaluate(X, blocks=[...])` runs each row on that
    further block of replications instead of block 0. For a percentile, the mean of a design's first
    blocks is the percentile of all their orders together.

    Args:
        line: The line.
        seed: Fixes the random numbers, which are never those of `simulate`.
        objectives: Metric names, or functions to minimise; by default the line's objective. A
            function gets a design and one replication's metrics, as in `metrics["wip"]`.
        limits: Such functions, whose means must be at most 0. They follow the line's own in G.
        replications: Runs in one evaluation; by default the line's.
        common_random_numbers: If false, every evaluation draws new random numbers.
        engine: "numba" or "simpy".
        jobs: Threads; by default one for each core. The results do not depend on it.
    """

    evaluates_blocks = True

    def __init__(
        self,
        line: Line,
        seed: int = 1,
        objectives: str | Function | Objectives | None = None,
        *,
        limits: Sequence[Function] = (),
        replications: int | None = None,
        common_random_numbers: bool = True,
        engine: str | Engine = "numba",
        jobs: int | None = None,
    ) -> None:
        Experiment.__init__(self, line, seed, objectives, limits, replications, engine, jobs)
        self.common_random_numbers, self._independent_draws = common_random_numbers, 0
        self._cache: LRUCache[tuple[Design, int], _Evaluation] | None = None
        Problem.__init__(
            self,
            n_var=len(self.space.low),
            n_obj=len(self.goals),
            n_ieq_constr=len(self.limits),
            xl=self.space.low,
            xu=self.space.high,
            vtype=int,
            requires_kwargs=True,
        )

    @property
    def non_decreasing(self) -> range:
        """The variables of the distance effect: the card counts, under generic kanban."""
        return range(len(self.space.cards.owners) * self.space.policy.is_ordered)

    @property
    def guide(self) -> KanbanGuide:
        """Starts and moves for the searches that take a guide, and neighbours for a selection."""
        return (RestockingGuide if self.fits_stock else KanbanGuide)(self.space)

    @property
    def fits_stock(self) -> bool:
        """Whether the best stock cards follow from the shortfall, and so need no search."""
        return bool(self.line.stocked) and self.n_obj == 1 and not self.functions

    def reseed(self, seed: int) -> None:
        """Go on with the random numbers of another seed."""
        self._cache = None
        for part in (self, *self.under.values()):
            part.evaluator = Evaluator(part.line, seed, part.engine, part.jobs)
            part.seed = part.evaluator.seed

    def replicator(self) -> Replicator:
        """For a selection: runs on random numbers of their own."""
        self.line.require_calendar()
        return Replicator(self)

    def widened(self, current: Design | None = None) -> Self:
        """The same, with no bounds on cards but those under [search], and room for `current`."""
        wide = copy.copy(self)
        wide.space = self.space.widened(current)
        wide.xl, wide.xu = wide.space.low.astype(float), wide.space.high.astype(float)
        return wide

    def with_warmup(self, hours: float) -> Self:
        """Return the problem with a warm-up of at least `hours`."""
        problem = super().with_warmup(hours)
        if problem is not self:
            problem._cache = None
        return problem

    def design(self, x: ArrayLike) -> Design:
        """The canonical design that one row of X stands for."""
        rows = self._integers(x)
        if len(rows) != 1:
            raise InputError(f"design() takes one row of X, not {len(rows)}; call it for each")
        return self.space.designs(rows)[0]

    def encode(self, design: Design) -> Ints:
        """The row of X for a design, which must lie within the line's search space."""
        return self.space.encode(design)

    def evaluate(self, X: ArrayLike, *args: Any, **kwargs: Any) -> Any:
        """As pymoo's. Raises `InputError` unless X holds integers within the bounds."""
        rows = self._integers(X)
        return super().evaluate(rows[0] if np.ndim(X) == 1 else rows, *args, **kwargs)

    def _integers(self, X: ArrayLike) -> Ints:
        if X is None:
            raise InputError("X is None, which is what pymoo returns if nothing was feasible")
        rows = np.atleast_2d(np.asarray(X, dtype=float))
        if rows.ndim != 2 or rows.shape[1] != self.n_var:
            groups = (group for group in self.space.groups if group.owners)
            kinds = ", then ".join(f"{len(group.owners)} {group.what}(s)" for group in groups)
            raise InputError(
                f"X needs {self.n_var} columns ({kinds}), but its shape is {np.shape(X)}"
            )
        wrong = (rows != np.rint(rows)) | (rows < self.xl) | (rows > self.xu)
        if wrong.any():
            row, column = np.argwhere(wrong)[0]
            what = next(group.what for group in self.space.groups if column < group.columns.stop)
            raise InputError(
                f"X[{row}, {column}] is {rows[row, column]:g}, but as a {what} it must be an "
                f"integer from {self.xl[column]:g} to {self.xu[column]:g}. {_INTEGER_OPERATORS}"
            )
        return rows.astype(np.int64)

    def _evaluate(
        self, X: Ints, out: dict[str, Any], *_: Any, blocks: ArrayLike = 0, **__: Any
    ) -> None:
        designs = self.space.designs(X)
        numbers = np.broadcast_to(blocks, len(designs)).tolist()
        if self.common_random_numbers:
            results = self._blocks(list(zip(designs, numbers, strict=True)))
        else:
            results = [self._run_independently(design) for design in designs]
        shape = (len(designs), self.replications, self.n_obj + self.n_ieq_constr)
        values = np.array([result.values for result in results]).reshape(shape)
        out["F_replications"] = values[:, :, : self.n_obj]
        out["F"] = out["F_replications"].mean(axis=1)
        if self.limits:
            out["G_replications"] = values[:, :, self.n_obj :]
            out["G"] = out["G_replications"].mean(axis=1)
        out["held_up"] = np.array([result.held_up for result in results])
        out["block"] = np.array(numbers)

    @property
    def _keeps_runs(self) -> bool:
        return any(own.needs_percentiles for own in (self, *self.under.values()))

    def _blocks(self, wanted: list[tuple[Design, int]]) -> list[_Evaluation]:
        results = self._recall(wanted)
        if self._keeps_runs:
            return [self._pooled(*key) for key in wanted]
        return results

    def _pooled(self, design: Design, block: int) -> _Evaluation:
        """A mean of blocks' own percentiles would be too low. So each gives what it adds."""
        first = block - block % _POOLED_BLOCKS
        *before, last = self._recall([(design, number) for number in range(first, block + 1)])
        if not before or last.runs is None:
            return last
        earlier = Samples.extended(*(own.runs for own in before if own.runs))
        without, whole = (self.columns(runs)[0] for runs in (earlier, earlier.extended(last.runs)))
        own = whole[len(without) :]
        added = (whole[: len(without)].sum(axis=0) - without.sum(axis=0)) / len(own)
        return last._replace(values=own + added)

    def _recall(self, wanted: list[tuple[Design, int]]) -> list[_Evaluation]:
        if self._cache is None:
            self._cache = LRUCache(
                _CACHE_BYTES, getsizeof=lambda own: min(own.nbytes, _CACHE_BYTES)
            )
        known = {key: self._cache[key] for key in wanted if key in self._cache}
        missing: dict[int, list[Design]] = {}
        for design, block in dict.fromkeys(key for key in wanted if key not in known):
            missing.setdefault(block, []).append(design)
        for block, designs in missing.items():
            first = maxima.whole(block, 0, 10**9, "a block") * self.replications
            replications = replications_of(self.seed, Purpose.SEARCH, self.replications, first)
            for design, result in zip(designs, self._run(designs, replications), strict=True):
                known[design, block] = self._cache[design, block] = result
        return [known[key] for key in wanted]

    def _run_independently(self, design: Design) -> _Evaluation:
        first = self._independent_draws
        self._independent_draws += self.replications
        replications = replications_of(self.seed, Purpose.INDEPENDENT, self.replications, first)
        return self._run([design], replications)[0]

    def _run(self, designs: list[Design], replications: list[Replication]) -> list[_Evaluation]:
        runs = self.run(designs, replications)
        values, held_up = self.columns(runs), runs.stations(["held_up"])["held_up"].mean(axis=1)
        return [
            _Evaluation(
                values[row].copy(),
                held_up[row].copy(),
                runs.part([row]) if self._keeps_runs else None,
            )
            for row in range(len(designs))
        ]

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_cache": None}
