"""Cards in the calendar engine. It does what `RunningCards` does."""

from kanban_problem.arrays import NONE
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar import supermarkets
from kanban_problem.simulation.engines.calendar.queues import dequeue, goes_before
from kanban_problem.simulation.engines.calendar.state import (
    Counts,
    State,
    ahead,
    join,
    take_first,
    wake,
)


@inlined
def leave(load: Workload, state: State, counts: Counts, lot: int) -> bool:
    """A lot is done with its operation. Say whether it may go on to the next one at once."""
    job, layout = state.lots[index(lot)], load.layout
    done = layout.operations[index(job.operation)]
    if done.back_to != NONE and load.is_sent_back[index(lot), index(job.visit)]:
        job.following = done.back_to
    else:
        job.following = done.following
        for entry in range(done.first_freed, done.last_freed):
            _return_card(load, state, counts, layout.freed[index(entry)])
    wanted = NONE if job.following == NONE else layout.operations[index(job.following)].takes
    needs_card = wanted != NONE
    for slot in range(state.schedule.held.shape[1]):
        number = _due_back(load, state, lot, slot)
        if number == NONE:
            continue
        if wanted == NONE or not layout.loops[index(number)].is_kept:
            state.schedule.held[index(lot), slot] = NONE
            _return_card(load, state, counts, number)
        elif wanted == number:
            state.schedule.held[index(lot), slot], needs_card = job.following, False
    if needs_card:
        _ask_for_card(load, state, counts, lot, wanted)
    return not needs_card


@inlined
def _due_back(load: Workload, state: State, lot: int, slot: int) -> int:
    """The loop of a card that the lot holds, if that goes back after the operation just done."""
    job, taken = state.lots[index(lot)], state.schedule.held[index(lot), slot]
    if taken == NONE:
        return NONE
    own = load.layout.operations[index(taken)]
    if job.following != NONE and job.following <= job.operation:
        return own.takes if taken >= job.following else NONE
    return own.takes if own.held_through == job.operation else NONE


@inlined
def next_to_move(load: Workload, state: State, counts: Counts) -> int:
    """Hand out the cards for one more lot, and give that lot; NONE if none can move.

    The backlog comes first, and then the loops in their order.
    """
    line = state.line[0]
    while line.awake != NONE:
        lane = _first_lane(load, state)
        if lane == NONE:
            break
        first = load.layout.products[index(load.product[index(state.lanes[lane].head)])].first
        wanted = load.layout.operations[index(first)].takes
        if wanted == NONE or state.lanes[lane].asks_for != NONE:
            return _release(load, state, counts, lane, first)
        state.lanes[lane].asks_for = wanted  # for whichever lot is then its first
        _ask_for_card(load, state, counts, len(load.units) + lane, wanted)
    while line.unsettled:
        place = 0
        for other in range(1, line.unsettled):
            place = other if state.unsettled[other] < state.unsettled[place] else place
        loop = state.loops[index(state.unsettled[place])]
        if loop.free and loop.head != NONE:
            return _give_card(load, state, counts, state.unsettled[place])
        loop.is_unsettled, line.unsettled = 0, line.unsettled - 1
        state.unsettled[place] = state.unsettled[index(line.unsettled)]
    return NONE


@inlined
def close_books(load: Workload, state: State, counts: Counts) -> None:
    """Count the waits for cards that are still out when the run ends, and note who waits."""
    for number, own in enumerate(load.layout.loops):
        if not own.is_stepwise and not state.loops[number].free:
            counts.stations[own.station].held_up += state.line[0].backlog_time
        lot = state.loops[number].head
        while lot != NONE:
            if lot < len(state.schedule.awaited):
                state.schedule.awaited[lot] = number
            lot = state.lots[lot].next


@inlined
def _first_lane(load: Workload, state: State) -> int:
    """Of those whose first lot can be released, or has yet to ask for a card.

    Any other sleeps until a card of the loop that it lacks has moved.
    """
    line, best = state.line[0], NONE
    following, line.awake = line.awake, NONE
    while following != NONE:
        number, lane = following, state.lanes[index(following)]
        following = lane.next
        if lane.head == NONE:
            lane.is_listed = 0
            continue
        lacking = _lacking(load, state, number)
        if lacking != NONE:
            lane.next, state.loops[index(lacking)].sleeping = (
                state.loops[index(lacking)].sleeping,
                number,
            )
            continue
        wake(state, number)
        if best == NONE or goes_before(state.lots, lane.head, state.lanes[index(best)].head):
            best = number
    return best


