"""How good the answers of `optimize` are: python -m studies.suite [LINE ...] [--seeds N]

Each line of `kanban_problem.suite` is optimised with the defaults, on one core. The designs are
then judged on replications that none of the runs saw.
"""

import argparse
import time
from statistics import mean, median
from typing import NamedTuple

from kanban_problem import InputError, maxima
from kanban_problem.suite import NAMES, Case, load_case
from studies.commands.optimize import optimize

_HEADERS = ("Line", "Gap, mean", "Gap, worst", "Confirmed", "Limits kept", "Evaluations", "Seconds")


class Run(NamedTuple):
    """One run of `optimize`."""

    gap: float
    is_confirmed: bool
    keeps_limits: bool
    evaluations: int
    seconds: float
    """Of the processor."""


def runs_on(case: Case, seeds: int, replications: int) -> list[Run]:
    """One for each seed from 1."""
    results, seconds = [], []
    for seed in range(1, seeds + 1):
        began = time.process_time()
        results.append(optimize(case.line, seed=seed, jobs=1))
        seconds.append(time.process_time() - began)
    scores = case.score([result.design for result in results], replications)
    return [
        Run(score.gap.mean, result.feasible, score.keeps_limits, result.evaluations, own)
        for result, score, own in zip(results, scores, seconds, strict=True)
    ]


def _row(name: str, runs: list[Run]) -> str:
    gaps, confirmed, kept, evaluations, seconds = zip(*runs, strict=True)
    cells = (
        *(name, f"{mean(gaps):.2%}", f"{max(gaps):.2%}"),
        *(f"{sum(own)} of {len(runs)}" for own in (confirmed, kept)),
        *(f"{median(evaluations):,.0f}", f"{mean(seconds):.1f}"),
    )
    return "| " + " | ".join(cells) + " |"


def main(arguments: list[str] | None = None) -> None:
    """Print a Markdown table, with a row for each line and one for all."""
    parser = argparse.ArgumentParser("python -m studies.suite", description=__doc__)
    parser.add_argument("lines", nargs="*", help=f"By default all: {', '.join(NAMES)}.")
    parser.add_argument("--seeds", type=int, default=3, help="Runs on each line (3).")
    parser.add_argument("--replications", type=int, default=2000, help="To judge by (2000).")
    given = parser.parse_args(arguments)
    try:
        cases = {name: load_case(name) for name in given.lines or NAMES}
        maxima.whole(given.seeds, 1, 1000, "--seeds")
        maxima.whole(given.replications, 2, maxima.REPLICATIONS, "--replications")
    except InputError as error:
        parser.error(str(error))
    print("| " + " | ".join(_HEADERS) + " |\n" + "| --- " * len(_HEADERS) + "|")
    every: list[Run] = []
    for name, case in cases.items():
        every += (runs := runs_on(case, given.seeds, given.replications))
        print(_row(name, runs), flush=True)
    print(_row("All", every))
    print(f"\nThe median gap is {median(run.gap for run in every):.2%}.")


if __name__ == "__main__":
    main()
