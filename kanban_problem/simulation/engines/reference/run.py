"""What the parts of a running line share: its workload, clock, trace and counts."""

import heapq
from bisect import insort
from collections import deque
from typing import NamedTuple

import numpy as np
import simpy

from kanban_problem.arrays import Floats
from kanban_problem.simulation.draws.layout import DUE, PRIORITY, SHORTEST
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.workload import Workload


class Event(NamedTuple):
    """A line of the trace. Lots, stations and servers are numbered from 0."""

    hours: float
    what: str
    """order, release, wait (for a crew), setup, start, fail, pause, resume, leave or finish."""
    lot: int
    product: int
    station: int | None = None
    server: int | None = None


class Run:
    """One run. Times are in ticks, and a lot is its number in `workload`."""

    def __init__(self, workload: Workload, trace: list[Event] | None) -> None:
        self.env, self.workload, self.trace = simpy.Environment(), workload, trace
        self.lanes = [deque[int]() for _ in range(workload.layout.products["lane"].max() + 1)]
        """The backlog, apart by the cards that its lots need. Each lane is in order."""
        self.turn_of: dict[int, tuple[int, int]] = {}
        """By lot in the backlog: its rank, and how many came before it."""
        self.visit_of: dict[int, int] = {}
        """By lot in the line: the column of its times in the workload."""
        self.operation_of: dict[int, int] = {}
        """By lot in the line: the operation that it is at."""
        self.lots_moved = 0
        never = workload.end + 1
        self.called, self.release, self.finish = np.full((3, len(workload.units)), never)
        self.completion = np.full(len(workload.order_arrival), never)

    @property
    def now(self) -> int:
        """In ticks."""
        return int(self.env.now)

    @property
    def backlog(self) -> deque[int]:
        """The lots that wait to be released, in order."""
        if len(self.lanes) == 1:
            return self.lanes[0]
        return deque(heapq.merge(*self.lanes, key=self.turn_of.__getitem__))

    @property
    def is_measuring(self) -> bool:
        """Whether the warm-up is over."""
        return self.now > self.workload.warmup

    def lane_of(self, lot: int) -> int:
        """Its number."""
        return int(self.workload.layout.products["lane"][self.workload.product[lot]])

    def rank(self, lot: int, rule: int, expected: Floats) -> int:
        """Under a queue rule, the lowest goes first. `expected` is a lot's time, and a unit's."""
        workload = self.workload
        product = workload.layout.products[workload.product[lot]]
        if rule == SHORTEST:
            return int(expected[0] + expected[1] * workload.units[lot] + 0.5)
        if rule == DUE:
            return int(workload.since[workload.order[lot]] + product.due)
        return int(product.priority) if rule == PRIORITY else 0

    def call_for(self, lot: int) -> None:
        """The lot is wanted now."""
        raise NotImplementedError

    def join_backlog(self, lot: int) -> None:
        """Behind the lots of its rank or better."""
        layout, lane = self.workload.layout, self.lanes[self.lane_of(lot)]
        rank = self.rank(lot, layout.rule, layout.route_times[self.workload.product[lot]])
        self.turn_of[lot] = rank, len(self.turn_of)
        insort(lane, lot, key=self.turn_of.__getitem__, lo=0 if layout.rule else len(lane))

    def record(
        self, what: str, lot: int, station: int | None = None, server: int | None = None
    ) -> None:
        """Add an event to the trace, if there is one."""
        if self.trace is not None:
            product = int(self.workload.product[lot])
            self.trace.append(Event(self.now / TICKS_PER_HOUR, what, lot, product, station, server))
