"""What the calendar engine knows during a run: its records, its queues and its pending events."""

from typing import Any, NamedTuple

import numpy as np

from kanban_problem.arrays import NONE, Ints, Records, record
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule

START, RESUME, ELAPSED, LEAVE, DELIVERY = range(5)
"""The kinds of event: a server takes a lot, its task can go on, a stretch of it ends, it leaves,
a supplier delivers it."""

# An event's key is its place in an instant, then its lot, then its kind: one number to compare.
_KIND_BITS, _LOT_BITS = 3, 24

_QUEUE = ("head", "tail")
_LINE = record(
    *_QUEUE, "now", "events", "wip", "backlog_time", "waiting", "calls", "awake", "unsettled"
)
_LANE = record(*_QUEUE, "next", "is_listed", "asks_for")
_BY_OPERATION = record("last_run", "tail", "head")
_STATION = record(*_QUEUE, "arrivals", "idle", "called", "awaited")
_LOOP = record(*_QUEUE, "free", "is_unsettled", "sleeping")
_SERVER = record("is_idle", "operation", "order", "until_failure", "next_failure")
_CREW = record("free", *_QUEUE)  # in this order, or Numba takes a loop for a kind of crew
_LOT = record(
    *("next", "other", "rank", "operation", "following", "visit", "station", "place", "mate"),
    *("successor", "lacking"),
    *("server", "task", "left", "work", "member", "fitter"),
)
_SUPERMARKET = record(
    *_QUEUE, "stock", "set_aside", "owed", "owed_to_lots", "since", "signalled", "next_lot"
)
_ORDER = record("next", "owed")
_EVENT = record("time", "key")


class State(NamedTuple):
    """Each record with a head and a tail is a queue, linked through its members' `next`."""

    line: Records  # one record; its queue is of the lots that have been called for
    lanes: Records  # of the backlog; one with lots is listed as awake, or as sleeping on a loop
    stations: Records  # their queues are of lots that wait for a server
    loops: Records  # their free cards, and the lots that wait for one
    unsettled: Ints  # the loops whose cards may have a taker
    servers: Records
    crews: Records
    lots: Records  # and after them one for each lane, which stands for it in a queue for a card
    supermarkets: Records  # by product; their queues are of orders
    orders: Records  # and after them the lots' orders for components
    by_operation: Records  # its waiting lots, and the run of an oven in which it last came up
    events: Records  # a binary heap; if it is empty, the first time is NEVER
    front: Records  # one event that is due now and comes before all of the heap, or NEVER
    schedule: Schedule

    @classmethod
    def for_workload(cls, workload: Workload) -> State:
        """Room for a run of `workload`, not yet set to its start."""
        layout, n_lots = workload.layout, len(workload.units)
        n_lanes = int(layout.products["lane"].max()) + 1
        return cls(
            line=np.empty(1, _LINE),
            lanes=np.empty(n_lanes, _LANE),
            stations=np.empty(len(layout.stations), _STATION),
            loops=np.empty(len(layout.loops), _LOOP),
            unsettled=np.empty(len(layout.loops), np.int64),
            servers=np.empty(len(workload.first_failure), _SERVER),
            crews=np.empty(len(layout.crews), _CREW),
            lots=np.empty(n_lots + n_lanes, _LOT),
            supermarkets=np.empty(len(layout.stocks), _SUPERMARKET),
            orders=np.empty(len(workload.order_arrival) + workload.needs.size, _ORDER),
            by_operation=np.empty(len(layout.operations), _BY_OPERATION),
            events=np.empty(n_lots + 1, _EVENT),  # no lot ever has two
            front=np.empty(1, _EVENT),
            schedule=Schedule.empty(workload),
        )


class Counts(NamedTuple):
    """The tallies of one run."""

    line: Records  # one record
    products: Records
    stations: Records
    crews: Records
    links: Records


@inlined
def join(queue: Any, members: Records, member: int) -> None:
    """Put a lot or an order at the end of a queue."""
    members[index(member)].next = NONE
    if queue.head == NONE:
        queue.head = member
    else:
        members[index(queue.tail)].next = member
    queue.tail = member


@inlined
def take_first(queue: Any, members: Records) -> int:
    """Take the head of a queue that is not empty."""
    member: int = queue.head
    queue.head = members[index(member)].next
    return member


@inlined
def wake(state: State, lane: int) -> None:
    """List a lane among those whose first lot may be able to go."""
    line, own = state.line[0], state.lanes[index(lane)]
    own.is_listed, own.next, line.awake = 1, line.awake, lane


@inlined
def place_of(station: int, arrival: int) -> int:
    """Simultaneous events go station by station, and there in order of arrival."""
    return station << _LOT_BITS | arrival


@inlined
def plan(state: State, time: int, place: int, lot: int, kind: int) -> None:
    """Put an event on the calendar.

    Half of all events are due at once. Such a one waits in front of the heap, which spares it two
    passes through it.
    """
    line, front = state.line[0], state.front[0]
    key = (place << _LOT_BITS | lot) << _KIND_BITS | kind
    if time == line.now and _is_later(front, time, key) and _is_later(state.events[0], time, key):
        later, later_key = front.time, front.key
        _write(front, time, key)
        time, key = later, later_key
    if time != NEVER:
        _push(state, time, key)


@inlined
def next_event_time(state: State) -> int:
    """`NEVER` if there is none."""
    time: int = min(state.front[0].time, state.events[0].time)
    return time


@inlined
def take_next_event(state: State) -> tuple[int, int]:
    """Remove the earliest event, and give its lot and its kind."""
    front = state.front[0]
    if front.time != NEVER:
        key, front.time = front.key, NEVER
    else:
        key = _pop(state)
    return key >> _KIND_BITS & (2**_LOT_BITS - 1), key & (2**_KIND_BITS - 1)


@inlined
def _push(state: State, time: int, key: int) -> None:
    line, events = state.line[0], state.events
    hole = line.events
    line.events += 1
    while hole > 0 and _is_later(events[index((hole - 1) >> 1)], time, key):
        parent = events[index((hole - 1) >> 1)]
        _write(events[index(hole)], parent.time, parent.key)
        hole = (hole - 1) >> 1
    _write(events[index(hole)], time, key)


@inlined
def _pop(state: State) -> int:
    line, events = state.line[0], state.events
    first: int = events[0].key
    line.events -= 1
    hole, last = 0, events[index(line.events)]
    time, key, last.time = last.time, last.key, NEVER
    while 2 * hole + 1 < line.events:
        child, right = 2 * hole + 1, events[index(2 * hole + 2)]
        child += _is_later(events[index(child)], right.time, right.key)
        if _is_later(events[index(child)], time, key):
            break
        _write(events[index(hole)], events[index(child)].time, events[index(child)].key)
        hole = child
    if line.events:
        _write(events[index(hole)], time, key)
    return first


@inlined
def _is_later(event: Any, time: int, key: int) -> bool:
    is_later: bool = (event.time > time) | ((event.time == time) & (event.key > key))
    return is_later


@inlined
def _write(event: Any, time: int, key: int) -> None:
    event.time, event.key = time, key


@inlined
def ahead(load: Workload, state: State) -> int:
    """The part of the window still to come.

    A level's area is this, added when it rises and taken away when it falls.
    """
    time: int = load.end - max(state.line[0].now, load.warmup)
    return time
