"""A line with its objectives, limits and design space: the Problem without pymoo."""

import copy
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats
from kanban_problem.choosing.binding import bound, scenarios_of
from kanban_problem.errors import InputError, quoted
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.line.defaults import with_objectives
from kanban_problem.line.design import Design
from kanban_problem.metrics import (
    AMPLE_CAPACITY,
    KEEPS_UP,
    METRICS,
    Goal,
    Limit,
    metric_name,
    needs_percentiles,
)
from kanban_problem.model import Line
from kanban_problem.policies import Policy
from kanban_problem.simulation.draws.streams import Replication
from kanban_problem.simulation.engines.tallies import Engine
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.simulator import Simulator, engine_named
from kanban_problem.simulation.measuring.threads import job_count
from kanban_problem.space.designs import DesignSpace

_WORK = 3_300_000  # orders and visits of lots in a test, times the root of the products
_WORK_PER_PRODUCT = 800  # what a product costs in each replication, however few its orders
_STEERING_REPLICATIONS = 32
_FEWEST_TESTED, _MOST_TESTED = 100, 512


Function = Callable[[Design, Mapping[str, float]], float]
"""Of a design and the metrics of one replication. Its value is its mean over the replications."""
Objectives = Sequence[str | Function]


def _name_of(function: Function, place: str) -> str:
    name = getattr(function, "__name__", "")
    return name if name.isidentifier() and name not in METRICS else place


def goals_of(line: Line, objectives: Objectives | None) -> tuple[Goal, ...]:
    """The named metrics in their natural directions, or the line's own objective."""
    if objectives is None:
        if line.goal is None:
            raise InputError(
                f"{quoted(line.name)} has no [objective] to search on; "
                'add one, such as minimize = "wip"'
            )
        return (line.goal,)
    names = [
        _name_of(own, f"objective_{number}") if callable(own) else metric_name(own)
        for number, own in enumerate(objectives, 1)
    ]
    if not names or len(set(names)) < len(names):
        raise InputError(f"objectives must be one or more different metrics, not {quoted(names)}")
    for name in names:
        line.require(name)
    own = {line.goal.metric: line.goal} if line.goal else {}
    return tuple(own.get(name, Goal(name, METRICS[name].more_is_better)) for name in names)


def _benefits_from_steering(line: Line) -> bool:
    """Return whether saturated runs help a selection to find stable designs of `line`.

    They do not if other constraints already rise with every product's backlog. They mislead if
    some sales are lost, since a stable design need not meet all of that demand.
    """
    stocks = line.stocked
    if any(stock.shortage == "lost" for stock in stocks.values()):
        return False
    covered = {
        limit.product
        for limit in line.limits
        if limit.metric != KEEPS_UP.metric and line.requires_stability(limit)
    }
    names = {line.products[index].name for index in line.customer_products}
    return None not in covered and not names <= covered


def _fill_missing_ratios(ratios: Floats) -> Floats:
    """Give replications without a saturated run the mean of the others, or else ample capacity."""
    is_known = ~np.isnan(ratios)
    totals, counts = (
        np.sum(item, axis=1, keepdims=True, where=is_known) for item in (ratios, is_known)
    )
    means = np.where(counts > 0, totals / counts.clip(1), AMPLE_CAPACITY)
    return np.where(is_known, ratios, means)


class _OneRun(dict[str, float]):
    """Gives each metric when it is asked for."""

    def __init__(self, runs: Samples, row: int, column: int) -> None:
        self._runs, self._place = runs, (row, column)

    def __missing__(self, key: str) -> float:
        metric, colon, product = key.partition(":")
        return float(self._runs[metric_name(metric) + colon + product][self._place])


