"""From a finished search to the design that is recommended, by `algorithms.Selection`."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

from algorithms import Choice, Selection
from algorithms.selection import Verdict
from kanban_problem import maxima
from kanban_problem.choosing.replicator import Replicator
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.problem import KanbanProblem
from studies.execution import catalog
from studies.execution.budget import BudgetedProblem
from studies.execution.progress import Progress, silent
from studies.execution.search import Search
from studies.execution.stock_search import StockSearch

_CONTENDERS = 4


def as_a_start(problem: KanbanProblem, current: Design | None) -> Design | None:
    """The plant's design; but for push, which no search range holds, the most cards."""
    if current is None or maxima.CARDS not in current.cards:
        return current
    return replace(current, cards=problem.design(problem.space.nearest(current)).cards)


class Decision:
    """A search and the selection after it. Neither sees the random numbers of the figures shown.

    `problem` is the search's without its bounds.

    Args:
        search: It need not have run yet.
        current: The plant's design, if it was given.
        budget: The evaluations that the selection may spend; None for as many as it needs.
        progress: Told of them.
        effort: Scales the replications of a test.
        smallest: The smallest difference in the objective that matters, if not the usual one.
    """

    def __init__(
        self,
        search: Search,
        current: Design | None,
        budget: int | None = None,
        progress: Progress = silent,
        effort: float = 1.0,
        smallest: float | None = None,
    ) -> None:
        self.search, self.current = search, current
        self._smallest, self._starts = smallest, [as_a_start(search.problem, current)]
        self._budget, self._progress, self._effort = budget, progress, effort
        self.choice: Choice | None = None
        self.improves = True
        """Whether the selection may step on from the search's result."""
        self.special_cases: dict[str, Design] = {}
        """The best design of each simpler policy, by name."""
        self.problem = search.problem.widened(self._starts[0])
        self.selection = self._create_selection()

    @classmethod
    def by_default(
        cls,
        problem: BudgetedProblem,
        current: Design | None,
        budget: int | None,
        progress: Progress,
    ) -> Self:
        """With `budget`, if there is one, shared out between `search_by_default` and `choose`."""
        share = catalog.search_share(problem, budget)
        return cls(
            Search.on(problem, share, progress), current, budget and budget - share, progress
        )

    @classmethod
    def from_design(
        cls,
        problem: BudgetedProblem,
        design: Design,
        progress: Progress,
        effort: float,
        smallest: float | None,
    ) -> Self:
        """`design` if it meets the limits, and else the best that a selection finds from it."""
        search = Search.on(problem, catalog.MOST_EVALUATIONS)
        search.changes.append((0, design))
        decision = cls(search, design, None, progress)  # `design` gets the full test
        choice = decision.selection.check(decision.problem.space.nearest(design))
        if not choice.feasible:
            decision = cls(search, design, None, progress, effort, smallest)
            if problem.fits_stock:  # a selection does not move the lots of many stocked products
                decision.search_by_default()
            choice = decision.selection.choose(decision.problem.space.nearest(search.design))
        decision.choice = choice
        return decision

    def search_by_default(self) -> None:
        """Find the region of the best designs: by racing, or on a line with stock by its search."""
        problem = self.search.problem
        if problem.fits_stock:
            self._search_stock()
        else:
            x0 = problem.space.nearest(self.current) if self.current else None
            self.search.run(catalog.scout(x0), problem.seed)

    def _search_stock(self) -> None:
        """That search takes one line at a time, so each binding scenario has one of its own."""
        search, problem, test = self.search, self.search.problem, self.selection.test
        if not problem.under:
            StockSearch(search, test, self._progress).run(self.current)
            return
        share = max(search.log.budget // len(problem.parts), 1)
        for part in problem.parts:
            own = BudgetedProblem(part.line, problem.seed, part.objectives, jobs=problem.jobs)
            found = Search.on(own, share)
            StockSearch(found, test, self._progress).run(self.current)
            search.log.spent += found.log.spent
            search.log.tried = search.log.tried or found.log.tried
            search.log.records = search.log.records or found.log.records
            search.changes.append((search.log.spent, found.design))
            self._starts.append(found.design)

    def _create_selection(self) -> Selection:
        budget = self._budget
        return Selection(
            self.problem,
            smallest_difference=self._smallest,
            budget=budget,
            most_replications=max(int(self._effort * self.problem.most_replications), 8),
            callback=lambda spent: self._progress("Confirming", spent, budget or 2 * spent),
        )

    @property
    def judged_on(self) -> KanbanProblem:
        """`problem` with the warm-up that the selection has reached."""
        replicator = self.selection.replications.replicator
        assert isinstance(replicator, Replicator)
        assert isinstance(replicator.experiment, KanbanProblem)
        return replicator.experiment

    def choose(self) -> Design:
        """The best of the search's result, the current design, and all that is near them."""
        if self._budget is not None:  # with what the search has left
            self._budget += self.search.log.budget - self.search.log.spent
            self.selection = self._create_selection()
        first, *others = map(self.problem.space.nearest, filter(None, [self.design, *self._starts]))
        if others and self._budget is None:
            # Else a dear current design wins while the search's is still just beyond a limit, and
            # leads into its own valley.
            first = self.selection.choose(first).X
        self.choice = self.selection.choose([first, *others])
        return self.design

    def check(self) -> Design:
        """The search's result as it is, with a test of its limits outside the budget."""
        self.improves = False
        self.choice = self.selection.check(self.problem.space.nearest(self.search.design))
        return self.design

    def hold_against_special_cases(self) -> Design:
        """Find the best design of each simpler policy. Without a budget, it may be chosen."""
        space, selection = self.problem.space, self.selection
        assert self.choice is not None
        may_change = self.improves and math.isinf(selection.replications.allowed)
        selection.replications.allowed, rows = math.inf, [self.choice.X]
        for name, policy in space.policy.special_cases.items():
            counts = [max(self.design.cards)] * len(policy.variables(space.line))
            start = Design(policy.cards(space.line, counts), self.design.lots, self.design.stock)
            guide = type(self.problem.guide)(space, policy)
            rows.append(selection.choose(space.nearest(start), guide, adapt=False).X)
            self.special_cases[name] = self.problem.design(rows[-1])
        if may_change and rows[1:]:
            self.choice = selection.choose(rows)
        return self.design

    @property
    def design(self) -> Design:
        """The recommendation, or the best so far."""
        x = self.selection.in_hand if self.choice is None else self.choice.X
        return self.problem.design(x) if len(x) else self.search.design

    @property
    def evaluations(self) -> int:
        """Spent on the choice, the search included. What only measures a design is not."""
        spent = (self.choice or self.selection.replications).evaluations
        return self.search.log.spent + spent * self.improves

    @property
    def settled(self) -> bool:
        """Whether the selection went on until nothing beat the design."""
        return self.choice is not None and self.choice.settled

    def verdicts(self, design: Design) -> tuple[Verdict, ...] | None:
        """On each limit, if the selection has tested the design."""
        space = self.problem.space
        x = tuple(space.canonical(space.nearest(design)[None])[0].tolist())
        return self.selection.judge.verdicts.get(x) if space.allows(design) else None

    def contenders(self) -> list[Design]:
        """Those that may be as good as the design: the selection needed most runs to drop them."""
        replications = self.selection.replications
        closest = sorted(replications.values, key=replications.count, reverse=True)
        return [self.problem.design(x) for x in closest[: _CONTENDERS + 1]]


class StockAnswer(NamedTuple):
    """What `size_stock` found."""

    design: Design
    feasible: bool
    """Whether each limit was confirmed. If not, the design is the nearest one found."""
    evaluations: int


def size_stock(
    line: Line,
    *,
    start: Design | None = None,
    effort: float = 1.0,
    seed: int = 1,
    jobs: int | None = 1,
) -> StockAnswer:
    """Choose the lot sizes, stock cards and station cards of a line with stock.

    It is the search and the selection of `optimize`, with no figures to show and no alternatives.

    Args:
        line: The line, with an objective.
        start: The current design, which the answer is then no worse than.
        effort: Scales the replications, and so the time. With less, the limits are confirmed at
            the same risk, but by wider margins.
        seed: Fixes the random numbers, which are never those of `simulate`.
        jobs: Threads. The answer does not depend on it.

    Raises `InputError` if the line has no stock or no objective.
    """
    line.require("stock")
    search = Search.on(BudgetedProblem(line, seed, jobs=jobs), catalog.MOST_EVALUATIONS)
    start = start and search.problem.space.policy.complete(line, start)
    decision = Decision(search, start, effort=effort)
    decision.search_by_default()
    design = decision.choose()
    return StockAnswer(
        design, bool(decision.choice and decision.choice.feasible), decision.evaluations
    )
