"""A station in the SimPy engine: its queue, servers, setups, breakdowns, hours and crews."""

from bisect import insort
from collections import deque
from dataclasses import dataclass, field
from itertools import count
from typing import Any

import numpy as np
import simpy

from kanban_problem.arrays import NONE
from kanban_problem.simulation.draws import layout
from kanban_problem.simulation.draws.layout import NEVER, NO_SETUP, SKIPS
from kanban_problem.simulation.engines.reference.cards import RunningLoop
from kanban_problem.simulation.engines.reference.clock import PLACES, Hours, Level, Process, Turn
from kanban_problem.simulation.engines.reference.run import Run
from kanban_problem.simulation.engines.tallies import STATION_TALLIES


class RunningCrew:
    """People whom servers wait for, first come first served across stations."""

    def __init__(self, line: Run, size: int) -> None:
        self.members = simpy.Resource(line.env, size)
        self.busy = Level(line)


@dataclass
class Server:
    """One machine: what it last made, and how much work it will do before it fails."""

    number: int = 0
    next_failure: int = 0
    until_failure: int = NEVER
    operation: int = NONE
    order: int = NONE
    is_idle: bool = True


@dataclass(eq=False)
class Visit:
    """A lot at a station. Its `place` orders it among the events of an instant."""

    lot: int
    place: int
    done: simpy.Event
    rank: int = 0
    server: Server = field(default_factory=Server)
    others: list[Visit] = field(default_factory=list)
    """The lots that share its run of an oven."""
    members: dict[RunningCrew, simpy.resources.resource.Request] = field(default_factory=dict)


