"""A Problem that holds any algorithm to its budget, and logs what it tried."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from algorithms.selection.replications import BudgetSpent
from kanban_problem import Design, KanbanProblem
from kanban_problem.arrays import Floats, Ints
from studies.execution.progress import Progress, silent

_CHUNK = 100  # evaluations between two reports of progress


@dataclass
class Tried:
    """A design's first evaluation."""

    design: Design
    at: int
    f: Floats
    g: Floats
    """By replication and limit."""
    rank: tuple[float, float]
    """The violation, then the first objective."""
    last_block: int = 0


@dataclass
class Log:
    """What a search has spent of its budget, in evaluations, and every design that it tried."""

    budget: int
    spent: int = 0
    tried: dict[Design, Tried] = field(default_factory=dict)
    records: list[Tried] = field(default_factory=list)
    """Each design that was the best seen when it came up."""

    def add(self, design: Design, block: int, f: Floats, g: Floats) -> None:
        """Count one evaluation on that block of replications, with its objectives and excesses."""
        self.spent += 1
        if known := self.tried.get(design):
            known.last_block = max(known.last_block, block)
            return
        violation = float(np.maximum(g.mean(axis=0), 0).sum()) if g.size else 0.0
        self.tried[design] = new = Tried(design, self.spent, f, g, (violation, float(f[0])))
        if not self.records or new.rank < self.records[-1].rank:
            self.records.append(new)


class BudgetedProblem(KanbanProblem):
    """pymoo checks for the end only after a batch. This cuts the last batch short."""

    log: Log
    given_guide: Any = None

    @property
    def guide(self) -> Any:
        """The line's own, unless a comparison has put one with other starts in its place."""
        return self.given_guide or super().guide

    def begin(self, budget: int, progress: Progress = silent) -> Log:
        """Start a new count. Simulation results stay cached."""
        self.log, self._progress = Log(budget), progress
        return self.log

    def _evaluate(
        self, X: Ints, out: dict[str, Any], *_: Any, blocks: ArrayLike = 0, **__: Any
    ) -> None:
        log, numbers = self.log, np.broadcast_to(blocks, len(X))
        allowed = min(len(X), log.budget - log.spent)
        parts: list[dict[str, Any]] = []
        for start in range(0, allowed, _CHUNK):
            rows = slice(start, min(start + _CHUNK, allowed))
            part: dict[str, Any] = {}
            super()._evaluate(X[rows], part, blocks=numbers[rows])
            g = part.get("G_replications", np.empty((len(part["F"]), self.replications, 0)))
            designs = self.space.designs(X[rows])
            for entry in zip(designs, numbers[rows], part["F"], g, strict=True):
                log.add(*entry)
            parts.append(part)
            self._progress("Searching", log.spent, log.budget)
        if allowed < len(X):
            raise BudgetSpent
        for key in parts[0] if parts else ():
            out[key] = np.concatenate([part[key] for part in parts])
