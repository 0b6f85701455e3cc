"""What both compiled engines count from a finished schedule."""

from typing import Any

from kanban_problem.arrays import NONE, Records
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule


@inlined
def measured(load: Workload, time: int) -> bool:
    """Whether an event at `time` counts."""
    return load.warmup < time <= load.end


@inlined
def overlap(load: Workload, start: int, stop: int) -> int:
    """How much of an interval lies in the window."""
    return max(min(stop, load.end) - max(start, load.warmup), 0)


@inlined
def tally_lots(
    load: Workload, schedule: Schedule, count: int, total: Any, products: Records
) -> None:
    """Count the first `count` lots, and complete the orders that are made of them."""
    lots_finished, flow_time, lot = 0, 0.0, 0
    while lot < count:
        order, number = load.order[index(lot)], load.product[index(lot)]
        last_finish, units_finished, wip = 0, 0, 0.0
        is_made = load.layout.products[index(number)].supplier == NONE
        while (
            lot < count and load.order[index(lot)] == order and load.product[index(lot)] == number
        ):
            release, finish = schedule.release[index(lot)], schedule.finish[index(lot)]
            counts, units = measured(load, finish), load.units[index(lot)]
            lots_finished += counts * is_made
            flow_time += (finish - release) * counts
            units_finished += units * counts
            wip += float(overlap(load, release, finish)) * units
            last_finish = max(last_finish, finish)
            lot += 1
        products[index(number)].units_finished += units_finished
        products[index(number)].wip += wip
        is_whole = lot < count or lot == len(load.order) or load.order[index(lot)] != order
        if is_whole and not load.layout.stocks[index(number)].has_shelf:
            schedule.completion[index(order)] = last_finish
    total.lots_finished, total.flow_time = lots_finished, flow_time


@inlined
def tally_orders(load: Workload, schedule: Schedule, total: Any, products: Records) -> None:
    """Count what was ordered, and the orders completed."""
    first, last = NEVER, 0
    for order in range(len(load.order_arrival)):
        arrival, completion = load.order_arrival[order], schedule.completion[order]
        product = products[index(load.order_product[order])]
        product.units_ordered += load.order_quantity[order] * measured(load, arrival)
        if measured(load, completion):
            product.orders_finished += 1
            product.lead_time += completion - arrival
            due = load.layout.products[index(load.order_product[order])].due
            if due != NEVER:
                product.orders_due += 1
                product.orders_late += completion - arrival > due
                product.tardiness += max(completion - arrival - due, 0)
            first, last = min(first, completion), max(last, completion)
    total.completion_span = max(last - first, 0)
