"""The evaluator: every measurement of a design and every verdict on one comes from here."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Self

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats
from kanban_problem.evaluation.backlog import compute_unavoidable_loads
from kanban_problem.evaluation.capacity import CapacityEstimator
from kanban_problem.evaluation.long_runs import LongRunAnalyzer, SteadyState
from kanban_problem.evaluation.measurement import Measurement
from kanban_problem.evaluation.stability import RUN_COUNT
from kanban_problem.evaluation.verdicts import Verdict, check_limit, get_worst_verdict
from kanban_problem.evaluation.warmup import compute_required_warmup, is_warmup_sufficient
from kanban_problem.line.design import Design
from kanban_problem.metrics import AMPLE_CAPACITY, KEEPS_UP, NO_LOCK, Limit
from kanban_problem.model import Line
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.engines.tallies import Engine
from kanban_problem.simulation.measuring.estimates import Estimate
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.theory.run_length import (
    compute_fill_time,
    compute_max_warmup,
    compute_rarest_event_rate,
)

_FIRST_BATCH_SIZE = 5
_PROBE_SHARE = 0.25  # the hours of a capacity probe, as a share of those of the measurement
_MIN_PROBE_ORDERS = 250  # in one run
_CAPACITY_DEVIATION = 0.15  # the relative half-width of a capacity ratio, at one replication
_VERIFICATION_REPLICATIONS = 400  # whose hours set the precision of a capacity constraint's test
_MIN_SATURATED_EVENTS = 2  # of the rarest kind, in the horizon of a saturated run
_MIN_HORIZON_ORDERS = 0.5  # of each product, below which replications say nothing of its waits
_MIN_RELAXATION_TIMES = 25  # in a long run that gives figures
_SEQUENTIAL_CONFIDENCE = 0.99  # of each look at long runs
# One extension multiplies the length of a replication by at most this, since the design that
# prompts it may be far slower than the one that is chosen in the end.
_MAX_EXTENSION = 4
# A replication grows to so many events, or to twice the horizon if that is longer. A design that
# needs a longer warm-up is measured on long runs, where it is a fifth of the work.
_MAX_REPLICATION_EVENTS = 100_000


class Evaluator:
    """Runs designs of one line, and decides whether they are stable and meet its constraints.

    Args:
        line: The line.
        seed: Fixes the random numbers of every stream family.
        engine: "numba", "simpy" or an engine object.
        jobs: Threads; by default one for each core. No result depends on it.
    """

    def __init__(
        self, line: Line, seed: int = 1, engine: str | Engine = "numba", jobs: int | None = None
    ) -> None:
        self.seed = maxima.whole(seed, 0, maxima.SEED, "seed")
        self.simulator = fast = Simulator(line, engine, jobs)
        if not self.simulator.engine.has_own_rule:  # the engines agree, so take the fastest
            fast = self.simulator.with_engine("numba")
        self._analyzer = LongRunAnalyzer(fast, self.seed)
        self._capacity_estimator = CapacityEstimator(fast, self.seed)
        self._verdicts: dict[Design, tuple[Verdict, ...]] = {}

    @property
    def line(self) -> Line:
        """The line, with the warm-up that its replications have."""
        return self.simulator.line

    @property
    def warmup(self) -> float:
        """The warm-up of a replication, in hours."""
        return self.simulator.plant.warmup

    def with_warmup(self, hours: float) -> Self:
        """Return an evaluator that shares the long runs, with the warm-up extended to `hours`."""
        evaluator, simulator = copy.copy(self), self.simulator
        if (hours := min(hours, compute_max_warmup(simulator.plant))) <= self.warmup * (1 + 1e-9):
            return self
        evaluator.simulator = Simulator(
            self.line.with_warmup(hours), simulator.engine, simulator.jobs
        )
        evaluator._verdicts = {}
        return evaluator

    def with_engine(self, engine: str) -> Self:
        """Return an evaluator whose replications run on `engine`, which shares the long runs."""
        evaluator = copy.copy(self)
        evaluator.simulator = self.simulator.with_engine(engine)
        return evaluator

    # The warm-up.

    def requires_steady_state(self, objectives: Iterable[str] | None = None) -> bool:
        """Return whether a constraint or one of `objectives` is biased by too short a warm-up.

        `objectives` are metric names; by default the line's objective.
        """
        line = self.line
        if objectives is None:
            objectives = [line.goal.metric] if line.goal else []
        constrained = {limit.metric for limit in line.limits} - {KEEPS_UP.metric, NO_LOCK.metric}
        # Stock starts full, so every metric of it is biased.
        is_biased = bool(constrained or line.stocked)
        is_biased |= any(map(line.depends_on_backlog, objectives))
        return is_biased and not line.simulation.finite

    def propose_warmup(self, design: Design) -> float:
        """Return the next warm-up to try for `design`, in hours; the present one if none is."""
        plant = self.simulator.plant
        relaxation_time = self._get_relaxation_time(design, self._analyzer.refine(design))
        if self._is_warmup_sufficient(relaxation_time):
            return self.warmup
        affordable = self.simulator.compute_affordable_hours(design.lots, _MAX_REPLICATION_EVENTS)
        max_length = min(
            _MAX_EXTENSION * plant.end,
            max(affordable, 2 * plant.horizon),
        )
        required = compute_required_warmup(relaxation_time, plant.horizon)
        warmup = float(f"{min(required, max_length - plant.horizon):.2g}")
        return warmup if warmup > 1.1 * self.warmup else self.warmup

    def adapt_warmup(self, design: Design) -> Self:
        """Return an evaluator whose warm-up suits `design`, if the line's question needs that."""
        evaluator = self
        while self.requires_steady_state():
            extended = evaluator.with_warmup(evaluator.propose_warmup(design))
            if extended is evaluator:
                break
            evaluator = extended
        return evaluator

    def _get_relaxation_time(self, design: Design, state: SteadyState) -> float:
        """Return the hours in which `design` forgets its start; 0 if it has no steady state."""
        if state.verdict != "holds" or self.line.simulation.finite:
            return 0.0
        return max(state.relaxation_time, compute_fill_time(self.simulator.physics, design.lots))

    def _is_warmup_sufficient(self, relaxation_time: float) -> bool:
        return is_warmup_sufficient(relaxation_time, self.warmup, self.simulator.plant.horizon)

    def _find_long_run_length(self, design: Design, state: SteadyState) -> float | None:
        """Return the length of long runs for `design`, or None if replications suffice."""
        relaxation_time = self._get_relaxation_time(design, state)
        plant = self.simulator.plant
        order_count = plant.horizon * min(flow.orders_per_hour for flow in plant.flows)
        if order_count >= _MIN_HORIZON_ORDERS or not relaxation_time:
            if self._is_warmup_sufficient(relaxation_time):
                return None
            if self._is_warmup_sufficient(relaxation_time / 2):  # it may be twice too high
                relaxation_time = self._get_relaxation_time(design, self._analyzer.refine(design))
                if self._is_warmup_sufficient(relaxation_time):
                    return None
        lengths = self._analyzer.iterate_lengths(
            design, self._analyzer.compute_min_length(design.lots)
        )
        for length in lengths:
            if length >= _MIN_RELAXATION_TIMES * relaxation_time:
                break
        return length

    # Verdicts.

    def check_stability(self, design: Design) -> SteadyState:
        """Return the outcome of the stability test for `design`."""
        return self._analyzer.analyze([design])[0]

    def compute_resolution(self, lots: Sequence[int]) -> float:
        """Return roughly the least spare capacity, as a share, that can be confirmed at `lots`."""
        return self._analyzer.compute_resolution(lots)

    def is_stability(self, limit: Limit) -> bool:
        """Return whether `limit` asks only for stability, so that no metric is needed for it."""
        return limit == KEEPS_UP and not self.line.loses_all_shortages

    def is_decided_by_long_runs(self, limit: Limit) -> bool:
        """Return whether replications only approximate `limit`, so that `verify` alone decides."""
        if limit.metric != KEEPS_UP.metric or self.line.loses_all_shortages:
            return False
        return limit == KEEPS_UP or not self._uses_saturated_runs

    def verify(self, design: Design) -> tuple[Verdict, ...]:
        """Return, for each of the line's limits, what the steady state adds to the replications.

        A constraint is satisfied only if this verdict and that of the replications both hold.
        """
        if design not in self._verdicts:
            limits, state = self.line.limits, self.check_stability(design)
            verdicts = {limit: self._check_against_stability(limit, state) for limit in limits}
            biased = [limit for limit in limits if self._is_measurable_on_long_runs(limit)]
            if biased and (
                length := self._find_long_run_length(design, self._analyzer.refine(design))
            ):
                verdicts |= self._test_on_long_runs(design, biased, length)
            margins = [limit for limit in limits if self._needs_capacity_estimate(limit)]
            if margins:
                ratios = self._probe_capacity(design, _VERIFICATION_REPLICATIONS, Purpose.CONFIRM)
                for limit in margins:
                    estimated = check_limit(limit, Estimate.of(ratios))
                    verdicts[limit] = get_worst_verdict(verdicts[limit], estimated)
            self._verdicts[design] = tuple(verdicts[limit] for limit in limits)
        return self._verdicts[design]

    def check_constraint(self, limit: Limit, measurement: Measurement) -> Verdict:
        """Return the verdict on `limit` for a measured design that no selection has tested."""
        verdict = self._check_against_stability(limit, measurement.get_steady_state())
        if self.is_stability(limit):
            return verdict
        return get_worst_verdict(verdict, check_limit(limit, measurement[limit.key]))

    def is_feasible_on_average(self, measurement: Measurement) -> bool:
        """Return whether each constraint is met by its mean, and is not void for instability."""
        for limit in self.line.limits:
            if not (self.is_stability(limit) or limit.is_met_by(measurement[limit.key].mean)):
                return False
            if self.line.requires_stability(limit) and not measurement.keeps_up:
                return False
        return True

    def _check_against_stability(self, limit: Limit, state: SteadyState) -> Verdict:
        return state.verdict if self.line.requires_stability(limit) else "holds"

    def _is_measurable_on_long_runs(self, limit: Limit) -> bool:
        return limit.metric != "utility" and self.line.depends_on_backlog(limit.metric)

    def _needs_capacity_estimate(self, limit: Limit) -> bool:
        return limit != KEEPS_UP and self.is_decided_by_long_runs(limit)

    def _test_on_long_runs(
        self, design: Design, limits: Sequence[Limit], first_length: float
    ) -> dict[Limit, Verdict]:
        """Test `limits` on ever longer runs, until all hold or one fails."""
        for length in self._analyzer.iterate_lengths(design, first_length):
            samples = self._analyzer.measure(design, length, Purpose.CONFIRM)
            verdicts = {
                limit: check_limit(
                    limit, Estimate.of(samples[limit.key][0], _SEQUENTIAL_CONFIDENCE)
                )
                for limit in limits
            }
            if get_worst_verdict(*verdicts.values()) != "undecided":
                break
        return verdicts

    # Measurements.

    def measure(
        self,
        designs: Iterable[Design],
        replications: int,
        *,
        detailed: bool = False,
        capacity_replications: int | None = None,
        steady_state: bool = True,
        on_progress: Callable[[int], None] | None = None,
        is_enough: Callable[[Design, Samples], bool] | None = None,
    ) -> dict[Design, Measurement]:
        """Measure `designs` on the same replications, on which no choice is made.

        Args:
            designs: Each is measured once, however often it is listed.
            replications: For each design.
            detailed: Count all station metrics.
            capacity_replications: The effort for the capacity ratio; by default `replications`.
                With 0, the metric is left out.
            steady_state: Take the backlog's metrics from long runs for a design whose warm-up is
                too short. Without it, the stability test runs only when its outcome is read.
            on_progress: Called with the number of replications done.
            is_enough: Given a design and its replications so far, whether it needs no more.
        """
        replications = maxima.whole(replications, 1, maxima.REPLICATIONS, "replications")
        effort = replications if capacity_replications is None else capacity_replications
        saturated_count = effort if self._uses_saturated_runs else 0
        samples: dict[Design, Samples] = {}
        designs = active = list(dict.fromkeys(designs))
        is_batched = on_progress is not None or is_enough is not None
        for first, count in _split_into_batches(replications, saturated_count, is_batched):
            if on_progress:
                on_progress(first)
            if not active:
                break
            batch = self.simulator.run(
                active,
                replications_of(self.seed, Purpose.FRESH, count, first),
                capacity=first < saturated_count,
                detailed=detailed,
                percentiles=True,
            )
            for row, design in enumerate(active):
                added = batch.part([row])
                samples[design] = samples[design].extended(added) if first else added
            active = [item for item in active if not (is_enough and is_enough(item, samples[item]))]
        if steady_state:
            self._analyzer.analyze(designs)  # together, so that they share their draws
        measurements = {
            design: Measurement(
                design,
                samples[design],
                detailed,
                partial(self.check_stability, design),
                self._measure_capacity(design, samples[design], effort) if effort else None,
                self._measure_long_runs(design) if steady_state else None,
            )
            for design in designs
        }
        if on_progress:
            on_progress(replications)
        return measurements

    @cached_property
    def _uses_saturated_runs(self) -> bool:
        if self.line.loses_all_shortages:  # no demand is too high; the ratio is what can be made
            return True
        simulator = self.simulator
        lots = [flow.lot_sizes[0] for flow in simulator.plant.flows]
        event_count = simulator.plant.horizon * compute_rarest_event_rate(simulator.physics, lots)
        return simulator.is_saturation_exact and event_count >= _MIN_SATURATED_EVENTS

    def _measure_long_runs(self, design: Design) -> Samples | None:
        length = self._find_long_run_length(design, self.check_stability(design))
        return self._analyzer.measure(design, length, Purpose.FRESH) if length else None

    def _measure_capacity(self, design: Design, samples: Samples, replications: int) -> Floats:
        if not self._uses_saturated_runs:
            return self._probe_capacity(design, replications, Purpose.FRESH)
        ratios: Floats = samples[KEEPS_UP.metric][0][:replications]
        return ratios

    def _probe_capacity(self, design: Design, replications: int, family: Purpose) -> Floats:
        """Return the capacity ratio by run, with an effort in proportion to `replications`."""
        plant, verdict = self.simulator.plant, self.check_stability(design).verdict
        guess = self._capacity_estimator.compute_initial_guess(design)
        if guess >= AMPLE_CAPACITY and verdict == "holds":
            return np.full(RUN_COUNT, AMPLE_CAPACITY)
        hours = _PROBE_SHARE * replications * plant.horizon / RUN_COUNT
        hours = max(hours, _MIN_PROBE_ORDERS / plant.orders_per_hour)
        guess = max(guess, 1.0) if verdict == "holds" else min(guess, 1.0)
        precision = _CAPACITY_DEVIATION / math.sqrt(replications)
        ratios = self._capacity_estimator.estimate(design, guess, hours, precision, family)
        max_load = compute_unavoidable_loads(self.simulator.physics, design.lots).before_setups
        mean = min(float(ratios.mean()), 1 / max_load.max(initial=1 / AMPLE_CAPACITY))
        # The stability test has longer runs, so it decides on which side of 1 the mean lies.
        bounded = {"holds": max(mean, 1.0), "fails": min(mean, 1.0), "undecided": mean}[verdict]
        return np.asarray(ratios + (bounded - ratios.mean()))


