"""When servers fail, and how long each repair takes."""

from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.orders import gaps_beyond, ticks
from kanban_problem.simulation.draws.streams import Randomness, Replication


class Failures(NamedTuple):
    """Server `s` fails after `between[first[s]]` ticks of work, then after the next entry."""

    first: Ints
    between: Ints
    repair: Ints


def draw_failures(plant: Plant, replication: Replication) -> Failures:
    """Each server's failures and repairs, for longer than it can work."""
    first, between, repair = [], [np.array([NEVER])], [np.array([0])]
    used = 1
    for number, station in enumerate(plant.stations):
        for server in range(station.servers or 1):
            if station.between_failures is None or station.repair is None:
                first.append(0)
                continue
            random = replication.stream(Randomness.FAILURE, number, server)
            gaps = ticks(gaps_beyond(station.between_failures, random, plant.end))
            random = replication.stream(Randomness.REPAIR, number, server)
            first.append(used)
            between.append(np.append(gaps, NEVER))
            repair.append(ticks(station.repair.draw(random, len(gaps) + 1)))
            used += len(gaps) + 1
    return Failures(np.array(first, np.int64), np.concatenate(between), np.concatenate(repair))
