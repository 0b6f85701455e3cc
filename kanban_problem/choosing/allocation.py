"""The best stock cards for given lot sizes and station cards, from runs at any stock cards."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.choosing.experiment import Experiment
from kanban_problem.line.design import Design
from kanban_problem.simulation.engines.tallies import Tallies
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.shortfall import CHANGING, Shortfalls

_OF_STOCK = ("fill_rate", "backorders", "stock", "inventory_value")
_PER_LOT = ("setups", "lots_moved")
_ALL_CARDS = 1e-4  # as a share of the objective: what fewer cards are worth, where nothing decides
_SPREAD_POWER = 0.7  # a miss rate's standard deviation grows about so with its mean


@dataclass(frozen=True, eq=False)
class _Supposed(Samples):
    """Mean tallies, changed a little. Nothing tells how a percentile would follow them."""

    percentile: float = 0.0

    def lead_time_percentile(self, share: float) -> Floats:
        return np.full(self.tallies.line.shape, self.percentile)


class Allocation:
    """Chooses every product's stock cards at once.

    A product's own fill rate sets its fewest cards. A limit on the whole line gets a price, at
    which each product takes the count that is cheapest for it. A component keeps the cards with
    which it ran, since the others' shortfalls rest on them, unless its own fill rate needs more.

    Args:
        problem: Gives the objective and the limits.
        seen: The runs.
        margin: By column of some values: how far inside a limit their mean must be to pass.
        fewest: By stocked product, the cards that are known to be needed.
    """

    def __init__(
        self,
        problem: Experiment,
        seen: Shortfalls,
        margin: Callable[[Floats], Floats],
        fewest: Ints | int = 1,
    ) -> None:
        self.problem, self.seen, self._stocked = problem, seen, list(problem.line.stocked)
        self.values = problem.columns(seen.runs.part([0]))[0]
        """F and then G, by replication."""
        self._margins = margin(self.values)
        names = [problem.line.products[index].name for index in self._stocked]
        self._own = [
            (column, names.index(limit.product) if limit.product else 0)
            for column, limit in enumerate(problem.limits, 1)
            if limit.metric == "fill_rate" and not limit.is_max and (limit.product or not names[1:])
        ]
        self._shared = [c for c in range(self.values.shape[1]) if c not in dict(self._own)]
        self.misses, self._rows = seen.misses(), np.arange(len(names))
        self._slopes, self._lot_slopes = self._find_slopes()
        self._effects = sum(
            (curve - curve[self._rows, seen.design.stock, np.newaxis])[..., np.newaxis]
            * self._slopes[name][self._stocked, np.newaxis]
            for name, curve in seen.curves.items()
        ) + np.zeros(1)
        self._choose(fewest)

    @cached_property
    def design(self) -> Design:
        """The design that was run, with the chosen stock cards."""
        return replace(self.seen.design, stock=tuple(self.counts.tolist()))

    @property
    def rank(self) -> tuple[float, float]:
        """How far it is beyond the limits, and then the objective that is expected of it."""
        return self.violation, self.objective

    @property
    def needed(self) -> Ints:
        """By stocked product: one card more than ran, if that failed its fill rate's test; or 1."""
        needed = np.ones(len(self._rows), np.int64)
        for column, row in self._own:
            count = self.seen.design.stock[row]
            needed[row] = max(needed[row], (count + 1) * (self._room(column, row)[0][count] < 0))
        return needed

    def _choose(self, fewest: Ints | int) -> None:
        mean, margins = self.values.mean(axis=0), self._margins
        counts, known = np.arange(self.misses.shape[1]), ~np.isnan(self.misses)
        low, high = self._range(fewest)
        high = np.minimum(high, (known * counts).max(axis=1))
        self.fewest, self.most = low, high
        """By stocked product, the cards that are allowed, and of which the runs tell."""
        ran, is_component = self.seen.design.stock, self.seen.runs.plant.stock_levels > 0
        has_target = np.isin(self._rows, [row for _, row in self._own])
        low, high = (
            np.where(is_component, np.maximum(low, ran), low),
            np.where(is_component & ~has_target, np.maximum(low, ran), high),
        )
        if overload := self._overload():  # a large enough stock would last a run, but no longer
            high = np.minimum(high, np.maximum(self.seen.design.stock, low))
        low = np.minimum(np.maximum(low, known.argmax(axis=1)), high)
        allowed = (counts >= low[:, np.newaxis]) & (counts <= high[:, np.newaxis])
        effects = np.nan_to_num(self._effects)
        tie = (_ALL_CARDS * abs(mean[0]) or 1e-12) / sum(self.seen.design.stock)
        costs = np.where(allowed, effects[..., 0] + tie * counts, np.inf)

        passes, chances, self.violation = allowed.copy(), allowed * 1.0, overload
        for column, row in self._own:
            room, error = self._room(column, row)
            passes[row] &= room >= 0
            chances[row] = np.minimum(chances[row], ndtr(room / error))
            self.fewest[row] = max(self.fewest[row], (room >= 0).argmax())
            self.violation += max(-float(room[high[row]]), 0)
        passes[self._rows, high] = chances[self._rows, high] = True

        limits, slack = effects[..., 1:], -(mean + margins)[self._shared[1:]]
        shared = [self.problem.limits[column - 1] for column in self._shared[1:]]
        chased = [limit.metric in _OF_STOCK for limit in shared]
        self.counts, self.prices, beyond = _cheapest(
            np.where(passes, costs, np.inf), limits, slack, np.array(chased, bool)
        )
        self.violation += beyond
        self.excess = mean[1:] + margins[1:]
        """By limit: where its test is expected to end with the chosen cards. It passes at 0."""
        self.excess[np.array(self._shared[1:], int) - 1] += limits[self._rows, self.counts].sum(0)
        for column, row in self._own:
            self.excess[column - 1] = -self._room(column, row)[0][self.counts[row]]
        # Which count is the first to pass is uncertain, so each counts by its chance of being so.
        priced = costs + limits @ self.prices
        best_from = np.minimum.accumulate(priced[:, ::-1], axis=1)[:, ::-1]
        first = np.diff(np.maximum.accumulate(chances, axis=1), axis=1, prepend=0)
        self._expected = (first * np.where(first > 0, best_from, 0)).sum(axis=1)
        self.objective = float(mean[0] + self._expected.sum() - self.prices @ slack)

    def _overload(self) -> float:
        """The highest load, if it leaves waiting orders ever further behind; and else 0."""
        runs, stocks = self.seen.runs, self.problem.line.stocked.values()
        if all(stock.shortage == "lost" for stock in stocks) or not self.problem.limits:
            return 0.0
        load = float(self.problem.simulator.physics.load(self.seen.design.lots).max(initial=0))
        owed = runs.tally("units_ordered") - runs.tally("units_lost")
        return load * bool(load >= 1 and runs.tally("units_finished").sum() < 0.995 * owed.sum())

    def _range(self, fewest: Ints | int) -> tuple[Ints, Ints]:
        line, lots = self.problem.line, self.seen.design.lots
        stated = (line.search and line.search.stock) or (1, maxima.CARDS)
        a_lot = np.array([lots[index] // own.container for index, own in line.stocked.items()])
        under_way = np.ones(len(a_lot))
        for limit in self.problem.limits:  # cards that wait for deliveries also cap the capacity
            if limit.metric == "capacity_ratio" and not limit.is_max:
                busy = self.problem.simulator.physics.lots_under_way(lots)
                caps = [(s.signal, s.shortage) == ("card", "wait") for s in line.stocked.values()]
                under_way = np.maximum(under_way, busy[self._stocked] * limit.bound // 1 * caps + 1)
        low = np.maximum(np.maximum(a_lot * under_way.astype(int), stated[0]), fewest)
        return low, np.maximum(stated[1], a_lot)

    def _room(self, column: int, row: int) -> tuple[Floats, float]:
        """By count: how far a fill rate would be inside its test. With it comes its error."""
        bound, count = self.problem.limits[column - 1].bound, self.seen.design.stock[row]
        misses, margin = np.nan_to_num(self.misses[row], nan=1), self._margins[column] * bound
        growth = min((1 - bound) / (misses[count] or 1), 20) ** _SPREAD_POWER
        room = 1 - bound + 1e-9 - misses - margin * growth * (misses > 0)
        room[count] = 1 - bound + 1e-9 - misses[count] - margin
        error = self.values[:, column].std(ddof=1) / math.sqrt(len(self.values))
        return room, max(float(error) * bound * growth, 1e-12)

    def _find_slopes(self) -> tuple[dict[str, Floats], Floats]:
        """Of the objective and the shared limits: by each product's tallies, and by a lot."""
        runs, problem = self.seen.runs, self.problem
        products = len(problem.line.products)
        rows = len(CHANGING) * products + 2
        tallies = Tallies(*(np.zeros((rows, 1, *own.shape[2:]), own.dtype) for own in runs.tallies))
        for means, own in zip(tallies[:2], runs.tallies[:2], strict=True):
            for name in own.dtype.names or ():
                means[name] = np.nan_to_num(own[name][0]).mean(axis=0)  # capacity may be NaN
        steps, columns = np.ones(rows), np.arange(products)
        for number, name in enumerate(CHANGING):
            own_rows = number * products + columns
            steps[own_rows] = 1e-4 * tallies.products[name][-1].sum() + 1
            tallies.products[name][own_rows, 0, columns] += steps[own_rows]
        for name in _PER_LOT:
            tallies.line[name][-2] *= 1 + 1 / max(tallies.line["lots_finished"][-1, 0], 1)
        percentile = float(runs["lead_time_p95"][0].mean()) if problem.needs_percentiles else 0.0
        supposed = _Supposed(runs.line, runs.plant, tallies, None, percentile=percentile)
        limits = [problem.limits[column - 1] for column in self._shared[1:]]
        goal = problem.goals[0]
        values = np.hstack(
            [goal.sign * supposed[goal.metric], *(it.excess(supposed[it.key]) for it in limits)]
        )
        slopes = (values - values[-1]) / steps[:, np.newaxis]
        by_tally = slopes[:-2].reshape(len(CHANGING), products, -1)
        for name in ("units_missed", "backorders", "lead_time"):  # only the customers' part counts
            by_tally[CHANGING.index(name)] *= [[flow.sold] for flow in runs.plant.flows]
        return dict(zip(CHANGING, by_tally, strict=True)), slopes[-2]

    def product_costs(self, like: Allocation) -> Floats:
        """By product: its own part of `objective`, with the tallies weighed as in `like`."""
        weights, tallies = np.append(1, like.prices), self.seen.runs.tallies.products[0]
        lots = self.problem.simulator.physics.lots_per_hour(self.seen.design.lots)
        costs: Floats = lots * self.seen.runs.hours * (like._lot_slopes @ weights)
        for name in CHANGING:
            costs += tallies[name].mean(axis=0) * (like._slopes[name] @ weights)
        costs[self._stocked] += self._expected
        costs[self._stocked] += self._effects[self._rows, self.counts, 1:] @ (
            like.prices - self.prices
        )
        return costs

    def unit_costs(self) -> Floats:
        """By product: what a unit in stock or in process adds to the objective, to scale."""
        costs: Floats = np.maximum(self._slopes["stock"], self._slopes["wip"])[:, 0].clip(0)
        return costs


def _cheapest(
    costs: Floats, limits: Floats, slack: Floats, chased: NDArray[np.bool_]
) -> tuple[Ints, Floats, float]:
    """A column of `costs` for each row, such that the effects on `limits` add up to within `slack`.

    With it come each limit's price, and how far the limits stay out of reach. Of those, only
    the `chased` are approached: the others are for the lot sizes and station cards to mend.
    """
    rows, prices = np.arange(len(costs)), np.zeros(len(slack))

    def choice() -> Ints:
        columns: Ints = np.argmin(costs + limits @ prices, axis=1)
        return columns

    if not len(slack):
        return choice(), prices, 0.0
    finite = np.isfinite(costs)
    least = np.where(finite[..., np.newaxis], limits, np.inf).min(axis=1).sum(axis=0)
    unpriced = limits[rows, choice()].sum(axis=0)
    aim = np.where(least <= slack, slack, least + 0.02 * (unpriced - least) + 1e-12)
    aim[(least > slack) & ~chased] = np.inf
    scale = float(np.ptp(costs[finite])) or 1.0
    for limit in list(range(len(slack))) * min(len(slack), 3):
        prices[limit], low, high = 0.0, -20.0, 20.0
        if limits[rows, choice(), limit].sum() > aim[limit]:
            for _ in range(24):
                prices[limit] = scale * math.exp(middle := (low + high) / 2)
                holds = limits[rows, choice(), limit].sum() <= aim[limit]
                low, high = (low, middle) if holds else (middle, high)
            prices[limit] = scale * math.exp(high)
    counts = choice()
    reached = np.where(np.isinf(aim), least, limits[rows, counts].sum(axis=0))
    beyond = float(np.maximum(reached - slack, 0).sum())
    while True:  # whole cards leave some slack, which one product or another may use
        changes = limits - limits[rows, counts][:, np.newaxis]
        fits = (changes <= np.maximum(aim - limits[rows, counts].sum(axis=0), 0)).all(axis=2)
        gains = np.where(fits, costs[rows, counts][:, np.newaxis] - costs, 0)
        if not gains.max() > 0:
            return counts, prices, beyond
        row, count = np.unravel_index(gains.argmax(), gains.shape)
        counts[row] = count
