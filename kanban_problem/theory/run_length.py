"""How long a line takes to forget its empty start, and so how long a run should be.

The work waiting at a station moves like a reflected Brownian motion, whose relaxation time is the
variance of the work that arrives in an hour divided by the square of the idle share.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.plant import Plant
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.stock import economic_lots

_FEWEST_ORDERS = 50
_FEWEST_OF_EACH = 5  # orders of each product, and breakdowns of each station
_RARE_PROBABILITY = 0.01
_MIN_PERIODS = 80  # 4 for each batch of the stability test
_MAX_LOAD_ERROR = 0.06  # the standard deviation of a run's load, as a share of the highest load


class RunLength(NamedTuple):
    """In hours; infinite if a station is overloaded."""

    warmup: float
    horizon: float


def run_length_needed(physics: Physics, lots: Sequence[int]) -> RunLength:
    """The warm-up and the horizon that a line with ample cards needs."""
    plant, settling = physics.plant, settling_time(physics, lots)
    if math.isinf(settling):
        return RunLength(math.inf, math.inf)
    rarest = compute_rarest_event_rate(physics, lots)
    counted = max(_FEWEST_ORDERS / plant.orders_per_hour, _FEWEST_OF_EACH / rarest)
    return RunLength(2 * settling, max(10 * settling, counted))


def estimate_warmup(physics: Physics) -> float:
    """Return the warm-up for a line that states none, in hours: what it needs with ample cards."""
    plant = physics.plant
    has_stock = any(flow.stock for flow in plant.flows)
    lots = economic_lots(physics) if has_stock else [flow.lot_sizes[-1] for flow in plant.flows]
    if math.isinf(warmup := run_length_needed(physics, lots).warmup):
        warmup = 2 * compute_fill_time(physics, lots)
    # A search pays for it in every replication. The evaluator extends it where a design needs that.
    return float(f"{min(warmup, plant.horizon, compute_max_warmup(plant)):.2g}")


def compute_max_warmup(plant: Plant) -> float:
    """Return the longest warm-up, in hours, that leaves room for higher demand in a replication."""
    max_hours = plant.compute_max_hours([flow.lot_sizes[0] for flow in plant.flows])
    return max(max_hours / 2 - plant.horizon, 0)


def compute_rarest_event_rate(physics: Physics, lots: Sequence[int]) -> float:
    """Return the lowest hourly rate of a product's jobs, of breakdowns, or of a rare large draw."""
    plant, failures = physics.plant, _failures_per_hour(physics, lots)
    rates = failures[failures > 0].tolist()
    for index, (flow, lot_size) in enumerate(zip(plant.flows, lots, strict=True)):
        times = [flow.supplier, *(operation.time for operation in plant.route(index))]
        probabilities = (
            _compute_tail_probability(time.values, time.probabilities)
            for time in times
            if time and time.family == "choice"
        )
        rates.append(flow.jobs_per_hour(lot_size) * min(probabilities, default=1))
        rates.append(flow.orders_per_hour * _compute_tail_probability(flow.sizes, flow.shares))
    return float(min(rates))


def _compute_tail_probability(values: Floats | Ints, probabilities: Floats) -> float:
    """Return the probability of the largest `values` that hold half of the second moment.

    It is 1 unless they are rare.
    """
    order = np.argsort(values)[::-1]
    moments = np.cumsum(np.square(values[order], dtype=float) * probabilities[order])
    probability = float(probabilities[order].cumsum()[np.searchsorted(moments, moments[-1] / 2)])
    return probability if 0 < probability < _RARE_PROBABILITY else 1.0


def compute_representative_length(physics: Physics, lots: Sequence[int]) -> float:
    """Return the least hours of a run in which the load is near its mean and cycles average out.

    A shorter run can miss rare long repairs or large orders, or hide a trend behind the sawtooth
    of a review or a shift.
    """
    plant, max_load = physics.plant, physics.load(lots).max(initial=0)
    periods = [flow.review or 0 for flow in plant.flows]
    periods += [item.shift.day for item in plant.stations if item.shift.hours < item.shift.day]
    variance = variance_rates(physics, lots).max() / max_load**2 if max_load else 0
    return float(max(_MIN_PERIODS * max(periods), variance / _MAX_LOAD_ERROR**2))


