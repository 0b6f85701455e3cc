"""The compiled engine for serial lines, which needs no event calendar and is faster for it.

A first-come-first-served station can work out a lot's departure as soon as it knows the order of
arrivals. So each station keeps its departures in a sorted ring, and hands one downstream once it
is *settled*: once no lot still to come can leave before it. With `c` servers all but the last
`c - 1` departures are settled, and so is any departure before the next release. In the usual case
each release moves exactly one lot through every station, with branches that a processor predicts.
"""

from typing import Any

import numpy as np

from kanban_problem.arrays import NONE, Ints, Records
from kanban_problem.simulation.compiling import entry_point, index, inlined
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.serial.serving import (
    DEPARTURE,
    SERVER,
    STATION,
    State,
    departure_at,
    file_departure,
    serve,
)
from kanban_problem.simulation.engines.tallies import Cards, Schedule, Tallies
from kanban_problem.simulation.engines.tallying import tally_lots, tally_orders


@inlined
def _hand_on(
    load: Workload, state: State, after: int, lot: int, time: int, finish: Ints, tallies: Records
) -> None:
    """Take a lot on from station `after`. Each later one passes on its first, if it is settled."""
    for number in range(after + 1, len(state.stations)):
        station, arrival = state.stations[index(number)], time
        time = serve(load, state, number, lot, arrival, tallies)
        lot, time = file_departure(state, station, lot, time)
        waiting = station.entered - station.settled
        station.entered += 1
        if (waiting < station.unsettled) and time > arrival:
            return
        station.settled += 1
    finish[index(lot)] = time
    state.finished[index(state.stations[index(len(state.stations) - 1)].settled - 1)] = lot


@inlined
def _soonest_departure(load: Workload, state: State, last: int) -> int:
    """No unsettled lot can leave station `last` before this, even if it never waits again."""
    soonest = NEVER
    for number in range(last, 0, -1):
        station = state.stations[index(number)]
        for rank in range(station.settled, station.entered):
            departure = departure_at(state, station.ring, rank)
            if departure.time >= soonest:
                break
            before = load.work_before[index(departure.lot)]
            soonest = min(soonest, departure.time + before[index(last)] - before[index(number)])
    return soonest


@inlined
def _wait_for_cards(
    load: Workload, state: State, lot: int, number: int, now: int, held_from: int
) -> tuple[int, int]:
    """From station `number` down to the first that cannot tell yet: it or 0, and the time."""
    while number > 0:
        station = state.stations[index(number)]
        rank = lot - station.cards
        if rank >= station.settled:
            break
        card_free = departure_at(state, station.ring, rank).time
        wait = min(card_free, load.end) - held_from
        station.held_up += max(wait, 0)
        now, number = max(card_free, now), number - 1
    return number, now


@inlined
def _run(load: Workload, state: State, schedule: Schedule, tallies: Records) -> None:
    """The release rule: with `k` cards, lot `n` waits for the station's departure `n - k`.

    Each round asks the stations for their cards, from the last to the first. It ends by handing on
    the lot that was released, or whatever leaves before a departure that is not yet known.
    """
    backlog, last, called = state.stations[0], len(state.stations) - 1, schedule.called
    lot, number, until = 0, last, 0  # nothing more is released before `until`
    now = called[0] if len(called) else NEVER
    held_from = max(now, load.warmup)
    while until != NEVER:
        if lot < len(called):
            number, now = _wait_for_cards(load, state, lot, number, now, held_from)
        if lot == len(called) or (number == 0 and now > load.end):
            reach, until = last, NEVER
        elif number > 0:
            reach, until = number, max(now, _soonest_departure(load, state, number))
        else:
            release = departure_at(state, backlog.ring, lot)
            release.lot, release.time, schedule.release[index(lot)] = lot, now, now
            reach, until, lot, number = 0, now, lot + 1, last
            backlog.entered = lot
            now = max(now, called[index(min(lot, len(called) - 1))])
            held_from = max(now, load.warmup)
        for source in range(reach + 1):
            station = state.stations[source]
            while station.settled < station.entered:
                first = departure_at(state, station.ring, station.settled)
                if first.time > until:
                    break
                station.settled += 1
                _hand_on(load, state, source, first.lot, first.time, schedule.finish, tallies)
    for lot in range(backlog.entered, len(called)):
        schedule.release[index(lot)] = schedule.finish[index(lot)] = load.end + 1


