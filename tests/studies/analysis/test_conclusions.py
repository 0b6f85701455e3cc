"""Each of the paper's claims, on runs that are made up to bear it out or not."""

import pytest

from kanban_problem import Estimate
from studies.analysis.paper.conclusions import PaperRuns, conclusions
from studies.analysis.paper.published import ROWS, STARTS, label
from studies.results.comparisons import Run

YES, HALF, NO = "holds", "holds from one start only", "is not borne out"
LOCAL, LENGTH, VARIANT, ANNEALING, GA = range(5)
NEVER = None


def judged(gains, efforts):
    """Every run has a utility of 25 and needs 100 evaluations, but for `gains` by seed and
    `efforts` by start. Seeds differ far more than methods, as only a paired test can ignore."""
    runs = [
        Run.model_construct(
            algorithm=label(name, start),
            seed=seed,
            metrics={"utility": Estimate(25 + seed + gains.get(name, [0] * 6)[seed], 0.1)},
            evaluations_to_tolerance=efforts.get(name, (100, 100))[index],
        )
        for name in {row.algorithm for row in ROWS}
        for index, start in enumerate(STARTS)
        for seed in range(6)
    ]
    return list(conclusions(PaperRuns(runs, tolerance=0.05)))


WORSE, BETTER = [-0.02, -0.03] * 3, [0.02, 0.03] * 3
NOISY = [0.3, -0.32] * 3
VARIANTS = ("tabu", "tabu-first", "tabu-distance", "tabu-distance-first")


@pytest.mark.parametrize(
    ("claim", "gains", "efforts", "verdict"),
    [
        (LOCAL, {"local": WORSE}, {}, YES),
        (LOCAL, {}, {}, NO),
        (LOCAL, {"local": BETTER}, {}, NO),
        (LOCAL, {"local": NOISY}, {}, NO),
        (LENGTH, {"tabu-25": WORSE, "local": [-1] * 6}, {}, YES),
        (LENGTH, {"tabu-1": [-0.06] * 6}, {}, NO),
        (LENGTH, {"tabu-100": [0.06] * 6}, {}, NO),
        (VARIANT, {"tabu-first": WORSE}, {"tabu": (50, 100)}, YES),
        (VARIANT, {"tabu-first": [-gain for gain in NOISY]}, {}, YES),
        (VARIANT, {"tabu-distance": BETTER}, {"tabu": (50, 50)}, NO),
        (VARIANT, {}, {"tabu-distance-first": (100, 99)}, NO),
        (VARIANT, {}, dict.fromkeys(VARIANTS, (NEVER, NEVER)), NO),
        (ANNEALING, {}, {"modified-sa": (10, 9)}, YES),
        (ANNEALING, {}, {"modified-sa": (10, 11)}, HALF),
        (ANNEALING, {}, {"modified-sa": (11, 50)}, NO),
        (ANNEALING, {}, {"tabu": (NEVER, NEVER)}, YES),
        (ANNEALING, {}, dict.fromkeys(("tabu", "modified-sa"), (NEVER, NEVER)), NO),
        (GA, {}, {"ga": (99, 20)}, YES),
        (GA, {}, {"ga": (300, 20)}, HALF),
        (GA, {}, {"ga": (100, NEVER)}, NO),
        (GA, {}, dict.fromkeys(("tabu", "ga"), (NEVER, NEVER)), NO),
    ],
)
def test_each_verdict_follows_its_rule(claim, gains, efforts, verdict):
    assert judged(gains, efforts)[claim].verdict == verdict


def test_the_evidence_gives_the_figures_behind_the_verdict():
    evidence = judged({"local": WORSE}, {"local": (400, NEVER)})[LOCAL].evidence
    assert "+0.0250 ± 0.0057" in evidence  # t = 2.571 times a deviation of 0.00548 over √6
    assert "100 and 100 against 400 and never" in evidence
