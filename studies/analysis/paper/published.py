"""The figures of Martin, Chang, Yih and Kincaid: a utility, and the evaluation that found it."""

from typing import NamedTuple

from kanban_problem import Design

BUDGET = 5000
STARTS = {"Seed I": Design([5] * 5, [60, 60]), "Seed II": Design([15] * 5, [60, 60])}
BEST_KNOWN = Design([2, 2, 4, 5, 6], [40, 40])
"""On this model. It is not in the paper."""
TABU_LENGTHS = (0, 1, 2, 3, 4, 5, 10, 25, 50, 75, 100)
Trials = tuple[tuple[float, int], ...]


class PaperRow(NamedTuple):
    """A row of one of the paper's tables, with its trials from each start."""

    table: str
    method: str
    algorithm: str
    """Our name for it; "tabu-25" is tabu search with that list length."""
    seed_i: Trials = ()
    seed_ii: Trials = ()


def tabu_with(length: int) -> str:
    """Our name for tabu search with that length of list."""
    return {0: "local", 10: "tabu"}.get(length, f"tabu-{length}")


def _length_row(length: int) -> PaperRow:
    seed_i, seed_ii = ((24.867, 793), (24.795, 3371)) if length else ((24.867, 2876), (24.69, 2869))
    was_run = length == 0 or length >= 5
    return PaperRow(
        "Table 3", f"short_mem = {length}", tabu_with(length), (seed_i,), (seed_ii,) * was_run
    )


ROWS = (
    PaperRow("Table 2", "RANDOM SAMPLING", "tabu", ((24.867, 793),), ((24.795, 3371),)),
    PaperRow("Table 2", "RANDOM FIRST BEST", "tabu-first", ((24.858, 3355),), ((24.489, 80),)),
    PaperRow("Table 2", "TOTAL DISTANCE", "tabu-distance", ((24.867, 2435),), ((24.869, 4167),)),
    PaperRow(
        "Table 2", "TOTAL FIRST BEST", "tabu-distance-first", ((24.826, 2591),), ((24.827, 4452),)
    ),
    PaperRow("Table 2", "LOCAL SEARCH", "local", ((24.867, 2876),), ((24.690, 2869),)),
    *map(_length_row, TABU_LENGTHS),
    PaperRow(
        "Table 4",
        "Traditional SA",
        "sa",
        ((24.864, 768), (24.864, 879), (24.858, 545), (24.858, 751), (24.811, 135), (24.811, 135)),
        (
            *((24.827, 1654), (24.847, 1123), (24.858, 1038)),
            *((24.847, 1617), (24.826, 758), (24.690, 2529)),
        ),
    ),
    PaperRow(
        "Table 4",
        "Modified SA (reconstruction)",
        "modified-sa",
        ((24.847, 52),) * 6,
        ((24.858, 1016), (24.826, 434), (24.864, 355), (24.864, 708), (24.858, 731), (24.845, 467)),
    ),
    PaperRow("Future work", "GA", "ga"),
)


def label(algorithm: str, start: str) -> str:
    """What the runs of an algorithm from one of the paper's starts are called."""
    return f"{algorithm}, {start}"
