"""An independent kanban loop, simulated container by container where no exact theory applies.

It gives what the engines give for one product that has a supplier. But it needs no events,
since a loop is settled by when each container is needed and when it is there.
"""

import math
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError
from kanban_problem.plant.histories.forecasts import PERIOD_WEEKS, Forecast
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.simulation.compiling import entry_point, inlined
from kanban_problem.simulation.draws.forecasts import forecast_orders
from kanban_problem.simulation.draws.orders import resampled_rows
from kanban_problem.simulation.draws.streams import Randomness, Replication
from kanban_problem.simulation.measuring.estimates import Estimate
from kanban_problem.theory.replenishment import SAME_MOMENT, Loop, Reviews, Withdrawals

_BATCHES = 20
_WARMUP = 0.05  # of the run
_FEWEST_CYCLES = 400
_FEWEST_LOTS = 100
_FEWEST_PERIODS = 20  # of a forecast, each with its own error of the level
_MOST_STEPS = 10_000_000
_DRAWS_PER_LEAD_TIME = 50  # drawing more withdrawals than this in groups loses 0.7% of the variance
_NEVER = 1e15  # hours


class LoopEstimates(NamedTuple):
    """A loop's fill rate and its mean stock in units, with intervals from batches of one run."""

    fill_rate: Estimate
    stock: Estimate


class _Supplier(NamedTuple):
    """A loop's terms, for compiled code. Without reviews the `cycle` is 0."""

    minimum: int
    step: int
    cycle: float
    reviews: Floats
    """Their hours in a cycle, and the first of the next."""
    day: float


def _group_size(loop: Loop) -> int:
    """How many withdrawals are drawn as one, and spread evenly over their time.

    Withdrawals of single units would otherwise take 25 times the steps, or more than can be run.
    """
    if not isinstance(loop.demand, Withdrawals):
        return 1
    size = int(loop.demand.per_hour * loop.lead_time / _DRAWS_PER_LEAD_TIME)
    return size if size > 2 else 1


def _period(loop: Loop) -> float:
    """In hours: how far ahead a history is taken to look."""
    demand = loop.source
    if isinstance(demand, Withdrawals):
        return 0.0
    return PERIOD_WEEKS * demand.days_per_week * demand.hours_per_day


def _steps_per_hour(loop: Loop) -> float:
    demand = loop.source
    if isinstance(demand, Withdrawals):
        draws = demand.per_hour / _group_size(loop)
    else:
        draws = (len(demand.hours) / demand.days + 0.5) / demand.hours_per_day
    return draws + loop.units_per_hour / loop.container


def shortest_run(loop: Loop) -> int:
    """The fewest steps, which are withdrawals and containers, whose batches are independent.

    Raises `InputError` if that is more than can be simulated.
    """
    demand = loop.source
    if isinstance(demand, Withdrawals):
        rhythm = 1 / demand.per_hour
    else:
        rhythm = max(demand.block_days, demand.days / len(demand.hours)) * demand.hours_per_day
    hours = max(
        _FEWEST_CYCLES * max(loop.round_trip + loop.lead_time_sd, rhythm),
        _FEWEST_LOTS * loop.lot / loop.units_per_hour,
        _FEWEST_PERIODS * _period(loop),
    )
    if (steps := hours * _steps_per_hour(loop)) > _MOST_STEPS:
        raise InputError(
            f"its demand of {loop.under_way:,.0f} units in a lead time, in containers of "
            f"{loop.container:,}, is beyond what can be simulated; check the three figures"
        )
    return math.ceil(steps)


