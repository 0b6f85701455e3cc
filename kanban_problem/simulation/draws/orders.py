"""Orders: their form, how a history is resampled, and the sequence in which products come."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.errors import InputError
from kanban_problem.line.distributions import Distribution
from kanban_problem.plant import Plant
from kanban_problem.plant.flows import whole_units
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.simulation.draws.forecasts import forecast_orders
from kanban_problem.simulation.draws.streams import Purpose, Randomness, Replication

TICKS_PER_HOUR = 3_600_000_000
"""Engines count whole microseconds, so that ties are exact and the same in both."""


def ticks(hours: Floats | float) -> Ints:
    """Hours as ticks. Anything longer than any run is capped, so that sums cannot overflow."""
    whole: Ints = np.rint(np.minimum(hours, maxima.HOURS + 1) * TICKS_PER_HOUR).astype(np.int64)
    return whole


class Orders(NamedTuple):
    """Orders in the order of the backlog.

    One for no units is a moment at which its product's cards are collected, or at which its pooled
    orders may have waited long enough.
    """

    arrival: Ints
    product: Ints
    quantity: Ints


def gaps_beyond(distribution: Distribution, random: np.random.Generator, hours: float) -> Floats:
    """Consecutive gaps that add up to more than `hours`."""
    expected = hours / distribution.mean
    gaps = distribution.draw(random, int(expected + 4 * math.sqrt(expected)) + 8)
    while gaps.sum() <= hours + 1e-3:
        if len(gaps) > 4 * maxima.LOTS:
            raise InputError(
                f"{distribution.written()} gives too many events in one replication; "
                "make it less variable"
            )
        gaps = np.concatenate([gaps, distribution.draw(random, len(gaps))])
    return gaps


def guard(size: int, most: int, what: str) -> None:
    """The sizes were checked on averages; a heavy tail can still draw far more."""
    if size > 2 * most:
        raise InputError(
            f"a replication drew {size:,} {what}, and the limit is {most:,}; "
            "make the orders less variable or the horizon shorter"
        )


def draw_orders(plant: Plant, replication: Replication, end: float) -> Orders:
    """Every order that arrives until the hour `end`."""
    parts = _history_orders(plant, replication, end)
    for product, flow in enumerate(plant.flows):
        if (gap := flow.interarrival) and flow.quantity:
            gaps = gaps_beyond(gap, replication.stream(Randomness.ARRIVAL, product), end)
            # A running sum of constant gaps would drift off exact ties.
            hours = gaps * np.arange(1, len(gaps) + 1) if gap.is_constant else gaps.cumsum()
            sizes = flow.quantity.draw(replication.stream(Randomness.QUANTITY, product), len(gaps))
            parts.append(Orders(ticks(hours), np.full(len(gaps), product), whole_units(sizes)))
    for product, flow in enumerate(plant.flows):
        if flow.review:
            moments = ticks(flow.review * np.arange(int(end / flow.review) + 1, dtype=np.float64))
        elif flow.pooled_for is not None and math.isfinite(flow.pooled_for):
            arrivals = [own.arrival[own.product == product] for own in parts]
            moments = np.concatenate(arrivals) + ticks(flow.pooled_for)
        else:
            continue
        parts.append(Orders(moments, np.full_like(moments, product), np.zeros_like(moments)))
    table = np.hstack(parts)
    in_time = int(np.count_nonzero(table[0] <= ticks(end)))
    guard(in_time, 2 * maxima.LOTS, "orders")
    return Orders(*table.take(table[0].argsort(kind="stable")[:in_time], axis=1))


def order_sequence(plant: Plant) -> Ints | None:
    """The products of some 20,000 consecutive orders; None if they follow each other at random."""
    if plant.is_poisson or len(plant.flows) == 1:
        return None
    end = min(20_000 / plant.orders_per_hour, maxima.HOURS)
    plain = replace(plant, flows=tuple(replace(flow, review=None) for flow in plant.flows))
    orders = draw_orders(plain, Replication(0, Purpose.THEORY, 0), end)
    products: Ints = orders.product[orders.quantity > 0]
    return products


def resampled_rows(
    history: Recorded, random: np.random.Generator, end: float, weekday: int | None = None
) -> tuple[Ints, Floats]:
    """The history's rows that fill a run until the hour `end`, and the hour of each in the run.

    It is a circular block bootstrap: whole days keep their bursts, and the rate is unbiased.
    Blocks of whole weeks begin on `weekday`, counted from the first day; by default a random one.
    """
    first = int(random.integers(history.days)) if weekday is None else weekday % history.days
    rows, hours = _blocks(history, random, end, first)
    if not history.growth:
        return rows, hours
    # Squeezing time instead would move orders out of their hour and weekday.
    further, when = _blocks(history, random, end, first)
    kept = random.random(len(further)) < history.growth
    rows, hours = np.append(rows, further[kept]), np.append(hours, when[kept])
    order = np.argsort(hours, kind="stable")
    return rows[order], hours[order]


def _blocks(
    history: Recorded, random: np.random.Generator, end: float, first: int
) -> tuple[Ints, Floats]:
    day, block = history.hours_per_day, history.block_days
    # Blocks of whole weeks all begin on one weekday, so that the weekly rhythm survives the joins.
    stride = history.days_per_week if block % history.days_per_week == 0 else 1
    starts = np.arange(first % stride, history.days, stride)
    n_days = int(end / day) + 1
    chosen = random.choice(starts, n_days // block + 1)
    days = (chosen[np.arange(n_days) // block] + np.arange(n_days) % block) % history.days

    first_row = np.searchsorted(history.hours, np.arange(history.days + 1) * day)
    counts = np.diff(first_row)[days]
    rows = np.repeat(first_row[days] - (counts.cumsum() - counts), counts) + np.arange(counts.sum())
    return rows, history.hours[rows] + np.repeat(np.arange(n_days) - days, counts) * day


def _history_orders(plant: Plant, replication: Replication, end: float) -> list[Orders]:
    """A run's orders from the history and its forecasts, if it has any, to beyond `end`."""
    parts, random = [], partial(replication.stream, Randomness.HISTORY)
    if history := plant.history:
        rows, hours = resampled_rows(history, random(), end)
        parts.append(Orders(ticks(hours), history.products[rows], history.quantities[rows]))
    for product, flow in enumerate(plant.flows):
        if flow.forecast:
            hours, units = forecast_orders(flow.forecast, random(0), random(1, product), end)
            parts.append(Orders(ticks(hours), np.full(len(hours), product), units))
    if not parts:
        return []
    # Orders of one moment come in random order: sorted by product they would save setups.
    table = np.hstack(parts)
    return [Orders(*random(2).permutation(table, axis=1))]
