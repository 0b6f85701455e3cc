"""The algorithms that have a name, and a search's default budget and objectives."""

import copy
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm

from algorithms import (
    IntegerSearch,
    ModifiedSimulatedAnnealing,
    ParetoTabuSearch,
    RacingSearch,
    SimulatedAnnealing,
    TabuSearch,
)
from kanban_problem import InputError, KanbanProblem, Line, maxima
from kanban_problem.arrays import Ints
from kanban_problem.errors import quoted, unknown
from kanban_problem.metrics import inventory_metric

DEFAULT = "racing"
_PAPER_OBJECTIVES = ("cycle_time", "operating_cost", "capital_loss")
MOST_EVALUATIONS = 100_000_000


def _pymoos(name: str) -> Callable[..., Algorithm]:
    """A function of `genetic.py`, which is slow to load and so waits until it is called."""
    return lambda *given: getattr(import_module("studies.execution.genetic"), name)(*given)


SINGLE: dict[str, Callable[[Ints | None], Algorithm]] = {
    "racing": RacingSearch,
    "tabu": TabuSearch,
    "tabu-first": partial(TabuSearch.variant, "random-first-best"),
    "tabu-distance": partial(TabuSearch.variant, "total-distance"),
    "tabu-distance-first": partial(TabuSearch.variant, "total-first-best"),
    "local": partial(TabuSearch, tabu_length=0),
    "sa": SimulatedAnnealing,
    "modified-sa": ModifiedSimulatedAnnealing,
    "ga": _pymoos("ga"),
    "random": _pymoos("random_search"),
}
MULTI: dict[str, Callable[[Ints | None, int], Algorithm]] = {
    "racing": lambda start, n_obj: RacingSearch(start),
    "pareto-tabu": lambda start, n_obj: ParetoTabuSearch(start),
    "nsga2": _pymoos("nsga2"),
    "nsga3": _pymoos("nsga3"),
    "sms-emoa": _pymoos("sms_emoa"),
    "random": lambda start, n_obj: SINGLE["random"](start),
}
_SPELLINGS = {"nsga-ii": "nsga2", "nsga-iii": "nsga3", "smsemoa": "sms-emoa"}


def imported[T](text: str, kind: type[T]) -> T:
    """The `kind` of thing that "module:name" is, or that it gives if called without arguments.

    The module may be in the current folder.
    """
    module, _, name = (part.strip() for part in text.partition(":"))
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        found = getattr(import_module(module), name)
        found = found if isinstance(found, kind) or not callable(found) else found()
    except Exception as error:  # it is the user's own code
        raise InputError(
            f"{quoted(text)} cannot be loaded ({type(error).__name__}: {error}); write "
            f"module:name, for a pymoo {kind.__name__} that needs no arguments"
        ) from None
    if not isinstance(found, kind):
        raise InputError(f"{quoted(text)} is a {type(found).__name__}, not a pymoo {kind.__name__}")
    return found


def known_name(text: str) -> str:
    """As it is listed here, or "module:name". Raises `InputError` if there is none such."""
    if ":" in text:
        return text.strip()
    name = text.strip().lower().replace("_", "-")
    name = _SPELLINGS.get(name, name)
    if name not in SINGLE | MULTI:
        raise InputError(unknown("algorithm", text, SINGLE | MULTI))
    return name


def name_of(algorithm: str | Algorithm) -> str:
    """The name, or an instance's class name."""
    return known_name(algorithm) if isinstance(algorithm, str) else type(algorithm).__name__


def build(algorithm: Any, n_obj: int, start: Ints | None = None) -> Algorithm:
    """The named algorithm, set to begin at `start`. An instance is taken as it is."""
    if isinstance(algorithm, Algorithm):
        return algorithm
    if not isinstance(algorithm, str):
        raise InputError(
            f"an algorithm must be a name or a pymoo Algorithm such as GA(), not {algorithm!r}"
        )
    name, x0 = known_name(algorithm), None if start is None else np.asarray(start)
    if ":" in name:
        own = copy.deepcopy(imported(name, Algorithm))
        if isinstance(own, IntegerSearch) and not own.takes(n_obj):
            count = "one objective" if n_obj == 1 else f"{n_obj} objectives"
            raise InputError(f"the algorithm {quoted(name)} cannot take {count}; choose another")
        if isinstance(own, IntegerSearch) and own.x0 is None:
            own.x0 = x0
        return own
    if name not in (SINGLE if n_obj == 1 else MULTI):
        takes, fitting = ("several objectives", SINGLE) if n_obj == 1 else ("one objective", MULTI)
        command = "pareto" if n_obj == 1 else "optimize"
        raise InputError(
            f"the algorithm {quoted(name)} is for {takes}, as in `kanban {command}`; "
            f"here, choose from: {', '.join(fitting)}"
        )
    return SINGLE[name](x0) if n_obj == 1 else MULTI[name](x0, n_obj)


def scout(start: Ints | None) -> Algorithm:
    """The default search, for before a selection.

    The selection tests the limits, so the search need not keep a safe distance from them.
    """
    return RacingSearch(start, confidence=0.7, batch_size=10)


def budget_for(problem: Any, budget: int | None) -> int:
    """`budget`, or by default one that grows with the number of variables."""
    if budget is not None:
        return maxima.whole(budget, 1, MOST_EVALUATIONS, "budget")
    variables: int = problem.n_var
    return max(80 * variables, 500) if problem.n_obj == 1 else max(200 * variables, 2000)


def search_share(problem: KanbanProblem, budget: int | None) -> int:
    """The evaluations for the default search, of a budget for it and the selection, or of none.

    The search need only find the region, since the selection does the rest for less. But where
    each station has a loop of its own, single steps often end short of the best.
    """
    has_loops = sum(bool(loop.taken_before) for loop in problem.simulator.loops) > 1
    has_loops |= not problem.space.policy.compiled and not problem.space.policy.is_ordered
    enough = budget_for(problem, None) // (1 if has_loops else 4)
    if problem.fits_stock:  # that search ends by itself
        enough = MOST_EVALUATIONS
    return enough if budget is None else max(min(enough, budget // 2), budget // 8, 1)


def usual_objectives(line: Line) -> tuple[str, ...]:
    """Inventory or cost against service for a line with stock, and else the paper's three.

    Raises `InputError` if the line cannot measure one.
    """
    if line.stocked:
        is_costed = line.goal is not None and line.goal.metric == "operating_cost"
        to_order = ["lead_time"] * (len(line.stocked) < len(line.products))
        return "operating_cost" if is_costed else inventory_metric(line), "fill_rate", *to_order
    try:
        for metric in _PAPER_OBJECTIVES:
            line.require(metric)
    except InputError as error:
        raise InputError(
            f"the usual objectives are {', '.join(_PAPER_OBJECTIVES)}, and {error}; "
            "or name others, as in --objectives wip,lead_time"
        ) from None
    return _PAPER_OBJECTIVES
