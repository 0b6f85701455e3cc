"""Speed, scaling and memory: python -m benchmarks.speed

Speed is a ratio to plain SimPy in the same run. The rounds take turns, and the median counts.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from statistics import median

import numpy as np

from benchmarks.plain_simpy import PlainLine
from kanban_problem import KanbanProblem, Line, load_line
from kanban_problem.arrays import Ints
from kanban_problem.simulation.draws.streams import Purpose, replications_of

_ROUNDS = 5
_DESIGNS = 1000
_PEAK = """
import resource, sys, studies, kanban_problem
studies.optimize(kanban_problem.load_line("paper"), sys.argv[1], 5000)
unit = 1 if sys.platform == "darwin" else 1024
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit)
"""


def _seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def _designs(line: Line, count: int) -> Ints:
    """Different designs, so that the cache of results is no help, with lots of 30 to 60."""
    random, stations = np.random.default_rng(0), len(line.stations)
    cards = np.sort(random.integers(1, max(16, stations) + 1, (2 * count, stations)))
    rows = np.unique(np.column_stack([cards, random.integers(2, 5, (2 * count, 2))]), axis=0)
    return random.permutation(rows)[:count]


def _evaluation_seconds(line: Line, X: Ints, jobs: int) -> float:
    """Through a new Problem, so with the draws and all of Python's share."""
    return _seconds(lambda: KanbanProblem(line, jobs=jobs).evaluate(X))


def _lots_finished(problem: KanbanProblem, X: Ints) -> int:
    simulator, total = problem.simulator, 0
    for replication in replications_of(problem.seed, Purpose.SEARCH, problem.replications):
        for design in map(problem.design, X):
            workload, schedule = simulator.schedule(design, replication)
            total += int((schedule.finish <= workload.end).sum())
    return total


def speed(line: Line) -> None:
    problem, X = KanbanProblem(line), _designs(line, _DESIGNS)
    lots, rounds = _lots_finished(problem, X), []
    for seed in range(_ROUNDS):
        models = [PlainLine(problem.simulator.plant, problem.design(x), seed) for x in X[:4]]
        plain = sum(_seconds(model.run) for model in models) / sum(m.lots_finished for m in models)
        rounds.append([plain, *(_evaluation_seconds(line, X, jobs) / lots for jobs in (1, 2))])
    print(f"Plain SimPy: {median(r[0] for r in rounds) * 1e6:.0f} µs a lot")
    for jobs in (1, 2):
        ratios = [times[0] / times[jobs] for times in rounds]
        print(
            f"Numba on {jobs} core(s): {median(r[jobs] for r in rounds) * 1e9:.0f} ns a lot, "
            f"{median(ratios):,.0f}× SimPy (rounds from {min(ratios):,.0f} to {max(ratios):,.0f})"
        )


def scaling(line: Line) -> None:
    table = line.model_dump()
    longer = Line.model_validate(table | {"simulation": {"warmup": "500 h", "horizon": "5000 h"}})
    copies = [s | {"name": f"{s['name']}-{n}"} for n in range(10) for s in table["station"]]
    wider = Line.model_validate(table | {"station": copies, "search": {"cards": [1, 400]}})
    # Ten times the cards keep the same lots flowing through ten times the stations.
    X = _designs(line, 200)
    spread = np.column_stack([*(X[:, :5] + n * X[:, [4]] for n in range(10)), X[:, 5:]])
    # Ten times the products, each with as many orders as before, at the same load.
    kinds = [(p, f"{p['name']}{n}") for n in range(10) for p in table["product"]]
    gaps = {p.name: p.interarrival.scaled(10) for p in line.products if p.interarrival}
    products = [p | {"name": name, "interarrival": gaps[p["name"]]} for p, name in kinds]
    stations = [dict(station) for station in table["station"]]
    for station in (s for s in stations if isinstance(s["time"], dict)):
        station["time"] = {name: station["time"][p["name"]] for p, name in kinds}
    varied = Line.model_validate(longer.model_dump() | {"station": stations, "product": products})
    others = {
        "horizon": (longer, X),
        "stations": (wider, spread),
        "products": (varied, np.column_stack([X[:, :5], np.tile(X[:, 5:], 10)])),
    }
    for name, (other, rows) in others.items():
        ratios = [
            _evaluation_seconds(other, rows, 1) / _evaluation_seconds(line, X, 1)
            for _ in range(_ROUNDS)
        ]
        print(f"Ten times the {name}: {median(ratios):.1f} times the time")


def memory() -> None:
    for algorithm in ("racing", "tabu", "random"):
        peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, algorithm]))
        print(f"5,000 evaluations by {algorithm}: {peak / 1e6:.0f} MB at the peak")


if __name__ == "__main__":
    memory()  # first, since a child process starts with its parent's peak
    speed(paper := load_line("paper"))
    scaling(paper)
