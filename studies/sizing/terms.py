"""What holds for every part of a table, and the figures that loops and work centres share."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kanban_problem import Estimate, maxima
from kanban_problem.arrays import Floats
from kanban_problem.io.cells.names import folded_name
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.parts import BadRow, Part
from kanban_problem.plant.histories.forecasts import Forecast
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.theory.replenishment import Loop, Reviews, Withdrawals
from studies.results.sizing import CardCount, Choice, Lots, PartBacktest, Replayed, SizedPart

FULL_SERVICE = 0.9999
"""A cap on the inventory value buys no cards beyond this fill rate."""
_MOST_WHAT_IFS = 200  # for all parts of a large table they would take half as long again


@dataclass(frozen=True)
class Terms:
    """The options of `size` that decide the cards."""

    calendar: Calendar
    fill_rate: float
    """The target of a part that has none of its own."""
    signal: str
    safety: float
    """The formula's safety factor."""
    seed: int
    forecast: bool = True
    """Whether a history gives a forecast, or is taken just as it was."""
    max_value: float | None = None
    max_setup: float | None = None
    """The share of a work centre's hours that may go into changeovers."""
    setup_cost: float | None = None
    holding_rate: float = 0.25
    """What inventory costs in a year, as a share of its value."""


@dataclass(frozen=True)
class Supermarket:
    """A part with its demand and its target settled."""

    part: Part
    demand: Withdrawals | Recorded | Forecast
    terms: Terms
    has_what_if: bool = False
    """Whether its cards are also tried under higher demand."""
    history: Recorded | None = None
    """Its orders, if its demand comes from them."""
    held_out: Recorded | None = None
    """In a backtest: the later orders, on which its cards are replayed."""
    setting: Choice | None = None
    """What a cap on the inventory value has chosen for it, in place of its target."""
    weekday: int = 0
    """The place in the working week of the day after its history."""

    @property
    def centre(self) -> str | None:
        """Its work centre, however it is spelt. A part without demand takes no time there."""
        name = self.part.work_centre
        return folded_name(name) if name and self.demand.units_per_hour else None

    @property
    def wants_curve(self) -> bool:
        """Whether a cap on the inventory value is still to choose its cards."""
        has_choice = self.part.unit_cost is not None or self.centre is not None
        return self.terms.max_value is not None and has_choice and self.setting is None

    @property
    def units_per_hour(self) -> float:
        """Its demand today. A forecast's mean may differ, where it doubts a large order."""
        return (
            self.demand.level if isinstance(self.demand, Forecast) else self.demand
        ).units_per_hour

    @property
    def target(self) -> float:
        """The fill rate to reach."""
        return self.part.fill_rate or self.terms.fill_rate

    @cached_property
    def loop(self) -> Loop:
        """Its loop, without the time at any work centre."""
        part, day = self.part, self.terms.calendar.hours_per_day
        return Loop(
            *(self.demand, part.container, part.lead_time, part.lead_time_sd, self.terms.signal),
            *(day, part.minimum, part.multiple, self._reviews()),
        )

    def _reviews(self) -> Reviews | None:
        """One lead time before each delivery, which on a weekday comes as the day starts."""
        part, calendar = self.part, self.terms.calendar
        if not part.delivery_days:
            return Reviews(part.delivery_interval) if part.delivery_interval else None
        day, week = calendar.hours_per_day, len(calendar.days) * calendar.hours_per_day
        hours = tuple(day * calendar.days.index(name) for name in part.delivery_days)
        deliveries = Reviews(week * max(round((part.delivery_interval or 0) / week), 1), hours)
        return deliveries.later_by(-part.lead_time - day * self.weekday)

    @property
    def stream(self) -> int:
        """Tells its random numbers from other parts', whatever the order of the rows."""
        return int.from_bytes(hashlib.sha256(self.part.name.encode()).digest()[:7])

    def on_held_out(self) -> Supermarket:
        """With the orders that were held out as its demand, in one block, if it has any."""
        terms = replace(self.terms, forecast=False)
        later = self.held_out and replace(self.held_out, block_days=self.held_out.days)
        return replace(self, demand=later or self.demand, history=later, terms=terms)

    def formula_cards(self, lead_time: float, lot: int) -> int:
        """Demand × lead time × (1 + safety) / container, rounded up. `lead_time` is in hours.

        A `lot` of several containers adds the cards that wait for it to be complete.
        """
        container, units = self.part.container, self.units_per_hour * lead_time
        cards = math.ceil(round(units * (1 + self.terms.safety) / container, 9))
        return min(max(cards, 1) + lot // container - 1, maxima.CARDS)

    def count(
        self,
        cards: int,
        lot: int,
        fill_rate: Estimate,
        stock: Estimate,
        inventory: Estimate,
        keeps_up: bool,
    ) -> CardCount:
        """The record of what `cards` with a trigger quantity of `lot` units give."""
        cost, value = self.part.unit_cost, None
        if cost is not None:
            value = Estimate(inventory.mean * cost, (inventory.half_width or 0) * cost)
        return CardCount(
            cards=cards,
            trigger_quantity=lot,
            fill_rate=fill_rate,
            stock=stock,
            inventory=inventory,
            inventory_value=value,
            keeps_up=keeps_up,
        )

    def sized(
        self,
        best: CardCount,
        formula: CardCount,
        current: CardCount | None,
        at_higher_demand: Sequence[Estimate],
        *,
        exact: bool,
        by_period: Floats | None = None,
        replayed: Sequence[float] = (),
        lots: Lots | None = None,
        current_lots: Lots | None = None,
    ) -> SizedPart:
        """Its row of the result.

        `by_period` are the fill rates of simulated half years. `replayed` are those of `best`,
        `formula` and any `current` on the orders that were held out.
        """
        span, backtest, chance = None, None, 0.0
        if by_period is not None and len(by_period):
            low, high = np.quantile(by_period, [0.05, 0.95], method="weibull").tolist()
            span, chance = (low, high), float(by_period.std())
        if replayed:
            ways = zip((best, formula, current), replayed, strict=False)
            found = [Replayed(cards=own.cards, fill_rate=rate) for own, rate in ways if own]
            backtest = PartBacktest(
                promised=best.fill_rate.mean,
                chance=chance,
                recommended=found[0],
                formula=found[1],
                current=found[2] if current else None,
            )
        part = self.part
        reorder_point = best.cards * part.container - best.trigger_quantity
        return SizedPart(
            **{name: value for name, value in best if name != "keeps_up"},
            part=part.name,
            row=part.row,
            reorder_point=reorder_point if self.terms.signal == "demand" and best.cards else None,
            formula=formula,
            current=current,
            target=self.target,
            container=part.container,
            daily_demand=self.units_per_hour * self.terms.calendar.hours_per_day,
            work_centre=part.work_centre,
            method="exact" if exact else "simulated",
            remarks=part.remarks,
            fill_rate_at_higher_demand=tuple(at_higher_demand) if self.has_what_if else (),
            fill_rate_range=span,
            backtest=backtest,
            has_order_days=self.loop.reviews is not None,
            lots=lots,
            current_lots=current_lots,
        )


def with_what_ifs(markets: Sequence[Supermarket]) -> list[Supermarket]:
    """With `has_what_if` set for those that turn over the most: by value, and else by units."""

    def turnover(market: Supermarket) -> tuple[float, float, str]:
        units = market.loop.units_per_hour
        return units * (market.part.unit_cost or 0), units, market.part.name

    largest = {market.part.row for market in sorted(markets, key=turnover)[-_MOST_WHAT_IFS:]}
    return [replace(m, has_what_if=m.part.row in largest and m.units_per_hour > 0) for m in markets]


def unsized(row: Part | BadRow, reason: str) -> SizedPart:
    """The result's row for a part that gets no cards."""
    return SizedPart(part=row.name, row=row.row, work_centre=row.work_centre, reason=reason)
