"""The search on a line with stock. It moves lot sizes and station cards; the stock cards follow."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import product

import numpy as np

from algorithms.selection import LimitTest
from algorithms.selection.replications import BudgetSpent
from kanban_problem.arrays import Ints
from kanban_problem.choosing.allocation import Allocation
from kanban_problem.choosing.components import component_steps
from kanban_problem.choosing.fitting import Fitter, moved_to
from kanban_problem.line.design import Design
from kanban_problem.simulation.draws.streams import Purpose
from kanban_problem.space.designs import FEW_PRODUCTS
from kanban_problem.space.steps import Steps
from kanban_problem.theory.stock import economic_rung, lot_ladder, stock_cards
from studies.execution.progress import Progress
from studies.execution.search import Search
from studies.execution.stock_lots import better_lots

NAME = "the stock search"
_GENEROUS = 4.0  # times the policy's start, while the lot sizes are being found
_FINALISTS = 6


class StockSearch:
    """From lot sizes in economic proportion to the best design nearby, on the search's runs.

    A design is judged by the objective that it would have with the stock cards that pass `test`.

    Args:
        search: Gets the evaluations in its log, and sets the budget.
        test: Of the limits, in the selection. All effort is in proportion to its replications.
        progress: Told of the evaluations spent.
    """

    def __init__(self, search: Search, test: LimitTest, progress: Progress) -> None:
        self.search, self.problem, self.space = search, search.problem, search.problem.space
        self._fitter = Fitter(self.problem, Purpose.SEARCH, test.last_margin, self._pay)
        self._progress, self._runs = progress, 0
        self._allowed = search.log.budget * self.problem.replications
        self._count = max(min(max(test.most // 32, 4), self._allowed // 60), 2)
        self._levels = self.space.physics.plant.stock_levels
        self._prices: tuple[float, ...] = (1.0,) * int(self._levels.max())
        """Of each level of components; none once their counts are moved one by one."""
        self._tried: dict[tuple[tuple[float, ...], ...], Allocation] = {}
        """By station cards, lot sizes, and the prices or else the cards of the components."""

    def run(self, current: Design | None) -> None:
        """Search until nothing more is found, or the budget is spent."""
        space, ladder = self.space, lot_ladder(self.space.physics)
        rung = int(economic_rung(space.physics, ladder))
        self.search.changes.append((1, self._first_guess(ladder[rung])))
        with suppress(BudgetSpent):
            if (costs := self._try(self.search.design).unit_costs()).any():
                ladder = lot_ladder(space.physics, costs)
            self._reprice(4)
            self._climb(ladder, rung)
            if current is not None:
                self._try(space.designs(space.nearest(current)[np.newaxis])[0])
            if space.cards.owners:
                self._try_each(self._steps().scaled(0.25, 0.35, 0.5, 0.7, 1.5, 2.5))
            self._descend()
            self._reprice(2, 1.4)
            self._look_closer()
            while self._try_each(self.space.nearest(self._best.design) + component_steps(space)):
                pass

    @property
    def _best(self) -> Allocation:
        return min(self._tried.values(), key=lambda found: found.rank)

    def _climb(self, ladder: Ints, here: int) -> None:
        """Along the ladder of lot sizes, by steps that halve when neither side is better."""
        step, best = max(len(ladder) // 10, 1), self._try(self._generous(ladder[here]))
        while step:
            for there in (min(here + step, len(ladder) - 1), max(here - step, 0)):
                if (found := self._try(self._generous(ladder[there]))).rank < best.rank:
                    here, best = there, found
                    break
            else:
                step = step // 2 if step > len(self.space.sizes) / 6 else 0

    def _reprice(self, *factors: float) -> None:
        """Move the price of all levels of components, and of each, while that pays."""
        ones = np.eye(len(self._prices))
        moves = [ones.sum(axis=0), *ones] if len(ones) > 1 else ones
        for factor, move, sign in product(factors, moves, (1, -1)):
            while True:
                best, before = self._best, self._prices
                self._prices = tuple(np.multiply(before, factor ** (sign * move)).round(6).tolist())
                if self._try(best.design).rank >= best.rank:
                    self._prices = before
                    break

    def _descend(self) -> None:
        """Step while a change of the station cards, or of one lot size, is better."""
        while self._try_each(self._steps().of_cards()) or self._try_each(self._steps().of_lots()):
            pass

    def _look_closer(self) -> None:
        """The best few on four times the replications, since they may be there by luck."""
        ranked = sorted(self._tried.values(), key=lambda found: found.rank)
        designs = [found.design for found in ranked]
        if len(self.space.stock.owners) > FEW_PRODUCTS and not self._prices:
            count = max(min(8 * self._count, (self._allowed - self._runs) // 12), 2)
            random = np.random.default_rng(self.problem.seed)
            designs = [designs[0], *better_lots(self._fitter, ranked[0], count, random)]
        self._tried, self._count = {}, 4 * self._count
        self._prices = ()
        for design in designs[:_FINALISTS]:
            self._try(design)

    def _steps(self) -> Steps:
        return Steps(self.space, self.space.policy, self.space.nearest(self._best.design))

    def _try_each(self, rows: Iterable[Ints]) -> bool:
        """Take each step from the best so far, again while it pays. Says whether any did."""
        first, space = self._best, self.space
        for step in [row - space.nearest(first.design) for row in rows]:
            before = None
            while self._best is not before:
                before = self._best
                row = np.clip(space.nearest(before.design) + step, space.low, space.high)
                (moved,) = space.designs(row[np.newaxis])
                cards = replace(
                    before.design,
                    cards=moved.cards,
                    stock=moved.stock if moved.lots == before.design.lots else before.design.stock,
                )
                self._try(moved_to(self.problem, cards, moved.lots))
        return self._best is not first

    def _try(self, design: Design) -> Allocation:
        components = self._prices or tuple(np.array(design.stock)[self._levels > 0].tolist())
        key, log = (design.cards, design.lots, components), self.search.log
        if key not in self._tried:
            found = self._tried[key] = self._fitter.fit(design, self._count, self._prices)
            log.add(found.design, 0, np.array([found.objective]), found.excess[np.newaxis])
            log.spent -= 1  # its runs are counted already
            if self._best.design != self.search.design:
                self.search.changes.append((log.spent, self._best.design))
        return self._tried[key]

    def _pay(self, runs: int) -> None:
        if self._runs + runs > self._allowed:
            raise BudgetSpent
        log, self._runs = self.search.log, self._runs + runs
        log.spent = math.ceil(self._runs / self.problem.replications)
        self._progress("Searching", log.spent, min(2 * log.spent, log.budget))

    def _first_guess(self, indices: Ints) -> Design:
        space = self.space
        lots = space.lot_sizes(indices[np.newaxis])[0].tolist()
        cards = _GENEROUS * space.policy.start(space.physics, lots)
        row = np.ceil([*(cards - 1e-9), *indices, *stock_cards(space.physics, lots, safety=2)])
        return space.designs(np.clip(row, space.low, space.high).astype(np.int64)[np.newaxis])[0]

    def _generous(self, indices: Ints) -> Design:
        """At those lot sizes, with the stock cards of the best so far moved to suit them."""
        guess = self._first_guess(indices)
        return replace(moved_to(self.problem, self._best.design, guess.lots), cards=guess.cards)
