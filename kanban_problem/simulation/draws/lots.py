"""A replication's lots, each with its path, work, setups and changeovers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kanban_problem import maxima
from kanban_problem.arrays import NONE, Flags, Floats, Ints
from kanban_problem.line.distributions import Distribution
from kanban_problem.plant import Plant
from kanban_problem.plant.operations import Operation
from kanban_problem.simulation.compiling import entry_point, inlined
from kanban_problem.simulation.draws.cutting import Cut, cut_orders
from kanban_problem.simulation.draws.layout import NO_SETUP, SKIPS, random_changeovers
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR, Orders, guard
from kanban_problem.simulation.draws.streams import Randomness, Replication
from kanban_problem.simulation.draws.work import Pace


class _Times(NamedTuple):
    """Of one product: by visit or by pair of products, and then by lot. Times are in hours."""

    work: Floats
    setup: Floats  # or what stands for none
    is_sent_back: Flags  # empty without rework
    changeover: Floats


KnownTimes = dict[tuple[int, int, int], _Times]
"""By product, lot size and count of lots. Designs differ in a few, so the rest are reused."""


class Lots(NamedTuple):
    """The part of a `Workload` that is by lot."""

    order: Ints
    product: Ints
    units: Ints
    needs: Ints
    since: Ints
    work_before: Ints
    setup: Ints
    changeover: Ints
    is_sent_back: Flags


def cut_into_lots(
    plant: Plant,
    replication: Replication,
    orders: Orders,
    paces: dict[int, Pace],
    sizes: Sequence[int],
    known: KnownTimes,
) -> Lots:
    """The lots of a replication at each product's lot size. `known` is used and added to."""
    cut, changeovers, drawn = cut_orders(plant, orders, sizes), random_changeovers(plant), []
    _guard(len(cut.units), max(map(len, plant.routes)))
    for product, own in enumerate(cut.by_product):
        if (key := (product, sizes[product], len(own))) not in known:
            known[key] = _Product(plant, replication, cut, product).draw(
                paces, changeovers[product]
            )
        drawn.append(known[key])
    total, (visits, _, reworked, pairs) = (
        len(cut.units),
        np.max([list(map(len, own)) for own in drawn], 0),
    )
    _guard(total, visits)
    work, setup, changeover = (np.empty((total, n), np.int64) for n in (visits + 1, visits, pairs))
    lots = Lots(*cut[:4], cut.since, work, setup, changeover, np.empty((total, reworked), bool))
    for own, times in zip(cut.by_product, drawn, strict=True):
        _fill_in(lots, own, times)
    return lots


def _guard(lots: int, visits: int) -> None:
    guard(lots * visits, maxima.LOT_VISITS, "operations (lots × stations)")


