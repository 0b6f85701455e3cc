"""Orders drawn from a forecast."""

import math

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.plant.histories.forecasts import Forecast


def forecast_orders(
    forecast: Forecast, shared: np.random.Generator, own: np.random.Generator, end: float
) -> tuple[Floats, Ints]:
    """The hours and the quantities of a part's orders, through the block in which `end` lies.

    Parts that get the same `shared` numbers draw the same weeks, and so peak together as they did.
    """
    recent = forecast.recent
    count = int(end / recent.hours_per_day / recent.block_days) + 1
    sigma = math.sqrt(math.log1p(forecast.level.error**2))
    levels = own.lognormal(-(sigma**2) / 2, sigma, count // forecast.period + 1)
    levels = levels.repeat(forecast.period)[:count]
    hours, sizes = _scaled_blocks(forecast, shared, own, levels)
    if forecast.growth:
        when, further = _scaled_blocks(forecast, shared, own, levels)
        kept = own.random(len(when)) < forecast.growth
        hours, sizes = np.append(hours, when[kept]), np.append(sizes, further[kept])
        order = np.argsort(hours, kind="stable")
        hours, sizes = hours[order], sizes[order]
    # Rounding the running total keeps the mean, even where orders are of one unit.
    units = np.diff(np.rint(sizes.cumsum()), prepend=0).astype(np.int64)
    return (hours, units) if units.all() else (hours[units > 0], units[units > 0])


def _scaled_blocks(
    forecast: Forecast, shared: np.random.Generator, own: np.random.Generator, levels: Floats
) -> tuple[Floats, Floats]:
    recent, (blocks, columns) = forecast.recent, forecast.scales.shape
    drawn = (shared.random(len(levels)) * blocks).astype(np.int64)
    factors = levels * forecast.scales[drawn, own.integers(columns, size=len(levels))]
    first_row = np.searchsorted(recent.order_days, np.arange(blocks + 1) * recent.block_days)
    counts = np.diff(first_row)[drawn]
    rows = (first_row[drawn] - counts.cumsum() + counts).repeat(counts) + np.arange(counts.sum())
    moved = (np.arange(len(levels)) - drawn) * recent.block_days * recent.hours_per_day
    hours = recent.hours[rows] + moved.repeat(counts)
    return hours, recent.quantities[rows] * factors.repeat(counts)
