"""Times per unit, drawn for a replication's units and not for its lots, to serve every lot size.

Lots are cut from jobs: each order of a product made to order, or all the demand for one that
is stocked or pooled.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kanban_problem import maxima
from kanban_problem.arrays import Ints
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.orders import Orders, guard
from kanban_problem.simulation.draws.streams import Randomness, Replication


class Pace(NamedTuple):
    """One operation's speed on its product's jobs, each cut into blocks and a remainder."""

    block: int  # in units
    hours: NDArray[np.float32]  # by block: for each of its units


def draw_paces(
    plant: Plant, replication: Replication, orders: Orders, grains: Sequence[int]
) -> dict[int, Pace]:
    """Of the operations with a random time per unit. Lots will be multiples of the `grains`."""
    paces, needed = {}, np.zeros(len(plant.flows), np.int64)
    if plant.links:  # the most that any lot sizes can ask for
        needed += np.bincount(orders.product, orders.quantity, len(needed)).astype(np.int64)
        for link in plant.links:
            needed[link.component] += link.needed_for(needed[link.product])
    for product, (flow, grain) in enumerate(zip(plant.flows, grains, strict=True)):
        jobs, pieces = orders.quantity.compress(orders.product == product), None
        jobs = np.array([needed[product] or jobs.sum()]) if flow.is_one_job else jobs
        for step, number in enumerate(plant.routes[product]):
            own = plant.operations[number]
            if own.time is None or own.per is None or own.time.is_constant:
                continue
            random = replication.stream(Randomness.WORK, product, step)
            draws = int((-(-jobs // own.per)).sum())
            guard(draws, maxima.DRAWS, "draws of processing time")
            if own.per > 1:
                block, hours = own.per, own.time.draw(random, draws) / own.per
            else:  # no lot ends within a grain, so only the sum of its units' times matters
                pieces = _cut(jobs, grain) if pieces is None else pieces
                block, hours = grain, own.time.sums(random, pieces) / pieces
            paces[number] = Pace(block, hours.astype(np.float32))
    return paces


def _cut(jobs: Ints, size: int) -> Ints:
    """The units in the parts of the jobs, each of which is cut into `size`s and a remainder."""
    counts = -(-jobs // size)
    parts, is_cut = np.full(counts.sum(), size), counts > 0
    parts[counts.cumsum()[is_cut] - 1] = (jobs - (counts - 1) * size)[is_cut]
    return parts