class LoopRun:
    """One run's demand and lead times, on which any number of cards can be tried.

    `owner` tells this loop's random numbers from other loops', and `steps` is the run's length.
    Without `steps`, the run is the loop's history in the order in which it came.
    """

    def __init__(self, loop: Loop, replication: Replication, owner: int, steps: int = 0) -> None:
        self._loop, self._group = loop, _group_size(loop)
        self._times, self._totals = self._draw_demand(replication, owner, steps)
        ends = loop.container * np.arange(1.0, self._totals[-1] // loop.container + 1)
        if self._group > 1:
            self._needed = np.interp(ends, self._totals, self._times)
        else:
            self._needed = self._times[1:].repeat(
                np.diff(self._totals.astype(np.int64) // loop.container)
            )
        self._lead_times = np.full(len(ends), loop.lead_time)
        if loop.lead_time_sd:
            shape = (loop.lead_time / loop.lead_time_sd) ** 2
            random = replication.stream(Randomness.WORK, owner)
            self._lead_times = random.gamma(shape, loop.lead_time / shape, len(ends))
        reviews = loop.reviews or Reviews(0.0)
        if loop.reviews and isinstance(loop.demand, Recorded):
            reviews = reviews.later_by(loop.demand.days * loop.demand.hours_per_day)
        hours = np.append(reviews.hours, reviews.hours[0] + reviews.cycle)
        day = loop.day if loop.lead_time_sd else 0  # where there is nothing to share, it is quicker
        self._supplier = _Supplier(
            loop.minimum, loop.step, float(reviews.cycle), hours.astype(float), float(day)
        )
        if loop.signal == "demand":  # which orders as if there were cards without end
            self._deliveries = np.sort(self._arrivals(len(ends))[len(ends) :])

    def _draw_demand(self, replication: Replication, owner: int, steps: int) -> tuple[Floats, ...]:
        """The hour of each withdrawal and the units up to it, after a start of 0 and 0."""
        demand, hours = self._loop.demand, steps / _steps_per_hour(self._loop)
        random = replication.stream(Randomness.ARRIVAL, owner)
        if isinstance(demand, Withdrawals):
            gap = self._group / demand.per_hour
            gaps = np.full(math.ceil(hours / gap), gap)
            if demand.gap_cv:
                shape = self._group / demand.gap_cv**2
                gaps = random.gamma(shape, gap / shape, len(gaps))
            times, sizes = gaps.cumsum(), self._draw_sizes(demand, random, len(gaps))
        elif isinstance(demand, Forecast):
            times, units = forecast_orders(demand, random, random, hours)
            sizes = units.astype(float)
        elif not steps:
            # A last withdrawal, which is not counted, empties the open container.
            times = np.append(demand.hours, demand.days * demand.hours_per_day)
            sizes = np.append(demand.quantities, float(self._loop.container))
        else:
            # The weekday on which blocks begin can move a fill rate by points, so each has a turn.
            block, week = demand.block_days * demand.hours_per_day, demand.days_per_week
            # A day more than whole blocks, so that the weekdays run on from turn to turn.
            share = math.ceil(hours / week / block) * block + demand.hours_per_day
            drawn = [resampled_rows(demand, random, share - 1e-3, day) for day in range(week)]
            rows = np.concatenate([own for own, _ in drawn])
            times = np.concatenate([own + day * share for day, (_, own) in enumerate(drawn)])
            sizes = demand.quantities[rows].astype(float)
        return np.append(0.0, times), np.append(0.0, sizes.cumsum())

    def _draw_sizes(self, demand: Withdrawals, random: np.random.Generator, count: int) -> Floats:
        sizes = np.array(demand.sizes, float)
        if len(sizes) == 1:
            return np.full(count, sizes[0] * self._group)
        if self._group == 1:
            return random.choice(sizes, count, p=demand.shares)
        return np.asarray(random.multinomial(self._group, demand.shares, count) @ sizes)

    def measure(self, cards: int) -> LoopEstimates:
        """What so many cards give in this run, after its warm-up."""
        loop, count = self._loop, len(self._needed)
        if not loop.keeps_up(cards):
            return LoopEstimates(Estimate(0.0, 0.0), Estimate(0.0, 0.0))
        missed, shelved, _ = self._run(cards)
        # The containers that were there from the start say nothing of the long run.
        warmup = min(max(int(_WARMUP * count), cards), count // 2)
        measured = (count - warmup) // _BATCHES * _BATCHES
        missed, shelved = (
            own[-measured:].reshape(_BATCHES, -1).mean(axis=1) / loop.container
            for own in (missed, shelved)
        )
        if cards > warmup:  # the run is too short to use them all, so the stock is nearly all cards
            stock = (cards - 0.5) * loop.container - loop.under_way
            return LoopEstimates(Estimate.of(1 - missed), Estimate(stock, loop.container / 2))
        return LoopEstimates(Estimate.of(1 - missed), Estimate.of(shelved * loop.units_per_hour))

    def by_period(self, cards: int) -> Floats:
        """The fill rate in each period that has any demand. The loop must have a history."""
        periods = (self._times[1:] // _period(self._loop)).astype(np.int64)
        asked = np.bincount(periods, np.diff(self._totals))[: max(periods[-1], 1)]
        missed = np.bincount(periods, self._run(cards)[2][1:])[: len(asked)]
        return np.asarray(1 - missed[asked > 0] / asked[asked > 0])

    def replayed(self, cards: int) -> float:
        """The fill rate on the history as it came, from a full supermarket."""
        if cards < self._loop.minimum:
            return 0.0
        return float(1 - self._run(cards)[2][:-1].sum() / self._totals[-2])

    def _arrivals(self, cards: int) -> Floats:
        """When each container is there: the first `cards` at once, and then those ordered."""
        count = len(self._needed)
        there = np.append(np.zeros(cards), np.full(count, _NEVER))
        heap = np.zeros(cards if self._loop.lead_time_sd and cards < count else 0)
        _circulate(self._needed, self._lead_times, self._supplier, cards, heap, there)
        return there

    def _run(self, cards: int) -> tuple[Floats, Floats, Floats]:
        """Units missed and unit-hours shelved by container, and units missed by withdrawal."""
        count, size = len(self._needed), float(self._loop.container)
        there, missed, shelved = np.zeros((3, count))
        if self._loop.signal == "demand":
            there[cards:] = self._deliveries[: max(count - cards, 0)]
        else:
            there = self._arrivals(cards)[:count]
        there[cards:] += SAME_MOMENT
        short = np.zeros(len(self._times))
        _serve(self._times, self._totals, self._group > 1, size, there, missed, shelved, short)
        return missed, shelved, short


@entry_point
def _circulate(
    needed: Floats,
    lead_times: Floats,
    supplier: _Supplier,
    cards: int,
    heap: Floats,
    there: Floats,
) -> None:
    """When each container is `there`, if its card is off once it is there and needed in full.

    If one order can overtake another, `heap` has the hour at which each card that is not loose is
    next back, the earliest on top. Otherwise it is empty.
    """
    loose, sent, day_ends, lead_time = 0, -1.0, -1.0, 0.0
    for container in range(len(needed)):
        if len(heap):
            there[container] = _pop(heap, cards - loose)
        off, loose = max(there[container], needed[container]) - SAME_MOMENT, loose + 1
        if loose < (supplier.step if off <= sent else supplier.minimum):
            continue
        if not supplier.cycle:
            sent = off + SAME_MOMENT
        elif off > sent:
            start, review = np.floor(off / supplier.cycle) * supplier.cycle, 0
            while review < len(supplier.reviews) - 1 and start + supplier.reviews[review] < off:
                review += 1
            sent = start + supplier.reviews[review]
        if sent >= day_ends:  # the day's first order draws for all of them
            lead_time = lead_times[container]
            if supplier.day:
                today = np.floor((sent + SAME_MOMENT) / supplier.day)
                day_ends = (today + 1) * supplier.day - SAME_MOMENT
        while loose:
            if len(heap):
                _push(heap, cards - loose, sent + lead_time)
            else:
                there[container + 1 - loose + cards] = sent + lead_time
            loose -= 1


@inlined
def _pop(heap: Floats, size: int) -> float:
    top, last, place, child = heap[0], heap[size - 1], 0, 1
    while child < size - 1:
        child += heap[child + 1] < heap[child]
        if last <= heap[child]:
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = last
    return float(top)


@inlined
def _push(heap: Floats, place: int, hour: float) -> None:
    while place and hour < heap[(place - 1) // 2]:
        heap[place] = heap[(place - 1) // 2]
        place = (place - 1) // 2
    heap[place] = hour


@entry_point
def _serve(
    times: Floats,
    totals: Floats,
    spread: bool,
    size: float,
    there: Floats,
    missed: Floats,
    shelved: Floats,
    short: Floats,
) -> None:
    """For each container: the units asked for before it was there, and the others' unit-hours.

    `short` gets the first for each withdrawal.
    """
    draw, taken = 1, 0.0
    for container in range(len(there)):
        end = (container + 1) * size
        while taken < end:
            upto = min(totals[draw], end)
            first = last = times[draw] - there[container]
            if spread:
                pace = (times[draw] - times[draw - 1]) / (totals[draw] - totals[draw - 1])
                first -= (totals[draw] - taken) * pace
                last -= (totals[draw] - upto) * pace
            served = 1.0 if first >= 0 else 0.0 if last <= 0 else last / (last - first)
            missed[container] += (upto - taken) * (1 - served)
            short[draw] += (upto - taken) * (1 - served)
            shelved[container] += (upto - taken) * served * (max(first, 0.0) + last) / 2
            taken = upto
            draw += upto == totals[draw]
