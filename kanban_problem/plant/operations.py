"""Stations, and the operations that each product has there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kanban_problem.arrays import Ints
from kanban_problem.line.description import Description
from kanban_problem.line.distributions import Distribution, exponential
from kanban_problem.line.fields import places_of
from kanban_problem.line.floor import Shift, crews_of
from kanban_problem.line.route import resolve
from kanban_problem.line.station import Station
from kanban_problem.line.times import ByProduct
from kanban_problem.plant.flows import whole_units


@dataclass(frozen=True)
class Operation:
    """One step of one product."""

    product: int
    station: int
    time: Distribution | None
    """None if the lot only passes the station."""
    setup: Distribution | None
    per: int | None
    """The units that one draw of `time` covers; None for a lot, or a run of an oven."""
    batch: int | None
    """The units that the station holds, if it is an oven."""
    kept: float
    """The share of the units started here that finish the route good."""
    rework: float = 0.0
    """The share of the lots that are sent back after it,"""
    back: int = 0
    """by so many steps."""
    visits: float = 1.0
    """How often a lot has it, on average."""

    @property
    def expected(self) -> tuple[float, float]:
        """The mean time for a lot, and that for each of its units. Setups are left aside."""
        mean = self.time.mean if self.time else 0.0
        return (0.0, mean / (self.per * self.kept)) if self.per else (mean, 0.0)

    def runs(self, units: Ints) -> Ints:
        """How many draws of `time` lots of so many units take, where the time is not per unit."""
        if self.batch is None:
            return np.ones_like(units)
        return whole_units(np.ceil(units / self.kept / self.batch - 1e-9))


@dataclass(frozen=True)
class PlantStation:
    """What a station is, whatever it works on."""

    servers: int | None
    """None if unlimited."""
    batch: int | None
    is_transport: bool
    changeovers: dict[tuple[int, int], Distribution]
    """By the products changed from and to."""
    setup_when: str
    between_failures: Distribution | None
    repair: Distribution | None
    shift: Shift
    crews: dict[str, int]
    """By task: "work", "setup" or "repair"."""
    queue: str

    @classmethod
    def of(cls, line: Description, station: Station) -> PlantStation:
        """One of the line's stations."""
        between = repair = None
        if (breakdowns := station.breakdowns) and breakdowns.uptime != 1:
            repair = breakdowns.repair.in_hours(line.clock)
            between = breakdowns.between and breakdowns.between.in_hours(line.clock)
            if uptime := breakdowns.uptime:
                between = exponential(repair.mean * uptime / (1 - uptime))
        return cls(
            servers=None if station.servers == "unlimited" else station.servers,
            batch=station.batch,
            is_transport=station.kind == "transport",
            changeovers={
                (before, after): time
                for before, row in enumerate(_by_product(line, station.changeover))
                for after, time in enumerate(_in_hours(line, row) if row else ())
                if time is not None
            },
            setup_when=station.setup_when,
            between_failures=between,
            repair=repair,
            shift=Shift.of(station, line.calendar),
            crews=crews_of(station, line.crews),
            queue=station.queue or line.queue,
        )

    @property
    def availability(self) -> float:
        """The share of processing and repair time that is processing."""
        if self.between_failures is None or self.repair is None:
            return 1.0
        return self.between_failures.mean / (self.between_failures.mean + self.repair.mean)


def routes_of(line: Description) -> Iterator[list[Operation]]:
    """Each product's operations in order. Without a route, it passes every station in turn."""
    times = [_in_hours(line, station.time) for station in line.stations]
    setups = [_in_hours(line, station.setup) for station in line.stations]
    scraps = [_by_product(line, station.scrap) for station in line.stations]
    names, clock = [station.name for station in line.stations], line.clock
    in_turn: list[tuple[int, int | None]] = [(number, None) for number in range(len(names))]
    for index, product in enumerate(line.products):
        steps = (
            resolve(product.route, names) if product.route else in_turn * (not product.is_bought)
        )
        route, kept = list[Operation](), 1.0
        for place, (number, back_to) in reversed(list(enumerate(steps))):
            station, step = line.stations[number], product.route and product.route[place]
            time, setup, per = times[number][index], setups[number][index], station.per
            if step:
                time = step.time.in_hours(clock) if step.time else time
                setup, per = step.setup.in_hours(clock) if step.setup else setup, step.per or per
            kept *= 1 - (scraps[number][index] or 0) if time else 1
            units = None if per == "lot" or station.batch else per
            own = Operation(
                index, number, time, setup if time else None, units, station.batch, kept
            )
            if step and step.rework and back_to is not None:
                own = replace(own, rework=step.rework.share, back=place - back_to)
            route.append(own)
        yield _with_visits(route[::-1])


def _with_visits(route: list[Operation]) -> list[Operation]:
    """A lot passes a step once, and once more for each time that a later one sends it back."""
    passes = np.ones(len(route))
    for place in reversed(range(len(route))) if any(own.rework for own in route) else ():
        own = route[place] = replace(route[place], visits=passes[place] / (1 - route[place].rework))
        passes[place - own.back : place] += own.visits * own.rework
    return route


def _by_product(line: Description, entry: object) -> tuple[Any, ...]:
    names = [product.name for product in line.products]
    if not isinstance(entry, dict):
        return (entry,) * len(names)
    if list(entry) == names:
        return tuple(entry.values())
    given = dict(zip(places_of(entry, names), entry.values(), strict=True))
    return tuple(given.get(index) for index in range(len(names)))


def _in_hours(line: Description, entry: ByProduct | None) -> tuple[Distribution | None, ...]:
    clock = line.clock
    if isinstance(entry, dict):
        return tuple(time and time.in_hours(clock) for time in _by_product(line, entry))
    return _by_product(line, entry and entry.in_hours(clock))
