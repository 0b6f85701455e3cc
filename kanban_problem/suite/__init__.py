"""Lines to judge a search by, each with the best design known for it.

They are short and long, lightly and heavily loaded, under each policy, with and without limits, and
with stock and floor rules. `python -m studies.suite` judges `optimize` on them.
"""

import tomllib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from kanban_problem.errors import InputError, unknown
from kanban_problem.io.line_files import load_line
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.problem import KanbanProblem
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.estimates import Estimate

__all__ = ["NAMES", "Case", "Score", "load_case"]

_FOLDER = Path(__file__).parent
_BEST = tomllib.loads((_FOLDER / "best" / "designs.toml").read_text("utf-8"))
_VALUES = _FOLDER / "best" / "values.toml"
_JUDGING_SEED = 999

NAMES = tuple(_BEST)


class Score(NamedTuple):
    """A design on replications that no search has seen."""

    gap: Estimate
    """How much worse its objective is than the best known, as a share of that."""
    keeps_limits: bool
    """Whether the mean of each limited metric is on the allowed side, and no long run objects."""


class Case(NamedTuple):
    """A line, and the best design known to meet its limits."""

    line: Line
    best: Design
    value: float | None = None
    """Of its objective, in the long run."""
    objectives: tuple[str, ...] = ()
    """Of the `front`, if the line has one."""
    front: tuple[tuple[Design, tuple[float, ...]], ...] = ()
    """The best front known: each design with its objectives, turned to be minimised."""

    def score(
        self, designs: list[Design], replications: int = 2000, jobs: int | None = None
    ) -> list[Score]:
        """Each design against the best known, on the same replications and in the long run."""
        distinct = list(dict.fromkeys([self.best, *designs]))
        problem = KanbanProblem(self.line, _JUDGING_SEED, jobs=jobs)
        for design in distinct:
            problem = problem.with_warmup(problem.evaluator.adapt_warmup(design).warmup)
        runs = problem.run(distinct, replications_of(_JUDGING_SEED, Purpose.FRESH, replications))
        values = dict(zip(distinct, problem.columns(runs), strict=True))
        best = values[self.best][:, 0]
        return [
            Score(
                Estimate.of((values[design][:, 0] - best) / abs(best.mean())),
                bool(np.all(values[design][:, 1:].mean(axis=0) <= 0))
                and "fails" not in problem.verify(design),
            )
            for design in designs
        ]


def load_case(name: str) -> Case:
    """One of `NAMES`."""
    if name not in _BEST:
        raise InputError(unknown("line of the suite", name, NAMES))
    file = _FOLDER / f"{name}.toml"
    known = tomllib.loads(_VALUES.read_text("utf-8")).get(name, {})
    front = tuple((Design(*own[:-1]), tuple(own[-1])) for own in known.get("front", ()))
    line, objectives = load_line(file if file.exists() else name), known.get("objectives", ())
    return Case(line, Design(**_BEST[name]), known.get("value"), tuple(objectives), front)
