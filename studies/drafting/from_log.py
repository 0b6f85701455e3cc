"""The plant that a log of operations shows."""

from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kanban_problem import InputError, maxima
from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.io.operation_log.log_rows import OperationLog
from kanban_problem.io.operation_log.working_hours import WorkingHours, centre_hours, time_of_day
from studies.drafting import fitting
from studies.drafting.draft import (
    SETUP_BY_ORDER,
    Draft,
    Entry,
    Table,
    assumed,
    figure,
    smaller_lots,
    unused_name,
)
from studies.drafting.routes import Family, Routes, routes_of
from studies.drafting.visits import (
    Visits,
    changes,
    firsts,
    groups,
    idle_hours,
    machines,
    operations_of,
    visits_of,
)
from studies.wording import count, number, some_of

_FAR_TOO_LONG = 20  # times the usual time of an operation
_FEWEST_ORDERS = 30
_ON_CHANGE = Entry("change", "in the log, a repeat of the same operation needs no setup")


@dataclass(frozen=True)
class Observed:
    """What the plant did, in working hours. An order counts from its first start."""

    file: str
    span: float
    visits: int
    cut_off: dict[str, float]
    """By station: the share of its units in orders that lack their first or their last step."""
    throughput: float
    wip: float
    lead_time: float
    loads: dict[str, float]
    waits: dict[str, float]
    """By station: the mean time from the end of an order's step before."""
    idle_waits: dict[str, float]
    """The part of that in which one of its machines stood idle."""


class _Centre(NamedTuple):
    name: str
    machines: int
    hours: WorkingHours
    idle_wait: float


def draft_from_log(log: OperationLog, hours: WorkingHours, how: str) -> tuple[Draft, Observed]:
    """The draft, and the figures to check it against. `how` says where the `hours` are from."""
    warnings, log = list(log.warnings), _in_whole_units(log)
    visits, centres = _visits(log, hours, warnings)
    span, heads = float(visits.end.max()), firsts(visits.order)
    if not span or not visits.hours.any():
        raise InputError(f"{log.file}: no operation took any working time ({hours}); check those")
    is_early, is_late = _near_the_edges(visits, span)
    routes = routes_of(visits, ~(is_early | is_late | log.lacks_a_row[visits.order]))
    if not routes.families:
        raise InputError(f"{log.file}: no two orders share a route; check --column order=HEADER")
    products = [_Product(own, visits) for own in routes.families]
    on_change = _set_up_on_change(products)
    used = dict.fromkeys(centre for own in routes.families for centre in own.route)
    days = span / hours.calendar.hours_per_day
    read = (
        f"{log.file}: {count(len(log.order), 'operation')} of {count(len(heads), 'order')}, in "
        f"{number(days, 2)} working days. Working hours {how}: {hours}."
    )
    draft = Draft(
        hours.calendar,
        "ASSUMED, as the log is short. " * (len(heads) < _FEWEST_ORDERS)
        + f"Working hours {how}: {hours}.",
        {centres[at].name: _station(centres[at], hours) for at in used},
        products={},
        lots=[own.lot for own in products],
        notes=[read, *log.notes, *_account(routes)],
        warnings=warnings,
    )
    if routes.left_out:
        draft.add_omitted_work(routes.left_out)
    for own in products:
        own.add_to(draft, log, on_change, span, is_early)
    if len(heads) < _FEWEST_ORDERS:
        draft.cautions.append(
            f"This model rests on only {count(len(heads), 'order')} in {log.file}, so its hours, "
            "times and demand are rough."
        )
    return draft, _observed(log.file, visits, centres, hours, products, is_early)


def _in_whole_units(log: OperationLog) -> OperationLog:
    """The model counts whole units, so a log in tonnes needs smaller ones."""
    for scale in (1, 10, 100, 1000):
        units = scale * log.quantity
        if abs(np.rint(units[units > 0]).clip(1).sum() - units.sum()) <= units.sum() / 100:
            break
    note = f"{log.file}: has fractions, so a unit here is {1 / scale:g} of its quantity's."
    return replace(log, quantity=units, notes=log.notes + [note] * (scale > 1))


