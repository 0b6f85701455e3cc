"""Whether a run ended with lots that wait in a circle for each other's cards."""

import numpy as np

from kanban_problem.arrays import NONE, Ints
from kanban_problem.simulation.draws.layout import Layout
from kanban_problem.simulation.engines.tallies import Schedule


def locked_stations(layout: Layout, cards: Ints, schedule: Schedule) -> Ints:
    """Those whose cards make the circle. `cards` are by loop."""
    waiting = np.flatnonzero(schedule.awaited != NONE)
    rows, slots = np.nonzero(schedule.held[waiting] != NONE)
    wanted = schedule.awaited[waiting[rows]]
    held = layout.operations["takes"][schedule.held[waiting[rows], slots]]
    stuck = np.ones(len(cards), bool)
    # A loop is stuck if all its cards are with lots that wait for a stuck one.
    while (
        (still := np.bincount(held[stuck[wanted]], minlength=len(cards)) == cards) != stuck
    ).any():
        stuck = still
    # Those that only wait behind the circle are no part of it.
    while (stuck & ~(awaited := np.isin(np.arange(len(cards)), wanted[stuck[held]]))).any():
        stuck &= awaited
    return np.unique(layout.loops["station"][stuck])
