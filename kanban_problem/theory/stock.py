"""Stock by calculation: the ERP formula, and the rules of thumb from which a search starts."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.theory.loads import Physics

SAFETY = 0.25
"""The safety factor of the textbook's and the ERP's formula."""


def formula_cards(physics: Physics, lots: Sequence[int], lead_times: Sequence[float]) -> list[int]:
    """By stocked product: demand × lead time × (1 + safety) / container, rounded up.

    `lead_times` are by product, in hours. A lot of several containers adds the cards that wait for
    it to be complete.
    """
    return [
        max(math.ceil(flow.units_per_hour * hours * (1 + SAFETY) / flow.stock.container - 1e-9), 1)
        + (size // flow.stock.container - 1)
        for flow, size, hours in zip(physics.plant.flows, lots, lead_times, strict=True)
        if flow.stock is not None
    ]


def load_per_lot(physics: Physics) -> Floats:
    """By product: the load that one more lot an hour adds, with busy stations counting most."""
    flows = physics.plant.flows
    loads = physics.load([flow.lot_sizes[-1] for flow in flows]).clip(0, 0.95)
    weights, found = loads / (1 - loads) ** 2, np.zeros(len(flows))
    for product, flow in enumerate(flows):
        ends = flow.lot_sizes[0], flow.lot_sizes[-1]
        most, least = (physics.product_loads(product, size)[2] @ weights for size in ends)
        more_lots = flow.lots_per_hour(ends[0]) - flow.lots_per_hour(ends[1])
        found[product] = max(most - least, 0) / more_lots if more_lots > 1e-12 else 0.0
    return found


def lot_ladder(physics: Physics, values: Floats | None = None) -> Ints:
    """Rows of indices into the lot sizes, from the smallest to the largest, in economic proportion.

    Where products share capacity, a lot is best in proportion to the root of demand × the load of
    a lot / the value of a unit. Each row has one product at its next size. `values` are by
    product; by default the plant's.
    """
    flows = physics.plant.flows
    burden, worth = (
        np.where(own > 0, own, own[own > 0].min() / 4) if own.any() else np.ones(len(flows))
        for own in (load_per_lot(physics), physics.plant.unit_values if values is None else values)
    )
    steps = sorted(
        (smaller * larger * worth[product] / (flow.units_per_hour * burden[product]), product)
        for product, flow in enumerate(flows)
        for smaller, larger in pairwise(flow.lot_sizes)
        if not flow.supplier  # its lots take no capacity, so they stay small
    )
    ladder = np.zeros((len(steps) + 1, len(flows)), np.int64)
    ladder[np.arange(1, len(ladder)), np.array([product for _, product in steps], int)] = 1
    return ladder.cumsum(axis=0)


def economic_rung(physics: Physics, ladder: Ints, shares: Floats | float = 0.5) -> Ints:
    """The first row of a `lot_ladder` at which smaller lots take only that share of the idle time.

    That is the time which the largest lots leave. With several shares, a row for each.
    """
    loads = np.zeros((len(ladder), len(physics.capacity)))
    for product, flow in enumerate(physics.plant.flows):
        own = np.array([physics.product_loads(product, size)[2] for size in flow.lot_sizes])
        loads += own[ladder[:, product]]
    highest = loads.max(axis=1, initial=0)
    allowed = highest.min() + np.multiply(shares, max(1 - highest.min(), 0))
    rungs: Ints = np.argmax(highest <= allowed[..., np.newaxis], axis=-1)
    return rungs


def economic_lots(physics: Physics) -> list[int]:
    """The lot sizes that a line with stock is likely to run on."""
    ladder = lot_ladder(physics)
    indices = ladder[economic_rung(physics, ladder)].tolist()
    return [flow.lot_sizes[n] for flow, n in zip(physics.plant.flows, indices, strict=True)]


def stock_cards(physics: Physics, lots: Sequence[int], safety: float) -> Floats:
    """By stocked product: a lot, the demand in a lead time, and `safety` standard deviations."""
    plant = physics.plant
    cards: list[float] = []
    if any(flow.stock for flow in plant.flows):
        waiting = physics.lot_time(lots).max(initial=0) / (
            1 - min(physics.load(lots).max(initial=0), 0.95)
        )
        for flow, size, hours in zip(plant.flows, lots, physics.passage(lots), strict=True):
            if flow.stock is not None:
                orders = flow.orders_per_hour * (
                    hours + waiting * (not flow.supplier) + (flow.review or 0) / 2
                )
                mean = orders * (flow.sizes @ flow.shares)
                spread = np.sqrt(orders * (flow.sizes.astype(float) ** 2 @ flow.shares))
                cards.append((size + mean + safety * spread) / flow.stock.container)
    return np.array(cards)
