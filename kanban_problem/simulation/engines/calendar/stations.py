"""A station in the calendar engine. It does what `RunningStation` does, in the same order."""

from typing import Any

from kanban_problem.arrays import NONE
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.layout import (
    EACH_ORDER,
    FIRST_DRAW,
    NEVER,
    NO_SETUP,
    ON_CHANGE,
    SKIPS,
    UNLIMITED,
    USUAL_SETUP,
)
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar.queues import (
    add_to_station,
    next_at,
    take_from_station,
)
from kanban_problem.simulation.engines.calendar.state import (
    ELAPSED,
    LEAVE,
    RESUME,
    START,
    Counts,
    State,
    ahead,
    join,
    place_of,
    plan,
    take_first,
)
from kanban_problem.simulation.engines.tallying import measured, overlap

_SETUP, _WORK, _REPAIR = range(3)


@inlined
def arrive(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """A lot joins the queue for its following operation, or passes if it has no time there."""
    job = state.lots[index(lot)]
    own = load.layout.operations[index(job.following)]
    number = own.station
    station = state.stations[index(number)]
    if job.operation == NONE:
        job.visit = own.step
    else:  # a station that is bypassed counts as a visit
        job.visit += max(job.following - job.operation, 1)
    job.operation, job.station, job.place = (
        job.following,
        number,
        place_of(number, station.arrivals),
    )
    station.arrivals += 1
    if load.setup[index(lot), index(job.visit)] == SKIPS:
        plan(state, state.line[0].now, job.place, lot, LEAVE)
    else:
        add_to_station(load, state, lot)
        counts.stations[index(number)].queue += ahead(load, state)
        _call_next(load, state, number)


@inlined
def _call_next(load: Workload, state: State, number: int) -> None:
    station, own = state.stations[index(number)], load.layout.stations[index(number)]
    if station.head != NONE and not station.called and station.idle:
        station.called, place = 1, state.lots[index(station.head)].place
        if own.batch:  # loaded last in an instant, so that it takes all that arrived in it
            place = place_of(len(state.stations) + number, 0)
        now = state.line[0].now
        plan(state, now + _until_open(own, now), place, station.head, START)


@inlined
def start(load: Workload, state: State, counts: Counts, called: int) -> int:
    """Where `called` waits, a server takes a lot, and has a setup or the work before it."""
    number = state.lots[index(called)].station
    station, own = state.stations[index(number)], load.layout.stations[index(number)]
    lot = next_at(load, state, number)
    take_from_station(load, state, lot)
    job = state.lots[index(lot)]
    job.work, job.mate, job.member, job.fitter = _work(load, state, lot), NONE, NONE, NONE
    taken = _load_oven(load, state, lot) if own.batch else 1
    counts.stations[index(number)].queue -= taken * float(ahead(load, state))
    order = load.order[index(lot)]
    job.server = _choose_server(state, own, job.operation, order)
    server = state.servers[index(job.server)]
    setup = _setup_time(load, lot, job, server)
    server.is_idle, server.operation, server.order = 0, job.operation, order
    station.called, station.idle = 0, station.idle - (own.servers != UNLIMITED)
    _call_next(load, state, job.station)
    if setup != NO_SETUP:
        is_measured = measured(load, state.line[0].now)
        counts.line[0].setups += is_measured
        counts.stations[index(number)].setups += is_measured
        job.task, job.left = _SETUP, setup
    else:
        _begin_work(job, server)
    return lot


@inlined
def _work(load: Workload, state: State, lot: int) -> int:
    visit, before = state.lots[index(lot)].visit, load.work_before
    work: int = before[index(lot), index(visit + 1)] - before[index(lot), index(visit)]
    return work


@inlined
def _load_oven(load: Workload, state: State, first: int) -> int:
    """Add the waiting lots that fit, in order, and say how many are in. Scrap takes room too."""
    job = last = state.lots[index(first)]
    layout = load.layout
    used, taken = load.units[index(first)] / layout.kept[index(job.operation)], 1
    state.by_operation[index(layout.operations[index(job.operation)].recipe)].last_run = job.place
    while state.stations[index(job.station)].head != NONE:
        lot = next_at(load, state, job.station)
        operation = state.lots[index(lot)].operation
        used += load.units[index(lot)] / layout.kept[index(operation)]
        if used > layout.stations[index(job.station)].batch + 1e-9:
            break
        take_from_station(load, state, lot)
        last.mate = lot
        last, taken = state.lots[index(lot)], taken + 1
        last.mate, recipe = (
            NONE,
            state.by_operation[index(layout.operations[index(operation)].recipe)],
        )
        if recipe.last_run != job.place:  # one draw for each different time
            recipe.last_run, job.work = job.place, max(job.work, _work(load, state, lot))
    return taken


@inlined
def _choose_server(state: State, own: Any, operation: int, order: int) -> int:
    """Of the idle ones, one that needs no setup, or else the lowest-numbered."""
    best: int = own.first_server
    least = 8
    for number in range(own.first_server, own.first_server + own.servers):
        server = state.servers[index(number)]
        other_order = (own.setup_when == EACH_ORDER) & (server.order != order)
        rank = 4 * (1 - server.is_idle) + 2 * other_order + (server.operation != operation)
        best, least = (number, rank) if rank < least else (best, least)
    return best


@inlined
def _setup_time(load: Workload, lot: int, job: Any, server: Any) -> int:
    own, is_same = load.layout.stations[index(job.station)], server.operation == job.operation
    if own.setup_when == ON_CHANGE and (is_same or server.operation == NONE):
        return NO_SETUP
    if own.setup_when == EACH_ORDER and is_same and server.order == load.order[index(lot)]:
        return NO_SETUP
    time: int = USUAL_SETUP
    if own.matrix != NONE and server.operation != NONE:
        before = load.layout.operations[index(server.operation)].product
        time = load.layout.changeovers[index(own.matrix), index(before), load.product[index(lot)]]
    if time <= FIRST_DRAW:
        time = load.changeover[index(lot), index(FIRST_DRAW - time)]
    elif time == USUAL_SETUP:
        time = load.setup[index(lot), index(job.visit)]
    return time


@inlined
def _begin_work(job: Any, server: Any) -> None:
    """The next task is the work up to the lot's end or the server's next failure."""
    job.task, job.left = _WORK, min(job.work, server.until_failure)
    job.work -= job.left
    if server.until_failure != NEVER:
        server.until_failure -= job.left


@inlined
def is_done(load: Workload, state: State, lot: int) -> bool:
    """A stretch has ended. Whether that was all; if not, the next task is set."""
    job = state.lots[index(lot)]
    server = state.servers[index(job.server)]
    if job.left > 0:  # the station closed
        return False
    if job.task != _WORK:
        _begin_work(job, server)
        return False
    if job.work == 0:
        return True
    job.task, job.left = _REPAIR, load.repair[index(server.next_failure)]
    server.next_failure += 1
    server.until_failure = load.between_failures[index(server.next_failure)]
    return False


@inlined
def go_on(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """Do a stretch of the lot's task, once the station is open and the crews are there."""
    job, now = state.lots[index(lot)], state.line[0].now
    own, tally = load.layout.stations[index(job.station)], counts.stations[index(job.station)]
    closed_for = _until_open(own, now)
    if closed_for:
        _dismiss(load, state, counts, job, NONE, NONE)
        plan(state, now + closed_for, job.place, lot, RESUME)
        return
    # A member who works a lot stays through its repair.
    member = own.setup_crew if job.task == _SETUP else own.work_crew
    fitter = own.repair_crew if job.task == _REPAIR and own.repair_crew != member else NONE
    _dismiss(load, state, counts, job, member, fitter)
    if job.member != member:
        job.member = member
        if not _fetch(load, state, counts, lot, member):
            return
    if job.fitter != fitter:
        job.fitter = fitter
        if not _fetch(load, state, counts, lot, fitter):
            return
    stretch = min(job.left, _until_closed(own, now))
    job.left -= stretch
    spent = overlap(load, now, now + stretch)
    tally.setup += spent * (job.task == _SETUP)
    tally.working += spent * (job.task == _WORK)
    tally.down += spent * (job.task == _REPAIR)
    plan(state, now + stretch, job.place, lot, ELAPSED)


@inlined
def free_server(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """The server and its crew are free again, and the other lots of an oven's run leave in turn."""
    job, now = state.lots[index(lot)], state.line[0].now
    own = load.layout.stations[index(job.station)]
    _dismiss(load, state, counts, job, NONE, NONE)
    state.servers[index(job.server)].is_idle = 1
    state.stations[index(job.station)].idle += own.servers != UNLIMITED
    _call_next(load, state, job.station)
    moved, mate = 1, job.mate
    while mate != NONE:
        plan(state, now, state.lots[index(mate)].place, mate, LEAVE)
        moved, mate = moved + 1, state.lots[index(mate)].mate
    counts.line[0].lots_moved += moved * own.is_transport * measured(load, now)


@inlined
def _fetch(load: Workload, state: State, counts: Counts, lot: int, number: int) -> bool:
    """Take a member of a crew; or, if none is free, queue for one and say so."""
    crew = state.crews[index(number)]
    if crew.free:
        crew.free -= 1
        counts.crews[index(number)].busy += ahead(load, state)
        return True
    join(crew, state.lots, lot)
    station = state.lots[index(lot)].station
    counts.stations[index(station)].crew_wait += _own_hours_ahead(load, state, station)
    return False


@inlined
def _dismiss(
    load: Workload, state: State, counts: Counts, job: Any, member: int, fitter: int
) -> None:
    """Let go of whoever is there but is not of these crews."""
    if job.fitter != NONE and job.fitter != fitter:
        _hand_on_member(load, state, counts, job.fitter)
        job.fitter = NONE
    if job.member != NONE and job.member != member:
        _hand_on_member(load, state, counts, job.member)
        job.member = NONE


@inlined
def _hand_on_member(load: Workload, state: State, counts: Counts, number: int) -> None:
    crew = state.crews[index(number)]
    if crew.head == NONE:
        crew.free += 1
        counts.crews[index(number)].busy -= ahead(load, state)
        return
    lot = take_first(crew, state.lots)
    job = state.lots[index(lot)]
    station = job.station
    counts.stations[index(station)].crew_wait -= _own_hours_ahead(load, state, station)
    plan(state, state.line[0].now, job.place, lot, RESUME)


@inlined
def _into_day(own: Any, time: int) -> int:
    into: int = (time + own.day - own.opens) % own.day
    return into


@inlined
def _until_open(own: Any, now: int) -> int:
    if own.open_for >= own.day or _into_day(own, now) < own.open_for:
        return 0
    return int(own.day - _into_day(own, now))


@inlined
def _until_closed(own: Any, now: int) -> int:
    return NEVER if own.open_for >= own.day else int(own.open_for - _into_day(own, now))


@inlined
def _worked_by(own: Any, time: int) -> int:
    days = (time + own.day - own.opens) // own.day
    return int(days * own.open_for + min(_into_day(own, time), own.open_for))


@inlined
def _own_hours_ahead(load: Workload, state: State, number: int) -> int:
    own, time = load.layout.stations[index(number)], ahead(load, state)
    if own.open_for >= own.day:
        return time
    return _worked_by(own, load.end) - _worked_by(own, load.end - time)
