"""The results of each point."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pymoo.core.individual import Individual

from algorithms.selection.bounds import margin
from algorithms.space import Floats
from algorithms.trial import Trial

LARGEST = 1e100  # stands in for infinity, whose differences are NaN
_EQUALITY_TOLERANCE = 1e-4  # pymoo's


@dataclass(frozen=True, eq=False)
class Record:
    """One point's results. The columns are the objectives, then constraints that hold up to 0.

    An equality is two such constraints. A point that failed is worse than any other in each column.
    """

    trial: Trial
    values: Floats  # by evaluation, replication and column

    @classmethod
    def of(cls, trial: Trial, replicated: bool) -> Self:
        """One evaluation: by replication if `replicated`, else as a single one."""
        individual = trial.individual
        values = trial.by_replication if replicated else None
        if values is None:
            values = np.append(individual.F, () if individual.G is None else individual.G)[None]
        if individual.H is not None and len(individual.H):
            sides = np.append(individual.H, -individual.H) - _EQUALITY_TOLERANCE
            values = np.hstack([values, np.tile(sides, (len(values), 1))])
        return cls(trial, np.clip(values, -LARGEST, LARGEST)[np.newaxis])._marked(trial)

    def extended(self, more: Self) -> Self:
        """With further evaluations of the same point. One that failed fails the point."""
        whole = type(self)(self.trial, np.concatenate([self.values, more.values]))
        return whole._marked(more.trial if more.trial.failed else self.trial)

    def _marked(self, trial: Trial) -> Self:
        return type(self)(trial, np.full_like(self.values, 2 * LARGEST)) if trial.failed else self

    def without_replications(self) -> Self:
        """With each evaluation as a single replication."""
        return type(self)(self.trial, self.values.mean(axis=1, keepdims=True))

    def as_answer(self, values: Floats, confident: bool) -> Individual:
        """The point for pymoo's result, with `values` as its F, G and H."""
        first = self.trial.individual
        n_f, n_g, n_h = (0 if part is None else len(part) for part in (first.F, first.G, first.H))
        F, G, H, _ = np.split(values, np.cumsum([n_f, n_g, n_h]))
        answer = Individual(X=first.X, F=F, G=G, H=H + _EQUALITY_TOLERANCE)
        answer.set_by_dict(
            F_replications=self.samples[:, :n_f],
            G_replications=self.samples[:, n_f : n_f + n_g],
            confident=confident,
        )
        answer.evaluated.update(["F", "G", "H"])
        return answer

    @cached_property
    def samples(self) -> Floats:
        """All replications, by column."""
        return self.values.reshape(-1, self.values.shape[2])

    @cached_property
    def mean(self) -> Floats:
        """Measured from the first replication, so that equal ones have exactly their own mean."""
        mean: Floats = self.samples[0] + (self.samples - self.samples[0]).mean(axis=0)
        return mean

    @cached_property
    def squares(self) -> Floats:
        """The summed squared distance of the replications from `mean`."""
        squares: Floats = ((self.samples - self.mean) ** 2).sum(axis=0)
        return squares

    def upper_bounds(self, risk: float) -> Floats:
        """By column: the true mean is above this with a chance of `risk`."""
        bounds: Floats = self.mean + margin(self.samples, risk)
        return bounds

    def __deepcopy__(self, memo: Any) -> Self:
        return self  # it never changes, and `save_history` copies the whole search at every step