def _visits(
    log: OperationLog, hours: WorkingHours, warnings: list[str]
) -> tuple[Visits, dict[int, _Centre]]:
    start, end, operation = hours.clock(log.start), hours.clock(log.end), operations_of(log)
    start, end = start - start.min(), end - start.min()
    worked, changed = np.zeros(len(start)), np.zeros(len(start), bool)
    at_centres, own_hours = groups(log.centre), {}
    if len(at_centres) > maxima.STATIONS:
        raise InputError(
            f"{log.file}: has {len(at_centres):,} work centres, and a line may have "
            f"{maxima.STATIONS}; choose one area, as in --where Plant=1000"
        )
    for centre, rows in at_centres.items():
        own_hours[centre] = centre_hours(hours, log.start[rows], log.end[rows])
        worked[rows] = own_hours[centre].worked(log.start[rows], log.end[rows])

    usual = _medians(worked, operation)
    usual *= np.maximum(log.quantity / _medians(log.quantity, operation).clip(1), 1)
    if (long := (worked > _FAR_TOO_LONG * usual) & (usual > 0)).any():
        worked[long], end[long] = usual[long], start[long] + usual[long]
        warnings.append(
            f"{log.file}: {count(int(long.sum()), 'row')} "
            f"({some_of(map(str, np.sort(log.rows[long])))}) took over {_FAR_TOO_LONG} times as "
            "long as usual, as if not booked off; the usual time was taken instead."
        )
    centres = {}
    for centre, rows in at_centres.items():
        servers = min(machines(start[rows], end[rows]), maxima.SERVERS)
        changed[rows] = changes(start[rows], end[rows], operation[rows], servers)
        follows = (rows > 0) & (log.order[rows - 1] == log.order[rows])
        follows &= operation[rows - 1] != operation[rows]
        begun, ready = map(own_hours[centre].clock, (log.start[rows], log.end[rows - 1]))
        idle = idle_hours(begun, begun + worked[rows], servers, ready)[follows]
        wait = float(idle.sum() / max(len(idle), 1))
        centres[centre] = _Centre(log.centre_names[centre], servers, own_hours[centre], wait)
    return visits_of(log, operation, start, end, worked, changed), centres