def _split_into_batches(
    replications: int, boundary: int, is_batched: bool
) -> Iterator[tuple[int, int]]:
    """Yield the first index and the size of each batch. No batch spans the index `boundary`.

    If `is_batched`, the sizes double up to a fifth of `replications`.
    """
    first = 0
    while first < replications:
        size = max(min(first, replications // 5), _FIRST_BATCH_SIZE) if is_batched else replications
        stop = min(first + size, boundary if first < boundary else replications, replications)
        yield first, stop - first
        first = stop


def simulate(
    line: Line,
    design: Design,
    replications: int = 100,
    *,
    seed: int = 1,
    engine: str | Engine = "numba",
    jobs: int | None = None,
) -> Measurement:
    """Measure one design, on random numbers that no search uses.

    The replications have the line's warm-up, so those of different designs are paired. Where that
    is too short for the design, the metrics of its backlog come from long runs instead; unless the
    line states the warm-up and has no constraint or objective that depends on it.

    Args:
        line: The line. `line.with_policy()` gives it another policy.
        design: Its cards, lot sizes and stock cards.
        replications: Independent runs.
        seed: Fixes the random numbers.
        engine: "numba" or "simpy", which give the same; or a `SimpyEngine` with your own model.
        jobs: Threads; by default one for each core. The result does not depend on it.

    Raises `InputError` if the design does not fit the line.
    """
    evaluator = Evaluator(line, seed, engine, jobs)
    design = evaluator.simulator.policy.complete(line, design)
    steady_state = evaluator.requires_steady_state() or line.warmup_hours is None
    return evaluator.measure([design], replications, detailed=True, steady_state=steady_state)[
        design
    ]
