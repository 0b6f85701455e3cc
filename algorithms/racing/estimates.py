"""Ranking the points of an ordinary problem, whose noise, if any, is new at every evaluation."""

import math

import numpy as np
from pymoo.core.individual import Individual
from scipy.special import ndtri

from algorithms.racing.records import LARGEST, Record
from algorithms.racing.standings import best_first, front_of
from algorithms.racing.surrogate import Surrogate
from algorithms.space import Floats, Ints, Point

_CAUTION = 0.5  # standard errors added to an objective: the best estimate of many is partly luck
_FEWEST_SURPRISES = 10
_ROUNDING = 1e-11  # relative differences below it are not noise


class Estimates:
    """Each point's true values, judged from its own evaluations and its neighbours' together.

    A column is taken as it was read until two evaluations of one point differ in it. The `front`,
    first in `order`, has the best points whose noisy constraints hold with `confidence`.

    Args:
        records: The results so far, in the order of their first evaluation; not all failed.
        confidence: One-sided, for each constraint.
        surrogate: It is fitted anew.
        earlier: The estimates before the last batch.
    """

    def __init__(
        self,
        records: list[Record],
        confidence: float,
        surrogate: Surrogate,
        earlier: Estimates | None,
    ) -> None:
        self.records, self._n_obj = records, (n_obj := surrogate.objectives)
        X, means = np.array([r.trial.x for r in records]), np.array([r.mean for r in records])
        spreads = np.sqrt([record.squares for record in records])
        self.noisy = (spreads > _ROUNDING * np.abs(means)).any(axis=0)
        modelled = self.noisy & (np.abs(means) < LARGEST / 10)
        self.values: Floats = means
        self._means = means
        self._surprises: list[Floats] = list(earlier._surprises) if earlier else []
        if earlier and self.noisy.any():  # a point is expected to be good or bad, not read to be
            new = X[len(earlier.records) :]
            expected = [surrogate.unwarped(surrogate.means(new))] if len(new) else []
            self.values = np.where(modelled, np.vstack([earlier.values, *expected]), means)
            self._rank(earlier.front)
            # The latest repeats of points that were thought to be good, less what was thought.
            for index in np.intersect1d(
                earlier.order[: len(earlier.order) // 4], surrogate.nearest
            ):
                repeats = records[index].samples[len(earlier.records[index].samples) :]
                self._surprises += list((repeats - earlier.values[index])[:, :n_obj])
        else:
            self._rank(front_of(means, n_obj))
        surrogate.fit(records, self.values, self.order, self.front, self.noisy)
        if not self.noisy.any():
            return
        near, others = surrogate.nearest, surrogate.fitted[len(surrogate.nearest) :]
        if len(others):
            roughly = surrogate.unwarped(surrogate.means(X[others]))
            self.values[others] = np.where(modelled[others], roughly, means[others])
            near = np.union1d(near, best_first(self.values, n_obj)[: len(near)])
        forecast, covariances = surrogate.forecast(X[near])
        errors = np.sqrt(np.maximum(covariances.diagonal(axis1=1, axis2=2).T, 0))
        errors[:, :n_obj] *= _CAUTION
        errors[:, n_obj:] *= ndtri(confidence)
        self.values[near] = np.where(modelled[near], surrogate.unwarped(forecast), means[near])
        cautious = np.where(modelled[near], surrogate.unwarped(forecast + errors), means[near])
        best = front_of(cautious, n_obj)
        self._confident = bool((cautious[best, n_obj:] <= 0).all())
        self._rank(near[best])
        self._unsure = self.values.copy()
        self._unsure[near] = cautious

    def _rank(self, front: Ints) -> None:
        order = best_first(self.values, self._n_obj)
        is_member = np.isin(order, [n for n in front if not self.records[n].trial.failed])
        self.order: Ints = np.append(order[is_member], order[~is_member])
        self.front: Ints = self.order[: max(is_member.sum(), 1)]

    def repeats(self, spent: int) -> list[Point]:
        """While no noise has shown, a few points to evaluate again in search of it."""
        # Counts may tie by chance, so values that often tie are looked at for longer.
        ties = any(2 * len(np.unique(column)) <= len(column) for column in self.values[:16].T)
        due = max(int(math.log(spent, 4)), 2) * (3 if ties else 1) - (spent - len(self.records))
        some = self.order[[0, len(self.order) // 4]][: max(due, 0)]
        return [] if self.noisy.any() else [self.records[index].trial.x for index in some]

    def overruled(self) -> list[Record]:
        """The points that are on the front by their readings, those thought worst of first."""
        read = self.order[np.isin(self.order, front_of(self._means, self._n_obj))]
        return [self.records[index] for index in read[::-1]]

    def answer(self) -> list[Individual]:
        """The front with its estimates, or as it was read if there is no noise."""
        if not self.noisy.any():
            return [self.records[index].trial.individual for index in self.front]
        n_obj, front = self._n_obj, self._distinct()
        late = np.reshape(self._surprises[len(self._surprises) // 2 :], (-1, n_obj))
        values, late = self.values[front], late[(np.abs(late) < LARGEST / 10).all(axis=1)]
        if len(late) >= _FEWEST_SURPRISES:
            # A model flatters the points that it likes, most of all if rare large values spared
            # them. That is made up for as far as it shows through the noise.
            bias, doubt = late.mean(axis=0), late.var(axis=0, ddof=1) / len(late)
            shown = np.maximum(1 - doubt / (bias**2 + 1e-300), 0)
            values[:, :n_obj] += shown * bias * self.noisy[:n_obj]
        members = zip(front, values, strict=True)
        return [self.records[index].as_answer(own, self._confident) for index, own in members]

    def _distinct(self) -> list[int]:
        """The front, without the members whose lead over an earlier one may well be an error."""
        kept: list[int] = []
        for index in self.front:
            if (self.values[kept] > self._unsure[index])[:, : self._n_obj].any(axis=1).all():
                kept.append(index)
        return kept
