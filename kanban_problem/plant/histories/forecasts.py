"""A predictive distribution of each part's orders: its own blocks, each scaled by a random factor.

The factors give the blocks' totals the distribution that `borrowing` finds, rank for rank. The
orders within a block keep their times and their proportions.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.plant.histories.borrowing import Sums, borrowed
from kanban_problem.plant.histories.levels import Level, level_of
from kanban_problem.plant.histories.recorded import Recorded

PERIOD_WEEKS = 26
"""How far ahead a forecast looks. The error of the level holds for so long."""
_FEWEST_BLOCKS = 3


@dataclass(frozen=True, eq=False)
class Forecast:
    """One part's demand from now on."""

    level: Level
    scales: Floats
    """By recent block: equally likely factors for its orders."""
    growth: float = 0.0
    """The share of further orders, up to 1, that are drawn from other blocks."""

    @property
    def recent(self) -> Recorded:
        """The orders from which it draws."""
        return self.level.recent

    @cached_property
    def units_per_hour(self) -> float:
        """The mean demand. It is 0 for a dead part."""
        recent = self.recent
        units = float(recent.by_block(recent.quantities) @ self.scales.mean(axis=1))
        return units / recent.days / recent.hours_per_day * (1 + self.growth)

    @property
    def period(self) -> int:
        """In blocks."""
        return max(round(PERIOD_WEEKS * self.recent.days_per_week / self.recent.block_days), 1)


def forecasts(histories: Sequence[Recorded]) -> list[Forecast]:
    """One for each part's history. The histories cover the same days, and learn from each other."""
    levels = list(map(level_of, histories))
    scheduled = {at for at, history in enumerate(histories) if _is_a_schedule(history)}
    levels = [replace(own, error=0.0) if at in scheduled else own for at, own in enumerate(levels)]
    found = [Forecast(level, level.rescaling[:, None]) for level in levels]
    sums = {
        at: _sums(level)
        for at, level in enumerate(levels)
        if len(level.recent.hours) and level.recent.blocks >= _FEWEST_BLOCKS and at not in scheduled
    }
    # A short history has larger errors, so it learns from histories about as short.
    by_length = defaultdict(list)
    for at, own in sums.items():
        by_length[len(own.units).bit_length()].append(at)
    for parts in by_length.values():
        blocks = int(np.median([len(sums[at].units) for at in parts]))
        ends = [[row[-blocks:] for row in own] for own in sums.values() if len(own.units) >= blocks]
        totals = borrowed([sums[at] for at in parts], Sums(*np.array(ends).swapaxes(0, 1)))
        for at, likely in zip(parts, totals, strict=True):
            scales = _scales(sums[at].units, likely, found[at].period)
            found[at] = Forecast(levels[at], scales * levels[at].rescaling[:, None])
    return found


def _is_a_schedule(history: Recorded) -> bool:
    """Whether one quantity comes at fixed times, so that the blocks differ by no chance."""
    gaps = np.diff(history.order_days)
    is_regular = len(gaps) >= _FEWEST_BLOCKS and np.ptp(gaps) <= gaps.min() / 5  # months differ
    return bool(is_regular and not np.ptp(history.quantities))


def _sums(level: Level) -> Sums:
    recent, factors = level.recent, level.rescaling
    squares = recent.by_block(np.square(recent.quantities, dtype=float)) * factors**2
    return Sums(recent.by_block(recent.quantities) * factors, recent.by_block(None), squares)


def _scales(units: Floats, totals: Floats, period: int) -> Floats:
    """The factors that give the blocks with these `units` the sorted `totals`, rank for rank."""
    # Without a bound, the one freak order of a table sets the cards of twenty parts.
    totals = np.minimum(totals, 2 * units.max() + units.mean() * period / 2)
    ranks = np.argsort(np.argsort(units, kind="stable"))
    scales: Floats = totals.reshape(len(units), -1)[ranks] / np.where(units, units, np.inf)[:, None]
    return scales
