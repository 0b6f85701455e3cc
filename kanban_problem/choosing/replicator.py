"""The adapter through which a selection runs and verifies the designs of a `KanbanProblem`."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.choosing.experiment import Experiment
from kanban_problem.evaluation.replication_store import ReplicationStore
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.line.design import Design
from kanban_problem.metrics import KEEPS_UP, Limit
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.shortfall import Shortfalls

_ROUNDING = 1e-6  # so that a deterministic line may run at exactly its capacity


class Replicator:
    """Implements `algorithms.selection.replications.SteadyStateReplicator`."""

    def __init__(self, experiment: Experiment) -> None:
        self.runs_per_evaluation = experiment.replications
        self.steering_only = [experiment.is_steering_only(limit) for limit in experiment.limits]
        self._resolutions: dict[tuple[int, tuple[int, ...]], float] = {}
        self._reset(experiment)

    def _reset(self, experiment: Experiment) -> None:
        self.experiment = experiment
        """With the warm-up that the selection has reached."""
        self.most_replications = experiment.most_replications
        self.store = ReplicationStore(self._run)
        self.shortfalls: dict[Design, list[Shortfalls]] = {}
        """Of the designs from which stock cards were fitted, for each of the experiment's parts."""

    def __call__(self, X: Ints, count: int) -> Floats:
        """F and G by row, replication and column. A percentile is of all of a row's together."""
        designs = self.experiment.space.designs(X)
        self.store.extend(designs, count)
        return np.array([self._compute_columns(design)[:count] for design in designs])

    def adapt(self, x: Ints) -> bool:
        """Extend the warm-up if `x` needs that, and return whether the stored runs were dropped."""
        extended = self.experiment.extend_warmup(self._decode(x))
        if is_extended := extended is not self.experiment:
            self._reset(extended)
        return is_extended

    def verify(self, x: Ints) -> tuple[Verdict, ...]:
        """Return the steady-state verdict on each constraint for `x`."""
        return self.experiment.verify(self._decode(x))

    def _decode(self, x: Ints) -> Design:
        return self.experiment.space.designs(x[np.newaxis])[0]

    def _run(self, designs: Sequence[Design], first: int, count: int) -> Samples:
        replications = replications_of(self.experiment.seed, Purpose.CONFIRM, count, first)
        return self.experiment.run(
            designs, replications, self.experiment.needs_saturated_runs(first)
        )

    def _compute_columns(self, design: Design) -> Floats:
        """Return F and G by replication, with G shifted towards confirmable designs."""
        experiment = self.experiment
        values: Floats = experiment.columns(self.store.samples[design])[0]
        for index, limit in enumerate(experiment.limits):
            if self.steering_only[index] and replace(limit, scenario=None) == KEEPS_UP:
                values[:, len(experiment.goals) + index] += self._get_margin(index, limit, design)
        return values

    def _get_margin(self, index: int, limit: Limit, design: Design) -> float:
        """Return the spare capacity to demand, without which the stability test is inconclusive."""
        if (key := (index, design.lots)) not in self._resolutions:
            evaluator = self.experiment.get_part(limit).evaluator
            # Half of it, since the selection adds a margin for sampling error to every constraint.
            self._resolutions[key] = evaluator.compute_resolution(design.lots) / 2 - _ROUNDING
        return self._resolutions[key]
