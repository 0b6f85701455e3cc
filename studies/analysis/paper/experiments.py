"""The paper's experiments: the methods that it ran, and our runs in the cells of its tables."""

from collections.abc import Iterator, Sequence

import numpy as np
from pymoo.core.algorithm import Algorithm

from algorithms import TabuSearch
from kanban_problem import Estimate, KanbanProblem
from studies.analysis.comparison.statistics import median
from studies.analysis.paper import published
from studies.analysis.paper.published import ROWS, STARTS, label
from studies.execution import catalog
from studies.results.comparisons import PaperCell, Run

TOLERANCE = 0.05
"""About the spread of the results that the paper calls equal."""
_TESTED = ("local", "tabu-first", "tabu-distance", "tabu-distance-first", "sa", "modified-sa", "ga")
PAIRS = [(label("tabu", start), label(name, start)) for name in _TESTED for start in STARTS]
"""The methods that are tested against each other."""


def methods(problem: KanbanProblem) -> Iterator[tuple[str, Algorithm]]:
    """Each method of the paper's tables from each of its two starts, with its label."""
    lengths = {published.tabu_with(length): length for length in published.TABU_LENGTHS}
    for start, design in STARTS.items():
        x0 = problem.encode(design)
        for name in dict.fromkeys(row.algorithm for row in ROWS):
            if name in lengths:
                yield label(name, start), TabuSearch(x0, tabu_length=lengths[name])
            else:
                yield label(name, start), catalog.build(name, 1, x0)


def cells(runs: Sequence[Run]) -> Iterator[PaperCell]:
    """The paper's tables, with our runs beside each published entry."""
    for row in ROWS:
        for start, trials in zip(STARTS, (row.seed_i, row.seed_ii), strict=True):
            if own := [run for run in runs if run.algorithm == label(row.algorithm, start)]:
                yield PaperCell(
                    table=row.table,
                    method=row.method,
                    start=start,
                    published=trials,
                    search_utility=Estimate.of(np.array([run.search_objective for run in own])),
                    utility=Estimate.of(np.array([run.metrics["utility"].mean for run in own])),
                    found_at=median([run.found_at for run in own]),
                    evaluations_to_tolerance=median([run.evaluations_to_tolerance for run in own]),
                )
