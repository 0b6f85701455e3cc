"""A tandem line and a job shop in several simulators: python -m benchmarks.simulators

Times are processor times on one thread, with the draws, and without imports and compiling. The
rounds take turns, each on new random numbers, and the median counts.
"""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module, metadata
from statistics import median

import numpy as np

from benchmarks import job_shop, tandem
from benchmarks.job_shop import in_kanban as shop_in_kanban
from benchmarks.tandem import in_kanban
from kanban_problem.simulation.measuring.estimates import Estimate

_ROUNDS = 5
_COMPILED_RUNS, _INTERPRETED_RUNS = 100, 2  # in a round
_OTHERS = {"cimba": _COMPILED_RUNS, "simpy": _INTERPRETED_RUNS, "ciw": _INTERPRETED_RUNS}


@dataclass
class Entrant:
    """A simulator, and what it has shown so far."""

    name: str
    run: Callable[[int, int], list[float]]
    runs: int
    seconds_a_lot: list[float] = field(default_factory=list)
    times_in_system: list[float] = field(default_factory=list)

    def play(self, seed: int, lots: float) -> None:
        """One round, of runs with so many lots."""
        gc.collect()  # so that none pays for another's garbage
        began = time.process_time()
        self.times_in_system += self.run(self.runs, seed)
        self.seconds_a_lot.append((time.process_time() - began) / (self.runs * lots))


def _others(model: str) -> list[Entrant]:
    entrants = []
    for package, runs in _OTHERS.items():
        try:
            name = f"{package} {metadata.version(package)}"
        except metadata.PackageNotFoundError:
            print(f"{package} is not installed, so it is left out.")
            continue
        entrants.append(Entrant(name, import_module(f"benchmarks.{model}.in_{package}").run, runs))
    return entrants


def race(entrants: list[Entrant], lots: float) -> None:
    """Print each simulator's time for a lot, and what it finds for the time in the system."""
    for entrant in entrants:
        entrant.run(1, 0)  # compiles it
    for seed in range(1, _ROUNDS + 1):
        for entrant in entrants:
            entrant.play(seed, lots)
    for entrant in entrants:
        ratios = np.divide(entrant.seconds_a_lot, entrants[0].seconds_a_lot)
        found = Estimate.of(np.array(entrant.times_in_system))
        print(
            f"{entrant.name}: {median(entrant.seconds_a_lot) * 1e9:,.0f} ns a lot, "
            f"{np.median(ratios):,.1f} times the first's "
            f"(rounds from {ratios.min():,.1f} to {ratios.max():,.1f}); "
            f"{found.mean:.2f} ± {found.half_width:.2f} h in the system"
        )


if __name__ == "__main__":
    print("Law's job shop")
    ours = [Entrant("Ours", shop_in_kanban.run, _COMPILED_RUNS)]
    race([*ours, *_others("job_shop")], job_shop.END / job_shop.GAP)
    print(f"The tandem line, where the exact time is {tandem.EXACT:g} h")
    ours = [
        Entrant("Ours, the recursion", in_kanban.run, _COMPILED_RUNS),
        Entrant("Ours, the calendar", partial(in_kanban.run, always_calendar=True), _COMPILED_RUNS),
    ]
    race([*ours, *_others("tandem")], tandem.END / tandem.GAP)
