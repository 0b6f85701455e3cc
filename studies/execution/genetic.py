"""pymoo's own algorithms, set up for integers.

With pymoo's default operators a lot-size index would hardly ever mutate.
"""

import math
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.random_search import RandomSearch
from pymoo.core.algorithm import Algorithm
from pymoo.core.mixed import MixedVariableGA, MixedVariableSampling
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.pm import PM
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.operators.selection.tournament import TournamentSelection
from pymoo.operators.survival.rank_and_crowding import RankAndCrowding
from pymoo.util.ref_dirs import get_reference_directions

from kanban_problem.arrays import Ints
from studies.execution.starts import StartsFirst

_GA_POPULATION = 20
_FRONT_POPULATION = 100


def _operators(start: Ints | None) -> dict[str, Any]:
    return {
        "sampling": StartsFirst(IntegerRandomSampling(), start),
        "crossover": SBX(prob=1.0, eta=3, vtype=float, repair=RoundingRepair()),
        "mutation": PM(prob=1.0, eta=3, vtype=float, repair=RoundingRepair()),
        "eliminate_duplicates": True,
    }


def _less_violation(pop: Any, pairs: Ints, **kwargs: Any) -> Ints:
    """NSGA-III's tournament. pymoo's own breaks ties with an unseeded generator."""
    violation = pop.get("CV")[:, 0]
    first_wins = violation[pairs[:, 0]] <= violation[pairs[:, 1]]  # the pairs are in random order
    return np.where(first_wins, pairs[:, 0], pairs[:, 1])[:, np.newaxis]


def ga(start: Ints | None) -> Algorithm:
    """A genetic algorithm with 20 individuals, of which `start` is one."""
    return GA(pop_size=_GA_POPULATION, **_operators(start))


def random_search(start: Ints | None) -> Algorithm:
    """Uniformly random designs, after `start`."""
    return RandomSearch(
        n_points_per_iteration=_GA_POPULATION, sampling=StartsFirst(IntegerRandomSampling(), start)
    )


def nsga2(start: Ints | None, n_obj: int, size: int = _FRONT_POPULATION) -> Algorithm:
    """NSGA-II with `size` individuals, of which `start` is one."""
    return NSGA2(pop_size=size, **_operators(start))


def nsga3(start: Ints | None, n_obj: int) -> Algorithm:
    """NSGA-III with 100 individuals, and as many reference directions as fit among them."""
    partitions = max(
        p for p in range(1, 100) if math.comb(p + n_obj - 1, n_obj - 1) <= _FRONT_POPULATION
    )
    return NSGA3(
        get_reference_directions("das-dennis", n_obj, n_partitions=partitions),
        pop_size=_FRONT_POPULATION,
        selection=TournamentSelection(func_comp=_less_violation),
        **_operators(start),
    )


def sms_emoa(start: Ints | None, n_obj: int) -> Algorithm:
    """SMS-EMOA with 100 individuals, of which `start` is one."""
    return SMSEMOA(pop_size=_FRONT_POPULATION, **_operators(start))


def for_real_numbers(n_obj: int) -> dict[str, Algorithm]:
    """Those that have a name, with pymoo's own operators."""
    named = {"ga": GA(_GA_POPULATION)} if n_obj == 1 else {"nsga2": NSGA2(), "sms-emoa": SMSEMOA()}
    return named | {"random": RandomSearch(_GA_POPULATION)}


def for_named_variables(n_obj: int) -> dict[str, Algorithm]:
    """The same for a problem with `vars`, of any kinds."""
    name, options = ("ga", {}) if n_obj == 1 else ("nsga2", {"survival": RankAndCrowding()})
    size = _GA_POPULATION if n_obj == 1 else _FRONT_POPULATION
    blind = RandomSearch(_GA_POPULATION, sampling=MixedVariableSampling())
    return {name: MixedVariableGA(size, **options), "random": blind}
