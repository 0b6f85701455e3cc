"""One run of the line: orders join the backlog, and cards release its lots."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import simpy

from kanban_problem.arrays import NONE, Ints
from kanban_problem.policies import GenericKanban, Policy
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.reference.cards import RunningCards, RunningLoop
from kanban_problem.simulation.engines.reference.clock import Level, Process
from kanban_problem.simulation.engines.reference.run import Event, Run
from kanban_problem.simulation.engines.reference.station import RunningCrew, RunningStation
from kanban_problem.simulation.engines.reference.supply import RunningSupermarket, RunningSupply
from kanban_problem.simulation.engines.tallies import Cards, Schedule, Tallies


class KanbanLine(Run):
    """One run of a line. Times are in ticks, and a lot is its number in `workload`.

    A policy, or a subclass that overrides `may_release`, may read `stations`, `backlog`,
    `wip.value` (in units), `wip_by_product` and `now`.

    Args:
        workload: Everything random in the run.
        cards: With which each of the policy's loops begins.
        trace: A list to which every event is added.
    """

    def __init__(self, workload: Workload, cards: Ints, trace: list[Event] | None = None) -> None:
        super().__init__(workload, trace)
        self.policy: Policy = GenericKanban()
        self.crews = [RunningCrew(self, size) for size in workload.layout.crews.tolist()]
        self.cards = RunningCards(self, cards, self._release_lots)
        self.stations = [
            RunningStation(self, number, loops[0] if loops else RunningLoop(), self.crews)
            for number, loops in enumerate(self.cards.at_station)
        ]
        self.supply = RunningSupply(self, [0] * len(workload.unit_value), self._deliver)
        self.wip = Level(self)
        self.wip_by_product = [Level(self) for _ in workload.unit_value]
        self.ahead: dict[int, list[int]] = {}
        """By lot in the line: the operations after the one that it is at."""
        is_own = workload.product == workload.order_product[workload.order]  # so not a component's
        self._lots_left = np.bincount(workload.order[is_own], minlength=len(self.completion))
        self._waiting: dict[simpy.Event, Callable[[], bool]] = {}
        self.env.process(self._take_orders())

    def under(self, policy: Policy, stock_cards: Sequence[int] | Ints) -> Self:
        """Set the policy, and each product's stock cards, before the run."""
        self.policy = policy
        self.supply = RunningSupply(self, stock_cards, self._deliver)
        return self

    def run(self) -> Self:
        """Simulate the warm-up and the horizon."""
        self.env.run(until=self.workload.end + 1)
        return self

    def may_release(self, lot: int) -> bool:
        """The release rule, which is the policy's: may this lot of the backlog enter the line?"""
        return self.policy.may_release(self, lot)

    def call_for(self, lot: int) -> None:
        """The lot is wanted now. Without components it joins the backlog at once."""
        self.supply.call_for(lot)
        if not len(self.workload.layout.components):
            self.supply.answer_calls()

    @property
    def supermarkets(self) -> dict[int, RunningSupermarket]:
        """By product."""
        return self.supply.supermarkets

    def path_of(self, lot: int) -> Iterator[tuple[int, int]]:
        """The operations of the lot's own way, rework included, each with its visit's number."""
        workload, operations = self.workload, self.workload.layout.operations
        operation = int(workload.layout.products["first"][workload.product[lot]])
        visit = int(operations["step"][operation])
        while operation != NONE:
            yield operation, visit
            own = operations[operation]
            is_sent_back = own.back_to != NONE and workload.is_sent_back[lot, visit]
            following = int(own.back_to if is_sent_back else own.following)
            operation, visit = following, visit + max(following - operation, 1)

    def stations_of(self, lot: int) -> Iterator[RunningStation]:
        """The stations of the lot's own way."""
        stations = self.workload.layout.operations["station"]
        return (self.stations[stations[operation]] for operation, _ in self.path_of(lot))

    def _visits(self, lot: int) -> list[tuple[int, int]]:
        """As `path_of`, along the policy's route. A further visit repeats the last one there."""
        here: dict[int, list[tuple[int, int]]] = {}
        operations, done, visits = self.workload.layout.operations, Counter[int](), []
        for own in self.path_of(lot):
            here.setdefault(int(operations["station"][own[0]]), []).append(own)
        for station in self.policy.route(self, lot):
            usual = here.get(station.number) or [
                (number, int(operations["step"][number])) for number in station.operations_for(lot)
            ]
            visits.append(usual[min(done[station.number], len(usual) - 1)])
            done[station.number] += 1
        return visits

    def operations_along(self, lot: int) -> list[int]:
        """Along the policy's route."""
        return [operation for operation, _ in self._visits(lot)]

    def first_operation(self, lot: int) -> int:
        """Along the policy's route; NONE if that is empty."""
        route = self.policy.route(self, lot)
        return route[0].operations_for(lot)[0] if route else NONE

    def wait_until(self, condition: Callable[[], bool]) -> Process:
        """For a policy: hold a lot until `condition`, which is asked whenever cards have moved."""
        if not condition():
            self._waiting[event := self.env.event()] = condition
            self._release_lots()
            yield event

    def _take_orders(self) -> Process:
        workload = self.workload
        first_lot = np.searchsorted(workload.order, np.arange(len(self.completion) + 1)).tolist()
        for order, arrival in enumerate(workload.order_arrival.tolist()):
            if arrival > self.now:
                yield self.env.timeout(arrival - self.now)
            self.supply.take_order(order)
            for lot in range(first_lot[order], first_lot[order + 1]):
                if not workload.layout.stocks["container"][workload.product[lot]]:
                    self.call_for(lot)
            self._release_lots()

    def _release_lots(self) -> None:
        """Move every lot that can: first from the backlog, and then within the line."""
        self.supply.answer_calls()
        while True:
            lanes = sorted(filter(None, self.lanes), key=lambda lane: self.turn_of[lane[0]])
            if ready := next((lane for lane in lanes if self.may_release(lane[0])), None):
                self._release(ready.popleft())
            elif not self.cards.pass_one_on():
                break
        for event in [event for event, condition in self._waiting.items() if condition()]:
            del self._waiting[event]
            event.succeed()
        for station in self.stations:
            holds_up = self.policy.holds_up(self, station)
            if holds_up != station.held_up.value:
                station.held_up.add(1 if holds_up else -1)

    def _release(self, lot: int) -> None:
        self.policy.take_cards(self, lot)
        self.record("release", lot)
        self.release[lot] = self.now
        self._count_wip(lot, +1)
        self.supply.use_components(lot)
        self.env.process(self._travel(lot))

    def _deliver(self, lot: int) -> None:
        self.release[lot] = self.now
        self._count_wip(lot, +1)
        self._finish(lot)
        self._release_lots()

    def _travel(self, lot: int) -> Process:
        visits = self._visits(lot)
        self.ahead[lot] = ahead = [operation for operation, _ in visits]
        if not ahead:
            self._finish(lot)
            self._release_lots()
        for operation, self.visit_of[lot] in visits:
            self.operation_of[lot] = ahead.pop(0)
            station = self.stations[self.workload.layout.operations["station"][operation]]
            yield from station.visit(lot)
            yield from self.policy.leave(self, lot, station)
            self.record("leave", lot, station.number)
            if not ahead:
                self._finish(lot)
            self._release_lots()

    def _finish(self, lot: int) -> None:
        self.record("finish", lot)
        self.finish[lot] = self.now
        self._count_wip(lot, -1)
        order = self.workload.order[lot]
        if supermarket := self.supply.supermarkets.get(self.workload.product[lot]):
            supermarket.receive(int(self.workload.units[lot]))
            return
        self._lots_left[order] -= 1
        if not self._lots_left[order]:
            self.completion[order] = self.now

    def _count_wip(self, lot: int, sign: int) -> None:
        units = sign * int(self.workload.units[lot])
        self.wip.add(units)
        self.wip_by_product[self.workload.product[lot]].add(units)

    def tally(self, into: Tallies) -> None:
        """Write the finished run's counts into those of one run."""
        workload, line, products = self.workload, into.line, into.products

        def measured(times: Ints) -> Any:
            return (times > workload.warmup) & (times <= workload.end)

        def by_product(owners: Ints, values: Any) -> Any:
            return np.bincount(owners, values, len(products))

        terms = workload.layout.products
        lots, orders = measured(self.finish), measured(self.completion)
        line["lots_finished"] = (lots & (terms["supplier"][workload.product] == NONE)).sum()
        line["completion_span"] = np.ptp(self.completion[orders]) if orders.any() else 0
        line["flow_time"] = (self.finish - self.release)[lots].sum(dtype=float)
        line["peak_wip"] = self.wip.total() and self.wip.peak
        into.stations["setups"] = [station.setup_count for station in self.stations]
        line["setups"], line["lots_moved"] = into.stations["setups"].sum(), self.lots_moved
        ordered = workload.order_quantity * measured(workload.order_arrival)
        lead_times = (self.completion - workload.order_arrival) * orders
        products["units_ordered"] = by_product(workload.order_product, ordered)
        products["units_finished"] = by_product(workload.product, workload.units * lots)
        products["orders_finished"] = by_product(workload.order_product, orders)
        products["lead_time"] = by_product(workload.order_product, lead_times)
        products["wip"] = [level.total() for level in self.wip_by_product]
        due = terms["due"][workload.order_product]
        products["orders_due"] = by_product(workload.order_product, orders & (due != NEVER))
        products["orders_late"] = by_product(workload.order_product, lead_times > due)
        products["tardiness"] = by_product(workload.order_product, (lead_times - due).clip(0))
        for product, supermarket in self.supply.supermarkets.items():
            levels = {name: level.total() for name, level in supermarket.levels.items()}
            for name, value in {**supermarket.counts, **levels}.items():
                products[name][product] = value * bool(supermarket.terms.container)
        into.links["lots"], into.links["starved"] = self.supply.lots, self.supply.starved
        for station in self.stations:
            for name, level in station.levels.items():
                into.stations[name][station.number] = level.total()
        into.crews["busy"] = [crew.busy.total() for crew in self.crews]

    def schedule(self) -> Schedule:
        """Of the finished run."""
        *_, held, awaited = Schedule.empty(self.workload)
        held[:] = awaited[:] = NONE
        for number, loop in enumerate(self.cards.loops) if len(awaited) else ():
            for lot in loop.queue:
                own = self.cards.held.get(lot, [])
                awaited[lot], held[lot, : len(own)] = number, own
        return Schedule(self.called, self.release, self.finish, self.completion, held, awaited)


@dataclass(frozen=True)
class SimpyEngine:
    """Runs `model`, which is `KanbanLine` or a subclass of it."""

    model: type[KanbanLine] = KanbanLine

    @property
    def has_own_rule(self) -> bool:
        """Whether `model` may release lots otherwise than the policy says."""
        return self.model is not KanbanLine

    def run(
        self, workload: Workload, policy: Policy, cards: Cards, detailed: bool
    ) -> tuple[Tallies, Schedule]:
        """Run each row of `cards`; the schedule is the last one's."""
        tallies = Tallies.zeros(workload.layout, len(cards.loops))
        for row, (counts, stock) in enumerate(zip(*cards, strict=True)):
            line = self.model(workload, counts).under(policy, stock).run()
            line.tally(Tallies(*(part[row, ...] for part in tallies)))
        return tallies, line.schedule()
