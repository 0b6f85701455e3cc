"""pymoo Algorithms for any bounded integer problem."""

from importlib import metadata as _metadata

from algorithms.annealing import ModifiedSimulatedAnnealing, SimulatedAnnealing
from algorithms.base import IntegerSearch
from algorithms.guide import Guide
from algorithms.neighbourhood import DistanceEffect, Neighbourhood
from algorithms.pareto_tabu import ParetoTabuSearch
from algorithms.racing import RacingSearch
from algorithms.selection import Choice, Selection, select, select_front
from algorithms.tabu import Scan, TabuSearch
from algorithms.trial import Trial

__version__ = next((d.version for d in _metadata.distributions(name="pymoo-kanban")), "unknown")
__all__ = [
    "Choice",
    "DistanceEffect",
    "Guide",
    "IntegerSearch",
    "ModifiedSimulatedAnnealing",
    "Neighbourhood",
    "ParetoTabuSearch",
    "RacingSearch",
    "Scan",
    "Selection",
    "SimulatedAnnealing",
    "TabuSearch",
    "Trial",
    "select",
    "select_front",
]
