"""The default searches beside the others: python -m benchmarks.search [PART ...] [--seed N]

Every final design is judged on fresh replications. The tables are printed as Markdown.
"""

import argparse
from collections.abc import Callable, Iterator, Sequence
from statistics import median

import numpy as np

import studies
from algorithms import RacingSearch
from algorithms.guide import BoxGuide
from algorithms.space import Space
from benchmarks.cma_search import MarginCMA
from benchmarks.optuna_search import RustunaTPE
from kanban_problem import Design, KanbanProblem, Line, Measurement, load_line
from kanban_problem.evaluation.evaluator import Evaluator
from studies.analysis.comparison.summary import by_algorithm
from studies.analysis.paper.published import BEST_KNOWN
from studies.execution.catalog import budget_for
from studies.execution.entrants import Entrants
from studies.execution.measuring import measure_many
from studies.results.comparisons import Run
from studies.wording import interval

RUNS = 20
_STARTS = {True: "the same", False: "none"}
_JUDGING_SEED = 999
_BEST_BRACKET = Design([1, 4, 9, 11, 11], [10, 10, 15])
Row = Sequence[object]


def _finals(
    line: Line, entrants: Entrants, runs: int, budget: int, seed: int, starts: bool = True
) -> dict[str, list[Run]]:
    result = studies.compare(
        line, entrants, runs, budget, starts=starts, seed=seed, replications=2, jobs=1
    )
    groups = by_algorithm(result.runs).items()
    return {name: [run for run in own if isinstance(run, Run)] for name, own in groups}


def _judge(line: Line, designs: list[Design], replications: int) -> dict[Design, Measurement]:
    return measure_many(KanbanProblem(line, _JUDGING_SEED), designs, replications)


def _feasible(line: Line, measured: Measurement) -> bool:
    return Evaluator(line, _JUDGING_SEED).is_feasible_on_average(measured)


def paper(seed: int) -> Iterator[Row]:
    """The paper's line at small budgets: with the guide's starts for all, and for none."""
    line = load_line("paper")
    named = {name: name for name in ("racing", "ga", "modified-sa", "tabu")}
    everyone: Entrants = {**named, "CMA-ES": MarginCMA(), "TPE": RustunaTPE()}
    unguided = RacingSearch(guide=BoxGuide(Space.of(KanbanProblem(line))))
    plans: list[tuple[Entrants, int, int, bool]] = [
        (everyone, RUNS, 150, True),
        (everyone, RUNS, 150, False),
        ({"racing, no guide at all": unguided}, RUNS, 150, False),
    ]
    groups = [
        (name, _STARTS[starts], budget, runs)
        for entrants, count, budget, starts in plans
        for name, runs in _finals(line, entrants, count, budget, seed, starts).items()
    ]
    judged = _judge(line, [BEST_KNOWN, *(run.design for *_, runs in groups for run in runs)], 400)
    yield "Algorithm", "Starts", "Evaluations", "Within 0.02", "Median gap", "Worst gap"
    for *labels, runs in groups:
        gaps = [judged[BEST_KNOWN]["utility"].mean - judged[r.design]["utility"].mean for r in runs]
        within = f"{sum(gap <= 0.02 for gap in gaps)} of {len(gaps)}"
        yield *labels, within, f"{median(gaps):.3f}", f"{max(gaps):.3f}"


def bracket(seed: int) -> Iterator[Row]:
    """A noisy limit on lead time, at the default budget."""
    line = load_line("bracket-cell")
    budget = budget_for(KanbanProblem(line), None)
    entrants: Entrants = {"racing": "racing", "ga": "ga", "CMA-ES": MarginCMA()}
    groups = [
        (name, words, runs)
        for starts, words in _STARTS.items()
        for name, runs in _finals(line, entrants, RUNS // 2, budget, seed, starts).items()
    ]
    judged = _judge(line, [_BEST_BRACKET, *(r.design for *_, runs in groups for r in runs)], 1000)
    best = judged[_BEST_BRACKET]["operating_cost"].mean
    yield (
        "Algorithm",
        "Starts",
        "Truly feasible",
        "Median cost of those, over that design",
        "Worst",
    )
    for *labels, runs in groups:
        feasible = [judged[run.design] for run in runs if _feasible(line, judged[run.design])]
        extra = [measured["operating_cost"].mean / best - 1 for measured in feasible] or [np.nan]
        count = f"{len(feasible)} of {len(runs)}"
        yield *labels, count, f"{median(extra):+.1%}", f"{max(extra):+.1%}"


def fronts(seed: int) -> Iterator[Row]:
    """The searches for several objectives, with the guide's starts for all and for none."""
    line = load_line("paper")
    names = ["racing", "pareto-tabu", "nsga2", "nsga3", "sms-emoa", "random"]
    results = [
        studies.compare(line, names, 3, 1000, starts=starts, seed=seed, jobs=1)
        for starts in _STARTS
    ]
    yield "Algorithm", *(f"Hypervolume, starts: {words}" for words in _STARTS.values())
    for standings in zip(*(result.summary.algorithms for result in results), strict=True):
        volumes = [interval(own.hypervolume) for own in standings if own.hypervolume]
        yield standings[0].algorithm, *volumes


PARTS: dict[str, Callable[[int], Iterator[Row]]] = {
    part.__name__: part for part in (paper, bracket, fronts)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(PARTS))
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if strangers := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {min(strangers)!r}; choose from {', '.join(PARTS)}")
    for name in arguments.parts or PARTS:
        print(f"\n{name}\n")
        for index, row in enumerate(PARTS[name](arguments.seed)):
            print("| " + " | ".join(map(str, row)) + " |", flush=True)
            if index == 0:
                print("| --- " * len(row) + "|")


if __name__ == "__main__":
    main()
