"""Cutting a replication's orders into lots, and those lots' needs into lots of components."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Ints
from kanban_problem.plant import Plant
from kanban_problem.simulation.compiling import entry_point
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.orders import Orders, guard, ticks

_EACH_ORDER, _COMPONENT = -1, -2  # in place of the longest wait for a lot to be full


class Cut(NamedTuple):
    """Lots are in the order of the orders that bring them about."""

    order: Ints
    product: Ints
    units: Ints
    needs: Ints  # by lot: the units of each of its product's components
    by_product: list[Ints]
    since: Ints  # by order: when the oldest order in its lots came


def cut_orders(plant: Plant, orders: Orders, sizes: Sequence[int]) -> Cut:
    """At each product's lot size."""
    waits = [
        _COMPONENT if level else _longest_wait(flow.pooled_for) if flow.is_one_job else _EACH_ORDER
        for flow, level in zip(plant.flows, plant.levels, strict=True)
    ]
    size, (units, since) = np.array(sizes), np.empty((2, len(orders.product)), np.int64)
    pools = np.zeros((3, len(size)), np.int64)
    _count_lots(orders, size, np.array(waits), pools, units, since)
    counts = pools[2]
    guard(total := int(counts.sum()), maxima.LOTS, "lots")
    lots, ends = np.empty((4, total), np.int64), counts.cumsum()
    _cut(orders.product, units, size, ends - counts, lots)
    by_product, needs = np.split(lots[3], ends[:-1]), np.empty((total, 0), np.int64)
    cut = Cut(lots[0], lots[1], lots[2], needs, by_product, since)
    return _with_components(plant, orders, sizes, cut) if plant.links else cut


def _longest_wait(hours: float | None) -> int:
    return NEVER if hours is None or hours == np.inf else int(ticks(hours))


def _with_components(plant: Plant, orders: Orders, sizes: Sequence[int], top: Cut) -> Cut:
    """A component's lot belongs to the order that brings the need for it up to its last unit."""
    lots = [(top.order[own], top.units[own]) for own in top.by_product]
    needs: list[list[Ints]] = [[] for _ in lots]
    asked = {
        product: [(own := np.flatnonzero(orders.product == product), orders.quantity[own])]
        for product in np.flatnonzero(plant.levels).tolist()
    }
    for product in np.argsort(plant.levels, kind="stable").tolist():
        if product in asked:
            when, units = map(np.concatenate, zip(*asked[product], strict=True))
            turn, size = np.argsort(when, kind="stable"), sizes[product]
            guard(count := int(units.sum()) // size, maxima.LOTS, "lots")
            full = np.searchsorted(units[turn].cumsum(), size * np.arange(1, count + 1))
            lots[product] = when[turn][full], np.full(count, size)
        when, units = lots[product]
        for link in plant.links_of[product]:
            needs[product].append(np.diff(link.needed_for(units.cumsum()), prepend=0))
            asked[link.component].append((when, needs[product][-1]))
    order, units = map(np.concatenate, zip(*lots, strict=True))
    counts = [len(own) for own, _ in lots]
    guard(len(order), maxima.LOTS, "lots")
    guard(len(order) * max(map(len, needs)), maxima.LOT_VISITS, "lots × components")
    products, turn = np.repeat(np.arange(len(lots)), counts), np.argsort(order, kind="stable")
    places = np.empty_like(turn)
    places[turn] = np.arange(len(turn))
    by_product = np.split(places, np.cumsum(counts)[:-1])
    table = np.zeros((len(order), max(map(len, needs))), np.int64)
    for rows, own_needs in zip(by_product, needs, strict=True):
        table[rows, : len(own_needs)] = np.reshape(own_needs, (len(own_needs), len(rows))).T
    return Cut(order[turn], products[turn], units[turn], table, by_product, top.since)


@entry_point
def _count_lots(
    orders: Orders, sizes: Ints, waits: Ints, pools: Ints, units: Ints, since: Ints
) -> None:
    """Fill in the `units` in each order's lots, and `since` when they have waited.

    An order that is pooled, or for stock, has the whole lots that it brings its product's demand up
    to. `pools` is by product: the units not yet in a lot, since when, and the count of lots.
    """
    unmade, oldest, counts = pools[0], pools[1], pools[2]
    for order, product in enumerate(orders.product):
        size, now, wait = sizes[product], orders.arrival[order], waits[product]
        since[order] = oldest[product] if unmade[product] else now
        wanted = 0 if wait == _COMPONENT else orders.quantity[order] + unmade[product]
        is_up = wait == _EACH_ORDER or (not orders.quantity[order] and now - since[order] >= wait)
        count = -(-wanted // size) if is_up else wanted // size
        units[order] = min(wanted, count * size)
        unmade[product], counts[product] = wanted - units[order], counts[product] + count
        oldest[product] = now if count else since[order]


@entry_point
def _cut(products: Ints, units: Ints, sizes: Ints, places: Ints, lots: Ints) -> None:
    """Fill in the lots' orders, products and units, and list each product's from its place."""
    lot = 0
    for order, product in enumerate(products):
        for left in range(units[order], 0, -sizes[product]):
            lots[0, lot], lots[1, lot], lots[2, lot] = order, product, min(left, sizes[product])
            lots[3, places[product]] = lot
            lot, places[product] = lot + 1, places[product] + 1
