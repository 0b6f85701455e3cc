"""Where a part's demand is now: whether its level has moved, and since when.

The level is constant, or makes one step, or runs straight from some block on. A move counts if
it lowers the Poisson deviance by more than chance would, by a quasi-likelihood F test.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from scipy.special import fdtri, xlogy

from kanban_problem.arrays import Floats
from kanban_problem.plant.histories.recorded import Recorded

_RISK = 0.003  # about one part in 100 with a constant level is then taken to have moved
_FEWEST_BLOCKS = 6
_SHORTEST_FALL = 4  # blocks; a shorter one may be a holiday
_ALIKE = 2.0  # blocks within this factor of today's level are rescaled, and older ones left out
_MOST_ERROR = 0.3  # beyond it, the doubt is how often orders come, which scaling them overstates
_USUAL = 0.9  # larger orders than this quantile count as that large, so that one order is no trend


@dataclass(frozen=True)
class Shift:
    """A move of the level, in units a working day."""

    kind: Literal["new", "rising", "falling", "dead"]
    before: float
    now: float
    days: int
    """The working days, at the end of the history, that are like today."""


@dataclass(frozen=True, eq=False)
class Level:
    """The end of a history that is like today."""

    recent: Recorded
    """In whole blocks."""
    rescaling: Floats
    """By block: the factor that brings it to today's level."""
    error: float
    """The standard error of today's level, as a share of it."""
    shift: Shift | None = None

    @property
    def units_per_hour(self) -> float:
        """Today's level."""
        units = self.recent.by_block(self.recent.quantities) @ self.rescaling
        return float(units) / self.recent.days / self.recent.hours_per_day


def level_of(history: Recorded) -> Level:
    """Of one part. After each move that is found, what is left is searched for another."""
    given, history = history, history.in_whole_blocks()
    level = _last_level(history)
    if level.recent.blocks == history.blocks and np.ptp(level.rescaling) == 0:
        return level
    searched = history
    while level.recent.blocks < searched.blocks and np.ptp(level.rescaling) == 0:
        searched, level = level.recent, _last_level(level.recent)
    left_out = history.days - level.recent.days
    if history.order_days[0] >= left_out > 0 and len(level.recent.hours):
        # A new part begins with its first order, whatever the day of the week.
        level = _last_level(given.between(given.order_days[0], given.days).in_whole_blocks())
    now = level.units_per_hour * history.hours_per_day
    before = now / level.rescaling[0]
    if left_out:
        before = history.between(0, left_out).units_per_hour * history.hours_per_day
    shift = Shift(_kind(before, now), before, now, level.recent.days)
    return Level(level.recent, level.rescaling, level.error, shift)


def _kind(before: float, now: float) -> Literal["new", "rising", "falling", "dead"]:
    if before and now:
        return "rising" if now > before else "falling"
    return "new" if now else "dead"


def _last_level(history: Recorded) -> Level:
    blocks, size = history.blocks, history.block_days
    if not len(history.hours):
        return Level(history, np.ones(blocks), 0.0)
    ordered = np.sort(history.quantities)
    usual = np.minimum(history.quantities, ordered[int(_USUAL * len(ordered))])
    by_day = np.bincount(history.order_days, usual, history.days).astype(float).reshape(-1, size)
    totals = by_day.sum(axis=1)
    path, leverage = _moved(by_day) or (np.full(blocks, totals.mean()), 1 / blocks)
    now = max(path[-1], path[-_SHORTEST_FALL:].mean())
    unlike = np.flatnonzero((path * _ALIKE < now) | (path > now * _ALIKE))
    first = unlike[unlike < blocks - (_SHORTEST_FALL if now < path[0] else 1)].max(initial=-1) + 1
    rescaling = np.ones(blocks - first)
    if np.ptp(path[first:]):
        rescaling = now / np.clip(path[first:], now / _ALIKE, now * _ALIKE)
    totals = totals[first:] * rescaling
    # The level's own error makes Student's t of a normal forecast, which has this more variance.
    variance = totals.var() * (len(totals) + 1) / max(len(totals) - 1, 1) * leverage
    error = float(np.sqrt(variance) / totals.mean()) if totals.any() else 0.0
    return Level(
        history.between(int(first * size), history.days), rescaling, min(error, _MOST_ERROR)
    )


def _moved(by_day: Floats) -> tuple[Floats, float] | None:
    """The level of each block and the last one's leverage, if a step or a ramp is significant."""
    totals = by_day.sum(axis=1)
    blocks, mean = len(totals), totals.mean()
    if blocks < _FEWEST_BLOCKS or not np.ptp(totals):
        return None
    fits = []
    # One busy block at the end is no rise, unless there was nothing before it.
    for shapes in _shapes(blocks, 2 if totals[:-1].any() else 1):
        shape = shapes[np.abs(shapes @ np.sqrt(totals)).argmax()]
        path = np.maximum(mean + shape @ totals * shape, 1e-9 * mean)
        gain = 2 * (xlogy(totals, path / mean) - path + mean).sum()
        fits.append((gain, path, 1 / blocks + shape[-1] ** 2))
    gain, path, leverage = max(fits, key=lambda fit: fit[0])
    # A few blocks may agree by chance, so the days' scatter is the least that is believed.
    of_blocks = np.square(totals - path).sum() * blocks / (blocks - 3)
    of_days = np.square(by_day - path[:, None] / by_day.shape[1]).sum()
    risk = _RISK / np.sqrt(blocks)  # neighbouring dates of a move are nearly the same test
    least = max(
        of_blocks * fdtri(1, blocks - 3, 1 - risk), of_days * fdtri(1, by_day.size, 1 - risk)
    )
    # A fall must show in each of the last blocks, or it may be a holiday.
    is_a_pause = path[-1] < path[0] and totals[-_SHORTEST_FALL:].max() > 0.99 * path[0]
    return (path, float(leverage)) if gain > least / path.sum() and not is_a_pause else None


@lru_cache
def _shapes(blocks: int, shortest_step: int) -> list[Floats]:
    """Steps, and then ramps, each centred and of length 1."""
    at, found = np.arange(blocks, dtype=float), []
    steps, ramps = (
        at >= at[1 : blocks - shortest_step + 1, None],
        np.maximum(at - at[:-_SHORTEST_FALL, None], 0),
    )
    for shapes in (steps, ramps):
        centred = shapes - shapes.mean(axis=1, keepdims=True)
        centred /= np.linalg.norm(centred, axis=1, keepdims=True)
        found.append(centred)
    return found