class RunningStation:
    """One station during a run. A policy may read and change `free_cards` and `card_queue`."""

    def __init__(self, line: Run, number: int, loop: RunningLoop, crews: list[RunningCrew]) -> None:
        self.line, self.workload, self.env = line, line.workload, line.env
        self.number, self.loop, self.card_queue = number, loop, loop.queue
        """Lots that wait for a card, in order, if the policy lets them."""
        own = self.workload.layout.stations[number]
        self.batch, self.setup_when = int(own["batch"]), int(own["setup_when"])
        self.matrix, self.is_transport = int(own["matrix"]), bool(own["is_transport"])
        self.rule, self._is_called = int(own["rule"]), False
        self.setup_count = 0
        self.hours = Hours(*(int(own[name]) for name in Hours._fields))
        failures = self.workload.first_failure[own["first_server"] :][: own["servers"]]
        self.servers = [
            Server(index, first, int(self.workload.between_failures[first]))
            for index, first in enumerate(failures.tolist())
        ]
        """Empty if they are unlimited."""
        # A member who works a lot stays through its repair.
        tasks = {"setup": ["setup"], "working": ["work"], "down": ["work", "repair"]}
        self.crews = {
            state: [crews[own[f"{t}_crew"]] for t in names if own[f"{t}_crew"] != NONE]
            for state, names in tasks.items()
        }
        self._by_product: dict[int, list[int]] = {}
        operations = self.workload.layout.operations
        for operation in np.flatnonzero(operations["station"] == number).tolist():
            self._by_product.setdefault(int(operations["product"][operation]), []).append(operation)
        self.queue: deque[Visit] = deque()
        # Simultaneous events go station by station, and there in order of arrival.
        self.places = count(number * PLACES)
        self.levels = {name: Level(line) for name in STATION_TALLIES}
        self.levels["crew_wait"].hours = self.hours
        self.held_up = self.levels["held_up"]

    @property
    def free_cards(self) -> int:
        """Of the station's loop."""
        return self.loop.free

    @free_cards.setter
    def free_cards(self, count: int) -> None:
        self.loop.free = count

    def operations_for(self, lot: int) -> list[int]:
        """Those that the lot's product has here, in order."""
        return self._by_product.get(int(self.workload.product[lot]), [])

    def works_on(self, lot: int) -> bool:
        """Whether the lot's product has a time here."""
        steps = self.workload.layout.operations["step"][self.operations_for(lot)]
        return bool((self.workload.setup[lot, steps] != SKIPS).any())

    def _operation(self, lot: int) -> Any:
        return self.workload.layout.operations[self.line.operation_of[lot]]

    def visit(self, lot: int) -> Process:
        """Queue until a server has served the lot, alone or in another lot's run of an oven."""
        line, visit = self.line, Visit(lot, next(self.places), self.env.event())
        if self.workload.setup[lot, line.visit_of[lot]] != SKIPS:
            expected = self.workload.layout.operation_times[line.operation_of[lot]]
            visit.rank = line.rank(lot, self.rule, expected)
            is_last = not self.queue or self.queue[-1].rank <= visit.rank
            insort(self.queue, visit, key=lambda own: own.rank, lo=len(self.queue) * is_last)
            self.levels["queue"].add(1)
            self._call_next()
            leads = yield visit.done
            if leads:
                return
        yield Turn(self.env, 0, visit.place)

    def _call_next(self) -> None:
        has_server = not self.servers or any(server.is_idle for server in self.servers)
        if self.queue and not self._is_called and has_server:
            self._is_called = True
            # An oven is loaded last in an instant, so that it takes all that arrived in it.
            last = (len(self.workload.layout.stations) + self.number) * PLACES
            self.env.process(self._serve(last if self.batch else self.queue[0].place))

    def _next(self) -> Visit:
        """The first of the queue; or under "same product", the first that needs no setup."""
        ready = {server.operation for server in self.servers if server.is_idle}
        same = (own for own in self.queue if self.line.operation_of[own.lot] in ready)
        return next(same, self.queue[0]) if self.rule == layout.SAME_PRODUCT else self.queue[0]

    def _serve(self, place: int) -> Process:
        """Take a lot and a server, set up if need be, process, and free the server."""
        yield Turn(self.env, self.hours.until_open(self.line.now), place)
        self.queue.remove(visit := self._next())
        visit.others = self._load_oven(visit.lot) if self.batch else []
        self.levels["queue"].add(-1 - len(visit.others))
        operation, order = self.line.operation_of[visit.lot], int(self.workload.order[visit.lot])
        visit.server = server = self._choose_server(operation, order)
        setup = self._setup_time(visit.lot, server, operation, order)
        server.is_idle, server.operation, server.order = False, operation, order
        self._is_called = False
        self._call_next()
        if setup != NO_SETUP:
            self.setup_count += self.line.is_measuring
            yield from self._spend("setup", setup, visit, "setup")
        yield from self._process(visit)
        self._dismiss(visit, keep=[])
        if self.is_transport and self.line.is_measuring:
            self.line.lots_moved += 1 + len(visit.others)
        server.is_idle = True
        self._call_next()
        for own in (visit, *visit.others):
            own.done.succeed(own is visit)

    def _load_oven(self, first: int) -> list[Visit]:
        """The waiting lots that fit in with the first, in order. Scrap takes room too."""

        def room(lot: int) -> float:
            kept = self.workload.layout.kept[self.line.operation_of[lot]]
            return float(self.workload.units[lot] / kept)

        others, used = [], room(first)
        while self.queue and (used := used + room(self._next().lot)) <= self.batch + 1e-9:
            others.append(self._next())
            self.queue.remove(others[-1])
        return others

    def _choose_server(self, operation: int, order: int) -> Server:
        """Of the idle ones, one that needs no setup, or else the lowest-numbered."""
        by_order = self.setup_when == layout.EACH_ORDER
        return min(
            (server for server in self.servers if server.is_idle),
            key=lambda server: (by_order and server.order != order, server.operation != operation),
            default=Server(),
        )

    def _setup_time(self, lot: int, server: Server, operation: int, order: int) -> int:
        is_needed = {
            layout.ON_CHANGE: server.operation not in (NONE, operation),
            layout.EACH_ORDER: (server.order, server.operation) != (order, operation),
            layout.EACH_LOT: True,
        }
        if not is_needed[self.setup_when]:
            return NO_SETUP
        if NONE not in (self.matrix, server.operation):
            before, after = self.workload.layout.operations["product"][
                [server.operation, operation]
            ]
            pair = int(self.workload.layout.changeovers[self.matrix, before, after])
            if pair <= layout.FIRST_DRAW:
                return int(self.workload.changeover[lot, layout.FIRST_DRAW - pair])
            if pair != layout.USUAL_SETUP:
                return pair
        return int(self.workload.setup[lot, self.line.visit_of[lot]])

    def _work(self, visit: Visit) -> int:
        """A run of an oven takes one draw for each different time among its lots: the longest."""
        draws: dict[int, int] = {}
        for lot in (own.lot for own in (visit, *visit.others)):
            before = self.workload.work_before[lot, self.line.visit_of[lot] :]
            draws.setdefault(int(self._operation(lot).recipe), int(before[1] - before[0]))
        return max(draws.values())

    def _process(self, visit: Visit) -> Process:
        server, left, event = visit.server, self._work(visit), "start"
        while left > server.until_failure:
            yield from self._spend("working", server.until_failure, visit, event)
            left -= server.until_failure
            repair = int(self.workload.repair[server.next_failure])
            yield from self._spend("down", repair, visit, "fail")
            server.next_failure += 1
            server.until_failure = int(self.workload.between_failures[server.next_failure])
            event = "resume"
        yield from self._spend("working", left, visit, event)
        server.until_failure -= left

    def _spend(self, state: str, duration: int, visit: Visit, event: str) -> Process:
        """Be in a state for so long, stopping whenever the station closes."""
        while True:
            yield from self._get_ready(visit, self.crews[state])
            self._record(event, visit)
            stretch = min(duration, self.hours.until_closed(self.line.now))
            self.levels[state].add(1)
            yield Turn(self.env, stretch, visit.place)
            self.levels[state].add(-1)
            duration, event = duration - stretch, "resume"
            if duration == 0:
                return

    def _get_ready(self, visit: Visit, crews: list[RunningCrew]) -> Process:
        """Wait until the station is open and a member of each crew is there."""
        while True:
            closed_for = self.hours.until_open(self.line.now)
            self._dismiss(visit, keep=[] if closed_for else crews)
            missing = [crew for crew in crews if crew not in visit.members]
            if closed_for:
                self._record("pause", visit)
                yield Turn(self.env, closed_for, visit.place)
            elif missing:
                yield from self._fetch(missing[0], visit)
            else:
                return

    def _fetch(self, crew: RunningCrew, visit: Visit) -> Process:
        visit.members[crew] = request = crew.members.request()
        if not request.triggered:
            self._record("wait", visit)
            self.levels["crew_wait"].add(1)
            yield request
            self.levels["crew_wait"].add(-1)
            yield Turn(self.env, 0, visit.place)
        crew.busy.add(1)

    def _dismiss(self, visit: Visit, keep: list[RunningCrew]) -> None:
        for crew in [crew for crew in visit.members if crew not in keep]:
            crew.members.release(visit.members.pop(crew))
            crew.busy.add(-1)

    def _record(self, event: str, visit: Visit) -> None:
        for own in (visit, *visit.others):
            self.line.record(event, own.lot, self.number, visit.server.number)
