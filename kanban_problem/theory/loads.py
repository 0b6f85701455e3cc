"""What can be said of a line without simulating it: loads, the bottleneck, critical WIP."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.line.floor import open_hours
from kanban_problem.plant import Plant
from kanban_problem.theory.setups import SetupTimes

_DRAWS = 2000  # of a supplier's time, for a mean that has no formula


class LoadRange(NamedTuple):
    """Shares of their own hours that demand needs: of each station, and then of each crew.

    How often a server sets up depends on the order in which lots reach it. Where the cards can
    change that order, only `least` and `most` are certain.
    """

    before_setups: Floats
    least: Floats
    likely: Floats
    most: Floats


class Physics:
    """Mean-value arithmetic on a plant. Times are in hours, and `lots` are sizes by product.

    Args:
        plant: The line.
        sequence: The products of a long sample of orders, in order. Without it, orders that are
            not Poisson are taken to follow each other at random.
    """

    def __init__(self, plant: Plant, sequence: Ints | None = None) -> None:
        self.plant, self._sequence, stations = plant, sequence, plant.stations
        self._setups = SetupTimes(plant, sequence)
        self._repair = np.array([1 / station.availability - 1 for station in stations])
        self._open = np.array([station.shift.hours / station.shift.day for station in stations])
        day = plant.day
        crews_open = [open_hours(plant.shifts_of(c), 0, day) / day for c in range(len(plant.crews))]
        self.capacity: Floats = np.append(
            [station.servers or np.inf for station in stations] * self._open,
            np.multiply(plant.crews, crews_open),
        )
        """The hours of work that each station, and then each crew, offers in an hour."""
        self._staffing = {
            task: np.array(
                [
                    [station.crews.get(task) == c for station in stations]
                    for c in range(len(plant.crews))
                ],
                bool,
            ).reshape(len(plant.crews), len(stations))
            for task in ("work", "setup", "repair")
        }
        self._product = cache(self._of_product)

    def __reduce__(self) -> tuple[Any, ...]:
        return Physics, (self.plant, self._sequence)

    def lots_per_hour(self, lots: Sequence[int]) -> Floats:
        """By product."""
        return np.array([self._product(product, size)[0] for product, size in enumerate(lots)])

    def product_loads(self, product: int, lot_size: int) -> Floats:
        """One product's part of `load_range`, as rows. The products' parts add up."""
        return self._product(product, lot_size)[1]

    def load_range(self, lots: Sequence[int]) -> LoadRange:
        """At a `least` of 1 or more, no number of cards can keep up."""
        return LoadRange(*np.sum([self.product_loads(*pair) for pair in enumerate(lots)], axis=0))

    def load(self, lots: Sequence[int]) -> Floats:
        """The likely load of each station, and then of each crew."""
        return self.load_range(lots).likely

    def lots_in_process(self, lots: Sequence[int]) -> Floats:
        """By product and station: the mean number of lots being set up for, made or repaired."""
        return np.array([self._product(product, size)[2] for product, size in enumerate(lots)])

    def lot_time(self, lots: Sequence[int]) -> Floats:
        """By station: the mean time that a lot spends there if it never queues."""
        time: Floats = self.lots_in_process(lots).sum(axis=0) / self.lots_per_hour(lots).sum()
        return time

    def passage(self, lots: Sequence[int]) -> Floats:
        """By product: the mean time that a lot takes from its call if it never queues."""
        time: Floats = self.lots_in_process(lots).sum(axis=1) / self.lots_per_hour(lots)
        return time + [flow.outside for flow in self.plant.flows]

    def lots_under_way(self, lots: Sequence[int]) -> Floats:
        """By product: the lots whose cards can just carry the demand, if they never queue.

        A card that is in constant use goes out at one review, and again at the first that it can.
        """
        hours = self.passage(lots)
        for index, flow in enumerate(self.plant.flows):
            if flow.review:
                away = hours[index] - flow.outside + self._deliveries[index]
                hours[index] = flow.review * np.ceil(away / flow.review - 1e-9).clip(1).mean()
        return hours * self.lots_per_hour(lots)

    @cached_property
    def _deliveries(self) -> list[Floats]:
        """By product: a fixed sample of its supplier's times, or just 0."""
        return [
            flow.supplier.draw(np.random.default_rng(0), _DRAWS) if flow.supplier else np.zeros(1)
            for flow in self.plant.flows
        ]

    def lots_at_operations(self, lots: Sequence[int]) -> Floats:
        """As `lots_in_process`, by operation."""
        return np.concatenate([self._product(*pair)[3] for pair in enumerate(lots)])

    def _of_product(self, product: int, lot_size: int) -> tuple[float, Floats, Floats, Floats]:
        """A product's lots per hour, its loads, and its lots in process by station and by step."""
        flow, route = self.plant.flows[product], self.plant.route(product)
        units, rates = flow.lots(lot_size)
        rate, by_step = float(rates.sum()), np.zeros((5, len(route)))
        for step, own in enumerate(route):
            if own.time is None:
                continue
            least = likely = draws = flow.units_per_hour / own.kept / own.per if own.per else rate
            if own.batch:
                # Lots may fill a run exactly; they are likely to go in whole numbers of one size.
                runs, room = own.runs(units), units / own.kept / own.batch
                shares = room, 1 / np.floor(1 / room + 1e-9).clip(1), runs
                least, likely, draws = (float(np.where(runs > 1, runs, n) @ rates) for n in shares)
            by_step[:, step] = least, least, likely, likely, draws
            by_step[:, step] *= own.time.mean * own.visits
        at = np.array([own.station for own in route], np.int64)
        setups = np.vstack([np.zeros(len(route)), self._setups.hours(product, rate)])
        busy = (by_step[4] * (1 + self._repair[at]) + setups[2]) / self._open[at]
        by_station = np.zeros((len(self.plant.stations), 9))
        np.add.at(by_station, at, np.vstack([by_step[:4], setups, busy]).T)
        work, setups, staffing = by_station.T[:4], by_station.T[4:8], self._staffing
        repair = work * self._repair
        crews = (
            work @ staffing["work"].T
            + setups @ staffing["setup"].T
            + repair @ (staffing["work"] | staffing["repair"]).T
        )
        loads = np.hstack([work + repair + setups, crews]) / self.capacity
        return rate, loads, by_station.T[8], busy
