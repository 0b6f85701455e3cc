"""Noisy integer problems whose true values, optima and fronts are known, to judge a search by.

`truth(X)` gives the means of F and G, `optimum()` the best objective, and pymoo's `pareto_front()`
the front. The default search was tuned on the problems in `DEVELOPMENT`, and not on `HELD_OUT`.
"""

from algorithms.problems import fronts
from algorithms.problems import one_objective as one
from algorithms.problems.base import NoisyProblem

__all__ = ["DEVELOPMENT", "HELD_OUT", "PROBLEMS", "NoisyProblem"]

DEVELOPMENT: tuple[type[NoisyProblem], ...] = (
    *(one.Inventory, one.Peaks, one.Valley, one.Ripples, one.Staffing, one.Terraces, one.WideBowl),
    *(one.EvenSpikes, one.RisingSpikes),
    *(fronts.MosoA, fronts.MosoB, fronts.MosoC, fronts.ZDT1, fronts.DTLZ2, fronts.Desks),
)
HELD_OUT: tuple[type[NoisyProblem], ...] = (
    *(one.Wells, one.Service, one.Buffers, one.Crater, one.Ridge, one.Switches, one.Newsvendor),
    *(fronts.ZDT2, fronts.ZDT3, fronts.DTLZ7, fronts.Knapsack, fronts.Depot, fronts.Shelves),
)
PROBLEMS = {kind.__name__: kind for kind in (*DEVELOPMENT, *HELD_OUT)}
"""Each class, by its name."""
