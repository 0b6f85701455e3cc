"""A station of the recursion: when a lot leaves it, and in what order its lots do."""

from typing import Any, NamedTuple

from kanban_problem.arrays import NONE, Ints, Records, record
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.layout import NO_SETUP, SKIPS
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallying import measured, overlap

# Of a station's departures, all but the last `unsettled` are settled at any time.
STATION = record(
    *("entered", "settled", "ring", "servers", "first_server", "unsettled", "cards"),
    *("is_uniform", "is_detailed", "setups", "unmeasured", "held_up"),
)
SERVER = record("free_at", "product", "until_failure", "next_failure")
DEPARTURE = record("time", "lot")
_SERVER_BITS = 10


class State(NamedTuple):
    """A run's working memory."""

    stations: Records  # first the backlog, whose departures are the releases
    servers: Records
    departures: Records  # every station's ring, end to end
    ring_mask: int
    finished: Ints  # the lots, in the order in which they leave the line


@inlined
def departure_at(state: State, ring: int, rank: int) -> Any:
    """A station's departure of that rank, given where its ring begins."""
    return state.departures[index(ring + (rank & state.ring_mask))]


@inlined
def _claim(state: State, first: int, number: int, product: int, arrival: int) -> int:
    """Lowest for the first to be free; of those, one set for the product; then by number."""
    server = state.servers[index(first + number)]
    rank: int = 2 * max(server.free_at, arrival) + (server.product != product)
    return rank << _SERVER_BITS | number


@inlined
def _choose_server(state: State, station: Any, product: int, arrival: int) -> Any:
    """The server, when it can start, and whether it was last set for something else."""
    first = station.first_server
    if station.servers == 1:
        server = state.servers[index(first)]
        return first, max(server.free_at, arrival), int(server.product != product)
    best = _claim(state, first, 0, product, arrival)
    best = min(best, _claim(state, first, 1, product, arrival))
    if station.servers > 2:
        best, number = min(best, _claim(state, first, 2, product, arrival)), 3
        while (number < station.servers) and best >> _SERVER_BITS > 2 * arrival:
            best, number = min(best, _claim(state, first, number, product, arrival)), number + 1
    rank = best >> _SERVER_BITS
    return first + (best & (2**_SERVER_BITS - 1)), rank >> 1, rank & 1


@inlined
def _work_through_failures(load: Workload, server: Any, now: int, work: int, tally: Any) -> int:
    while work > server.until_failure and now <= load.end:
        now += server.until_failure
        work -= server.until_failure
        repair = load.repair[index(server.next_failure)]
        tally.down += overlap(load, now, now + repair)
        tally.working -= overlap(load, now, now + repair)
        now += repair
        server.next_failure += 1
        server.until_failure = load.between_failures[index(server.next_failure)]
    server.until_failure = max(server.until_failure - work, 0)
    return now + work


@inlined
def _take_server(
    load: Workload, state: State, number: int, lot: int, arrival: int, work: int, tallies: Records
) -> tuple[int, int, int]:
    """When the lot gets a server, when that is set up, and when the work is done."""
    station, product = state.stations[index(number)], load.product[index(lot)]
    setup = load.setup[index(lot), index(number - 1)]
    if setup == SKIPS:
        station.unmeasured += measured(load, arrival)
        return arrival, arrival, arrival
    chosen, start, changes = _choose_server(state, station, product, arrival)
    server = state.servers[index(chosen)]
    if server.product == NONE:
        changes = server.product = 0  # the store keeps this a branch, off the critical path
    changes &= setup != NO_SETUP
    ready = start + (setup & -changes)
    station.setups += changes & measured(load, start)
    tallies[index(number - 1)].setup += overlap(load, start, ready)
    if work > server.until_failure:
        finish = _work_through_failures(load, server, ready, work, tallies[index(number - 1)])
    else:
        finish = ready + work
        server.until_failure -= work
    server.product, server.free_at = product, min(finish, load.end + 1)
    return start, ready, finish


@inlined
def serve(
    load: Workload, state: State, number: int, lot: int, arrival: int, tallies: Records
) -> int:
    """When a lot that reaches a station at `arrival` leaves it."""
    station, before = state.stations[index(number)], load.work_before[index(lot)]
    work = before[index(number)] - before[index(number - 1)]
    if station.is_uniform:  # any server will do, and one is free once so many lots have left
        free_at = departure_at(state, station.ring, station.entered - station.servers).time
        ready = start = max(free_at, arrival)
        finish = start + work
    else:
        start, ready, finish = _take_server(load, state, number, lot, arrival, work, tallies)
    if not measured(load, finish):
        finish = min(finish, load.end + 1)
        station.unmeasured += 1
    if station.is_detailed:
        tally = tallies[index(number - 1)]
        tally.queue += overlap(load, arrival, start)
        tally.working += overlap(load, ready, finish)
    return int(finish)


@inlined
def _swap_if_ahead(state: State, ring: int, rank: int, lot: int, time: int) -> tuple[int, int]:
    """File the later of a departure and the one before `rank` there, and return the earlier.

    It has no branch, which would be a coin toss.
    """
    ahead = departure_at(state, ring, rank - 1)
    other_lot, other_time, slot = ahead.lot, ahead.time, departure_at(state, ring, rank)
    passes = other_time > time
    slot.lot, slot.time = (other_lot if passes else lot), (other_time if passes else time)
    return (lot if passes else other_lot), (time if passes else other_time)


@inlined
def file_departure(state: State, station: Any, lot: int, time: int) -> tuple[int, int]:
    """Sort it in among the unsettled ones, behind any of the same instant. Returns their first."""
    ring, rank, settled = station.ring, station.entered, station.settled
    if rank > settled:
        lot, time = _swap_if_ahead(state, ring, rank, lot, time)
        rank -= 1
        if rank > settled:
            lot, time = _swap_if_ahead(state, ring, rank, lot, time)
            rank -= 1
            if rank > settled:
                while rank > settled and departure_at(state, ring, rank - 1).time > time:
                    _swap_if_ahead(state, ring, rank, lot, time)
                    rank -= 1
                slot, rank = departure_at(state, ring, rank), settled
                slot.lot, slot.time = lot, time
                first = departure_at(state, ring, rank)
                lot, time = first.lot, first.time
    slot = departure_at(state, ring, rank)
    slot.lot, slot.time = lot, time
    return lot, time
