"""The capacity ratio: the largest factor on all demand at which a design stays stable.

It is found from above. Under too much demand some backlog grows, and the demand that goes unserved
falls to 0 as the factor falls to the capacity ratio. A few probes bracket that point, and a secant
through the two lowest overloaded ones extrapolates to it.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from cachetools import LRUCache

from kanban_problem.arrays import Flags, Floats
from kanban_problem.errors import InputError
from kanban_problem.evaluation import stability
from kanban_problem.evaluation.backlog import find_throttled_products
from kanban_problem.evaluation.long_runs import observe_backlogs
from kanban_problem.line.design import Design
from kanban_problem.metrics import AMPLE_CAPACITY, KEEPS_UP
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.estimates import Estimate
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.theory.run_length import (
    compute_fill_time,
    compute_rarest_event_rate,
    compute_representative_length,
)

_GRID_RATIO = 1.02  # between the factors that are probed, so that designs can share their draws
_MAX_PROBES = 10
_FIRST_OVERLOAD, _FINAL_OVERLOAD = 1.15, 1.04  # as multiples of the current estimate
_MAX_EXTRAPOLATION = 1.07
_EXPANSION = 1.5
_MIN_T_STATISTIC = 3.0
_UNDETECTED_OVERLOAD = 1.1
_MIN_FILL_TIMES, _MIN_RARE_EVENTS = 8, 10
_MAX_EVENTS = 400_000  # in one run of a probe
_MAX_EXTENSION = 8  # of that, where a shorter run would not be representative
_CACHE_BYTES = 16 * 2**20  # for the workloads of one probe


@dataclass(frozen=True)
class _Probe:
    """Runs at `factor` times the demand. Rates are in lots per hour, by run and product."""

    factor: float
    is_growing: Flags
    is_stationary: bool
    """Whether every backlog is confirmed to be. A probe may be neither that nor growing."""
    demand_rates: Floats
    delivery_rates: Floats
    nominal_rates: Floats
    """By product: the expected rate of demand at a factor of 1."""

    def compute_factors(self, products: Flags) -> tuple[Floats, Floats]:
        """Return, by run, the demand and the unserved demand of `products`, as factors."""
        nominal = self.nominal_rates[products].sum()
        demanded = self.demand_rates[:, products].sum(axis=1) / nominal
        return demanded, demanded - self.delivery_rates[:, products].sum(axis=1) / nominal


class CapacityEstimator:
    """Estimates capacity ratios by probing a line under scaled demand.

    Args:
        simulator: Of the line.
        seed: Fixes the random numbers.
    """

    def __init__(self, simulator: Simulator, seed: int) -> None:
        # Without the warm-up, so that no estimate depends on it.
        self._simulator = simulator.with_window(0, simulator.plant.horizon, _CACHE_BYTES)
        self._seed = seed
        self._simulators: LRUCache[tuple[int, float], Simulator] = LRUCache(8)

    def __reduce__(self) -> tuple[Any, ...]:
        return CapacityEstimator, (self._simulator, self._seed)

    def compute_initial_guess(self, design: Design) -> float:
        """Return the capacity ratio of a saturated run, which is cheap and usually too high."""
        replications = replications_of(self._seed, Purpose.THEORY, 1, first=1)
        samples = self._simulator.run([design], replications, capacity=True)
        return float(samples[KEEPS_UP.metric].mean())

    def estimate(
        self, design: Design, guess: float, hours: float, precision: float, family: Purpose
    ) -> Floats:
        """Return the capacity ratio of `design` in each of `stability.RUN_COUNT` runs.

        The search starts near `guess`, on runs with the orders of `hours` at a factor of 1. Short
        runs miss an overload and so overstate the ratio. They are therefore lengthened until the
        relative half-width of the interval is at most `precision`, or they reach `_MAX_EVENTS`.
        """
        max_hours = self._simulator.compute_affordable_hours(design.lots, _MAX_EVENTS)
        while True:
            ratios = self._search(design, guess, hours, family)
            estimate = Estimate.of(ratios)
            excess = (estimate.half_width or 0) / (precision * max(estimate.mean, 1))
            if excess <= 1 or hours >= max_hours:
                return ratios
            guess, hours = estimate.mean, hours * max(excess**2, 2)

    def _search(self, design: Design, guess: float, hours: float, family: Purpose) -> Floats:
        """Return the capacity ratio by run, from probes of one length.

        If no probe within the limits on a run's size overloads the design, the result is `guess`
        or the largest factor probed, whichever is larger.
        """
        overloaded: list[_Probe] = []
        stable_factor, confirmed_factor, target = 0.0, 0.0, _FIRST_OVERLOAD * max(guess, 0.01)
        ratios, probed_steps = np.full(stability.RUN_COUNT, guess), set[int]()
        while len(probed_steps) < _MAX_PROBES and target < AMPLE_CAPACITY:
            step = round(math.log(target, _GRID_RATIO))
            if step in probed_steps or not (probe := self._probe(design, step, hours, family)):
                break
            probed_steps.add(step)
            if probe.is_growing.any():
                overloaded = sorted([*overloaded, probe], key=lambda item: item.factor)
            else:
                stable_factor = max(stable_factor, probe.factor)
                confirmed_factor = max(confirmed_factor, probe.factor * probe.is_stationary)
            if not overloaded:
                ratios, target = np.maximum(ratios, stable_factor), _EXPANSION * stable_factor
                continue
            ratios, lowest = _extrapolate(overloaded), overloaded[0].factor
            # A probe cannot detect a slight overload, so it bounds the ratio only loosely.
            ratios += max(confirmed_factor / _UNDETECTED_OVERLOAD - ratios.mean(), 0)
            estimate = max(float(ratios.mean()), 0)
            if overloaded[1:] and lowest <= _MAX_EXTRAPOLATION * estimate:
                break
            if lowest <= _MAX_EXTRAPOLATION * estimate:
                target = _MAX_EXTRAPOLATION * lowest  # a second probe, for the slope
            elif estimate > stable_factor:
                target = max(_FINAL_OVERLOAD * estimate, lowest / 2)
            else:
                target = (stable_factor + lowest) / 2
        return ratios.clip(0, AMPLE_CAPACITY)

    def _probe(self, design: Design, step: int, hours: float, family: Purpose) -> _Probe | None:
        """Run `design` at `_GRID_RATIO ** step` times the demand; None if that is too large."""
        physics, factor = self._simulator.physics, _GRID_RATIO**step
        affordable = self._simulator.compute_affordable_hours(design.lots, _MAX_EVENTS)
        rare_event_rate = compute_rarest_event_rate(physics, design.lots)
        hours = min(max(hours, _MIN_RARE_EVENTS / rare_event_rate), affordable)
        representative = compute_representative_length(physics, design.lots) / 2
        min_length = max(
            _MIN_FILL_TIMES * compute_fill_time(physics, design.lots),
            min(representative, _MAX_EXTENSION * affordable / factor),
        )
        # The same orders at every factor, unless they would arrive before the line has filled.
        length = max(_round_to_power_of_2(hours) / factor, _round_to_power_of_2(min_length))
        try:
            simulator = self._get_simulator(step, length)
            simulator.plant.check_size(design.lots)
        except InputError:
            return None
        (observation,) = observe_backlogs(simulator, [design], self._seed, family)
        lot_sizes = np.array(design.lots)
        # From the second batch of 10 to the last; the backlog is averaged within each.
        demanded, delivered = (
            np.diff(stability.average_bins(cumulative, 10)[..., [1, 9]])[..., 0]
            / (0.8 * length * lot_sizes)
            for cumulative in observation.flows
        )
        nominal = np.array([flow.units_per_hour for flow in physics.plant.flows]) / lot_sizes
        # Lost sales make the actual demand lower than the nominal one.
        is_throttled = find_throttled_products(physics.plant)
        nominal = np.where(is_throttled, demanded.mean(axis=0) / factor, nominal)
        is_growing = stability.detect_growth(observation.backlog, _MIN_T_STATISTIC)
        is_stationary = stability.check_stationarity(observation.backlog)
        is_growing &= ~is_stationary
        if observation.samples.tally("locked").any():
            is_growing = nominal > 0
        return _Probe(factor, is_growing, bool(is_stationary.all()), demanded, delivered, nominal)

    def _get_simulator(self, step: int, length: float) -> Simulator:
        if (step, length) not in self._simulators:
            base = self._simulator
            # A short horizon keeps the scaled line within the limits on a run's size.
            line = base.line.without_scenarios().changed(
                {
                    "demand": f"{100 * (_GRID_RATIO**step - 1):+.6f}%",
                    "simulation": {"warmup": 0, "horizon": "1 s"},
                }
            )
            scaled = Simulator(line, base.engine, base.jobs)
            self._simulators[step, length] = scaled.with_window(0, length, _CACHE_BYTES)
        return self._simulators[step, length]


def _round_to_power_of_2(hours: float) -> float:
    return float(2.0 ** round(math.log2(max(hours, 1e-3))))


def _extrapolate(overloaded: list[_Probe]) -> Floats:
    """Return, by run, the factor at which the unserved demand of the growing products is 0.

    `overloaded` is sorted by factor. Deliveries do not rise with an overload, so the slope of the
    unserved demand is at least 1; it is steeper for a product that the others crowd out.
    """
    products, slope = overloaded[0].is_growing, 1.0
    demanded, unserved = overloaded[0].compute_factors(products)
    for probe in overloaded[1:2]:
        unserved_increase = (probe.compute_factors(products)[1] - unserved).mean()
        slope = max(slope, unserved_increase / (probe.factor - overloaded[0].factor))
    # With a slope of 1 this is the delivery rate, in which the noise of the arrivals cancels.
    factor = overloaded[0].factor
    return factor + (demanded - factor - unserved) / slope
