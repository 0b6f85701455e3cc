"""Each product's backlog over time, computed from the schedule of one run."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Flags, Floats
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule
from kanban_problem.simulation.measuring.time_bins import average_cumulative_sums
from kanban_problem.theory.loads import LoadRange, Physics


class Flows(NamedTuple):
    """Cumulative units since the start, averaged over time bins. The last axes are product, bin."""

    demanded: Floats
    delivered: Floats

    @property
    def backlog(self) -> Floats:
        """The units that are demanded and not yet delivered."""
        return self.demanded - self.delivered


def find_throttled_products(plant: Plant) -> Flags:
    """Return, by product, whether lost sales reduce the demand for it."""
    is_throttled = np.array([_loses_sales(plant, index) for index in range(len(plant.flows))])
    for link in plant.links:  # parents come before their components
        is_throttled[link.component] |= is_throttled[link.product]
    return is_throttled


def compute_unavoidable_loads(physics: Physics, lots: Sequence[int]) -> LoadRange:
    """Return the loads of the demand that no lost sale can reduce."""
    is_kept = ~find_throttled_products(physics.plant)
    loads = np.array([physics.product_loads(*pair) for pair in enumerate(lots)])
    return LoadRange(*loads[is_kept].sum(axis=0))


def _loses_sales(plant: Plant, product_index: int) -> bool:
    stock = plant.flows[product_index].stock
    return stock is not None and stock.shortage == "lost"


def compute_flows(plant: Plant, workload: Workload, schedule: Schedule, bin_count: int) -> Flows:
    """Return the cumulative demand and deliveries of each product in `bin_count` equal bins.

    A lot counts as demanded from the arrival of the customer order that makes it necessary, even
    if no card is free to call for it yet. The backlog therefore covers lots waiting for cards,
    servers or components, and orders waiting for stock; and no amount of stock hides its growth.

    Lost sales make some lots unnecessary. The lots of such products and of their components count
    from when they are called for, and the components' customer orders are added.
    """
    products, units = workload.product, workload.units
    starts, ends = workload.order_arrival[workload.order], schedule.finish
    if (is_throttled := find_throttled_products(plant)).any():
        is_waiting = is_throttled & ~workload.layout.stocks["loses"].astype(bool)
        orders = is_waiting[workload.order_product]
        starts = np.where(is_throttled[products], schedule.called, starts)
        starts = np.append(starts, workload.order_arrival[orders])
        ends = np.append(ends, schedule.completion[orders])
        products = np.append(products, workload.order_product[orders])
        units = np.append(units, workload.order_quantity[orders])
    shape, bin_width = (len(plant.flows), bin_count), workload.end / bin_count
    return Flows(
        average_cumulative_sums(starts, units, products, shape, bin_width),
        average_cumulative_sums(ends, units, products, shape, bin_width),
    )
