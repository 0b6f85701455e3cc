"""Ranking points that were evaluated on common random numbers, and racing the close ones.

A point is evaluated on block 0 first, and on blocks 1, 2, ... if it stays in contention.
"""

from itertools import chain, zip_longest

import numpy as np
from pymoo.core.individual import Individual

from algorithms.racing.acquisition import promise
from algorithms.racing.records import Record
from algorithms.racing.standings import best_first, contests, front_of, scale_of
from algorithms.selection.bounds import margin
from algorithms.space import Floats, Ints, Point

_CONTENDERS = 40
_TYPICAL = 10  # so many of the best points show how much two points differ by chance
_MOST_BLOCKS = 64
_FEWEST_SAMPLES = 4  # fewer replications say too little of the noise, even if they are equal


class Race:
    """A view of the records at one moment.

    Each point is measured against the *reference*, the best of those with the most blocks. Blocks
    that were kind to a point were kind to the reference too, so their luck can be taken out.

    Args:
        records: The results so far; not all of them failed.
        objectives: How many of the columns are.
        budget: The evaluations of the whole run.
        confidence: With which a recommended point's constraints must hold.
    """

    def __init__(
        self, records: list[Record], objectives: int, budget: int, confidence: float
    ) -> None:
        self.records, self._risk = _without_twins(records), 1 - confidence
        self._n_obj = n_obj = objectives
        self._depth: Ints = np.array([len(record.values) for record in self.records])
        self._width = self.records[0].values.shape[1]  # the replications in a block
        self._most = int(np.clip(budget // 12 // n_obj**2, _FEWEST_SAMPLES, _MOST_BLOCKS))
        means = np.array([record.mean for record in self.records])
        deepest = np.flatnonzero(self._depth == self._depth.max())
        self._reference = reference = self.records[deepest[best_first(means[deepest], n_obj)[0]]]
        running = reference.values.mean(axis=1).cumsum(axis=0)[self._depth - 1]
        self.values: Floats = means - (running / self._depth[:, np.newaxis] - reference.mean)
        # Aim inside each limit by as much as it will take to show that the limit holds.
        if len(reference.samples) >= _FEWEST_SAMPLES:
            inside = margin(reference.samples, self._risk, self._most * self._width)
            self.values[:, n_obj:] += inside[n_obj:]
        self.order = best_first(self.values, n_obj)
        self.front = self.order[: len(front_of(self.values, n_obj))]

    def answer(self) -> list[Individual]:
        """The best points whose constraints hold with confidence, or else the nearest to that."""
        n_obj, depth = self._n_obj, self._depth
        field = self.order
        if n_obj == 1:  # a front has too many members to try each so hard
            field = field[4 * depth[field] > depth.max()]
        field = field[: _CONTENDERS * len(self.front)]
        cautious = self.values[field] + self._errors(field)  # the best of many is partly luck
        tested = depth[field] * self._width >= _FEWEST_SAMPLES
        if cautious.shape[1] > n_obj and tested.any():
            field, cautious = field[tested], cautious[tested]
            cautious[:, n_obj:] = [self.records[n].upper_bounds(self._risk)[n_obj:] for n in field]
        best = front_of(cautious, n_obj)
        holds = bool(((cautious[best, n_obj:] <= 0) & tested.any()).all())
        best = field[best][front_of(self.values[field[best], :n_obj], n_obj)]
        answers = [np.append(self.values[n, :n_obj], self.records[n].mean[n_obj:]) for n in best]
        if n_obj == 1:  # with nothing to be compared with, it can be the mean of its replications
            answers = [self.records[best[0]].mean]
        return [self.records[n].as_answer(own, holds) for n, own in zip(best, answers, strict=True)]

    def next_blocks(self, count: int) -> list[Point]:
        """About `count` further evaluations; a point once for each block."""
        field, n_obj = self._contenders(), self._n_obj
        values, errors = self.values[field], self._errors(field) + 1e-12
        if len(self._reference.samples) >= _FEWEST_SAMPLES and errors.max() < 1e-11:
            return []  # no noise to average out
        # The points to beat are the best of those that have stood up to some scrutiny.
        order = best_first(values + errors, n_obj)
        members = len(front_of(values + errors, n_obj))
        field, values, errors = field[order], values[order], errors[order]
        scale = np.append(scale_of(values[:members, :n_obj]), np.ones(values.shape[1] - n_obj))
        values, errors, rows = values / scale, errors / scale, np.arange(len(field))
        rivals, columns = contests(values[:, :n_obj], values[:members, :n_obj])
        behind = (values[rows, columns] - values[rivals, columns]) * (rows >= members)
        standing = np.column_stack([behind, values[:, n_obj:]])
        worth = promise(standing, np.column_stack([errors[rows, columns], errors[:, n_obj:]]))
        holders = field[np.argsort(self._depth[field[:members]] * (1 + rows[:members]) ** 0.5)]
        others = field[members:]
        others = others[np.argsort(-worth[members:] / self._depth[others], kind="stable")]
        batch: list[Point] = []
        for index in chain(*zip_longest(holders, others)):
            if index is not None and len(batch) < count:
                batch += self._deepen(index)
        return batch

    def _deepen(self, index: int) -> list[Point]:
        depth = int(self._depth[index])
        return [self.records[index].trial.x] * min(max(depth // 2, 1), self._most - depth)

    def _contenders(self) -> Ints:
        """The best, the better ones just over a limit, and those that have had further blocks."""
        objectives, count = self.values[:, : self._n_obj], _CONTENDERS + len(self.front) - 1
        is_behind = np.all(objectives[:, np.newaxis] >= objectives[self.front], axis=2).any(axis=1)
        ahead, deep = self.order[~np.take(is_behind, self.order)], np.flatnonzero(self._depth > 1)
        return np.unique(np.concatenate([self.order[:count], ahead[:_CONTENDERS], deep]))

    def _errors(self, field: Ints) -> Floats:
        """Standard errors, from the typical spread of the differences from the reference."""
        base, counts = self._reference.samples, self._depth[field] * self._width
        best = (self.records[index] for index in self.order[:_TYPICAL])
        others = [r.samples for r in best if r is not self._reference and len(r.samples) > 1]
        variances = [(own - base[: len(own)]).var(axis=0, ddof=1) for own in others]
        typical = np.mean(variances or [base.var(axis=0)], axis=0)
        errors: Floats = np.sqrt(typical / counts[:, np.newaxis])
        return errors


def _without_twins(records: list[Record]) -> list[Record]:
    """Of points whose first blocks are identical, only the one with the smallest variables.

    Racing the others would be wasted, and they differ only in what is never used.
    """
    by_size = sorted((r for r in records if not r.trial.failed), key=lambda r: -sum(r.trial.x))
    return list({record.values[0].tobytes(): record for record in by_size}.values())
