"""The results of `pareto` and `choose`."""

from collections.abc import Sequence

from pydantic import Field

from kanban_problem import Estimate
from kanban_problem.metrics import Goal
from studies.results.base import Frozen, Judged, Result, optional


class SelectionMeans(Frozen):
    """A member's means on the runs that chose it. Any pick among members goes by these."""

    objectives: tuple[float, ...]
    """By goal, negated if it is to be maximised."""
    utility_terms: dict[str, float]


class Member(Judged):
    """A design on a front."""

    marks: tuple[str, ...] = ()
    """Such as "knee", "best utility" and "best cycle_time"."""
    utility_terms: dict[str, float]
    """Each term's mean before weighting. With the covariance, this prices any weights."""
    utility_covariance: tuple[tuple[float, ...], ...]
    difference: dict[str, Estimate] | None = optional()
    """The metrics of the front's `current` or `formula` minus its own, paired by replication."""
    selection: SelectionMeans | None = optional()


def suggested(front: Sequence[Member]) -> Member:
    """Of a feasible front: the member with the best utility, or else the knee."""
    marked = {mark: member for member in front for mark in member.marks}
    return marked.get("best utility") or marked["knee"]


class Reweighting(Frozen):
    """The member that the utility picks under other weights."""

    name: str
    weights: dict[str, float]
    pick: int
    """An index into the front."""


class Front(Result):
    """The result of `pareto`."""

    kind: str = "pareto"
    algorithm: str
    goals: tuple[Goal, ...]
    evaluations: int
    feasible: bool
    """If false, the front holds only the design that came nearest."""
    steady: tuple[str, ...] = optional(())
    """The objectives that vary by less than 1% among the members and the best designs for each."""
    hypervolume: Estimate | None
    """With each objective divided by its utility's `worst`, if all have one."""
    front: tuple[Member, ...] = Field(repr=False)
    reweightings: tuple[Reweighting, ...] = Field(repr=False)
    current: Judged | None = optional()
    """The design given as the start, on the same runs as the front."""
    formula: Judged | None = optional()
    """Without a start: the formula's cards at the suggested member's lot sizes, on those runs."""


class Choice(Result, Judged):
    """The result of `choose`: one member of a front, judged under the weights and limits given."""

    kind: str = "choose"
    goals: tuple[Goal, ...]
    weights: dict[str, float]
    candidates: int
    """How many members of the front meet the limits."""
    front: tuple[Member, ...] = Field(repr=False)
    current: Judged | None = optional()
    """As in the front."""
    formula: Judged | None = optional()
    """As in the front."""
