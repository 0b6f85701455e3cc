"""The default search on noisy problems: python -m benchmarks.noisy [PART ...] [--cache FOLDER]

Every search is judged by the true value of the point that it returns. The gap is the distance to
the optimum, where 100 is the median distance of a random feasible point. An answer that truly
breaks a constraint counts as 100. The tables are printed as Markdown.
"""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.optimize import minimize
from scipy import stats

from algorithms import RacingSearch, Trial
from algorithms.problems import DEVELOPMENT, HELD_OUT, NoisyProblem
from algorithms.problems.one_objective import EvenSpikes, RisingSpikes
from algorithms.racing.standings import best_first
from algorithms.space import Floats, Point, Space
from benchmarks.cma_search import MarginCMA
from benchmarks.optuna_search import OptunaTPE, RustunaTPE
from benchmarks.tables import print_tables
from studies.execution.catalog import build

BUDGETS = (100, 500)
SEEDS = range(101, 111)
_SPIKED: list[type[NoisyProblem]] = [EvenSpikes, RisingSpikes]
PARTS = {
    "held-out": ([k for k in HELD_OUT if k.objectives == 1], BUDGETS),
    "development": ([k for k in DEVELOPMENT if k.objectives == 1 and k not in _SPIKED], BUDGETS),
    "spikes": (_SPIKED, (200, 1000)),
}
_RUN_OFF, _FINALISTS = 0.2, 4
Kind = type[NoisyProblem]


def alone(make: Callable[[], Algorithm], problem: NoisyProblem, budget: int, seed: int) -> Any:
    """The search's own answer, and the objective that it reports."""
    answer = minimize(problem, make(), ("n_eval", budget), seed=seed).algorithm.opt[0]
    return answer.X.tolist(), float(answer.F[0])


def with_run_off(make: Callable[[], Algorithm], problem: Any, budget: int, seed: int) -> Any:
    """The same for a peer, whose best draw is mostly luck: its finalists are evaluated again."""
    search, trials = make(), list[Trial]()
    search.setup(problem, termination=("n_eval", round((1 - _RUN_OFF) * budget)), seed=seed)
    while search.has_next():
        batch = search.evaluator.eval(problem, search.ask())
        trials += map(Trial.of, batch)
        search.tell(infills=batch)
    field = _finalists(trials, getattr(search, "centre", None))
    repeats = max((budget - len(trials)) // len(field), 2)
    draws = np.array([problem.draw(np.array(field)) for _ in range(repeats)])
    means = draws.mean(axis=0)
    means[:, 1:] += stats.sem(draws[:, :, 1:])
    winner = best_first(means, 1)[0]
    return field[winner], float(means[winner, 0])


def _finalists(trials: list[Trial], centre: Point | None) -> list[Point]:
    """The best draws; under limits, also the best of those that are ever further inside them."""
    ranked = sorted(trials, key=lambda trial: trial.rank)
    best = list(dict.fromkeys(trial.x for trial in ranked))[:_FINALISTS]
    if feasible := [t for t in ranked if len(t.individual.G) and not t.violation]:
        slack = np.array([-trial.individual.G.max() for trial in feasible])
        safer = [feasible[np.argmax(slack >= s)].x for s in np.quantile(slack, [0.4, 0.7, 0.9])]
        best = best[:2] + safer
    return list(dict.fromkeys([*best, *([centre] if centre else [])]))


@dataclass(frozen=True)
class Entrant:
    """A search and its name."""

    name: str
    run: Callable[[NoisyProblem, int, int], Any]
    most: float = np.inf
    """The largest budget for which it is fast enough."""


OURS = Entrant("racing", partial(alone, RacingSearch))
PEERS = (
    Entrant("GA", partial(with_run_off, partial(build, "ga", 1))),
    Entrant("CMA-ES", partial(with_run_off, MarginCMA)),
    Entrant("Rustuna", partial(with_run_off, RustunaTPE)),
    Entrant("Optuna", partial(with_run_off, OptunaTPE), most=100),
)


@cache
def _scale(kind: Callable[[], NoisyProblem]) -> tuple[float, float]:
    """The optimum, and the median objective of random feasible points."""
    problem = kind()
    values = problem.truth(Space.of(problem).sample(np.random.default_rng(0), 4000))
    return problem.optimum(), float(np.median(values[(values[:, 1:] <= 0).all(axis=1), 0]))


def gap(kind: Callable[[], NoisyProblem], x: Sequence[int]) -> float:
    """Of the point `x`; NaN if it truly breaks a constraint."""
    (optimum, typical), values = _scale(kind), kind().truth(np.array([x]))[0]
    return np.nan if (values[1:] > 0).any() else 100 * (values[0] - optimum) / (typical - optimum)


def runs(entrant: Entrant, kind: Kind, budget: int, folder: Path) -> Iterator[Any]:
    """The answer and its reported objective with each seed, from `folder` if they are there."""
    for seed in SEEDS if budget <= entrant.most else ():
        file = folder / f"{entrant.name}-{kind.__name__}-{budget}-{seed}.json"
        if not file.exists():
            file.write_text(json.dumps(entrant.run(kind(seed), budget, seed)))
        yield json.loads(file.read_text())


def table(part: str, folder: Path) -> Iterator[Sequence[object]]:
    """The mean gaps, with the number of infeasible answers in brackets. Ours comes first."""
    entrants = [OURS, *PEERS]
    yield "Problem", "Evaluations", *(entrant.name for entrant in entrants), "Share", "Error of F"
    yield ["---"] * (len(entrants) + 4)
    kinds, budgets = PARTS[part]
    shares: dict[int, list[float]] = {budget: [] for budget in budgets}
    for kind, budget in product(kinds, budgets):
        found = [list(runs(entrant, kind, budget, folder)) for entrant in entrants]
        gaps = [np.array([gap(kind, x) for x, _ in own]) for own in found]
        best_peer = min(_mean(own) for own in gaps[1:] if len(own))
        shares[budget].append(share := _mean(gaps[0]) / max(best_peer, 1e-9))
        error = np.mean([f - kind().truth(np.array([x]))[0, 0] for x, f in found[0]])
        cells = [_cell(own, with_error=own is gaps[0]) for own in gaps]
        name = kind.__name__ if budget == budgets[0] else ""
        yield name, budget, *cells, f"{share:.2f}", f"{error:+.1f}"
    for budget, own in shares.items():
        yield "Median", budget, *[""] * len(entrants), f"{np.median(own):.2f}", ""


def _mean(gaps: Floats) -> float:
    return float(np.nan_to_num(gaps, nan=100).mean())


def _cell(gaps: Floats, with_error: bool) -> str:
    if not len(gaps):
        return "not run"
    mean, broken = _mean(gaps), np.isnan(gaps).sum()
    digits = 1 if mean >= 10 else 2 if mean >= 0.1 or not mean else 3
    error = f" ± {stats.sem(np.nan_to_num(gaps, nan=100)):.{digits}f}" if with_error else ""
    return f"{mean:.{digits}f}{error}" + (f" ({broken})" if broken else "")


if __name__ == "__main__":
    print_tables(__doc__, list(PARTS), table)
