"""Queues of lots in the calendar engine. No step takes longer for a longer queue than its log."""

from typing import Any

from kanban_problem.arrays import NONE, Floats, Records
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.layout import DUE, PRIORITY, SAME_PRODUCT, SHORTEST
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar.state import State, join, take_first


@inlined
def is_ranked(rule: int) -> bool:
    """Whether the rule gives each lot a rank. Such a queue is a heap, and any other a list."""
    return SHORTEST <= rule <= PRIORITY


@inlined
def rank_of(load: Workload, lot: int, rule: int, times: Floats, row: int) -> int:
    """Lowest first. That `row` of `times` has the expected time for a lot and for each unit."""
    if rule == SHORTEST:
        return int(times[index(row), 0] + times[index(row), 1] * load.units[index(lot)] + 0.5)
    product = load.layout.products[index(load.product[index(lot)])]
    if rule == DUE:
        return int(load.since[index(load.order[index(lot)])] + product.due)
    return int(product.priority) if rule == PRIORITY else 0


@inlined
def goes_before(lots: Records, lot: int, other: int) -> bool:
    """By rank, and then by which came first."""
    ours, theirs = lots[index(lot)], lots[index(other)]
    return bool(
        (ours.rank < theirs.rank) | ((ours.rank == theirs.rank) & (ours.place < theirs.place))
    )


@inlined
def enqueue(queue: Any, lots: Records, lot: int, rule: int) -> None:
    """Add a lot, whose rank and place are set. The head is then the one that goes first."""
    if is_ranked(rule):
        lots[index(lot)].next = lots[index(lot)].other = NONE
        queue.head = _merged(lots, queue.head, lot)
    else:
        join(queue, lots, lot)


@inlined
def dequeue(queue: Any, lots: Records, rule: int) -> int:
    """Take the head of a queue that is not empty."""
    lot = take_first(queue, lots)
    if is_ranked(rule):
        queue.head = _merged(lots, queue.head, lots[index(lot)].other)
    return lot


@inlined
def _merged(lots: Records, one: int, two: int) -> int:
    """The root of two skew heaps together. A lot's children are its `next` and its `other`."""
    if one == NONE or two == NONE:
        return max(one, two)
    if goes_before(lots, two, one):
        one, two = two, one
    root = one
    while True:
        node = lots[index(one)]
        one, node.other = node.other, node.next
        if one == NONE:
            node.next = two
            return root
        if goes_before(lots, two, one):
            one, two = two, one
        node.next = one


@inlined
def add_to_station(load: Workload, state: State, lot: int) -> None:
    """Under "same product" each operation has a list, and the station's head is their oldest."""
    job = state.lots[index(lot)]
    station, rule = (
        state.stations[index(job.station)],
        load.layout.stations[index(job.station)].rule,
    )
    if rule == SAME_PRODUCT:
        join(state.by_operation[index(job.operation)], state.lots, lot)
        station.head = lot if station.head == NONE else station.head
    else:
        job.rank = (
            rank_of(load, lot, rule, load.layout.operation_times, job.operation) if rule else 0
        )
        enqueue(station, state.lots, lot, rule)


@inlined
def next_at(load: Workload, state: State, number: int) -> int:
    """The lot that a free server of the station takes; NONE if none waits."""
    own, best = load.layout.stations[index(number)], NONE
    if own.rule == SAME_PRODUCT:
        for server in state.servers[own.first_server : own.first_server + own.servers]:
            if server.is_idle and server.operation != NONE:
                best = _older(state, best, state.by_operation[index(server.operation)].head)
    return best if best != NONE else state.stations[index(number)].head


@inlined
def take_from_station(load: Workload, state: State, lot: int) -> None:
    """Remove the lot that `next_at` gave."""
    job = state.lots[index(lot)]
    station, own = state.stations[index(job.station)], load.layout.stations[index(job.station)]
    if own.rule != SAME_PRODUCT:
        dequeue(station, state.lots, own.rule)
        return
    take_first(state.by_operation[index(job.operation)], state.lots)
    if station.head == lot:
        station.head, operation = NONE, own.first_operation
        while operation != NONE:
            station.head = _older(state, station.head, state.by_operation[index(operation)].head)
            operation = load.layout.operations[index(operation)].next_here


@inlined
def _older(state: State, lot: int, other: int) -> int:
    if lot == NONE or other == NONE:
        return max(lot, other)
    return lot if state.lots[index(lot)].place < state.lots[index(other)].place else other
