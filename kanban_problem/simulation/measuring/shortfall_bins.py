"""Counting how far each product's demand ran ahead of its deliveries, from a finished schedule."""

from kanban_problem.arrays import Floats, Ints
from kanban_problem.simulation.compiling import entry_point, inlined
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallying import measured, overlap

TIME, TIME_BY_UNITS, ORDERS, ORDERS_BY_UNITS = range(4)
"""The sums kept for each bin. An order adds the shortfall after it and takes away that before."""
_SHORTFALL, _BIN, _SINCE = range(3)


@entry_point
def count_shortfall(
    load: Workload, finish: Ints, by_finish: Ints, widths: Ints, state: Ints, bins: Floats
) -> None:
    """Fill `bins`, by product, bin and sum. A bin ends at a multiple of the product's width.

    The last bin takes all beyond. `state` is zeros, three for each product.
    """
    order = done = 0
    while True:
        arrival = load.order_arrival[order] if order < len(load.order_arrival) else load.end + 1
        delivery = finish[by_finish[done]] if done < len(by_finish) else load.end + 1
        if min(arrival, delivery) > load.end:
            break
        if arrival <= delivery:  # orders come first in an instant
            product, units = load.order_product[order], load.order_quantity[order]
            own, counts = state[product], measured(load, arrival)
            _add(bins[product], own, ORDERS, -1.0 * counts)
            _move(load, own, bins[product], widths[product], arrival, units)
            _add(bins[product], own, ORDERS, 1.0 * counts)
            order += 1
        else:
            lot = by_finish[done]
            product = load.product[lot]
            _move(load, state[product], bins[product], widths[product], delivery, -load.units[lot])
            done += 1
    for number in range(len(widths)):
        _move(load, state[number], bins[number], widths[number], load.end, 0)


@inlined
def _move(load: Workload, own: Ints, bins: Floats, width: int, time: int, units: int) -> None:
    _add(bins, own, TIME, float(overlap(load, own[_SINCE], time)))
    own[_SINCE] = time
    own[_SHORTFALL] += units
    own[_BIN] = min((own[_SHORTFALL] + width - 1) // width, len(bins) - 1)


@inlined
def _add(bins: Floats, own: Ints, column: int, weight: float) -> None:
    bins[own[_BIN], column] += weight
    bins[own[_BIN], column + 1] += weight * own[_SHORTFALL]
