"""The results of `check`, `simulate` and `optimize`."""

from typing import Literal

from pydantic import Field

from kanban_problem import Design, Estimate
from kanban_problem.metrics import Goal, Limit
from studies.results.base import Frozen, Judged, LimitCheck, Result, optional


class LotSizeLoad(Frozen):
    """The loads at one lot size of one product, with the other products at their largest."""

    product: str
    lot_size: int
    loads: tuple[float, ...]
    """By station, with the likely setups."""
    crew_loads: tuple[float, ...] = optional(())
    bottleneck: str
    load_range: tuple[float, float] | None = optional()
    """The least and the most that the highest load can be, however often servers set up."""
    keeps_up: Literal["possible", "doubtful", "never"]
    """Possible, if the range is below 1 or a simulated design kept up; never, if it is above."""


class Inspection(Result):
    """The result of `check`."""

    kind: str = "check"
    stations: tuple[str, ...]
    crews: tuple[str, ...] = optional(())
    loads: tuple[LotSizeLoad, ...]
    bottleneck: str
    """A station or a crew, at the largest lot sizes."""
    bottleneck_load: float
    warmup_needed: float | None
    """In hours, as is `horizon_needed`. None if the line is overloaded and never settles."""
    horizon_needed: float | None


class StationResult(Frozen):
    """One station under a design. `queue` is in lots; the others are shares of time."""

    name: str
    cards: int | None
    """None if the policy has no count for each station."""
    load: Estimate
    """The share of time working, in setup or down, of the station's own hours."""
    load_if_full: float | None = optional()
    """For an oven, which also runs part-full: the load that full runs would give. Calculated."""
    working: Estimate
    setup: Estimate
    down: Estimate
    queue: Estimate
    held_up: Estimate
    crew_wait: Estimate | None = optional()
    """The share of time that its servers held a lot and waited for a crew."""


class CrewResult(Frozen):
    """One crew under a design. Its `load` is a share of the hours in which its stations work."""

    name: str
    size: int
    load: Estimate


class Course(Frozen):
    """Levels over time, and the distribution of lead times, over a few replications."""

    replications: int
    hours: tuple[float, ...]
    wip: tuple[Estimate, ...]
    backlog: tuple[Estimate, ...]
    lead_time_edges: tuple[float, ...]
    lead_time_shares: tuple[Estimate, ...]
    pooled_p95: Estimate
    """The metric `lead_time_p95`."""


class LimitAtDemand(LimitCheck):
    """A limit under higher demand, with the value of its metric there."""

    value: Estimate


class HigherDemand(Frozen):
    """A design with more orders, of the same sizes and mix."""

    increase: float
    replications: int
    metrics: dict[str, Estimate]
    keeps_up: bool
    limits: tuple[LimitAtDemand, ...]
    """In the order in which they break. Keeping up is always among them."""

    def __getitem__(self, limit: Limit) -> LimitAtDemand:
        return next(own for own in self.limits if own.limit == limit)


class WhatIf(Frozen):
    """What growing demand does to a design."""

    spare_capacity: Estimate
    """The increase in demand up to which it keeps up; below 0 if it does not today."""
    first_to_break: Limit | None
    """None if no limit clearly fails at any of the levels."""
    levels: tuple[HigherDemand, ...]


class CurvePoint(Frozen):
    """The design's lot sizes, with the stock cards that aim at one fill rate for every product."""

    aim: float
    replications: int
    design: Design
    fill_rate: Estimate
    inventory: Estimate


class StockComparison(Frozen):
    """Other stock cards at a design's lot sizes and station cards, on the same random numbers."""

    formula: Judged
    """With the ERP formula's stock cards."""
    one_card_fewer: tuple[Estimate | None, ...]
    """By stocked product: its fill rate if all had one fewer. None if a lot needs all it has."""
    inventory_metric: str
    """What the curve shows: "inventory_value", or "stock" if no product has a value."""
    curve: tuple[CurvePoint, ...]


class DataRange(Frozen):
    """Where a figure lies with 95% confidence, given that the data files hold only so much."""

    low: float
    high: float
    file: str
    """The one that causes most of that."""


class LinkResult(Frozen):
    """A product and a component that it uses."""

    product: str
    component: str
    starved: Estimate
    """The share of the product's lots that had to wait for it."""


class ValueStream(Frozen):
    """How the loops of products and their components depend on each other."""

    links: tuple[LinkResult, ...]
    alone: Judged | None = optional()
    """Each loop sized as if the one before it were never empty."""


class Assessment(Result, Judged):
    """The result of `assess`, which is `kanban simulate`."""

    kind: str = "simulate"
    stations: tuple[StationResult, ...]
    crews: tuple[CrewResult, ...] = optional(())
    bottleneck: str
    """The busiest station or crew."""
    bottleneck_is_crew: bool = optional(False)
    course: Course = Field(repr=False)
    stock_comparison: StockComparison | None = optional()
    value_stream: ValueStream | None = optional()
    what_if: WhatIf | None = optional()
    data_ranges: dict[str, DataRange] = optional({})
    """For the objective and each limit, if the line has a history or measured times."""


class Alternative(Judged):
    """Another design, on the same random numbers as the recommended one."""

    name: str
    difference: dict[str, Estimate]
    """Its metrics minus the recommended design's, paired by replication."""
    outside_range: bool = optional(False)
    """Whether `[search]` rules it out."""


def advantage(alternative: Alternative, goal: Goal) -> Estimate:
    """By how much it is better than the recommended design."""
    difference = alternative.difference[goal.metric]
    return Estimate(-goal.sign * difference.mean, difference.half_width)


class Milestone(Frozen):
    """The design that a search would have recommended after some evaluations, re-measured."""

    evaluations: int
    design: Design
    objective: Estimate
    feasible: bool


class Confirmed(Frozen):
    """What it took to settle the choice, on random numbers of its own."""

    replications: int
    """On which the limits were judged; 0 if there are none."""
    evaluations: int
    """Of the result's `evaluations`, those spent after the search."""
    settled: bool
    """False if the design is a named algorithm's own, or if the budget ended the selection."""


class Change(Frozen):
    """A metric of the recommended design minus that of another, paired by replication."""

    amount: Estimate
    share: Estimate | None
    """Of the other design's value. None for a utility, and if that value may be 0."""


class Gain(Frozen):
    """The recommended design against the current one, or else against the formula's."""

    against: str
    """The name of that baseline."""
    changes: dict[str, Change]


class Offer(Frozen):
    """The best design that keeps the limits with more demand."""

    increase: float
    alternative: Alternative | None = None
    """At today's demand, with its price as its `difference`. None if none could be confirmed."""
    busier: Judged | None = None
    """The same design with that demand."""
    overloaded: bool = False
    """Whether no design can keep up with so much."""


class Optimization(Assessment):
    """The result of `optimize`: the recommended design, and others measured beside it."""

    kind: str = "optimize"
    algorithm: str
    confirmation: Confirmed | None = optional()
    gain: Gain | None = optional()
    offer: Offer | None = optional()
    obstacles: tuple[str, ...] = ()
    """What stands in the way, if the design is not feasible."""
    baselines: tuple[Alternative, ...] = Field(default=(), repr=False)
    as_good: tuple[Alternative, ...] = Field(default=(), repr=False)
    sensitivity: tuple[Alternative, ...] = Field(default=(), repr=False)
    progress: tuple[Milestone, ...] = Field(default=(), repr=False)
