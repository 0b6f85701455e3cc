"""What an ERP's formula would give for a design's lot sizes."""

from dataclasses import replace

import numpy as np

from kanban_problem import Design, maxima
from kanban_problem.arrays import Floats
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.theory.stock import formula_cards

FORMULA = "ERP formula"
"""Its name among the baselines."""
_REPLICATIONS = 16


def replenishment_times(simulator: Simulator, design: Design, seed: int) -> Floats:
    """By product: the mean hours from the call for a lot to its delivery, queues included."""
    products = len(design.lots)
    hours, lots = np.zeros(products), np.zeros(products)
    for replication in replications_of(seed, Purpose.CONFIRM, _REPLICATIONS):
        workload, schedule = simulator.schedule(design, replication)
        counted = (schedule.finish > workload.warmup) & (schedule.finish <= workload.end)
        waits = (schedule.finish - schedule.called)[counted] / TICKS_PER_HOUR
        hours += np.bincount(workload.product[counted], waits, products)
        lots += np.bincount(workload.product[counted], minlength=products)
    return np.where(lots > 0, hours / lots.clip(1), simulator.physics.passage(design.lots))


def formula_design(simulator: Simulator, design: Design, seed: int) -> Design:
    """`design` with the formula's stock cards. The formula is given the true mean lead times."""
    hours = replenishment_times(simulator, design, seed)
    hours += [flow.review or 0 for flow in simulator.plant.flows]  # as is usual, a whole period
    cards = formula_cards(simulator.physics, design.lots, hours.tolist())
    return replace(design, stock=tuple(min(count, maxima.CARDS) for count in cards))