class _Product:
    """Draws the times of one product's lots."""

    def __init__(self, plant: Plant, replication: Replication, cut: Cut, product: int) -> None:
        self._plant, self._replication, self._product = plant, replication, product
        own = cut.by_product[product]
        self._units, self._count = cut.units[own], len(own)
        self._begins_job, self._turn = np.empty(len(own), bool), np.empty_like(own)
        _take_turns(cut.order, own, plant.flows[product].is_one_job, self._begins_job, self._turn)

    def draw(self, paces: dict[int, Pace], pairs: list[tuple[int, int, Distribution]]) -> _Times:
        route = self._plant.route(self._product)
        work, setup, changeover = (np.zeros((len(n), self._count)) for n in (route, route, pairs))
        for step, (number, own) in enumerate(
            enumerate(route, self._plant.routes[self._product].start)
        ):
            if own.time is None:
                setup[step] = SKIPS
                continue
            if number in paces:
                _spread(*paces[number], own.kept, self._units, self._begins_job, work[step])
            elif own.per:
                work[step] = self._units * (own.time.mean / (own.per * own.kept))
            elif own.batch:
                random = self._replication.stream(Randomness.WORK, self._product, step)
                runs = np.empty_like(self._units)
                runs[self._turn] = own.runs(self._units)
                work[step] = own.time.sums(random, runs)[self._turn]
            else:
                work[step] = self._for_each(own.time, Randomness.WORK, step)
            setup[step] = (
                self._for_each(own.setup, Randomness.SETUP, step) if own.setup else NO_SETUP
            )
        for column, (station, before, time) in enumerate(pairs):
            changeover[column] = self._for_each(time, Randomness.CHANGEOVER, station, before)
        times = _Times(work, setup, np.empty((0, self._count), bool), changeover)
        return self._with_rework(route, times) if any(own.rework for own in route) else times

    def _with_rework(self, route: Sequence[Operation], first: _Times) -> _Times:
        """By visit along each lot's path. A step's first visit keeps its times; others get new."""
        random = self._replication.stream(Randomness.REWORK, self._product)
        shares, backs = np.array([(own.rework, own.back) for own in (*route, route[0])]).T
        step, path, sent = np.zeros(self._count, np.int64), list[Ints](), []
        while (step < len(route)).any() or not path:
            _guard(self._count, len(path))
            is_on = step < len(route)
            path.append(np.where(is_on, step, NONE))
            sent.append(is_on & (random.random(self._count)[self._turn] < shares[step]))
            step = np.where(sent[-1], step - backs[step], step + is_on).astype(np.int64)
        steps, lots = np.array(path), np.arange(self._count)
        work, setup = first.work[steps, lots], first.setup[steps, lots]
        is_again = np.zeros_like(steps, bool)
        is_again[1:] = steps[1:] <= np.maximum.accumulate(steps)[:-1]
        for number, own in enumerate(route):
            assert own.time is not None
            again = is_again & (steps == number)
            if len(units := self._units[again.nonzero()[1]]):
                draws = -(-units // own.per) if own.per else own.runs(units)
                share = units / (own.per * own.kept * draws) if own.per else 1.0
                work[again] = share * own.time.sums(random, draws)
                setup[again] = own.setup.draw(random, len(units)) if own.setup else NO_SETUP
        return _Times(work, setup, np.array(sent), first.changeover)

    def _for_each(self, time: Distribution, source: Randomness, *owner: int) -> Floats | float:
        if time.is_constant:
            return time.mean
        random = self._replication.stream(source, self._product, *owner)
        return time.draw(random, self._count).take(self._turn)


@entry_point
def _take_turns(orders: Ints, own: Ints, is_one_job: bool, begins_job: Flags, turn: Ints) -> None:
    """The jobs' first lots get the first draws, which are thus theirs at every lot size."""
    first = later = 0
    for place, lot in enumerate(own):
        begins_job[place] = place == 0 or (not is_one_job and orders[lot] != orders[own[place - 1]])
        later += begins_job[place]
    for place in range(len(own)):
        turn[place] = first if begins_job[place] else later
        first, later = first + begins_job[place], later + 1 - begins_job[place]


@entry_point
def _spread(
    block: int,
    pace: NDArray[np.float32],
    kept: float,
    units: Ints,
    begins_job: Flags,
    hours: Floats,
) -> None:
    """Each lot's hours: its units, and those that will be scrapped, at the pace of their blocks."""
    current, left = -1, 0
    for lot in range(len(units)):
        needed, total, left = units[lot], 0.0, 0 if begins_job[lot] else left
        while needed:
            if not left:
                current, left = current + 1, block
            taken = min(needed, left)
            total, needed, left = total + taken * float(pace[current]), needed - taken, left - taken
        hours[lot] = total / kept


@entry_point
def _fill_in(lots: Lots, own: Ints, times: _Times) -> None:
    """Write some lots' times."""
    for place, lot in enumerate(own):
        lots.work_before[lot, 0] = done = 0
        for visit in range(len(times.work)):
            done += _ticks(times.work[visit, place])
            lots.work_before[lot, visit + 1] = done
            setup = times.setup[visit, place]
            lots.setup[lot, visit] = int(setup) if setup < 0 else _ticks(setup)
        for visit in range(len(times.is_sent_back)):
            lots.is_sent_back[lot, visit] = times.is_sent_back[visit, place]
        for pair in range(len(times.changeover)):
            lots.changeover[lot, pair] = _ticks(times.changeover[pair, place])


@inlined
def _ticks(hours: float) -> int:
    """As `orders.ticks`."""
    return int(min(hours, maxima.HOURS + 1) * TICKS_PER_HOUR + 0.5)
