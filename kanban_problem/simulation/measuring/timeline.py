"""What happens within a replication: the event trace, levels over time, and lead times."""

import math
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import NONE, Floats, Ints
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.streams import Purpose, Replication, replications_of
from kanban_problem.simulation.engines.reference.line import KanbanLine
from kanban_problem.simulation.engines.reference.run import Event
from kanban_problem.simulation.engines.tallies import lead_times_of
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.simulation.measuring.time_bins import average_cumulative_sums


def trace(line: Line, design: Design, *, seed: int = 1, replication: int = 0) -> list[Event]:
    """Every event, in order, of one of the replications that `simulate` runs."""
    simulator = Simulator(line, "simpy")
    design = simulator.policy.complete(line, design)
    simulator.plant.check_size(design.lots)
    (fresh,) = replications_of(seed, Purpose.FRESH, 1, first=replication)
    events: list[Event] = []
    (cards,), (stock,) = simulator.cards([design])
    run = KanbanLine(simulator.workloads.get(fresh, design.lots), cards, events)
    run.under(simulator.policy, stock).run()
    return events


class Timeline(NamedTuple):
    """One replication's course."""

    hours: Floats
    """The middle of each step."""
    wip: Floats
    backlog: Floats
    lead_times: Floats
    """Of the orders completed in the window, in hours."""


def timeline(
    simulator: Simulator, design: Design, replication: Replication, points: int = 200
) -> Timeline:
    """The mean WIP and backlog, in units, in each of up to so many steps of one replication.

    Steps too long to show the rhythm of a working day are whole days, so that it averages out.
    """
    workload, schedule = simulator.schedule(design, replication)
    step, day = workload.end / points, simulator.plant.day * TICKS_PER_HOUR
    if simulator.line.calendar and step > day / 4:
        step = math.ceil(step / day) * day
        points = int(workload.end / step + 1e-9)

    made = workload.units * (workload.layout.products["supplier"][workload.product] == NONE)

    def units_by(times: Ints) -> Floats:
        return average_cumulative_sums(times, made, 0, (1, points), step).ravel()

    return Timeline(
        hours=step * (np.arange(points) + 0.5) / TICKS_PER_HOUR,
        wip=units_by(schedule.release) - units_by(schedule.finish),
        backlog=units_by(schedule.called) - units_by(schedule.release),
        lead_times=lead_times_of(workload, schedule.completion) / TICKS_PER_HOUR,
    )
