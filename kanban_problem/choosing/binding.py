"""The runs of designs on a line together with those in its binding scenarios."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Self

from kanban_problem.simulation.measuring.scoring import Samples


@dataclass(frozen=True, eq=False)
class BoundSamples(Samples):
    """They read as the line's own. `under` has the same designs and replications by scenario."""

    under: Mapping[str, Samples] = field(default_factory=dict)

    def _changed(self, change: Any, *others: Samples) -> Self:
        under = {
            name: own._changed(change, *(scenarios_of(other)[name] for other in others))
            for name, own in self.under.items()
        }
        return replace(super()._changed(change, *others), under=under)

    @property
    def nbytes(self) -> int:
        return super().nbytes + sum(own.nbytes for own in self.under.values())


def bound(own: Samples, under: Mapping[str, Samples]) -> Samples:
    """The line's runs with those in its scenarios, if it has any."""
    values = {entry.name: getattr(own, entry.name) for entry in fields(Samples)}
    return BoundSamples(**values, under=under) if under else own


def scenarios_of(runs: Samples | None) -> Mapping[str, Samples]:
    """What `bound` was given."""
    return runs.under if isinstance(runs, BoundSamples) else {}
