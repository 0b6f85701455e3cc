"""The compiled engine for any line: take the next order or event, and let the cards move."""

from kanban_problem.arrays import NONE, Ints
from kanban_problem.simulation.compiling import entry_point, index, inlined
from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar import cards, stations, supermarkets
from kanban_problem.simulation.engines.calendar.state import (
    DELIVERY,
    ELAPSED,
    LEAVE,
    START,
    Counts,
    State,
    next_event_time,
    take_next_event,
)
from kanban_problem.simulation.engines.tallies import Cards, Schedule, Tallies
from kanban_problem.simulation.engines.tallying import overlap, tally_lots, tally_orders


def run(workload: Workload, rows: Cards) -> tuple[Tallies, Schedule]:
    """As `Engine.run`."""
    state = State.for_workload(workload)
    tallies = Tallies.zeros(workload.layout, len(rows.loops))
    _run_all(workload, state, rows, tallies)
    return tallies, state.schedule


@entry_point
def _run_all(load: Workload, state: State, rows: Cards, out: Tallies) -> None:
    for row in range(len(rows.loops)):
        line, products = out.line[row : row + 1], out.products[row]
        counts = Counts(line, products, out.stations[row], out.crews[row], out.links[row])
        _empty_the_line(load, state, rows.loops[row])
        _fill_supermarkets(load, state, rows.stock[row])
        _run(load, state, counts)
        cards.close_books(load, state, counts)
        for product in range(len(state.supermarkets)):
            supermarkets.take_stock(load, state, counts, product)
        tally_lots(load, state.schedule, len(load.units), counts.line[0], counts.products)
        tally_orders(load, state.schedule, counts.line[0], counts.products)


@inlined
def _run(load: Workload, state: State, counts: Counts) -> None:
    order = first_lot = 0
    while True:
        arrival = load.order_arrival[index(order)] if order < len(load.order_arrival) else NEVER
        due = next_event_time(state)
        _advance(load, state, counts, min(arrival, due, load.end))
        if min(arrival, due) > load.end:
            return
        if arrival <= due:  # orders come first in an instant
            first_lot, moving = _take_order(load, state, counts, order, first_lot), NONE
            order += 1
        else:
            moving = _handle_event(load, state, counts)
        _move_lots(load, state, counts, moving)


@inlined
def _advance(load: Workload, state: State, counts: Counts, time: int) -> None:
    line, total = state.line[0], counts.line[0]
    if time > line.now:
        lasted = overlap(load, line.now, time)
        line.backlog_time += lasted * (line.waiting > 0)
        total.peak_wip = max(total.peak_wip, line.wip * (lasted > 0))
        line.now = time


@inlined
def _take_order(load: Workload, state: State, counts: Counts, order: int, lot: int) -> int:
    """Given the order's first lot, return the next order's."""
    stocks = load.layout.stocks
    if stocks[index(load.order_product[index(order)])].has_shelf:
        supermarkets.withdraw(load, state, counts, order)
    while lot < len(load.order) and load.order[index(lot)] == order:
        if not stocks[index(load.product[index(lot)])].container:
            supermarkets.call_for(state, lot)
        lot += 1
    return lot


@inlined
def _handle_event(load: Workload, state: State, counts: Counts) -> int:
    """Give the lot that goes on from a station or a supplier, or NONE."""
    lot, kind = take_next_event(state)
    if kind == START:
        lot = stations.start(load, state, counts, lot)
    elif kind == ELAPSED and stations.is_done(load, state, lot):
        stations.free_server(load, state, counts, lot)
        kind = LEAVE
    if kind == LEAVE:
        return lot if cards.leave(load, state, counts, lot) else NONE
    if kind == DELIVERY:  # it is never in process
        state.schedule.release[index(lot)], state.lots[index(lot)].following = (
            state.line[0].now,
            NONE,
        )
        state.line[0].wip += load.units[index(lot)]
        return lot
    stations.go_on(load, state, counts, lot)
    return NONE


@inlined
def _move_lots(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """Send `lot`, if there is one, to its next operation, and then every lot that can move."""
    line = state.line[0]
    while True:
        if lot != NONE and state.lots[index(lot)].following != NONE:
            stations.arrive(load, state, counts, lot)
        elif lot != NONE:
            state.schedule.finish[index(lot)] = line.now
            line.wip -= load.units[index(lot)]
            if load.layout.stocks[index(load.product[index(lot)])].has_shelf:
                supermarkets.receive(load, state, counts, lot)
        while line.head != NONE:
            supermarkets.answer_call(load, state, counts)
        if line.awake == NONE and not line.unsettled:
            return
        lot = cards.next_to_move(load, state, counts)


@inlined
def _empty_the_line(load: Workload, state: State, loop_cards: Ints) -> None:
    line, schedule = state.line[0], state.schedule
    state.events[0].time = state.front[0].time = NEVER
    line.now = line.events = line.wip = line.backlog_time = 0
    line.head, line.waiting, line.calls, line.awake, line.unsettled = NONE, 0, 0, NONE, 0
    for number in range(len(state.lanes)):
        lane = state.lanes[number]
        lane.head, lane.asks_for, lane.is_listed = NONE, NONE, 0
    for number in range(len(state.stations)):
        station = state.stations[number]
        station.head, station.arrivals, station.called, station.awaited = NONE, 0, 0, 0
        station.idle = max(load.layout.stations[number].servers, 1)
    for number in range(len(state.loops)):
        loop = state.loops[number]
        loop.head, loop.free, loop.is_unsettled = NONE, loop_cards[number], 0
        loop.sleeping = NONE
    for number in range(len(state.by_operation)):
        state.by_operation[number].head = state.by_operation[number].last_run = NONE
    for number in range(len(state.servers)):
        server = state.servers[number]
        server.is_idle, server.operation, server.order = 1, NONE, NONE
        server.next_failure = load.first_failure[number]
        server.until_failure = load.between_failures[server.next_failure]
    for number in range(len(state.crews)):
        state.crews[number].head, state.crews[number].free = NONE, load.layout.crews[number]
    for lot in range(len(load.units)):
        schedule.called[lot] = schedule.release[lot] = schedule.finish[lot] = load.end + 1
    for lot in range(len(schedule.awaited)):
        schedule.awaited[lot] = NONE
    for order in range(len(schedule.completion)):
        schedule.completion[order] = load.end + 1


@inlined
def _fill_supermarkets(load: Workload, state: State, stock_cards: Ints) -> None:
    has_stock = False
    for product in range(len(state.supermarkets)):
        shelf = state.supermarkets[product]
        shelf.stock = stock_cards[product] * load.layout.stocks[product].container
        shelf.head = shelf.next_lot = NONE
        shelf.owed = shelf.owed_to_lots = shelf.set_aside = shelf.since = shelf.signalled = 0
        has_stock |= shelf.stock > 0
    for lot in range(len(load.units) - 1 if has_stock else -1, -1, -1):
        shelf, state.lots[lot].lacking = state.supermarkets[load.product[lot]], NONE
        if load.layout.stocks[load.product[lot]].container:
            state.lots[lot].successor, shelf.next_lot = shelf.next_lot, lot
