"""The result of `whatif`."""

from typing import Any

from pydantic import Field

from kanban_problem import Estimate
from studies.results.base import Frozen, Judged, Result, optional
from studies.results.designs import CrewResult, StationResult


class Compared(Judged):
    """A design in one scenario."""

    difference: dict[str, Estimate] = Field(default_factory=dict)
    """Its metrics minus its counterpart's on the line as it is, paired by replication.

    Under another calendar, a working day counts as the hours that it has in the line file.
    """


class ScenarioResult(Compared):
    """A scenario, with its best design. If that is not `feasible`, it is the nearest one found."""

    name: str
    changes: dict[str, Any]
    varied: bool = optional(False)
    """Whether `vary` made it."""
    hours_per_day: float
    """The working hours in one of its days. Its own metrics are in working hours."""
    stations: tuple[StationResult, ...] = Field(repr=False)
    crews: tuple[CrewResult, ...] = optional(())
    bottleneck: str
    bottleneck_is_crew: bool = optional(False)
    obstacles: tuple[str, ...] = ()
    in_use: Compared | None
    """The design in use, left as it is. None if it does not fit the scenario."""
    retuning: dict[str, Estimate] = Field(default_factory=dict, repr=False)
    """The best design's metrics minus those of `in_use`, paired by replication."""


class ScenarioFailure(Frozen):
    """A scenario whose worker could not finish."""

    name: str
    error: str


class ScenarioStudy(Result):
    """The result of `whatif`."""

    kind: str = "whatif"
    scenarios: tuple[ScenarioResult, ...]
    """The line as it is comes first."""
    has_current: bool
    """If not, the design in use is the best one for the line as it is."""
    failures: tuple[ScenarioFailure, ...] = ()

    def __getitem__(self, name: str) -> ScenarioResult:
        return {own.name: own for own in self.scenarios}[name]
