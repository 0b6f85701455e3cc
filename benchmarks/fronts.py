"""The default search on noisy fronts: python -m benchmarks.fronts [PART ...] [--cache FOLDER]

Every search is judged by the true values of the points that it returns, of which those that truly
break a constraint count for nothing. The gap is the share of the true front's hypervolume that is
missing, in percent. The reference point lies a tenth of that front's range beyond its worst values.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from scipy import stats

from algorithms import ParetoTabuSearch, RacingSearch
from algorithms.problems import DEVELOPMENT, HELD_OUT, NoisyProblem
from algorithms.space import Floats
from benchmarks.rolling_tide import RollingTide
from benchmarks.tables import print_tables
from studies.execution.genetic import nsga2

BUDGETS, SEEDS = (500, 2000), range(101, 106)
PARTS = {"held-out": HELD_OUT, "development": DEVELOPMENT, "without-noise": DEVELOPMENT + HELD_OUT}
_REPEATS = 4
Kind = type[NoisyProblem]


def alone(make: Callable[[], Algorithm], problem: NoisyProblem, budget: int, seed: int) -> Any:
    """The points that the search returns, and their F."""
    front = minimize(problem, make(), ("n_eval", budget), seed=seed).algorithm.opt
    return front.get("X").tolist(), front.get("F").tolist()


def genetic(size: int, repeats: int, problem: Any, budget: int, seed: int) -> Any:
    """NSGA-II with a population of `size`, where each point is the mean of so many evaluations."""
    draw = problem.draw
    problem.draw = lambda X: np.mean([draw(X) for _ in range(repeats)], axis=0)
    return alone(partial(nsga2, None, problem.n_obj, size), problem, budget // repeats, seed)


# A rival has several settings, and on each problem gets the one that did best.
ENTRANTS: dict[str, dict[str, Callable[[NoisyProblem, int, int], Any]]] = {
    "racing": {"racing": partial(alone, RacingSearch)},
    "NSGA-II": {f"nsga2-{n}": partial(genetic, n, 1) for n in (25, 50, 100)},
    "resampling": {f"resampling-{n}": partial(genetic, n, _REPEATS) for n in (25, 50)},
    "rolling tide": {"rolling-tide": partial(alone, RollingTide)},
    "Pareto tabu": {"pareto-tabu": partial(alone, ParetoTabuSearch)},
}


@cache
def _true_front(kind: Callable[[], NoisyProblem]) -> Floats:
    front: Floats = kind().pareto_front()
    return front


def volume(kind: Kind, objectives: Floats) -> float:
    """As a share of the true front's."""
    front = _true_front(kind)  # type: ignore[arg-type]
    reference = front.max(axis=0) + 0.1 * np.ptp(front, axis=0)
    own = moocore.hypervolume(objectives, ref=reference) if len(objectives) else 0.0
    return float(own / moocore.hypervolume(front, ref=reference))


def judged(kind: Kind, X: Any, F: Any) -> tuple[float, float, float]:
    """The gap; the hypervolume of F over that of the true values; and the share not feasible."""
    objectives, limits = np.hsplit(kind().truth(np.array(X, np.int64)), [kind.objectives])
    feasible = (limits <= 0).all(axis=1)
    claim = volume(kind, np.array(F)) / max(volume(kind, objectives), 1e-9)
    return 100 * (1 - volume(kind, objectives[feasible])), claim, 1 - feasible.mean()


def runs(entrant: str, kind: Kind, noisy: bool, budget: int, folder: Path) -> Floats:
    """`judged`, by seed, for the entrant's best setting. Runs that are in `folder` are reused."""
    found: dict[str, list[tuple[float, float, float]]] = {}
    for (name, run), seed in product(ENTRANTS[entrant].items(), SEEDS):
        file = folder / f"{name}-{kind.__name__}{'' if noisy else '-exact'}-{budget}-{seed}.json"
        if not file.exists():
            file.write_text(json.dumps(run(kind(seed, noisy), budget, seed)))
        found.setdefault(name, []).append(judged(kind, *json.loads(file.read_text())))
    return min(map(np.array, found.values()), key=lambda own: own[:, 0].mean())


def table(part: str, folder: Path) -> Iterator[Sequence[object]]:
    """The mean gaps, with the share of members that break a constraint in brackets."""
    noisy = part != "without-noise"
    entrants = list(ENTRANTS) if noisy else ["racing", "NSGA-II"]
    yield "Problem", "Evaluations", *entrants, "Share", "Claimed"
    yield ["---"] * (len(entrants) + 4)
    shares: dict[int, list[float]] = {budget: [] for budget in BUDGETS}
    for kind, budget in product([k for k in PARTS[part] if k.objectives > 1], BUDGETS):
        ours, *rivals = (runs(entrant, kind, noisy, budget, folder) for entrant in entrants)
        share = ours[:, 0].mean() / max(min(own[:, 0].mean() for own in rivals), 1e-9)
        shares[budget].append(share)
        cells = [_cell(own, own is ours) for own in (ours, *rivals)]
        name = kind.__name__ if budget == BUDGETS[0] else ""
        yield name, budget, *cells, f"{abs(share):.2f}", f"{ours[:, 1].mean():.2f}"
    for budget, own in shares.items():
        yield "Median", budget, *[""] * len(entrants), f"{np.median(own):.2f}", ""


def _cell(found: Floats, with_error: bool) -> str:
    gap, _, broken = found.mean(axis=0)
    error = f" ± {stats.sem(found[:, 0]):.1f}" * with_error
    return f"{abs(gap):.1f}{error}" + f" ({broken:.0%})" * bool(broken >= 0.005)


if __name__ == "__main__":
    print_tables(__doc__, list(PARTS), table)
