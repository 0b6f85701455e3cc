"""The results of `compare` and `reproduce`."""

from typing import Literal

from pydantic import Field, SerializeAsAny

from kanban_problem import Design, Estimate
from kanban_problem.metrics import Goal
from studies.results.base import Findings, Frozen, Judged, Result, optional
from studies.results.designs import Milestone

ClaimVerdict = Literal["holds", "holds from one start only", "is not borne out"]


class _Run(Frozen):
    algorithm: str
    seed: int
    evaluations: int
    wall_time: float
    """Seconds spent on the search alone."""
    gaps: tuple[tuple[int, float | None], ...] = ()
    """The gap to the best known from that many evaluations on; None while infeasible."""
    gap: float | None = None
    evaluations_to_tolerance: int | None = None
    had_shared_starts: bool | None = optional()
    """Whether it began with the designs that the study gave to all. Left out if there were none."""


class Run(_Run, Judged):
    """One search for one objective. It is feasible if its re-measured means are."""

    found_at: int
    """The evaluation at which its design first came up: the paper's ITE."""
    search_objective: float
    """What the search itself saw for its design, luck included."""
    progress: tuple[Milestone, ...]


class Snapshot(Frozen):
    """A run's front after so many evaluations."""

    evaluations: int
    objectives: tuple[tuple[float, ...], ...]
    """The re-measured front at that moment, with every objective turned to be minimised."""


class FrontRun(_Run):
    """One search for several objectives."""

    front: tuple[Judged, ...]
    progress: tuple[Snapshot, ...]
    hypervolume: float = 0.0
    igd_plus: float | None = None


class BenchRun(_Run):
    """One search on one of a bench's problems, with what it returned that is feasible."""

    problem: str
    X: tuple[tuple[int | float | str, ...], ...]
    F: tuple[tuple[float, ...], ...]
    """True or re-measured, and to be minimised."""
    hypervolume: float | None = optional()
    igd_plus: float | None = optional()


AnyRun = Run | FrontRun | BenchRun


class Failure(Frozen):
    """A run that raised an error, with the error's first line."""

    problem: str | None = optional()
    algorithm: str
    seed: int
    error: str


class Range(Frozen):
    """A statistic of the runs with its 95% interval. None is beyond any figure: never reached.

    Both ends are None for a median of fewer than six runs, which has no such interval.
    """

    value: float | None
    low: float | None
    high: float | None


class Standing(Frozen):
    """How one algorithm did. Gaps and evaluations are medians."""

    algorithm: str
    runs: int
    feasible: int
    gap: Range
    success_rate: Range
    evaluations_to_tolerance: Range
    wall_time: Estimate
    hypervolume: Estimate | None = None
    igd_plus: Estimate | None = None


class PairedTest(Frozen):
    """Wilcoxon's signed-rank test on the final gaps of runs with the same seed."""

    first: str
    second: str
    wins: int
    """Of the first."""
    ties: int
    losses: int
    p_value: float
    p_holm: float
    better: str | None
    """The one ahead by signed ranks, if the corrected p-value is below 0.05."""


class Summary(Frozen):
    """The algorithms' standings against the best known, and the tests between them."""

    best_known: Estimate | None
    """The best re-measured objective, or the hypervolume of all fronts together."""
    best_design: Design | None
    tolerance: float
    algorithms: tuple[Standing, ...]
    tests: tuple[PairedTest, ...]


class Comparison(Result):
    """The result of `compare`. `budget` is the evaluations in each run."""

    kind: str = "compare"
    goals: tuple[Goal, ...]
    budget: int
    runs: SerializeAsAny[tuple[Run, ...] | tuple[FrontRun, ...]] = Field(repr=False)
    failures: tuple[Failure, ...]
    summary: Summary


class Rank(Frozen):
    """An algorithm's rank by the final gap, among the runs with the same problem and seed."""

    algorithm: str
    mean_rank: Estimate


class ProblemSummary(Frozen):
    """How the algorithms did on one of a bench's problems."""

    name: str
    objectives: int
    budget: int
    summary: Summary
    ranking: tuple[Rank, ...]


class Bench(Findings):
    """The result of `compare` on a pymoo Problem, or on several problems or lines."""

    kind: str = "bench"
    ranking: tuple[Rank, ...]
    """Across all problems, the best first."""
    summary: Summary
    """That of the only problem. Of several, a gap is the number of places behind the first."""
    problems: tuple[ProblemSummary, ...] = Field(repr=False)
    runs: tuple[BenchRun, ...] = Field(repr=False)
    failures: tuple[Failure, ...]

    @property
    def subject(self) -> str:
        """The problem's name, or how many there are."""
        names = self.settings["problems"]
        return str(names[0]) if len(names) == 1 else f"{len(names)} problems"


class PaperCell(Frozen):
    """One entry of the paper's tables, beside ours."""

    table: str
    method: str
    start: str
    published: tuple[tuple[float, int], ...]
    """The utility and the ITE of each published trial."""
    search_utility: Estimate
    """As the paper reports it: from the search's own four replications. Over runs."""
    utility: Estimate
    """Re-measured. Over runs."""
    found_at: Range
    evaluations_to_tolerance: Range


class Conclusion(Frozen):
    """One of the paper's claims, the verdict of our runs, and the figures behind it."""

    claim: str
    verdict: ClaimVerdict
    evidence: str


class Reproduction(Comparison):
    """The result of `reproduce`: a comparison, set beside the paper's tables and claims."""

    kind: str = "reproduce"
    cells: tuple[PaperCell, ...] = Field(repr=False)
    conclusions: tuple[Conclusion, ...]
