"""The speed of the engine with an event calendar: python -m benchmarks.floor

Each ratio is of processor time in the same run, through a new Problem on one core, so with the
draws and all of Python's share. The rounds take turns, and the median counts.
"""

import time
from statistics import median
from typing import Any

import numpy as np

from kanban_problem import KanbanProblem, Line, load_line
from kanban_problem.arrays import Ints
from kanban_problem.simulation.engines.compiled import NumbaEngine

_ROUNDS = 5
_DESIGNS = 300


def every_rule(policy: str) -> Line:
    """The gear cell, with the few rules that it lacks."""
    table = load_line("gear-cell").model_dump()
    lathe, hob, deburr, *_ = table["station"]
    lathe["setup_when"], deburr["setup_when"], deburr["setup"] = "order", "lot", 1
    hob["changeover"]["Ring"]["Pinion"] = "uniform(25, 45)"
    table["product"][2]["stock"] = {"container": 10}
    return Line.model_validate(table | {"policy": policy, "constraints": {}})


def _designs(problem: KanbanProblem, count: int) -> Ints:
    """Different designs with enough cards to ship most of the demand, at the middle lot sizes."""
    space, random = problem.space, np.random.default_rng(0)
    X = np.tile(space.high // 2, (count, 1))
    X[:, space.cards.columns] = random.integers(8, 31, (count, len(space.cards.owners)))
    return np.unique(space.canonical(X), axis=0)


def _seconds_for_each(line: Line, X: Ints, engine: Any) -> float:
    problem = KanbanProblem(line, engine=engine, jobs=1)
    began = time.process_time()
    problem.evaluate(X)
    return (time.process_time() - began) / len(X)


def _ratio(line: Line, slow: Any, fast: Any, slow_designs: int) -> str:
    X = _designs(KanbanProblem(line), _DESIGNS)
    some = X[:: max(len(X) // slow_designs, 1)]
    for engine in (fast, slow):
        _seconds_for_each(line, X[:1], engine)  # compiles it
    ratios = [
        _seconds_for_each(line, some, slow) / _seconds_for_each(line, X, fast)
        for _ in range(_ROUNDS)
    ]
    return f"{median(ratios):,.1f} (rounds from {min(ratios):,.1f} to {max(ratios):,.1f})"


def main() -> None:
    """Print the ratios."""
    for policy in ("generic", "stage"):
        ratio = _ratio(every_rule(policy), "simpy", "numba", 2)
        print(f"Every rule, {policy}: times as fast as the SimPy engine: {ratio}")
    ratio = _ratio(load_line("paper"), NumbaEngine(always_calendar=True), "numba", _DESIGNS)
    print(f"paper: times that the recursion is as fast as the calendar: {ratio}")


if __name__ == "__main__":
    main()
