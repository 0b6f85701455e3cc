"""Fitting stock cards to a design by running it, with every run counted against a budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.choosing.allocation import Allocation
from kanban_problem.choosing.components import priced
from kanban_problem.choosing.experiment import Experiment
from kanban_problem.line.design import Design
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls, probes

_PORTION = 64  # replications between two reports of progress


@dataclass
class Fitter:
    """Runs designs on one family of random numbers.

    Args:
        problem: Gives the line, the seed, the objective and the limits.
        family: The random numbers.
        margin: By column of some values: how far inside a limit their mean must be to pass.
        pay: Told of runs before they are made. It may raise an error to stop them.
    """

    problem: Experiment
    family: Purpose
    margin: Callable[[Floats], Floats]
    pay: Callable[[int], None]

    def observe(
        self, design: Design, count: int, first: int = 0, reach: Sequence[int] | None = None
    ) -> Shortfalls:
        """`design` on so many replications, from number `first`."""
        problem, parts = self.problem, []
        for done in range(0, count, _PORTION):
            size = min(_PORTION, count - done)
            self.pay(size * len(probes(problem.line, design)))
            numbers = replications_of(problem.seed, self.family, size, first + done)
            parts.append(
                Shortfalls.observe(
                    problem.simulator,
                    design,
                    numbers,
                    reach,
                    capacity="capacity_ratio" in problem.keys
                    and problem.needs_saturated_runs(done),
                    percentiles=problem.needs_percentiles,
                )
            )
        return Shortfalls.extended(*parts) if parts[1:] else parts[0]

    def fit(
        self, design: Design, count: int, prices: Sequence[float] = (), passes: int = 5
    ) -> Allocation:
        """Run, choose the stock cards, and run again while they are far from those that ran.

        With `prices`, the components get the cards for those. Each pass settles one more level.
        """
        for number in range(passes + len(prices)):
            found = Allocation(self.problem, self.observe(design, count), self.margin)
            wanted = priced(found, prices) if prices and number <= len(prices) else found.design
            if self._is_near(design, wanted):
                break
            design = wanted
        return found

    def _is_near(self, ran: Design, chosen: Design) -> bool:
        stocks, before = self.problem.line.stocked.values(), np.array(ran.stock)
        change, loses = chosen.stock - before, np.array([s.shortage == "lost" for s in stocks])
        is_exact = ~loses & [stock.signal == "demand" for stock in stocks]
        reach = np.where(is_exact, np.inf, 1 + before / np.where(loses, 12, 6))
        reach = np.where(self.problem.simulator.plant.stock_levels > 0, before / 20, reach)
        # Cards that save lost orders add to the load, so many such changes are more than their sum.
        drift = abs(change @ loses) > max(1, before @ loses / 25)
        return not (drift or (abs(change) > reach).any() or (change >= before + 3).any())


def moved_to(problem: Experiment, design: Design, lots: Sequence[int]) -> Design:
    """`design` at other lot sizes, with a guess at how its stock cards follow them."""
    stock = [
        count + math.ceil(0.7 * (lots[index] - design.lots[index]) / own.container)
        for (index, own), count in zip(problem.line.stocked.items(), design.stock, strict=True)
    ]
    return problem.space.with_lots(design, lots, stock)
