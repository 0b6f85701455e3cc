"""The plant that a routing describes, with its bill of materials and its orders, if any."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter

import numpy as np

from kanban_problem import InputError, maxima
from kanban_problem.errors import quoted
from kanban_problem.io.routings.bill_rows import Bill
from kanban_problem.io.routings.routing_rows import RoutedItem, Routing, RoutingStep
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.history import History
from studies.drafting.draft import (
    MOST_ITEMS,
    MOST_POOLS,
    SETUP_BY_ORDER,
    Draft,
    Entry,
    Table,
    assumed,
    figure,
    round_size,
    smaller_lots,
    unused_name,
)
from studies.wording import count, some_of

_LOAD = 0.75  # of the busiest centre, where the demand or the machines have to be assumed
_RUN_TO_SETUP = 5  # in a lot whose size has to be assumed
_SUPPLIER = "5 d"
Uses = dict[str, dict[str, float]]


@dataclass
class _Item:
    """One that is made. Rates are in units an hour."""

    name: str
    routed: RoutedItem
    lot: float
    """Its usual order."""
    largest: float
    sold: float = 0.0
    needed: float = 0.0
    """With what goes into other items."""
    is_recorded: bool = False
    members: list[str] = field(default_factory=list)
    """Of a pool."""

    def loads(self) -> Counter[str]:
        """The machines that it keeps busy, by centre."""
        found, kept = defaultdict[str, float](float), 1.0
        for step in reversed(self.routed.steps):
            kept *= 1 - step.scrap
            found[step.centre] += self.needed * (step.time / kept + step.setup / self.lot)
        return Counter(found)

    @property
    def work(self) -> float:
        """At all centres."""
        return self.loads().total()


def draft_from_routing(
    routing: Routing, bill: Bill | None, history: History | None, calendar: Calendar, how: str
) -> Draft:
    """The draft. `how` says where the `calendar` is from."""
    steps = sum(len(own.steps) for own in routing.items.values())
    read = f"{routing.file}: {count(steps, 'operation')} of {count(len(routing.items), 'item')}."
    draft = Draft(calendar, how, {}, {}, [], [read, *routing.notes], [*routing.warnings])
    draft.cautions += routing.faults
    uses: Uses = {}
    if bill is not None:
        draft.notes += bill.notes
        draft.warnings += bill.warnings
        draft.cautions += bill.faults
        uses = _through_phantoms(bill, routing, draft)
    items = {name: _item(name, own) for name, own in routing.items.items()}
    is_assumed = _set_demand(items, uses, history, routing, draft)
    chosen = _chosen(items, draft)
    _add_stations(chosen, routing, draft)

    bought = _bought(chosen, items, uses, draft)
    uses = {
        name: {
            part: n for part, n in uses.get(name, {}).items() if part in chosen or part in bought
        }
        for name in chosen
    }
    components = {part for own in uses.values() for part in own}
    for name, own in chosen.items():
        drawn = sum(chosen[parent].needed * its.get(name, 0) for parent, its in uses.items())
        table = _demand(own, own.needed - drawn, is_assumed, calendar)
        if name in components:
            table |= _supermarket(own.lot, {}, draft)
        else:
            sizes = smaller_lots(own.lot, max(round(own.largest), 1))
            table["lot_sizes"] = assumed(sizes, "those that you could work with")
            draft.lots.append(sizes[-1])
        if components:
            table["unit_value"] = _value(own.routed.unit_cost, name, bill)
        if uses[name]:
            table["uses"] = {part: figure(n, 6) for part, n in uses[name].items()}
        draft.products[name] = table | {"route": [Entry(_step(s)) for s in own.routed.steps]}
        for step in (step for step in own.routed.steps if step.setup and step.time):
            draft.stations[step.centre]["setup_when"] = SETUP_BY_ORDER
        draft.add_scrap(name, [(step.centre, step.scrap) for step in own.routed.steps])
    for name, rate in bought.items():
        hours = bill.lead_times.get(name) if bill else None
        supplier = {"supplier": _SUPPLIER if hours is None else f"{figure(hours)} h"}
        table = _supermarket(2 * rate * calendar.hours_per_day, supplier, draft)
        table["stock"] = assumed(
            table["stock"].value, "the container" + " and the supplier's time" * (hours is None)
        )
        draft.products[name] = table | {"unit_value": _value(None, name, bill)}
    return draft


def _item(name: str, routed: RoutedItem) -> _Item:
    run, setup = (sum(getattr(step, key) for step in routed.steps) for key in ("time", "setup"))
    lot = routed.lot_size or round_size(max(_RUN_TO_SETUP * setup / run if run else 0, 10))
    return _Item(name, routed, max(lot, 1), max(lot, 1))


def _through_phantoms(bill: Bill, routing: Routing, draft: Draft) -> Uses:
    """Of the items that are made, parents first. A part with no routing stands for its own."""
    try:
        parts_first = list(TopologicalSorter(bill.uses).static_order())
    except CycleError as error:
        circle = " uses ".join(map(quoted, reversed(error.args[1])))
        raise InputError(f"{bill.file}: goes round in a circle: {circle}; take one out") from None
    uses: Uses = {}
    for parent in filter(bill.uses.__contains__, parts_first):
        uses[parent] = defaultdict(float)
        for part, quantity in sorted(bill.uses[parent].items()):
            is_phantom = part in uses and part not in routing.items
            for inner, each in uses[part].items() if is_phantom else [(part, 1)]:
                uses[parent][inner] += quantity * each
    made = {name: dict(own) for name, own in reversed(uses.items()) if name in routing.items}
    if not made:
        raise InputError(
            f"{bill.file}: no parent, such as {quoted(next(iter(uses)))}, is an item of "
            f"{routing.file}; check --column parent=HEADER"
        )
    if others := sorted(uses.keys() - made.keys()):
        draft.notes.append(
            f"{bill.file}: no routing for {some_of(others)}, so whatever uses one uses its parts."
        )
    return made


def _set_demand(
    items: dict[str, _Item], uses: Uses, history: History | None, routing: Routing, draft: Draft
) -> bool:
    """From the orders, or else from the routing. Returns whether it had to be assumed."""
    for own in items.values():
        own.sold = own.routed.demand or 0.0
    for number, name in enumerate(history.orders.names if history else ()):
        assert history is not None
        if len(sizes := history.orders.quantities[history.orders.products == number]):
            own, hours = items[name], history.days * draft.calendar.hours_per_day
            own.sold, own.lot, own.largest = sizes.sum() / hours, sizes.mean(), sizes.max()
            own.is_recorded = True
    components = {part for own in uses.values() for part in own}
    if is_assumed := not any(own.sold for own in items.values()):
        for name in items.keys() - components:
            items[name].sold = items[name].lot  # as many orders of each
    for own in items.values():
        own.needed = own.sold
    for parent, parts in uses.items():
        for part in parts.keys() & items.keys():
            items[part].needed += items[parent].needed * parts[part]
    for name in sorted(components & items.keys()):  # it is made in lots, whatever its own orders
        items[name].lot = _item(name, items[name].routed).lot
    if is_assumed:
        loads = sum((own.loads() for own in items.values()), Counter[str]())
        scale = _LOAD / max(load / routing.machines.get(at, 1) for at, load in loads.items())
        for own in items.values():
            own.sold, own.needed = own.sold * scale, own.needed * scale
        draft.cautions.append(
            f"The demand in this model is made up, to load the busiest centre {_LOAD:.0%}. Put in "
            "your own, or draft it again with --orders."
        )
    return is_assumed


def _chosen(items: dict[str, _Item], draft: Draft) -> dict[str, _Item]:
    """The items with the most work. The rest are pooled by route, or left out."""
    if idle := [name for name, own in items.items() if not own.needed]:
        draft.notes.append(f"Left out for want of demand: {some_of(idle)}.")
    fit = [own for own in items.values() if own.needed and len(own.routed.steps) <= maxima.STEPS]
    fit.sort(key=lambda own: -own.work)
    chosen, total = {own.name: own for own in fit[:MOST_ITEMS]}, sum(o.work for o in items.values())
    by_route = defaultdict(list)
    for own in fit[MOST_ITEMS:]:
        by_route[tuple(step.centre for step in own.routed.steps)].append(own)
    pools = sorted(map(_pool, by_route.values()), key=lambda own: -own.work)[:MOST_POOLS]
    for pool in pools:
        chosen[unused_name("Other items", chosen | items)] = pool
    if pools:
        share = figure(100 * sum(pool.work for pool in pools) / total, 2)
        members = count(sum(len(pool.members) for pool in pools), "rare item")
        draft.notes.append(
            f"{members} are pooled by route, with no components: {share}% of the work."
        )
    if (lost := 1 - sum(own.work for own in chosen.values()) / total) > 1e-9:
        draft.add_omitted_work(lost)
    return chosen


def _pool(members: list[_Item]) -> _Item:
    """One item with their units, their orders and their work."""
    units, orders = np.array([(own.needed, own.needed / own.lot) for own in members]).T
    steps = [
        RoutingStep(
            alike[0].centre,
            float(np.average([step.time for step in alike], weights=units)),
            float(np.average([step.setup for step in alike], weights=orders)),
            float(np.average([step.scrap for step in alike], weights=units)),
        )
        for alike in zip(*(own.routed.steps for own in members), strict=True)
    ]
    lot, names = max(round(units.sum() / orders.sum()), 1), [own.name for own in members]
    return _Item("", RoutedItem(steps), lot, lot, units.sum(), units.sum(), members=names)


def _add_stations(chosen: dict[str, _Item], routing: Routing, draft: Draft) -> None:
    """A centre whose machines are not given has one, or as many as its work needs."""
    loads, several = sum((own.loads() for own in chosen.values()), Counter[str]()), []
    for centre in dict.fromkeys(s.centre for own in chosen.values() for s in own.routed.steps):
        load, given = loads[centre], routing.machines.get(centre)
        needed = min(math.ceil(load / _LOAD) if load >= 1 else 1, maxima.SERVERS)
        advice = f"its work keeps {load:.2f} busy"
        draft.stations[centre] = {"servers": given or assumed(needed, advice)}
        several += [f"{centre} ({needed})"] * (needed > 1 and not given)
    if several:
        draft.cautions.append(
            f"The servers of {some_of(several)} are made up, since one could not keep up. Put in "
            "the true numbers, and check the calendar."
        )


def _bought(
    chosen: dict[str, _Item], items: dict[str, _Item], uses: Uses, draft: Draft
) -> dict[str, float]:
    """The components with no routing, with the units needed in an hour, as far as they fit."""
    rates: dict[str, float] = defaultdict(float)
    for parent in filter(uses.__contains__, chosen):
        parts = [(part, n) for part, n in uses[parent].items() if part not in items]
        for part, quantity in parts:
            rates[part] += chosen[parent].needed * quantity
    most_used = sorted(rates, key=lambda part: -rates[part])
    if others := most_used[MOST_ITEMS:]:
        draft.notes.append(f"Bought parts that are taken to be always there: {some_of(others)}.")
    return {part: rates[part] for part in most_used[:MOST_ITEMS]}


def _demand(item: _Item, rate: float, is_assumed: bool, calendar: Calendar) -> Table:
    """`rate` is what no product of the draft draws."""
    if item.is_recorded or rate <= 1e-9 * item.needed:
        return {}
    demand, lot = f"{figure(rate * calendar.hours_per_day)} per day", max(round(item.lot), 1)
    pooled = some_of(item.members) if item.members else ""
    return {
        "demand": assumed(demand) if is_assumed else Entry(demand, pooled),
        "quantity": lot if item.routed.lot_size else assumed(lot, "units in an order"),
    }


def _supermarket(lot: float, more: Table, draft: Draft) -> Table:
    container = round_size(lot / 2)
    draft.lots.append(2 * container)
    return {
        "stock": assumed({"container": container} | more, "the container"),
        "lot_sizes": assumed([container * n for n in (1, 2, 4)]),
    }


def _value(cost: float | None, name: str, bill: Bill | None) -> object:
    cost = cost or (bill.unit_costs.get(name) if bill else None)
    return figure(cost, 6) if cost else assumed(1)


def _step(step: RoutingStep) -> Table:
    if not step.time:  # as in an oven, where a second lot takes as long again
        return {"station": step.centre, "time": figure(60 * step.setup, 5), "per": "lot"}
    table = {"station": step.centre, "time": figure(60 * step.time, 5)}
    return table | ({"setup": figure(60 * step.setup, 5)} if step.setup else {})
