"""Where the examples' fitted costs and best known designs come from.

Run it as python -m benchmarks.calibration [costs|designs]. The tables are printed as Markdown.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import studies
from kanban_problem import Design, Estimate, KanbanProblem, Line, load_line, simulate

REPORTED = {Design([1, 2, 4, 5, 10], [40, 40]): 24.867, Design([14, 2, 3, 28, 6], [60, 60]): 24.795}
"""The paper's best design from each of its two starts, and the utility that it gives for it."""
_UNFITTED = Design([15] * 5, [60, 60])  # the paper's Seed II, on which the fits are free to differ
_OTHER_CARRYING_COSTS = (0.1, 0.8)
_SEARCHES = (("racing", 1), ("racing", 2), ("racing", 3), ("ga", 1))
_BUDGET = 600
_DESCENT_SEED = 4
_SCREENING_REPLICATIONS = 12
_FINALISTS = 10
_CHOOSING_REPLICATIONS = 200
_SHOWN_REPLICATIONS = 1000
_SHOWN_SEED = 999  # no fit and no search uses it
Cells = Sequence[object]


def priced(line: Line, carrying: float, setup: float, unit_value: float) -> Line:
    """The line with these costs, and this value for a unit of every product."""
    assert line.costs is not None
    costs = line.costs.model_copy(update={"carrying": carrying, "setup": setup})
    products = tuple(p.model_copy(update={"unit_value": unit_value}) for p in line.products)
    return line.model_copy(update={"costs": costs, "products": products})


def fit(line: Line, carrying: float, targets: dict[Design, float], replications: int) -> Line:
    """The line with the setup cost and unit value that give the designs their target utilities.

    Two targets fix only two coefficients, so `carrying` and the line's other costs are assumed.
    """

    def misses(unknowns: NDArray[np.float64], /) -> list[float]:
        trial = priced(line, carrying, *map(float, unknowns))
        return [simulate(trial, d, replications)["utility"].mean - u for d, u in targets.items()]

    solution = least_squares(misses, [1, 50], bounds=(0, np.inf), x_scale=[1, 50], xtol=1e-4)
    return priced(line, carrying, *map(float, solution.x))


def descend(line: Line, starts: Sequence[Design], replications: int) -> Design:
    """From the best of `starts`, move while a step in one or two variables is better.

    Designs are ranked by how far their means break the limits, then by the objective. The steps
    are screened on a few replications, and the most promising get all `replications`.
    """
    rough, exact = (
        KanbanProblem(line, _DESCENT_SEED, replications=count)
        for count in (min(_SCREENING_REPLICATIONS, replications), replications)
    )
    singles = [sign * row for row in np.eye(exact.n_var, dtype=int) for sign in (-1, 1)]
    steps = np.array(singles + [a + b for a, b in combinations(singles, 2)])

    def values(problem: KanbanProblem, designs: Sequence[Design]) -> NDArray[np.float64]:
        found = problem.evaluate(list(map(problem.encode, designs)), return_as_dictionary=True)
        return np.column_stack([found["F"], *([found["G"]] if problem.limits else [])])

    def ranked(designs: Sequence[Design], table: NDArray[np.float64]) -> list[Design]:
        excess = np.maximum(table[:, 1:], 0).sum(axis=1)
        return [designs[index] for index in np.lexsort((table[:, 0], excess))]

    best, previous = ranked(starts, values(exact, starts))[0], None
    while best != previous:
        rows = np.clip(exact.encode(best) + steps, exact.xl, exact.xu)
        near = list(dict.fromkeys(map(exact.design, rows)))
        # Near designs share the luck of the few replications, which is known for `best`.
        guesses = values(rough, near) + values(exact, [best]) - values(rough, [best])
        finalists = [best, *ranked(near, guesses)[:_FINALISTS]]
        previous, best = best, ranked(finalists, values(exact, finalists))[0]
    return best


def _shown(line: Line, design: Design, metric: str) -> str:
    estimate: Estimate = simulate(line, design, _SHOWN_REPLICATIONS, seed=_SHOWN_SEED)[metric]
    digits = 3 if estimate.mean < 100 else 1
    return f"{estimate.mean:,.{digits}f} ± {estimate.half_width:.{digits}f}"


def costs() -> Iterator[Cells]:
    """The example's costs, and fits under its own and other carrying costs."""
    paper = load_line("paper")
    assert paper.costs is not None
    optima = (f"Utility where the paper has {utility}" for utility in REPORTED.values())
    yield "Costs", "Carrying", "Setup", "Unit value", *optima, "Utility of Seed II"
    assumed = (paper.costs.carrying, *_OTHER_CARRYING_COSTS)
    fits = [("Fitted", fit(paper, cost, REPORTED, _CHOOSING_REPLICATIONS)) for cost in assumed]
    for name, line in [("The example's", paper), *fits]:
        assert line.costs is not None
        coefficients = line.costs.carrying, line.costs.setup, line.products[0].unit_value
        utilities = (_shown(line, design, "utility") for design in (*REPORTED, _UNFITTED))
        yield name, *(f"{value:.3g}" for value in coefficients), *utilities


def designs() -> Iterator[Cells]:
    """The best that several searches find, improved by `descend` and measured afresh."""
    yield "Example", "Best known design", "Objective", "Metrics with a limit"
    for name in ("paper", "bracket-cell"):
        line = load_line(name)
        found = [
            studies.optimize(line, algorithm, _BUDGET, replications=2, seed=seed).design
            for algorithm, seed in _SEARCHES
        ]
        best = descend(line, found, _CHOOSING_REPLICATIONS)
        metrics = [KanbanProblem(line).goals[0].metric, *(limit.metric for limit in line.limits)]
        objective, *limited = (f"{metric} {_shown(line, best, metric)}" for metric in metrics)
        yield name, best, objective, "; ".join(limited) or "none"


def main() -> None:
    """Print the tables that are asked for; by default both."""
    parts = {"costs": costs, "designs": designs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts))
    asked = parser.parse_args().part
    for name in [asked] if asked else parts:
        headers, *rows = parts[name]()
        for row in (headers, ["---"] * len(headers), *rows):
            print("| " + " | ".join(map(str, row)) + " |")
        print(flush=True)


if __name__ == "__main__":
    main()
