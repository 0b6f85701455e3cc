"""What a line can make, from a run with every order waiting at the start."""

import numpy as np

from kanban_problem.arrays import NONE
from kanban_problem.simulation.compiling import entry_point
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule


@entry_point
def saturated_throughput(load: Workload, schedule: Schedule) -> float:
    """In units an hour, while the backlog lasted."""
    finish = schedule.finish
    if not len(finish):
        return 0.0
    stop, finished, latest = min(schedule.release[len(finish) - 1], load.end), 0, 0
    for lot in range(len(finish)):
        finished, latest = finished + (finish[lot] <= stop), max(latest, finish[lot])
    start = int(float(stop) * load.warmup / load.end + 0.5)
    if stop < load.end and 2 * finished < len(finish):
        # So many cards that the backlog empties at once: time the whole batch instead.
        start, stop = 0, min(latest, load.end)
    # From one completion to another, or the count of whole lots would be off by up to one.
    first = last = units = all_units = at_once = 0
    for lot in range(len(finish)):
        time = finish[lot]
        first, last = max(first, time * (time <= start)), max(last, time * (time <= stop))
        units += load.units[lot] * ((start < time) & (time <= stop))
        all_units, at_once = all_units + load.units[lot], at_once + (time == 0)
    if not last:
        units = all_units if at_once else 0
    return float(units) * TICKS_PER_HOUR / max(last - first, 1)


def batch_throughput(load: Workload, schedule: Schedule, busy: float) -> float:
    """In units an hour, where lots overtake each other: the first to finish are no fair mix.

    So it is all the lots over their time, less the `busy` hours that the last needs on its own.
    Or, if they are not all finished, it is at the pace of the product that is furthest behind.
    """
    is_made = load.layout.products["supplier"][load.product] == NONE
    if not (units := load.units * is_made).any():
        return 0.0
    if (last := schedule.finish[is_made].max()) <= load.end:
        return float(
            units.sum() / max(last / TICKS_PER_HOUR - busy, last / TICKS_PER_HOUR / 2, 1e-9)
        )
    wanted = np.bincount(load.product, units)
    done = np.bincount(load.product, units * (schedule.finish <= load.end))
    return float(
        units.sum() * (done[wanted > 0] / wanted[wanted > 0]).min() * TICKS_PER_HOUR / load.end
    )