class Experiment:
    """Runs designs and scores them. The arguments are those of `KanbanProblem`."""

    def __init__(
        self,
        line: Line,
        seed: int,
        objectives: str | Function | Objectives | None,
        limits: Sequence[Function],
        replications: int | None,
        engine: str | Engine,
        jobs: int | None,
    ) -> None:
        if not isinstance(line, Line):
            raise TypeError(f"line must be a Line, such as load_line('paper'), not {line!r}")
        self.objectives = (
            [objectives] if isinstance(objectives, str) or callable(objectives) else objectives
        )
        self.goals = goals_of(line, self.objectives)
        self.line = line = with_objectives(line, (goal.metric for goal in self.goals))
        if not all(map(callable, limits)):
            raise InputError(
                "limits must be functions of a design and its metrics, at most 0 if met"
            )
        added = {f"limit_{number}": own for number, own in enumerate(limits, 1)}
        self._own_limits = (*line.limits, *(Limit(name, 0.0, is_max=True) for name in added))
        given = zip(self.goals, self.objectives or (), strict=False)
        self.functions = {goal.metric: own for goal, own in given if callable(own)} | added
        self.seed = maxima.whole(seed, 0, maxima.SEED, "seed")
        count = line.simulation.replications if replications is None else replications
        self.replications = maxima.whole(count, 1, maxima.REPLICATIONS, "replications")
        self.engine, self.jobs = engine_named(engine), None if jobs is None else job_count(jobs)
        self.evaluator = Evaluator(line, self.seed, self.engine, self.jobs)
        policy = self.simulator.policy
        if self.engine.has_own_rule and policy.is_ordered:
            policy = Policy()  # the same variables, but none is known to be equivalent
        self.space = DesignSpace(line, policy, self.simulator.physics)
        self.under = {name: self._of(own) for name, own in line.binding.items()}
        """The experiment in each binding scenario, of which only the limits count."""
        self.limits: tuple[Limit, ...] = self._own_limits + tuple(
            replace(it, scenario=name) for name, own in self.under.items() for it in own.limits
        )
        self.keys = [*(goal.metric for goal in self.goals), *(it.key for it in self._own_limits)]
        self.keys += list(METRICS) if self.functions else []  # nothing tells which they read
        self.needs_percentiles = needs_percentiles(line, self.keys)

    def _of(self, line: Line) -> Experiment:
        metrics = [own.metric for own in self.goals if own.metric in METRICS] or ["wip"]
        return Experiment(line, self.seed, metrics, (), self.replications, self.engine, self.jobs)

    @property
    def parts(self) -> list[Experiment]:
        """The experiment on the line alone, and then those in its binding scenarios."""
        alone = copy.copy(self)
        alone.line, alone.under, alone.limits = self.line.without_scenarios(), {}, self._own_limits
        return [alone, *self.under.values()]

    @property
    def simulator(self) -> Simulator:
        """What runs the designs."""
        return self.evaluator.simulator

    def with_warmup(self, hours: float) -> Self:
        """Return the experiment with a warm-up of at least `hours`, in its scenarios too."""
        if (evaluator := self.evaluator.with_warmup(hours)) is self.evaluator:
            return self
        experiment, days = copy.copy(self), hours / self.line.clock.hours_per_day
        experiment.line, experiment.evaluator = evaluator.line, evaluator
        experiment.under = {
            name: part.with_warmup(days * part.line.clock.hours_per_day)
            for name, part in self.under.items()
        }
        return experiment

    def extend_warmup(self, design: Design) -> Self:
        """Return the experiment with the next warm-up to try for `design`; itself if none is."""
        objectives = [goal.metric for goal in self.goals]
        parts: list[Experiment] = [self, *self.under.values()]
        days = [
            part.evaluator.propose_warmup(design) / part.line.clock.hours_per_day
            for part in parts
            if part.evaluator.requires_steady_state(objectives)
        ]
        return self.with_warmup(max(days, default=0) * self.line.clock.hours_per_day)

    def verify(self, design: Design) -> tuple[Verdict, ...]:
        """Return `Evaluator.verify` for each of `limits`. A user's function has no such test."""
        verdicts = list(self.evaluator.verify(design))
        verdicts += ["holds"] * (len(self._own_limits) - len(verdicts))
        for part in self.under.values():
            verdicts += part.verify(design)
        return tuple(verdicts)

    def get_part(self, limit: Limit) -> Experiment:
        """Return the experiment on the line or the scenario in which `limit` applies."""
        return self if limit.scenario is None else self.under[limit.scenario]

    @property
    def has_rare_breaches(self) -> bool:
        """For a selection: a few runs without a lock-up do not show that there are none."""
        return self.line.can_lock

    @property
    def most_replications(self) -> int:
        """For a selection's test of limits: fewer if runs are long, and more for many products."""
        plant, products = self.simulator.plant, len(self.line.products)
        middle = [sizes[len(sizes) // 2] for sizes in self.space.sizes]
        visits = self.simulator.physics.lots_per_hour(middle) @ list(map(len, plant.routes))
        work = plant.end * (plant.orders_per_hour + visits) + _WORK_PER_PRODUCT * products
        affordable = _WORK * math.sqrt(max(products, 12)) / float(work)
        return int(min(max(affordable, _FEWEST_TESTED), _MOST_TESTED))

    def columns(self, runs: Samples) -> Floats:
        """F and then G, by design, replication and column."""
        objectives = [goal.sign * self.values(runs, goal.metric) for goal in self.goals]
        limits = [limit.excess(self.values(runs, limit.key)) for limit in self._own_limits]
        for name, part in self.under.items():
            samples = scenarios_of(runs)[name]
            limits += [limit.excess(part.values(samples, limit.key)) for limit in part.limits]
        return np.stack([*objectives, *limits], axis=-1)

    def values(self, runs: Samples, key: str) -> Floats:
        """A metric or one of the user's `functions`, by design and replication."""
        if key == KEEPS_UP.key:
            return _fill_missing_ratios(runs[key])
        if (function := self.functions.get(key)) is None:
            return runs[key]
        return np.array(
            [
                [function(design, _OneRun(runs, row, n)) for n in range(runs.replication_count)]
                for row, design in enumerate(runs.designs)
            ],
            float,
        )

    def needs_saturated_runs(self, first_replication: int) -> bool:
        """Return whether a selection's replications from that index on get a saturated run.

        Where the capacity ratio only steers the selection, the first few are precise enough.
        """
        if self.functions or any(goal.metric == KEEPS_UP.metric for goal in self.goals):
            return True
        limits = [limit for limit in self.limits if limit.metric == KEEPS_UP.metric]
        if not all(map(self.is_steering_only, limits)):
            return True
        is_useful = any(limit.bound != KEEPS_UP.bound for limit in limits) or any(
            _benefits_from_steering(self.get_part(limit).line) for limit in limits
        )
        return is_useful and first_replication < _STEERING_REPLICATIONS

    def is_steering_only(self, limit: Limit) -> bool:
        """Return whether G only approximates `limit`, so that `verify` alone decides on it."""
        return self.get_part(limit).evaluator.is_decided_by_long_runs(replace(limit, scenario=None))

    def run(
        self, designs: Sequence[Design], replications: Sequence[Replication], capacity: bool = True
    ) -> Samples:
        """Simulate just what F and G need. Without `capacity` there are no saturated runs."""
        own = self.simulator.run(
            designs,
            replications,
            capacity="capacity_ratio" in self.keys and capacity,
            percentiles=self.needs_percentiles,
        )
        under = {name: it.run(designs, replications, capacity) for name, it in self.under.items()}
        return bound(own, under)