def compute_fill_time(physics: Physics, lots: Sequence[int]) -> float:
    """Return the hours in which an empty line fills if no lot queues, on all levels of the bill."""
    plant, hours = physics.plant, physics.passage(lots)
    own_hours = hours.copy()
    for product, component, _ in reversed(plant.links):  # components come before their parents
        hours[product] = max(hours[product], own_hours[product] + hours[component])
    shifts = {station.shift for station in plant.stations}
    return float(hours.max()) + sum(shift.day - shift.hours for shift in shifts)


def settling_time(physics: Physics, lots: Sequence[int]) -> float:
    """In hours, for a line with ample cards: to fill, and for its slowest queue to relax."""
    if (loads := physics.load(lots)).max(initial=0) >= 1:
        return math.inf
    relaxation = float((variance_rates(physics, lots) / (1 - loads) ** 2).max(initial=0))
    return relaxation + compute_fill_time(physics, lots)


def start_bias(relaxation: float, warmup: float, horizon: float) -> float:
    """The share by which the empty start lowers the mean wait, by the motion's exact transient."""

    def still_lacking(t: float) -> float:
        """The integral from `t` on of the share that the mean is below its limit."""
        tail, density = math.erfc(math.sqrt(t / 2)) / 2, math.exp(-t / 2) / math.sqrt(2 * math.pi)
        return (1 - 2 * t - t * t) * tail + (1 + t) * math.sqrt(t) * density

    if not 0 < relaxation < math.inf:
        return float(relaxation > 0)
    start, length = warmup / relaxation, horizon / relaxation
    return (still_lacking(start) - still_lacking(start + length)) / length


def variance_rates(physics: Physics, lots: Sequence[int]) -> Floats:
    """Of the load that arrives in an hour, at each station and then each crew."""
    plant = physics.plant
    repairs = _failures_per_hour(physics, lots) * [
        own.repair.mean**2 + own.repair.variance if own.repair else 0.0 for own in plant.stations
    ]
    stations = repairs + _work_variances(physics, lots)

    def at(crew: int, task: str) -> list[bool]:
        return [station.crews.get(task) == crew for station in plant.stations]

    # The same orders reach all the stations that a crew works, so their spreads add up.
    crews = [
        np.sqrt(stations[at(crew, "work")]).sum() ** 2 + repairs[at(crew, "repair")].sum()
        for crew in range(len(plant.crews))
    ]
    rates: Floats = np.append(stations, crews) / physics.capacity**2
    return rates


def _work_variances(physics: Physics, lots: Sequence[int]) -> Floats:
    """By station. An order brings a random number of draws, each of a random time."""
    plant = physics.plant
    rates = np.zeros(len(plant.stations))
    for product, (flow, lot_size) in enumerate(zip(plant.flows, lots, strict=True)):
        in_lots = flow.sizes / lot_size if flow.is_one_job else np.ceil(flow.sizes / lot_size)
        units, whole = ([own**n @ flow.shares for n in (1.0, 2.0)] for own in (flow.sizes, in_lots))
        gap = flow.interarrival
        bunching = 0.0 if gap is None else gap.variance / gap.mean**2 - 1  # against Poisson
        for own in plant.route(product):
            if own.time is None:
                continue
            block = (own.per or own.batch or 0) * own.kept
            draws, squares = (units[0] / block, units[1] / block**2) if block else whole
            spread = max(squares + bunching * draws**2, 0) * own.time.mean**2
            spread = spread * own.visits**2 + draws * own.visits * own.time.variance
            rates[own.station] += flow.orders_per_hour * spread
    return np.asarray(rates / np.array([own.availability for own in plant.stations]) ** 2)


def _failures_per_hour(physics: Physics, lots: Sequence[int]) -> Floats:
    loads = physics.load_range(lots).before_setups
    rates = [
        load * capacity * station.availability / station.between_failures.mean
        if station.between_failures
        else 0.0
        for station, load, capacity in zip(
            physics.plant.stations, loads, physics.capacity, strict=False
        )
    ]
    return np.array(rates)
