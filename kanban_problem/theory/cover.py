"""Roughly how many stock cards give a fill rate, for many choices of lot sizes at once."""

import math

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.run_length import variance_rates

_MOST_LOAD = 0.97
_LOGISTIC = 1.2 * math.sqrt(3) / math.pi  # its scale for a standard deviation, with room for skew


class Cover:
    """Stock must cover the cards that wait for a lot to be complete, and a lead time's demand.

    The first are uniform, and the second is taken to be logistic, which gives the fill rate in
    closed form. A lead time is a lot's own passage, a wait for bursts of demand, and a wait for the
    other products' lots. It is meant to guide a search, and is no figure to show.
    """

    def __init__(self, physics: Physics) -> None:
        flows = physics.plant.flows
        self._stocked = [index for index, flow in enumerate(flows) if flow.stock]
        self._containers = np.array([flow.stock.container for flow in flows if flow.stock])
        self._demand = np.array([flow.units_per_hour for flow in flows])
        self._order = np.array([(f.sizes**2.0 @ f.shares) / (f.sizes @ f.shares) for f in flows])
        # Each table is by index of lot size and by product.
        rows = [
            [flow.lot_sizes[min(index, len(flow.lot_sizes) - 1)] for flow in flows]
            for index in range(max(len(flow.lot_sizes) for flow in flows))
        ]
        stations = len(physics.plant.stations)
        self._sizes, self._passage = np.array(rows), np.array([physics.passage(r) for r in rows])
        self._loads = np.array(
            [[physics.product_loads(*own)[2, :stations] for own in enumerate(row)] for row in rows]
        )
        self._lots = np.array([physics.lots_per_hour(row) for row in rows])
        self._work = physics.load_range(rows[-1]).before_setups[:stations].clip(1e-9)
        self._bursts = variance_rates(physics, rows[-1])[:stations]

    def cards(self, indices: Ints, misses: Floats) -> Floats:
        """By row and stocked product, for rows of indices of lot sizes and the shares missed."""
        own = indices, np.arange(indices.shape[1])
        loads = self._loads[own]  # by row, product and station
        total = loads.sum(axis=1).clip(0, _MOST_LOAD)
        residual = (loads**2 / self._lots[own][..., np.newaxis]).sum(axis=1) / 2
        meeting = np.minimum(math.sqrt(indices.shape[1] - 1) / 2, 1 / (1 - total))
        waits = self._bursts * (total / self._work) ** 2 / (2 * (1 - total)) + residual * meeting
        wait = ((loads > 0) * waits[:, np.newaxis]).sum(axis=2)
        units = self._demand * (self._passage[own] + wait)
        spread = np.sqrt(units * self._order + (self._demand * wait) ** 2 + self._order**2 / 4)
        mean, scale, lot = (
            values[:, self._stocked]
            for values in (units + self._order / 2, _LOGISTIC * spread, self._sizes[own])
        )
        ratio = lot / scale
        odds = np.log(-np.expm1(-misses * ratio)) - np.log(-np.expm1((misses - 1) * ratio))
        cards: Floats = (mean + (1 - misses) * lot - scale * odds) / self._containers
        return cards
