"""A few long runs of a design on ordinary arrivals, which decide whether it has a steady state."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import batched
from typing import Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from kanban_problem.arrays import Floats
from kanban_problem.evaluation import stability
from kanban_problem.evaluation.backlog import Flows, compute_flows, compute_unavoidable_loads
from kanban_problem.evaluation.stability import RUN_COUNT, WARMUP_SHARE
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.evaluation.warmup import estimate_relaxation_time
from kanban_problem.line.design import Design
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.theory.run_length import (
    compute_fill_time,
    compute_rarest_event_rate,
    compute_representative_length,
    variance_rates,
)

BIN_COUNT = 16 * stability.BATCH_COUNT
_GROWTH_FACTOR = 4  # of the run length, from one stage of the test to the next
_DESIGNS_PER_CALL = 16
_CACHE_BYTES = 96 * 2**20  # for the workloads of one run length

# The first stage: a run spans at least so many orders, fill times, and of the rarest event.
_MIN_ORDERS, _MIN_FILL_TIMES, _MIN_RARE_EVENTS = 250, 10, 10
# It has more orders where those are cheap.
_USUAL_ORDERS, _FIRST_STAGE_EVENTS = 1000, 50_000
# The last stage: a run may have so many events, or span so many horizons, whichever is longer.
_USUAL_MAX_EVENTS, _MAX_HORIZONS = 1_000_000, 8
# A busy line gets the relaxation times that it needs with ample cards, up to a utilization of 96%.
_RELAXATION_TIMES, _MIN_IDLE_SHARE = 50, 0.04
_ABSOLUTE_MAX_EVENTS = 8_000_000
# In relaxation times: the run length from which the test confirms most stable designs.
_MIN_CONFIRMABLE_LENGTH = 16


@dataclass(frozen=True)
class SteadyState:
    """The outcome of the stability test for one design.

    Attributes:
        verdict: "holds" if stable, "fails" if unstable, "undecided" if the last stage cannot tell.
        affected_products: Unless it holds, the indices of the products that caused the verdict.
        run_length: The hours of each run at the stage that decided.
        relaxation_time: If it holds, the hours in which the backlog forgets its state.
    """

    verdict: Verdict
    affected_products: tuple[int, ...] = ()
    run_length: float = 0.0
    relaxation_time: float = 0.0


class Observation(NamedTuple):
    """Long runs of one design. The axes of `flows` are run, product and time bin."""

    samples: Samples
    flows: Flows

    @property
    def backlog(self) -> Floats:
        """In lots, by run, product and time bin."""
        lots: Floats = self.flows.backlog / np.array(self.samples.designs[0].lots)[:, np.newaxis]
        return lots


def observe_backlogs(
    simulator: Simulator, designs: Sequence[Design], seed: int, family: Purpose
) -> list[Observation]:
    """Run each of `designs` `RUN_COUNT` times on `simulator`, and record its cumulative flows."""
    flows = np.empty((len(designs), 2, RUN_COUNT, len(simulator.plant.flows), BIN_COUNT))

    def record_flows(row: int, column: int, workload: Workload, schedule: Schedule) -> None:
        flows[row, :, column] = compute_flows(simulator.plant, workload, schedule, BIN_COUNT)

    replications = replications_of(seed, family, RUN_COUNT)
    samples = simulator.run(designs, replications, watch=record_flows, lock_risk=False)
    return [Observation(samples.part([row]), Flows(*flows[row])) for row in range(len(designs))]


class LongRunAnalyzer:
    """Tests designs on runs that lengthen by stages until the verdict is clear, and caches it.

    A result depends only on the line, the seed and the design, and not on the line's warm-up.

    Args:
        simulator: Of the line.
        seed: Fixes the random numbers.
    """

    def __init__(self, simulator: Simulator, seed: int) -> None:
        self._simulator, self._seed = simulator, seed
        self._simulators: LRUCache[float, Simulator] = LRUCache(3)
        self._states: dict[Design, SteadyState] = {}
        self._refined_states: dict[Design, SteadyState] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return LongRunAnalyzer, (self._simulator, self._seed)

    def analyze(self, designs: Sequence[Design]) -> list[SteadyState]:
        """Return the outcome for each of `designs`. Those at the same stage share their draws."""
        pending: dict[Design, float] = {}
        for design in (design for design in designs if design not in self._states):
            if state := self._decide_without_runs(design):
                self._states[design] = state
            else:
                pending[design] = self.compute_min_length(design.lots)
        while pending:
            length = min(pending.values())
            stage = [design for design, hours in pending.items() if hours == length]
            for design, observation in self._observe(stage, length):
                max_length = self.compute_max_length(design.lots)
                state = self._classify(observation, length, is_last=length >= max_length)
                if state.verdict == "undecided" and length < max_length:
                    pending[design] = min(_GROWTH_FACTOR * length, max_length)
                else:
                    self._states[design] = state
                    del pending[design]
        return [self._states[design] for design in designs]

    def refine(self, design: Design) -> SteadyState:
        """Return the outcome for `design` with a more precise relaxation time.

        The test can stop on runs that happen to lack a long busy period, and these understate it.
        """
        if design not in self._refined_states:
            (state,) = self.analyze([design])
            for length in self.iterate_lengths(design, state.run_length * _GROWTH_FACTOR):
                is_precise = state.run_length >= _RELAXATION_TIMES * state.relaxation_time
                if is_precise or length <= state.run_length:
                    break
                ((_, observation),) = self._observe([design], length)
                state = self._describe_stable(observation, length)
            self._refined_states[design] = state
        return self._refined_states[design]

    def iterate_lengths(self, design: Design, length: float) -> Iterator[float]:
        """Yield the run lengths of the stages from `length` to the last one, in hours."""
        max_length = self.compute_max_length(design.lots)
        while length < max_length:
            yield length
            length *= _GROWTH_FACTOR
        yield max_length

    def measure(self, design: Design, length: float, family: Purpose) -> Samples:
        """Return `RUN_COUNT` runs of `length` hours, each without its warm-up share."""
        replications = replications_of(self._seed, family, RUN_COUNT)
        simulator = self._get_simulator(length)
        return simulator.run([design], replications, percentiles=True, lock_risk=False)

    def compute_min_length(self, lots: Sequence[int]) -> float:
        """Return the run length of the first stage, in hours."""
        physics, order_rate = self._simulator.physics, self._simulator.plant.orders_per_hour
        affordable = self._simulator.compute_affordable_hours(lots, _FIRST_STAGE_EVENTS)
        order_count = min(max(affordable * order_rate, _MIN_ORDERS), _USUAL_ORDERS)
        hours = max(
            order_count / order_rate,
            _MIN_FILL_TIMES * compute_fill_time(physics, lots),
            _MIN_RARE_EVENTS / compute_rarest_event_rate(physics, lots),
            compute_representative_length(physics, lots),
        )
        return min(2.0 ** math.ceil(math.log2(hours)), self.compute_max_length(lots))

    def compute_max_length(self, lots: Sequence[int]) -> float:
        """Return the run length of the last stage, in hours."""
        simulator, physics = self._simulator, self._simulator.physics
        idle_shares = np.maximum(1 - physics.load(lots), _MIN_IDLE_SHARE)
        relaxation_time = float((variance_rates(physics, lots) / idle_shares**2).max(initial=0))
        needed = _RELAXATION_TIMES * max(relaxation_time, compute_fill_time(physics, lots))
        needed = max(needed, _GROWTH_FACTOR * compute_representative_length(physics, lots))
        affordable = simulator.compute_affordable_hours(lots, _ABSOLUTE_MAX_EVENTS)
        hours = max(
            simulator.compute_affordable_hours(lots, _USUAL_MAX_EVENTS),
            _MAX_HORIZONS * simulator.plant.horizon,
            min(needed, affordable),
        )
        # Powers of 2 let designs with different lot sizes share their draws.
        hours = 2.0 ** round(math.log2(hours))
        return min(hours, simulator.plant.compute_max_hours(lots))

    def compute_resolution(self, lots: Sequence[int]) -> float:
        """Return roughly the least spare capacity, as a share, that the last stage can confirm."""
        physics = self._simulator.physics
        if not (loads := physics.load(lots)).any():
            return 0.0
        variance = variance_rates(physics, lots)[loads.argmax()] / loads.max() ** 2
        return math.sqrt(_MIN_CONFIRMABLE_LENGTH * variance / self.compute_max_length(lots))

    def _decide_without_runs(self, design: Design) -> SteadyState | None:
        line, physics = self._simulator.line, self._simulator.physics
        if line.loses_all_shortages and not line.can_lock:
            return SteadyState("holds")
        loads = compute_unavoidable_loads(physics, design.lots).before_setups
        # A utilization of exactly 1 is sustainable only without randomness.
        is_random = variance_rates(physics, design.lots) > 1e-12
        is_overloaded = (loads > np.where(is_random, 1 - 1e-12, 1 + 1e-9)).any()
        return SteadyState("fails") if is_overloaded else None

    def _get_simulator(self, length: float) -> Simulator:
        if length not in self._simulators:
            warmup = WARMUP_SHARE * length
            simulator = self._simulator.with_window(warmup, length - warmup, _CACHE_BYTES)
            self._simulators[length] = simulator
        return self._simulators[length]

    def _observe(
        self, designs: Iterable[Design], length: float
    ) -> Iterator[tuple[Design, Observation]]:
        simulator = self._get_simulator(length)
        for chunk in batched(designs, _DESIGNS_PER_CALL, strict=False):
            observations = observe_backlogs(simulator, chunk, self._seed, Purpose.STEADY_STATE)
            yield from zip(chunk, observations, strict=True)

    def _classify(self, observation: Observation, length: float, is_last: bool) -> SteadyState:
        backlog = observation.backlog
        is_suspect = ~stability.check_stationarity(backlog)
        if observation.samples.tally("locked").any():
            return SteadyState("fails", tuple(np.flatnonzero(is_suspect).tolist()), length)
        if not is_suspect.any():
            return self._describe_stable(observation, length)
        detect = stability.detect_growth if is_last else stability.detect_linear_growth
        if (is_growing := is_suspect & detect(backlog)).any():
            return SteadyState("fails", tuple(np.flatnonzero(is_growing).tolist()), length)
        return SteadyState("undecided", tuple(np.flatnonzero(is_suspect).tolist()), length)

    def _describe_stable(self, observation: Observation, length: float) -> SteadyState:
        backlog = observation.backlog[..., round(WARMUP_SHARE * BIN_COUNT) :]
        relaxation_time = estimate_relaxation_time(backlog, length / BIN_COUNT)
        return SteadyState("holds", (), length, relaxation_time)
