"""The neighbours of a design with stock: its stock cards follow from the shortfall."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.choosing.allocation import Allocation
from kanban_problem.choosing.binding import bound
from kanban_problem.choosing.components import component_steps
from kanban_problem.choosing.experiment import Experiment
from kanban_problem.choosing.fitting import Fitter
from kanban_problem.choosing.replicator import Replicator
from kanban_problem.line.design import Design
from kanban_problem.simulation.draws.streams import Purpose
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.space.guide import KanbanGuide

_MOST_PASSES = 4
_MIN_HALVED_CARDS = 10


class RestockingGuide(KanbanGuide):
    """Fits all the stock cards at once to the selection's test, in place of steps of one card."""

    def neighbours(self, x: Ints, selection: Any) -> Iterator[Ints]:
        """The fitted stock comes first if `x` seems to miss a limit, and else last."""
        is_short = selection.judge.violation(tuple(x.tolist())) > 0
        if is_short:
            yield from self._restocked(x, selection)
        yield from super().neighbours(x, selection)
        if not is_short:
            yield from self._restocked(x, selection)

    def _stock_steps(self, x: Ints) -> Ints:
        steps = component_steps(self.space)
        # One card of a large surplus gains too little to win, so half of them may go at once.
        removals = steps[(steps.sum(axis=1) == -1) & (-steps @ x >= _MIN_HALVED_CARDS)]
        halvings = removals * (-removals @ x // 2)[:, np.newaxis]
        return self.canonical(x + np.vstack([halvings, steps]))

    def _restocked(self, x: Ints, selection: Any) -> Iterator[Ints]:
        """Each pass says where the next should be, until it is one that has been."""
        (design,), ran = self.space.designs(x[np.newaxis]), list[Design]()
        needed = np.ones(len(design.stock), np.int64)
        while design not in ran and len(ran) < _MOST_PASSES:
            seen = self._observe(design, selection)
            yield self.space.nearest(design)[np.newaxis]
            ran.append(design)
            fewest = needed
            for experiment, own in seen:  # what one needs is the fewest for the next
                found = Allocation(experiment, own, selection.test.last_margin, fewest)
                needed = np.maximum(needed, found.needed)
                design, fewest = found.design, np.array(found.design.stock)

    def _observe(self, design: Design, selection: Any) -> list[tuple[Experiment, Shortfalls]]:
        """In each binding scenario and last on the line, on all the replications of the test."""
        replications, test = selection.replications, selection.test
        replicator: Replicator = replications.replicator
        experiment, store = replicator.experiment, replicator.store
        parts = experiment.parts
        if design not in replicator.shortfalls:
            # One evaluation covers the line and its scenarios, so only the first part is charged.
            charges = [replications.pay, *[lambda _: replications.pay(0)] * len(experiment.under)]
            replicator.shortfalls[design] = [
                Fitter(part, Purpose.CONFIRM, test.last_margin, charge).observe(design, test.most)
                for part, charge in zip(parts, charges, strict=True)
            ]
            replications.spent -= test.most - store.get_count(design)  # not to pay for them twice
            base, *others = (seen.runs.part([0]) for seen in replicator.shortfalls[design])
            store.samples[design] = bound(base, dict(zip(experiment.under, others, strict=True)))
            replications.extend([tuple(self.space.nearest(design).tolist())], test.most)
        return list(zip(parts, replicator.shortfalls[design], strict=True))[::-1]
