"""How long suppliers take."""

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.orders import ticks
from kanban_problem.simulation.draws.streams import Randomness, Replication


def draw_deliveries(plant: Plant, replication: Replication) -> Ints:
    """By bought product and working day: the time for all that is ordered then.

    If no supplier's time is random, one column serves every day.
    """
    bought = [(number, flow.supplier) for number, flow in enumerate(plant.flows) if flow.supplier]
    days = 1 if all(time.is_constant for _, time in bought) else int(plant.end / plant.day) + 1
    hours = [time.draw(replication.stream(Randomness.SUPPLIER, n), days) for n, time in bought]
    return ticks(np.reshape(hours, (len(bought), days)))
