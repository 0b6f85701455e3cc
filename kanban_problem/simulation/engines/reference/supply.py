"""Supermarkets, components and suppliers in the SimPy engine."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import NONE, Ints
from kanban_problem.simulation.engines.reference.clock import PLACES, Level, Process, Turn
from kanban_problem.simulation.engines.reference.run import Run


class Claim(NamedTuple):
    """The units still owed to a customer's order, or to a lot that needs them as components."""

    units: int
    number: int
    is_lot: bool


class RunningSupermarket:
    """It starts full, serves orders, and calls for a lot whenever a lot's worth of cards is off.

    Pooled orders wait at one that has no cards, for the lots that they were put in.
    """

    def __init__(self, supply: RunningSupply, product: int, cards: int) -> None:
        self.supply, self.line, workload = supply, supply.line, supply.line.workload
        self.terms = workload.layout.stocks[product]
        self.stock = cards * int(self.terms.container)
        names = ("stock", "backorders", "backorders_by_lots")
        self.levels = {name: Level(self.line) for name in names}
        self.levels["stock"].add(self.stock)  # with what is set aside for lots
        self.counts = Counter[str]()
        self.waiting: deque[Claim] = deque()
        is_called_here = (workload.product == product) & bool(self.terms.container)
        self.lots = deque(np.flatnonzero(is_called_here).tolist())
        # Lots are whole containers, so counting units tells when a lot's worth of cards is off.
        self.signalled = 0

    def withdraw(self, claim: Claim) -> int:
        """Take what is there at once, and give that. The rest waits, or is lost."""
        taken = min(claim.units, self.stock)
        owed = 0 if self.terms.loses else claim.units - taken
        self.stock -= taken
        self.levels["stock"].add(0 if claim.is_lot else -taken)
        for whose in ("", "_by_lots")[: 1 + claim.is_lot]:
            self.levels[f"backorders{whose}"].add(owed)
            self.counts[f"units_asked{whose}"] += claim.units * self.line.is_measuring
            self.counts[f"units_missed{whose}"] += (claim.units - taken) * self.line.is_measuring
        self.counts["units_lost"] += (claim.units - taken - owed) * self.line.is_measuring
        if owed:
            self.waiting.append(claim._replace(units=owed))
        self._signal(taken + owed if self.terms.signals_on_demand else taken)
        return taken

    def receive(self, units: int) -> None:
        """A finished lot serves those who wait, and the rest goes into stock."""
        left = units
        while left and self.waiting:
            claim = self.waiting.popleft()
            given = min(claim.units, left)
            left -= given
            if claim.is_lot:
                self.levels["stock"].add(given)
                self.levels["backorders_by_lots"].add(-given)
            if claim.units > given:
                self.waiting.appendleft(claim._replace(units=claim.units - given))
            elif claim.is_lot:
                self.supply.got_component(claim.number)
            else:
                self.line.completion[claim.number] = self.line.now
        self.levels["backorders"].add(left - units)
        self.levels["stock"].add(left)
        self.stock += left
        self._signal(0 if self.terms.signals_on_demand else units - left)

    def collect_cards(self) -> None:
        """Call for every lot whose cards are off."""
        while self.lots and self.signalled >= self.line.workload.units[self.lots[0]]:
            self.signalled -= int(self.line.workload.units[self.lots[0]])
            self.line.call_for(self.lots.popleft())

    def _signal(self, units: int) -> None:
        self.signalled += units
        if not self.terms.has_review:
            self.collect_cards()


class RunningSupply:
    """What lies between the call for a lot and the backlog. `deliver` is given each bought lot."""

    def __init__(
        self, line: Run, cards: Sequence[int] | Ints, deliver: Callable[[int], None]
    ) -> None:
        self.line, self.workload, self.layout = line, line.workload, line.workload.layout
        self.supermarkets = {
            product: RunningSupermarket(self, product, int(cards[product]))
            for product in np.flatnonzero(self.layout.stocks["has_shelf"]).tolist()
        }
        self.lots, self.starved = np.zeros((2, len(self.layout.components)))
        self._deliver, self._calls = deliver, deque[int]()
        self._lacking: dict[int, int] = {}  # by lot: the components that it waits for

    def take_order(self, order: int) -> None:
        """A customer's order; or if it is for nothing, the collection of the cards."""
        quantity = int(self.workload.order_quantity[order])
        if (shelf := self.supermarkets.get(self.workload.order_product[order])) is None:
            return
        if not quantity:
            shelf.collect_cards()
        elif (taken := shelf.withdraw(Claim(quantity, order, False))) and (
            taken == quantity or shelf.terms.loses
        ):
            self.line.completion[order] = self.line.now

    def call_for(self, lot: int) -> None:
        """The lot is wanted now."""
        self.line.record("order", lot)
        self.line.called[lot] = self.line.now
        self._calls.append(lot)

    def got_component(self, lot: int) -> None:
        """The lot now has all that it needs of one."""
        self._lacking[lot] -= 1
        if not self._lacking[lot]:
            self._calls.append(lot)

    def answer_calls(self) -> None:
        """A lot orders its components, and once it has them all joins the backlog, or is bought."""
        while self._calls:
            if (lot := self._calls.popleft()) not in self._lacking:
                self._lacking[lot] = sum(self._is_short(lot, *own) for own in self._needs(lot))
            if self._lacking[lot]:
                continue
            supplier = self.layout.products[self.workload.product[lot]].supplier
            if supplier == NONE:
                self.line.join_backlog(lot)
            else:
                self.use_components(lot)
                self.line.env.process(self._buy(lot, self.workload.delivery[supplier]))

    def use_components(self, lot: int) -> None:
        """What was set aside for the lot is now a part of it."""
        for link, units in self._needs(lot):
            self.supermarkets[self.layout.components[link]].levels["stock"].add(-units)

    def _needs(self, lot: int) -> list[tuple[int, int]]:
        product = self.workload.product[lot]
        units = self.workload.needs[lot, : self.layout.stocks[product].components].tolist()
        return list(enumerate(units, self.layout.products[product].first_link))

    def _is_short(self, lot: int, link: int, units: int) -> bool:
        shelf = self.supermarkets[self.layout.components[link]]
        is_short = shelf.withdraw(Claim(units, lot, True)) < units
        self.lots[link] += self.line.is_measuring
        self.starved[link] += self.line.is_measuring and is_short
        return is_short

    def _buy(self, lot: int, by_day: Ints) -> Process:
        time = int(by_day[min(self.line.now // self.layout.day, len(by_day) - 1)])
        yield Turn(self.line.env, time, 2 * len(self.layout.stations) * PLACES + lot)
        self._deliver(lot)
