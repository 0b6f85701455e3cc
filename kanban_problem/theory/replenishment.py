"""The exact service of an independent kanban loop with Poisson withdrawals.

With `K` units' worth of cards and a constant lead time, the stock less the backorders is
`K - D - U - M`, and the three random terms are independent:

- `D` is the demand since the latest order that has arrived was sent: in one lead time, and the
  time since the review before that. It is a compound Poisson variable, or a mixture of such.
- `U` has been taken towards the next lot, whose cards are not all off yet. It is uniform.
- `M` is owed from earlier and has sent no card. Under the demand signal it is 0. Under the card
  signal at most `C` units, the whole lots in `K`, come in a card's round trip. With `R` the demand
  in one, `M` follows Lindley's recursion `M' = max(0, M + R - C)`. For withdrawals and lots of one
  container this is Crommelin's M/D/c queue.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.plant.histories.forecasts import Forecast
from kanban_problem.plant.histories.recorded import Recorded

_NEGLIGIBLE = 1e-13
_STEPS_PER_SD = 64  # a coarser grid than single units adds under 0.01% to the variance
_LONGEST_TRANSFORM = 2**16
_MEAN_OVERSHOOT = 0.583  # Siegmund's constant, in standard deviations of a step
SAME_MOMENT = 1e-6
"""Hours. A delivery is in time for a review at that moment, and too late for a withdrawal."""


@dataclass(frozen=True)
class Withdrawals:
    """A stream of withdrawals, whose `sizes` in units occur with these `shares`."""

    per_hour: float
    sizes: tuple[int, ...]
    shares: tuple[float, ...] = (1.0,)
    gap_cv: float = 1.0
    """The standard deviation of the gamma gaps between them, over their mean. 1 is Poisson."""

    @cached_property
    def mean_size(self) -> float:
        """In units."""
        return float(np.dot(self.sizes, self.shares))

    @property
    def units_per_hour(self) -> float:
        """The mean demand."""
        return self.per_hour * self.mean_size

    @cached_property
    def dispersion(self) -> float:
        """The variance of the demand in a long time, over its mean."""
        square = float(np.dot(np.square(self.sizes, dtype=float), self.shares))
        return square / self.mean_size + (self.gap_cv**2 - 1) * self.mean_size


@dataclass(frozen=True)
class Reviews:
    """The cards that are off are collected at these hours of each `cycle`, in rising order."""

    cycle: float
    hours: tuple[float, ...] = (0.0,)

    @cached_property
    def gaps(self) -> Floats:
        """From each to the next."""
        return np.diff(self.hours, append=self.hours[0] + self.cycle)

    @property
    def mean_wait(self) -> float:
        """From a random moment to the next review."""
        return float(self.gaps @ self.gaps) / self.cycle / 2

    def later_by(self, hours: float) -> Reviews:
        """With each moved by so many hours."""
        return Reviews(self.cycle, tuple(sorted((own + hours) % self.cycle for own in self.hours)))

    def round_trip(self, lead_time: float) -> float:
        """The mean hours from review to review, for a card that is sent again once it can be."""
        hours, now, count = (
            [*self.hours, self.hours[0] + self.cycle],
            self.hours[0],
            len(self.hours),
        )
        sent = []
        # After `count` trips the card repeats itself, in as many trips as divide `count` factorial.
        for _ in range(count + math.lcm(*range(1, count + 1)) + 1):
            sent.append(now)
            cycles, rest = divmod(now + lead_time - SAME_MOMENT, self.cycle)
            now = cycles * self.cycle + hours[bisect_left(hours, rest)]
        return (sent[-1] - sent[count]) / (len(sent) - count - 1)


@dataclass(frozen=True, eq=False)
class Loop:
    """A supermarket for one part. Each card brings one container, a lead time after it is sent."""

    demand: Withdrawals | Recorded | Forecast
    container: int
    lead_time: float
    """In hours, as is its standard deviation. A lead time that varies is gamma."""
    lead_time_sd: float = 0.0
    signal: str = "card"
    day: float = 0.0
    """The hours of a working day, whose orders share one lead time. With 0, each has its own."""
    minimum: int = 1
    """The containers in the smallest order. Without reviews, every order is of this size."""
    multiple: int = 1
    """The containers by which an order may be larger. It divides `minimum`."""
    reviews: Reviews | None = None
    """With a history, their hours count from its end."""

    @property
    def step(self) -> int:
        """The containers of which every order is a multiple."""
        return self.multiple if self.reviews else self.minimum

    @property
    def lot(self) -> int:
        """The units in the smallest order."""
        return self.minimum * self.container

    @property
    def mean_delay(self) -> float:
        """The lead time, with the wait for a review."""
        return self.lead_time + (self.reviews.mean_wait if self.reviews else 0)

    @cached_property
    def round_trip(self) -> float:
        """The least mean hours between two of a card's orders."""
        if self.reviews is None:
            return self.lead_time
        if self.lead_time_sd:
            return max(self.lead_time, float(self.reviews.gaps.mean()))
        return self.reviews.round_trip(self.lead_time)

    @property
    def units_per_hour(self) -> float:
        """The mean demand."""
        return self.demand.units_per_hour

    @property
    def source(self) -> Withdrawals | Recorded:
        """What its orders are drawn from: for a forecast, the recent history."""
        return self.demand.recent if isinstance(self.demand, Forecast) else self.demand

    def with_demand(self, factor: float) -> Loop:
        """With `factor` times as many withdrawals, from 1 to 2, of the same sizes."""
        if isinstance(self.demand, Withdrawals):
            return replace(
                self, demand=replace(self.demand, per_hour=self.demand.per_hour * factor)
            )
        return replace(self, demand=replace(self.demand, growth=factor - 1))

    @property
    def under_way(self) -> float:
        """The mean number of units in replenishment, if the loop keeps up."""
        return self.units_per_hour * self.lead_time

    @property
    def fewest_cards(self) -> int:
        """That can carry the demand. With fewer, the backlog grows without end."""
        if self.signal == "demand":
            return self.minimum
        containers = self.units_per_hour * self.round_trip * (1 + 1e-9) / self.container
        return max((int(containers // self.step) + 1) * self.step, self.minimum)

    def keeps_up(self, cards: int) -> bool:
        """Whether so many cards can carry the demand."""
        return cards >= self.fewest_cards

    @property
    def is_exact(self) -> bool:
        """Whether `ExactLoop` applies."""
        if not isinstance(self.demand, Withdrawals) or self.demand.gap_cv != 1 or self.lead_time_sd:
            return False
        is_even = self.reviews is None or np.ptp(self.reviews.gaps) < SAME_MOMENT
        return self.step == self.minimum and bool(is_even or self.signal == "demand")


class LongRun(NamedTuple):
    """A loop's fill rate and its mean stock in units."""

    fill_rate: float
    stock: float


class ExactLoop:
    """A loop for which `is_exact` holds, ready to be asked about any number of cards."""

    def __init__(self, loop: Loop) -> None:
        assert isinstance(loop.demand, Withdrawals)
        self._loop, self._demand = loop, loop.demand
        self._grain = math.gcd(loop.lot, *loop.demand.sizes)
        gaps = loop.reviews.gaps if loop.reviews else np.zeros(1)
        self._uncovered = self._in_a_trip = self._demand_in(loop.lead_time, gaps)
        if loop.reviews and loop.signal == "card":
            self._in_a_trip = self._demand_in(loop.round_trip, np.zeros(1))

    def long_run(self, cards: int) -> LongRun:
        """The steady state with so many cards."""
        loop = self._loop
        if not loop.keeps_up(cards):
            return LongRun(0.0, 0.0)
        (units, chances), (asked, likely) = self._uncovered, self._in_a_trip
        total, carried = cards * loop.container, cards // loop.minimum * loop.lot
        if loop.signal == "card" and likely[asked > carried].sum() > 1e-10:
            step = max(self._grain, self._spread(loop.round_trip) / _STEPS_PER_SD)
            first, chances = _on_grid((units - carried) / step, chances)
            reach = math.ceil((total - carried) / step) - first
            owed = _carry_over(*_on_grid((asked - carried) / step, likely), reach)
            length = _power_of_two(len(chances) + len(owed))
            both = np.fft.rfft(chances, length) * np.fft.rfft(owed, length)
            chances = np.fft.irfft(both)[:reach]
            units = carried + step * (first + np.arange(len(chances), dtype=np.float64))
        left = total - units
        stock = self._less_open_lot(left)
        after = self._less_open_lot(left[:, None] - self._demand.sizes) @ self._demand.shares
        fill_rate = chances @ (stock - after) / self._demand.mean_size
        return LongRun(min(max(float(fill_rate), 0.0), 1.0), max(float(chances @ stock), 0.0))

    def _less_open_lot(self, units: Floats) -> Floats:
        """The mean of `max(units - U, 0)`."""
        levels = self._loop.lot // self._grain
        below = np.clip(np.ceil(units / self._grain), 0, levels)
        return np.asarray(below * (units - self._grain * (below - 1) / 2) / levels)

    def _spread(self, hours: float) -> float:
        dispersion = self._demand.dispersion
        return max(math.sqrt(self._demand.units_per_hour * hours * dispersion), dispersion)

    def _demand_in(self, hours: float, gaps: Floats) -> tuple[Floats, Floats]:
        """The demand's values and chances, in `hours` and until a random moment of the `gaps`."""
        demand, longest = self._demand, hours + float(gaps.max())
        step = max(math.gcd(*demand.sizes), demand.mean_size / 32)
        first, sizes = _on_grid(np.divide(demand.sizes, step), np.array(demand.shares))
        low = math.floor(max(demand.units_per_hour * hours - 8 * self._spread(hours), 0) / step)
        high = demand.units_per_hour * longest + 8 * self._spread(longest)
        high += max(8 * demand.dispersion, 2 * max(demand.sizes))
        length = _power_of_two(high / step - low + 2)
        rate = demand.per_hour * (np.fft.rfft(np.append(np.zeros(first), sizes), length) - 1)
        characteristic = np.exp(rate * hours)
        if gaps.any():
            rate[rate == 0] = -_NEGLIGIBLE
            characteristic *= sum(np.expm1(rate * gap) for gap in gaps) / rate / gaps.sum()
        wrapped = np.fft.irfft(characteristic)
        chances = np.roll(wrapped, -low)
        # The transform's rounding errors grow with the number of withdrawals.
        likely = np.flatnonzero(chances > max(_NEGLIGIBLE, -4 * chances.min()))
        return np.asarray((low + likely) * step, float), chances[likely] / chances[likely].sum()


def _power_of_two(least: float) -> int:
    return 1 << math.ceil(math.log2(max(least, 2)))


def _on_grid(values: Floats, chances: Floats) -> tuple[int, Floats]:
    """The chances of consecutive whole numbers, after the first of them. The mean is kept."""
    below = np.floor(values)
    first, upper = int(below.min()), (values - below) * chances
    places = (below - first).astype(np.int64)
    both = np.bincount(np.append(places, places + 1), np.append(chances - upper, upper))
    return first, both.astype(float)


def _carry_over(first: int, excess: Floats, reach: int) -> Floats:
    """The chances of `M` from 0 to below `reach`, given those of `X = R - C` from `first` on.

    `M` is the maximum of a random walk with steps `X`. By Spitzer's identity, the logarithm of its
    generating function has the positive powers of `-log(1 - E z^X)`.
    """
    steps = first + np.arange(len(excess))
    decay, sd = _tail_decay(steps, excess)
    length = _power_of_two(max(40 / decay, 2 * len(excess)))
    if 40 / decay > _LONGEST_TRANSFORM:
        # Loaded so nearly in full that M is exponential, and hardly anything is served.
        beyond = np.exp(-decay * (np.arange(reach) + _MEAN_OVERSHOOT * sd))
        return -np.diff(beyond, prepend=1)
    # On this circle, between 1 and the next root, the logarithm has no singularity.
    tilted = np.zeros(length)
    tilted[steps % length] = excess * np.exp(decay / 2 * steps)
    powers = np.fft.irfft(-np.log(1 - np.fft.rfft(tilted)))[: length // 2]
    powers *= np.exp(-decay / 2 * np.arange(length // 2))
    powers[0] = -powers[1:].sum()
    return np.fft.irfft(np.exp(np.fft.rfft(powers, length)))[:reach]


def _tail_decay(steps: Ints, chances: Floats) -> tuple[float, float]:
    """About the rate at which the tail of `M` falls, or less; and the steps' standard deviation."""
    mean = float(chances @ steps)
    variance = float(chances @ (steps - mean) ** 2)
    rate = min(max(-2 * mean / variance, 1e-12), 200 / len(steps))
    # Newton's method comes down to the root of log E exp(rate X), which is convex.
    while True:
        tilted = chances * np.exp(rate * steps)
        total = float(tilted.sum())
        if total <= 1 + 1e-12:
            return rate, math.sqrt(variance)
        change = math.log(total) * total / float(tilted @ steps)
        rate -= change
        if change < 0.05 * rate:
            return rate, math.sqrt(variance)
