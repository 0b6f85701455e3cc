"""A line as the simulator needs it: times in hours, and everything indexed by number."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, chain, pairwise, starmap
from typing import NamedTuple

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.errors import PlacedError
from kanban_problem.line.components import Link, levels_of
from kanban_problem.line.description import Description
from kanban_problem.line.floor import Shift
from kanban_problem.plant.flows import Flow, demand_of, with_components
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.plant.operations import Operation, PlantStation, routes_of

_DRAWS_PER_EVENT = 25  # a random draw takes about this many times less time than an event


class EventRates(NamedTuple):
    """Expected counts in one simulated hour. `visits` are of lots to stations and components."""

    orders: float
    lots: float
    visits: float
    reviews: float
    draws: float
    failures: float

    @property
    def total(self) -> float:
        """The events in an hour, as a measure of the time that a run takes."""
        events = self.orders + self.lots + self.visits + self.reviews + self.failures
        return events + self.draws / _DRAWS_PER_EVENT


@dataclass(frozen=True, eq=False)
class Plant:
    """A whole line. `flows` and `routes` are by product, and `crews` are the crews' sizes."""

    stations: tuple[PlantStation, ...]
    operations: tuple[Operation, ...]
    routes: tuple[range, ...]
    """The numbers of a product's operations, in order."""
    crews: tuple[int, ...]
    flows: tuple[Flow, ...]
    unit_values: Floats
    history: Recorded | None
    warmup: float
    horizon: float
    links: tuple[Link, ...]
    """From the end products down. Their counts include what scrap takes."""
    levels: tuple[int, ...]
    """By product: 0 if it goes into no other."""
    queue: str
    """The rule of the backlog."""
    has_routes: bool
    day: float

    @classmethod
    def of(cls, line: Description) -> Plant:
        """The plant of a line."""
        (flows, history), routes = demand_of(line), list(routes_of(line))
        levels = levels_of(line.products, line.links)
        links = [
            link._replace(count_in_one=link.count_in_one / route[0].kept)
            if (route := routes[link.product])
            else link
            for link in sorted(line.links, key=lambda link: (levels[link.product], link.product))
        ]
        return cls(
            stations=tuple(PlantStation.of(line, station) for station in line.stations),
            operations=tuple(chain(*routes)),
            routes=tuple(starmap(range, pairwise(accumulate(map(len, routes), initial=0)))),
            crews=tuple(crew.size for crew in line.crews),
            flows=with_components(flows, links),
            unit_values=np.array([product.unit_value for product in line.products]),
            history=history,
            warmup=line.warmup_hours or 0.0,
            horizon=line.clock.hours(line.simulation.horizon),
            links=tuple(links),
            levels=tuple(levels),
            queue=line.queue,
            has_routes=line.has_routes,
            day=line.clock.hours_per_day,
        )

    @property
    def end(self) -> float:
        """Of a run, in hours: the warm-up and the horizon."""
        return self.warmup + self.horizon

    @property
    def orders_per_hour(self) -> float:
        """Of all products."""
        return sum(flow.orders_per_hour for flow in self.flows)

    @property
    def units_per_hour(self) -> float:
        """The rate of demand for all that is made, components included."""
        return sum(flow.units_per_hour for flow in self.flows if not flow.supplier)

    @cached_property
    def visits(self) -> Floats:
        """By product: the operations that a lot has on average, rework included."""
        return np.array([sum(own.visits for own in self.route(n)) for n in range(len(self.flows))])

    @cached_property
    def stock_levels(self) -> Ints:
        """`levels` by stocked product. One above 0 is a component."""
        return np.compress([bool(flow.stock) for flow in self.flows], self.levels)

    @cached_property
    def keeps_turns(self) -> bool:
        """Whether all lots go one way, and every queue is first come, first served."""
        rules = {self.queue, *(station.queue for station in self.stations)}
        return rules == {"fifo"} and not (self.has_routes or self.links) and all(self.routes)

    @property
    def is_poisson(self) -> bool:
        """Whether each order's product is independent of those before."""
        return all(f.interarrival and f.interarrival.family == "exponential" for f in self.flows)

    @cached_property
    def operations_at(self) -> list[list[int]]:
        """By station, the numbers of its operations."""
        found: list[list[int]] = [[] for _ in self.stations]
        for number, operation in enumerate(self.operations):
            found[operation.station].append(number)
        return found

    @cached_property
    def links_of(self) -> list[list[Link]]:
        """By product, those to its components."""
        found: list[list[Link]] = [[] for _ in self.flows]
        for link in self.links:
            found[link.product].append(link)
        return found

    def route(self, product: int) -> tuple[Operation, ...]:
        """A product's operations, in order."""
        return self.operations[self.routes[product].start : self.routes[product].stop]

    def shifts_of(self, crew: int) -> list[Shift]:
        """A crew is there whenever one of its stations works."""
        return [station.shift for station in self.stations if crew in station.crews.values()]

    def places(self) -> float:
        """About how many lots the stations can work on at once."""
        smallest = [flow.lot_sizes[0] for flow in self.flows]
        total: float = sum(
            (own.servers or 0) * max((own.batch or 1) // min(smallest), 1) for own in self.stations
        )
        for own in self.operations:
            if own.time and self.stations[own.station].servers is None:
                size = smallest[own.product]
                draws = size / own.per if own.per else 1
                total += self.flows[own.product].lots_per_hour(size) * draws * own.time.mean
        return total

    def compute_event_rates(self, lot_sizes: Sequence[int]) -> EventRates:
        """Return the expected number of events of each kind in one simulated hour."""
        lot_rates = np.array(list(map(Flow.lots_per_hour, self.flows, lot_sizes, strict=True)))
        draws = sum(
            operation.visits
            * self.flows[operation.product].units_per_hour
            / (operation.per or (operation.batch or 1) * operation.kept)
            for operation in self.operations
            if (operation.per or operation.batch)
            and operation.time
            and not operation.time.is_constant
        )
        suppliers = [flow.supplier for flow in self.flows if flow.supplier]
        if not all(supplier.is_constant for supplier in suppliers):
            draws += len(suppliers) / self.day
        return EventRates(
            orders=self.orders_per_hour,
            lots=float(lot_rates.sum()),
            visits=float(
                lot_rates @ self.visits + sum(lot_rates[link.product] for link in self.links)
            ),
            reviews=sum(1 / flow.review for flow in self.flows if flow.review),
            draws=draws,
            failures=sum(
                (station.servers or 0) / station.between_failures.mean
                for station in self.stations
                if station.between_failures
            ),
        )

    def compute_max_hours(self, lot_sizes: Sequence[int]) -> float:
        """Return the length of the longest run that is within the limits on size."""
        rates = self._list_size_limits(lot_sizes)
        order_limit = maxima.LOTS / self.orders_per_hour
        return 0.999 * min(order_limit, *(limit / rate for _, rate, limit, _ in rates if rate))

    def _list_size_limits(self, lot_sizes: Sequence[int]) -> list[tuple[str, float, int, str]]:
        """Return the name, the hourly rate, the limit per run and the remedy for each size."""
        rates = self.compute_event_rates(lot_sizes)
        fewer_lots = "or use larger lot sizes or fewer orders"
        return [
            ("hours", 1.0, maxima.HOURS, "or the warm-up"),
            ("lots", rates.lots, maxima.LOTS, fewer_lots),
            ("operations (lots × stations)", rates.visits, maxima.LOT_VISITS, fewer_lots),
            ("reviews", rates.reviews, maxima.LOTS, "or collect the cards less often"),
            ("draws of processing time", rates.draws, maxima.DRAWS, "or give times per more units"),
            ("breakdowns", rates.failures, maxima.FAILURES, "or check the time between failures"),
        ]

    def check_size(self, lot_sizes: Sequence[int]) -> None:
        """Refuse a replication that would be too large, before anything is drawn."""
        for what, rate, limit, remedy in self._list_size_limits(lot_sizes):
            if (size := rate * self.end) > limit:
                raise PlacedError(
                    f"one replication would have about {size:,.0f} {what}, and the limit is "
                    f"{limit:,}; shorten the horizon, {remedy}",
                    "simulation",
                    "horizon",
                )
        if self.horizon < 1 / 3600:
            raise PlacedError("must be at least one second", "simulation", "horizon")