def _medians(values: Floats, keys: Ints) -> Floats:
    """For each row, that of the rows with its key."""
    counts = np.bincount(keys)
    medians: Floats = values[np.lexsort([values, keys])][counts.cumsum() - (counts + 1) // 2]
    return medians[keys]


def _near_the_edges(visits: Visits, span: float) -> tuple[Flags, Flags]:
    """By visit: whether its order may have had a step before the log begins, or after it ends."""
    heads, follows = firsts(visits.order), np.diff(visits.order) == 0
    steps = (visits.end[1:] - visits.start[:-1])[follows]
    reach = np.quantile(steps, 0.99) if len(steps) else 0
    lengths = np.diff(heads, append=len(visits.order))
    is_late = np.maximum.reduceat(visits.start, heads) > span - reach
    return np.repeat(visits.end[heads] < reach, lengths), np.repeat(is_late, lengths)


def _station(centre: _Centre, plant: WorkingHours) -> Table:
    table: Table = {"servers": Entry(centre.machines, "the most operations at once in the log")}
    if centre.hours is not plant:
        day = plant.calendar.hours_per_day
        first = int(centre.hours.week.any(axis=0).argmax())
        own = day * centre.hours.week.sum() / plant.week.sum()
        later = min(int(plant.week.max(axis=0)[:first].sum()), int(60 * (day - own)))
        table["hours_per_day"] = Entry(min(figure(own), day - later / 60), str(centre.hours))
        table["start"] = time_of_day(plant.opens + later)
    return table


class _Product:
    """A family's visits, order by order, and what they say of it."""

    def __init__(self, family: Family, visits: Visits) -> None:
        self.family, self.strays = family, visits.select(np.array(family.strays, np.int64))
        self.places, self.step = family.visits()
        self.visits = own = visits.select(self.places)
        self.heads = firsts(own.order)
        self.tails = np.append(self.heads[1:], len(own.order)) - 1
        self.at_steps = list(groups(self.step).values())
        self.is_first = np.zeros(len(self.step), bool)
        """By visit: whether it is its order's first at that step, and so no rework."""
        self.is_first[np.unique(own.order * maxima.STEPS + self.step, return_index=True)[1]] = True
        self.scrap = [self._scrap(step) for step in range(len(family.route))]
        self.kept = np.cumprod(1 - np.array(self.scrap)[::-1])[::-1]
        """By step: the share of its units that finish good."""
        self.units = own.quantity[self.heads] * self.kept[self.step[self.heads]]
        self.in_lots = all(own.rows[at].mean() > 1.5 for at in self.at_steps)
        self.lot = max(round((own.largest if self.in_lots else self.units).max()), 1)

    def _scrap(self, step: int) -> float:
        """From the fall in quantity to the next step."""
        goes_on = (self.step[:-1] == step) & (self.step[1:] == step + 1) & self.is_first[1:]
        goes_on &= self.is_first[:-1] & (np.diff(self.visits.order) == 0)
        before, after = self.visits.quantity[:-1][goes_on], self.visits.quantity[1:][goes_on]
        # A fall by half is a part delivery or another unit of measure.
        plausible = (after <= before) & (2 * after > before)
        return float(1 - after[plausible].sum() / before[plausible].sum()) if plausible.any() else 0

    def times(self, step: int, on_change: bool) -> fitting.Times:
        """Of one step."""
        at, own = self.at_steps[step], self.visits
        setups = own.changes[at] if on_change else np.ones(len(at))
        return fitting.fit_times(60 * own.hours[at], own.quantity[at], setups)

    def _rework(self, step: int, names: list[str]) -> Table:
        """By units, which keeps the loads where large lots or only parts of lots went back."""
        at, own = self.at_steps[step], self.visits
        again = np.setdiff1d(at, self.tails, assume_unique=True) + 1
        again = again[self.step[again] <= step]
        share = figure(100 * min(own.quantity[again].sum() / own.quantity[at].sum(), 0.99), 3)
        if not share:
            return {}
        back = Counter(self.step[again].tolist()).most_common(1)[0][0]
        return {"rework": {"share": f"{share}%", "to": names[self.family.route[back]]}}

    def add_to(
        self, draft: Draft, log: OperationLog, on_change: set[int], span: float, is_early: Flags
    ) -> None:
        """Write its table."""
        family, names = self.family, log.centre_names
        route, is_split = [], True
        for step, centre in enumerate(family.route):
            times = self.times(step, centre in on_change)
            table: Table = {"station": names[centre], "time": fitting.distribution(*times.time)}
            table |= {"per": "lot"} if times.per_lot else {}
            if times.setup[0] > 1e-6:
                table["setup"] = fitting.distribution(*times.setup)
                rule = _ON_CHANGE if centre in on_change else SETUP_BY_ORDER
                draft.stations[names[centre]]["setup_when"] = rule
            table |= self._rework(step, names)
            seen = f"{len(self.at_steps[step]):,} seen"
            is_split &= times.is_split
            unsplit = assumed(table, f"no setup, as the log cannot tell it from the time; {seen}")
            route.append(Entry(table, seen) if times.is_split else unsplit)

        new = self.new_orders(is_early)
        arrivals = np.append(self.visits.start[self.heads][new], self.strays.start)
        units = np.append(self.units[new], self.strays.quantity)
        items = [log.item_names[item] for item in sorted(family.items)]
        name = items[0] if len(items) == 1 else "Other items"
        name = unused_name(name, draft.products)
        told = f"{family.work:.1%} of the work" + f": {some_of(items)}" * (len(items) > 1)
        draft.products[name] = {
            "name": Entry(name, told),
            "interarrival": Entry(fitting.interarrival(arrivals, span), count(len(units), "order")),
            "quantity": fitting.quantities(units),
            "lot_sizes": assumed(
                smaller_lots(min(np.median(units), self.lot), self.lot), "the last is as it ran"
            )
            if is_split
            else Entry([self.lot], "as it ran; add smaller ones once each step has its setup"),
            "route": route,
        }
        draft.add_scrap(
            name, [(names[c], s) for c, s in zip(family.route, self.scrap, strict=True)]
        )

    def new_orders(self, is_early: Flags) -> Flags:
        """By order: whether it began within the log."""
        new: Flags = (self.step[self.heads] == 0) | ~is_early[self.places[self.heads]]
        return new


def _set_up_on_change(products: list[_Product]) -> set[int]:
    """The centres whose times fit clearly better if only a change of operation takes a setup."""
    misfits: dict[int, Floats] = {}
    for own in products:
        for step, centre in enumerate(own.family.route):
            both = np.array([own.times(step, rule).misfit for rule in (False, True)])
            misfits[centre] = misfits.get(centre, 0) + both
    return {at for at, (always, change) in misfits.items() if change < 0.9 * always - 1e-9}


def _account(routes: Routes) -> list[str]:
    pools = [own for own in routes.families if own.is_pool and len(own.items) > 1]
    items = len({item for own in pools for item in own.items})
    shares = {
        f"{count(items, 'rare item')} are pooled by route": sum(own.work for own in pools),
        "Orders on rare routes count as taking their item's usual one": routes.strayed,
    }
    return [f"{what}: {figure(100 * own, 2)}% of the work." for what, own in shares.items() if own]


def _observed(
    file: str,
    visits: Visits,
    centres: dict[int, _Centre],
    hours: WorkingHours,
    products: list[_Product],
    is_early: Flags,
) -> Observed:
    """Loads and waits are of all rows; the rest is of the orders that the draft has."""
    span, lead_times = float(visits.end.max()), []
    units = unit_hours = 0.0
    passing = np.zeros((max(centres) + 1, 2))  # by centre: the units that are cut off, and all
    for own in products:
        times = np.maximum.reduceat(own.visits.end, own.heads) - own.visits.start[own.heads]
        is_done = own.step[own.tails] == len(own.family.route) - 1
        units += own.units[own.new_orders(is_early)].sum() + own.strays.quantity.sum()
        last = own.visits.select(own.tails)  # an order's earlier lots are finished before its end
        earlier = own.in_lots * (last.end - last.start - last.hours / last.rows) / 2
        unit_hours += own.units @ (times - earlier)
        is_whole = is_done & (own.step[own.heads] == 0)
        lead_times.append(times[is_whole])
        passing[list(own.family.route)] += own.units[~is_whole].sum(), own.units.sum()
    follows = np.append(False, np.diff(visits.order) == 0)
    waits = np.append(0, visits.start[1:] - visits.end[:-1]).clip(0)
    loads, mean_waits = {}, {}
    for centre, at in groups(visits.centre).items():
        name, servers, own_hours, _ = centres[centre]
        offered = servers * span * own_hours.week.sum() / hours.week.sum()
        loads[name] = float(visits.hours[at].sum() / offered)
        if follows[at].any():
            mean_waits[name] = float(waits[at][follows[at]].mean())
    lead_time = float(np.concatenate(lead_times).mean())
    cut_off = {own.name: passing[at, 0] / max(passing[at, 1], 1) for at, own in centres.items()}
    idle_waits = {own.name: own.idle_wait for own in centres.values()}
    figures = units / span, unit_hours / span, lead_time, loads, mean_waits, idle_waits
    return Observed(file, span, len(visits.order), cut_off, *figures)
