"""The stock cards of components, which serve the end products and have no targets of their own.

A component's shortage costs nothing but the stock that later products need to cover it. Each level
of the bill of materials therefore gets a price for a unit that is owed, and at that price each of
its components takes the count that is cheapest by its own shortfall, as a newsvendor would. A
search then moves a few prices, and not every count.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.choosing.allocation import Allocation
from kanban_problem.line.design import Design
from kanban_problem.space.designs import DesignSpace

FEW_COMPONENTS = 8
"""Beyond so many, their cards are not changed one at a time."""


def priced(found: Allocation, prices: Sequence[float]) -> Design:
    """`found.design` with the components' cards for these prices, by level from 1.

    At a price of 1, a unit that is owed costs what it would to hold the products that wait for it.
    """
    plant, stocked = found.seen.runs.plant, list(found.problem.line.stocked)
    holding = found.unit_costs()
    holding = np.where(holding > 0, holding, holding[holding > 0].min() / 4 if holding.any() else 1)
    waiting = np.zeros(len(holding))
    for user, component, _ in plant.links:
        rates = plant.flows[user].units_per_hour / plant.flows[component].units_per_hour
        waiting[component] += holding[user] * rates
    levels, curves = plant.stock_levels, found.seen.curves
    owed = np.take([0, *prices], levels) * waiting[stocked]
    costs = (
        curves["stock"] * holding[stocked, np.newaxis] + curves["backorders"] * owed[:, np.newaxis]
    )
    best = np.maximum(np.nan_to_num(costs, nan=np.inf).argmin(axis=1), found.fewest)
    counts = np.where(levels > 0, np.minimum(best, found.most), found.counts)
    return replace(found.design, stock=tuple(counts.tolist()))


def component_steps(space: DesignSpace) -> Ints:
    """Changes to a row of X: a card more or fewer of a component, or one moved along a link."""
    plant, unit = space.physics.plant, np.eye(len(space.low), dtype=np.int64)[space.stock.columns]
    of = dict(zip(space.line.stocked, unit, strict=True))
    steps = [own for product, own in of.items() if plant.levels[product]]
    if len(steps) > FEW_COMPONENTS:
        return unit[:0]
    steps += [of[link.component] - of[link.product] for link in plant.links if link.product in of]
    return np.array([sign * step for step in steps for sign in (-1, 1)], np.int64).reshape(
        -1, len(space.low)
    )
