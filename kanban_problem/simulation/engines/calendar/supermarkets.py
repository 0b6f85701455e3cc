"""Stock, components and suppliers in the calendar engine. It does what `RunningSupply` does."""

from kanban_problem.arrays import NONE
from kanban_problem.simulation.compiling import index, inlined
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.calendar.queues import enqueue, rank_of
from kanban_problem.simulation.engines.calendar.state import (
    DELIVERY,
    Counts,
    State,
    join,
    place_of,
    plan,
    take_first,
    wake,
)
from kanban_problem.simulation.engines.tallying import measured, overlap


@inlined
def call_for(state: State, lot: int) -> None:
    """The lot is wanted now. `answer_call` takes such lots in turn."""
    state.schedule.called[index(lot)] = state.line[0].now
    join(state.line[0], state.lots, lot)


@inlined
def answer_call(load: Workload, state: State, counts: Counts) -> None:
    """A lot orders its components, and once it has them all joins the backlog, or is bought."""
    line, layout = state.line[0], load.layout
    lot = take_first(line, state.lots)
    job, product = state.lots[index(lot)], load.product[index(lot)]
    own = layout.products[index(product)]
    if layout.stocks[index(product)].components and job.lacking == NONE:
        job.lacking = 0
        for slot in range(layout.stocks[index(product)].components):
            _order_component(load, state, counts, lot, slot, own.first_link + slot)
        if job.lacking:
            return
    if own.supplier != NONE:
        use_components(load, state, counts, lot)
        day = min(line.now // layout.day, load.delivery.shape[1] - 1)
        place = place_of(2 * len(state.stations), 0)
        plan(state, line.now + load.delivery[index(own.supplier), index(day)], place, lot, DELIVERY)
        return
    job.operation, job.place = NONE, line.calls
    job.rank = rank_of(load, lot, layout.rule, layout.route_times, product) if layout.rule else 0
    enqueue(state.lanes[index(own.lane)], state.lots, lot, layout.rule)
    line.calls, line.waiting = line.calls + 1, line.waiting + 1
    if not state.lanes[index(own.lane)].is_listed:
        wake(state, own.lane)


@inlined
def _order_component(
    load: Workload, state: State, counts: Counts, lot: int, slot: int, link: int
) -> None:
    product, units = load.layout.components[index(link)], load.needs[index(lot), slot]
    shelf, tally = state.supermarkets[index(product)], counts.products[index(product)]
    claim = len(load.order_arrival) + lot * load.needs.shape[1] + slot
    owed = units - _take(load, state, counts, product, units, claim)
    shelf.set_aside, shelf.owed_to_lots = shelf.set_aside + units - owed, shelf.owed_to_lots + owed
    state.lots[index(lot)].lacking += owed > 0
    if measured(load, state.line[0].now):
        tally.units_asked_by_lots += units
        tally.units_missed_by_lots += owed
        counts.links[index(link)].lots += 1
        counts.links[index(link)].starved += owed > 0


@inlined
def use_components(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """What was set aside for the lot is now a part of it."""
    product = load.product[index(lot)]
    for slot in range(load.layout.stocks[index(product)].components):
        component = load.layout.components[load.layout.products[index(product)].first_link + slot]
        take_stock(load, state, counts, component)
        state.supermarkets[index(component)].set_aside -= load.needs[index(lot), slot]


@inlined
def take_stock(load: Workload, state: State, counts: Counts, product: int) -> None:
    """Count the levels of stock and backorders up to now, before they change."""
    shelf, tally = state.supermarkets[index(product)], counts.products[index(product)]
    if load.layout.stocks[index(product)].container:
        lasted = float(overlap(load, shelf.since, state.line[0].now))
        tally.stock += (shelf.stock + shelf.set_aside) * lasted
        tally.backorders += shelf.owed * lasted
        tally.backorders_by_lots += shelf.owed_to_lots * lasted
        shelf.since = state.line[0].now


@inlined
def withdraw(load: Workload, state: State, counts: Counts, order: int) -> None:
    """A customer's order; or if it is for nothing, the collection of the cards."""
    product, quantity = load.order_product[index(order)], load.order_quantity[index(order)]
    if not quantity:
        _collect_cards(load, state, product)
        return
    taken = _take(load, state, counts, product, quantity, order)
    if taken == quantity or (taken and load.layout.stocks[index(product)].loses):
        state.schedule.completion[index(order)] = state.line[0].now


@inlined
def _take(load: Workload, state: State, counts: Counts, product: int, units: int, who: int) -> int:
    """Take what is there. The rest waits, or is lost."""
    shelf, own = state.supermarkets[index(product)], load.layout.stocks[index(product)]
    take_stock(load, state, counts, product)
    taken: int = min(units, shelf.stock)
    owed = 0 if own.loses else units - taken
    shelf.stock, shelf.owed = shelf.stock - taken, shelf.owed + owed
    if own.container and measured(load, state.line[0].now):
        tally = counts.products[index(product)]
        tally.units_asked += units
        tally.units_missed += units - taken
        tally.units_lost += units - taken - owed
    if owed:
        state.orders[index(who)].owed = owed
        join(shelf, state.orders, who)
    _signal(load, state, product, taken + owed if own.signals_on_demand else taken)
    return taken


@inlined
def receive(load: Workload, state: State, counts: Counts, lot: int) -> None:
    """A finished lot serves those who wait, and the rest goes into stock."""
    product, units = load.product[index(lot)], load.units[index(lot)]
    shelf, left = state.supermarkets[index(product)], units
    take_stock(load, state, counts, product)
    while left and shelf.head != NONE:
        order, claim = state.orders[index(shelf.head)], shelf.head - len(load.order_arrival)
        given = min(order.owed, left)
        order.owed, left = order.owed - given, left - given
        if claim >= 0:
            shelf.set_aside, shelf.owed_to_lots = (
                shelf.set_aside + given,
                shelf.owed_to_lots - given,
            )
        if order.owed:
            break
        who = take_first(shelf, state.orders)
        if claim < 0:
            state.schedule.completion[index(who)] = state.line[0].now
            continue
        user = claim // load.needs.shape[1]
        state.lots[index(user)].lacking -= 1
        if not state.lots[index(user)].lacking:
            join(state.line[0], state.lots, user)
    shelf.stock, shelf.owed = shelf.stock + left, shelf.owed - (units - left)
    if not load.layout.stocks[index(product)].signals_on_demand:
        _signal(load, state, product, units - left)


@inlined
def _signal(load: Workload, state: State, product: int, units: int) -> None:
    state.supermarkets[index(product)].signalled += units
    if not load.layout.stocks[index(product)].has_review:
        _collect_cards(load, state, product)


@inlined
def _collect_cards(load: Workload, state: State, product: int) -> None:
    shelf = state.supermarkets[index(product)]
    while shelf.next_lot != NONE and shelf.signalled >= load.units[index(shelf.next_lot)]:
        shelf.signalled -= load.units[index(shelf.next_lot)]
        call_for(state, shelf.next_lot)
        shelf.next_lot = state.lots[index(shelf.next_lot)].successor