@inlined
def _lacking(load: Workload, state: State, number: int) -> int:
    """A loop that has no card for the head of a lane, or NONE."""
    lane = state.lanes[index(number)]
    if lane.asks_for != NONE:
        loop = state.loops[index(lane.asks_for)]
        return NONE if loop.free and loop.head == len(load.units) + number else lane.asks_for
    for needed in load.layout.on_release[index(load.product[index(lane.head)])]:
        if needed == NONE or not state.loops[index(needed)].free:
            return int(needed)
    return NONE


@inlined
def _wake_lanes(state: State, number: int) -> None:
    loop = state.loops[index(number)]
    while loop.sleeping != NONE:
        lane, loop.sleeping = loop.sleeping, state.lanes[index(loop.sleeping)].next
        wake(state, lane)


@inlined
def _release(load: Workload, state: State, counts: Counts, lane: int, first: int) -> int:
    line, own = state.line[0], state.lanes[index(lane)]
    lot = dequeue(own, state.lots, load.layout.rule)
    for number in load.layout.on_release[index(load.product[index(lot)])]:
        if number == NONE:
            break
        state.loops[index(number)].free -= 1
        if not state.loops[index(number)].free:
            station = load.layout.loops[index(number)].station
            counts.stations[index(station)].held_up -= line.backlog_time
    state.lots[index(lot)].following = first
    for slot in range(state.schedule.held.shape[1]):
        state.schedule.held[index(lot), slot] = NONE
    if own.asks_for != NONE:
        _take_card(load, state, counts, own.asks_for, lot)
        own.asks_for = NONE
    state.schedule.release[index(lot)] = line.now
    line.wip, line.waiting = line.wip + load.units[index(lot)], line.waiting - 1
    supermarkets.use_components(load, state, counts, lot)
    return lot


@inlined
def _return_card(load: Workload, state: State, counts: Counts, number: int) -> None:
    own, line = load.layout.loops[index(number)], state.line[0]
    if own.is_stepwise:
        _unsettle(state, number)
    elif not state.loops[index(number)].free:
        counts.stations[index(own.station)].held_up += line.backlog_time
    _wake_lanes(state, number)
    state.loops[index(number)].free += 1


@inlined
def _unsettle(state: State, number: int) -> None:
    line, loop = state.line[0], state.loops[index(number)]
    if not loop.is_unsettled:
        loop.is_unsettled, state.unsettled[index(line.unsettled)] = 1, number
        line.unsettled += 1


@inlined
def _ask_for_card(load: Workload, state: State, counts: Counts, lot: int, number: int) -> None:
    loop, station = state.loops[index(number)], load.layout.loops[index(number)].station
    if loop.head == NONE:
        state.stations[index(station)].awaited += 1
        if state.stations[index(station)].awaited == 1:
            counts.stations[index(station)].held_up += ahead(load, state)
    join(loop, state.lots, lot)
    _unsettle(state, number)


@inlined
def _take_card(load: Workload, state: State, counts: Counts, number: int, lot: int) -> None:
    """The first in the loop's queue is `lot`, or stands for it."""
    loop, station = state.loops[index(number)], load.layout.loops[index(number)].station
    take_first(loop, state.lots)
    loop.free -= 1
    if loop.head == NONE:
        state.stations[index(station)].awaited -= 1
        if not state.stations[index(station)].awaited:
            counts.stations[index(station)].held_up -= ahead(load, state)
    _wake_lanes(state, number)
    slot = 0
    while state.schedule.held[index(lot), slot] != NONE:
        slot += 1
    state.schedule.held[index(lot), slot] = state.lots[index(lot)].following
    _unsettle(state, number)


@inlined
def _give_card(load: Workload, state: State, counts: Counts, number: int) -> int:
    lot: int = state.loops[index(number)].head
    for slot in range(state.schedule.held.shape[1]):
        kept = _due_back(load, state, lot, slot)
        if kept != NONE:
            state.schedule.held[index(lot), slot] = NONE
            _return_card(load, state, counts, kept)
    _take_card(load, state, counts, number, lot)
    return lot