@inlined
def _reset(load: Workload, state: State, cards: Ints, tallies: Records, detailed: bool) -> None:
    for number in range(len(state.stations)):
        station = state.stations[number]
        station.entered = station.settled = station.setups = station.unmeasured = 0
        station.ring, station.held_up = number * (state.ring_mask + 1), 0
        if number > 0:
            own = load.layout.stations[number - 1]
            station.cards = cards[number - 1]
            station.servers, station.first_server = own.servers, own.first_server
            station.unsettled = NEVER if own.can_be_skipped else own.servers - 1
            station.is_uniform, station.is_detailed = own.is_uniform, detailed
            tallies[number - 1].down = tallies[number - 1].working = 0  # failures count in any run
            for rank in range(-max(station.cards, station.servers), 0):  # free from the start
                departure_at(state, station.ring, rank).time = 0
    for number in range(len(state.servers)):
        server = state.servers[number]
        server.free_at, server.product = 0, NONE
        server.next_failure = load.first_failure[number]
        server.until_failure = load.between_failures[server.next_failure]


@inlined
def _peak_wip(load: Workload, state: State, schedule: Schedule) -> int:
    """The highest level that lasts. Finished lots are taken off only when it would be a peak."""
    released, level, peak, left = state.stations[0].entered, 0, 0, 0
    for lot in range(released):
        level, now = level + load.units[lot], max(schedule.release[lot], load.warmup)
        while level > peak and left < released:
            gone = state.finished[index(left)]
            if schedule.finish[index(gone)] > now:
                break
            level, left = level - load.units[index(gone)], left + 1
        peak = max(peak, level) if now < load.end else peak
    return peak


@inlined
def _tally_stations(load: Workload, state: State, total: Any, tallies: Records) -> None:
    for number in range(len(tallies)):
        station = state.stations[number + 1]
        total.setups += station.setups
        served = station.entered - station.unmeasured
        total.lots_moved += served * load.layout.stations[number].is_transport
        tallies[number].held_up, tallies[number].setups = station.held_up, station.setups


@entry_point
def _run_all(
    load: Workload, state: State, cards: Ints, detailed: bool, out: Tallies, schedule: Schedule
) -> None:
    for row in range(len(cards)):
        total, products, stations = out.line[row], out.products[row], out.stations[row]
        _reset(load, state, cards[row], stations, detailed)
        _run(load, state, schedule, stations)
        total.peak_wip = _peak_wip(load, state, schedule)
        for order in range(len(schedule.completion)):
            schedule.completion[order] = load.end + 1
        tally_lots(load, schedule, state.stations[0].entered, total, products)
        tally_orders(load, schedule, total, products)
        _tally_stations(load, state, total, stations)


def run(workload: Workload, rows: Cards, detailed: bool) -> tuple[Tallies, Schedule]:
    """As `Engine.run`, for a line that `is_serial`."""
    layout, (n_lots, n_stations) = workload.layout, workload.setup.shape
    # A station without a loop gets so many cards that they never hold a lot up.
    cards = np.full((len(rows.loops), n_stations), n_lots)
    cards[:, layout.loops["station"]] = rows.loops
    cards = np.minimum(cards, np.minimum(cards[:, -1:] + 1, n_lots))
    ring = 1 << int(max(cards.max() + 1, workload.servers.max())).bit_length()
    state = State(
        stations=np.empty(n_stations + 1, STATION),
        servers=np.empty(len(workload.first_failure), SERVER),
        departures=np.empty((n_stations + 1) * ring, DEPARTURE),
        ring_mask=ring - 1,
        finished=np.empty(n_lots, np.int64),
    )
    schedule, tallies = Schedule.empty(workload), Tallies.zeros(layout, len(cards))
    schedule.called[:] = workload.order_arrival[workload.order]
    _run_all(workload, state, cards, detailed, tallies, schedule)
    return tallies, schedule
