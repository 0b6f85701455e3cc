"""How much time goes into setups: at least, probably, and at most."""

import numpy as np

from kanban_problem.arrays import Floats, Ints
from kanban_problem.plant import Plant
from kanban_problem.plant.operations import Operation, PlantStation


class SetupTimes:
    """The mean setup times of a plant, by what may come before each operation.

    An order's lots travel together, so each server that they reach sets up at most once for
    them, unless other lots can get in between. At a single server that no lot can reach out of
    turn, the orders' own sequence decides, and the figure is exact.
    """

    def __init__(self, plant: Plant, sequence: Ints | None) -> None:
        self.plant, stations, flows = plant, plant.stations, plant.flows
        visits = np.zeros((len(stations), len(flows)), bool)
        rates = np.array([flow.jobs_per_hour(flow.lot_sizes[-1]) for flow in flows])
        is_listed = sequence is not None and plant.keeps_turns and not plant.is_poisson
        self._times = np.zeros((4, len(plant.operations)))
        for number, (station, here) in enumerate(zip(stations, plant.operations_at, strict=True)):
            if worked := [n for n in here if plant.operations[n].time]:
                own = [plant.operations[n] for n in worked]
                visits[number, [operation.product for operation in own]] = True
                self._times[:, worked] = _setups_before(
                    station, own, rates, sequence if is_listed else None
                )
        servers = np.array([station.servers or np.inf for station in stations])
        is_oven = np.array([station.batch is not None for station in stations], bool)
        # Lots keep their order through a single server that all of them visit, or none.
        shared = visits.astype(float) @ visits.T  # by two stations: products in common
        all_visit = (shared == visits.sum(axis=1, keepdims=True)) & (servers == 1)
        in_turn = ~np.tril(~(all_visit | (shared == 0)), -1).any(axis=1) & plant.keeps_turns
        is_known = (plant.is_poisson or is_listed) and not any(own.is_one_job for own in flows)
        is_exact = in_turn & (servers == 1) & ~is_oven & is_known
        when = np.array([station.setup_when for station in stations], str)
        self._stations = servers, when, is_oven, in_turn, is_exact

    def hours(self, product: int, lots_per_hour: float) -> Floats:
        """By step of `product`, its hours of setup in an hour: least, likely and most."""
        flow, route, lots = self.plant.flows[product], self.plant.route(product), lots_per_hour
        at = [own.station for own in route]
        servers, when, is_oven, in_turn, is_exact = (values[at] for values in self._stations)
        shortest, usual, longest, repeated = self._times[:, self.plant.routes[product]]
        jobs = lots if flow.is_one_job else flow.orders_per_hour
        reached, each_lot = jobs * np.minimum(lots / jobs, servers), when == "lot"
        likely = np.where(each_lot, jobs * usual + (lots - jobs) * repeated, reached * usual)
        orders = 0.0 if flow.is_one_job else jobs  # one order may call for several lots for stock
        least = np.where(each_lot, lots, orders) * (when != "change") * ~is_oven * shortest
        most = np.where(in_turn & ~each_lot, reached, lots) * longest
        visits = np.array([own.visits for own in route])
        return np.where(is_exact, likely, np.array([least, likely * visits, most * visits]))


def _setups_before(
    station: PlantStation, operations: list[Operation], rates: Floats, sequence: Ints | None
) -> Floats:
    """By operation: the shortest, the mean and the longest setup, and that after the same one.

    `rates` are by product. With a `sequence` of products, each has one operation here at most.
    """
    count, products = len(operations), [own.product for own in operations]
    setups = np.array([own.setup.mean if own.setup else 0.0 for own in operations])
    if not (station.changeovers or setups.any()):
        return np.zeros((4, count))
    pairs = np.tile(setups, (count, 1))
    if station.changeovers:
        given = np.full((len(rates), len(rates)), np.nan)
        for pair, time in station.changeovers.items():
            given[pair] = time.mean
        given = given[np.ix_(products, products)]
        pairs = np.where(np.isnan(given), pairs, given)
    if station.setup_when == "change":
        np.fill_diagonal(pairs, 0)
    weights = rates[products] * [own.visits for own in operations]
    usual = weights @ pairs / weights.sum()
    if sequence is not None:
        places = np.full(len(rates), -1)
        places[products] = range(count)
        here = places[sequence][places[sequence] >= 0]
        seen = np.bincount(here, minlength=count)
        total = np.bincount(here, pairs[np.roll(here, 1), here], count)
        usual = np.where(seen > 0, total / np.maximum(seen, 1), usual)
    return np.array([pairs.min(0), usual, pairs.max(0), pairs.diagonal()])
