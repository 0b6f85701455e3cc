"""Everything random in one replication, drawn before an engine runs.

One workload serves every count of cards. The work is drawn for units and not for lots, so it is
also the same at each of a product's lot sizes.
"""

import math
import threading
from collections.abc import Hashable, Iterable, Iterator
from itertools import chain
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from cachetools import LRUCache

from kanban_problem.arrays import Flags, Floats, Ints
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.deliveries import draw_deliveries
from kanban_problem.simulation.draws.failures import Failures, draw_failures
from kanban_problem.simulation.draws.layout import Layout
from kanban_problem.simulation.draws.orders import Orders, draw_orders, ticks
from kanban_problem.simulation.draws.streams import Replication
from kanban_problem.simulation.draws.work import Pace, draw_paces

if TYPE_CHECKING:
    from kanban_problem.simulation.draws.lots import KnownTimes


class Workload(NamedTuple):
    """Times are in ticks.

    Lots are numbered by their orders. A lot for stock belongs to the order that brings its
    product's demand up to that lot's last unit: no signal can call for it sooner. A lot's visits
    are the steps of its route, with those that rework adds.
    """

    warmup: int
    end: int
    layout: Layout
    unit_value: Floats  # by product
    order_arrival: Ints
    order_product: Ints
    order_quantity: Ints
    order: Ints  # by lot
    product: Ints  # by lot
    units: Ints  # by lot
    needs: Ints  # by lot: the units of each of its components
    since: Ints  # by order: when the oldest order in its lots came
    work_before: Ints  # by lot and visit: processing time so far; one more column for the end
    setup: Ints  # by lot and visit: the setup's length, should one be needed
    changeover: Ints  # by lot and random pair of products
    is_sent_back: Flags  # by lot and visit, if its product has rework
    first_failure: Ints
    between_failures: Ints
    repair: Ints
    delivery: Ints  # by supplier and day

    @property
    def servers(self) -> Ints:
        """By station; 0 where they are unlimited."""
        servers: Ints = self.layout.stations["servers"]
        return servers

    def saturated(self) -> Workload:
        """The same lots, all in the backlog from the start, and with no components to wait for."""
        layout = self.layout._replace(stocks=np.zeros_like(self.layout.stocks))
        return self._replace(order_arrival=np.zeros_like(self.order_arrival), layout=layout)


class _Drawn(NamedTuple):
    """A replication before it is cut into lots."""

    orders: Orders
    paces: dict[int, Pace]
    failures: Failures
    delivery: Ints


def _bytes_of(arrays: Iterable[Any]) -> int:
    return sum(getattr(array, "nbytes", 0) + 150 for array in arrays)


class _Cache:
    """The latest things made of replications, within a number of bytes, for any number of threads.

    Replications are gone through from the first, again and again. One whose place is beyond what
    would fit is therefore not kept: it could only push out those that are needed sooner.
    """

    def __init__(self, max_bytes: int) -> None:
        self._kept: LRUCache[Hashable, tuple[Any, int]] = LRUCache(max_bytes, itemgetter(1))
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return _Cache, (self._kept.maxsize,)  # a copy starts empty

    def get(self, replication: Replication, sizes: tuple[int, ...]) -> Any:
        with self._lock:
            return self._kept.get((replication, sizes), (None,))[0]

    def offer(self, replication: Replication, sizes: tuple[int, ...], made: Any, size: int) -> None:
        if size * (replication.number + 1) <= self._kept.maxsize:
            with self._lock:
                self._kept[replication, sizes] = made, size


class Workloads:
    """Draws the workloads of a plant, and keeps the latest within `max_bytes`.

    The draws behind a workload serve other lot sizes too. They have their own room, so that
    workloads cannot crowd them out.
    """

    def __init__(self, plant: Plant, layout: Layout, max_bytes: int) -> None:
        self.plant, self.layout = plant, layout
        self._window = int(ticks(plant.warmup)), int(ticks(plant.end))
        self._grains = [
            math.gcd(*flow.lot_sizes, flow.pooled_for is not None) for flow in plant.flows
        ]
        self._wholes, self._draws = _Cache(max_bytes // 2), _Cache(max_bytes // 2)

    def get(self, replication: Replication, lot_sizes: tuple[int, ...]) -> Workload:
        """The workload of a replication at these lot sizes."""
        return next(self.each(replication, [lot_sizes]))

    def each(self, replication: Replication, lots: Iterable[tuple[int, ...]]) -> Iterator[Workload]:
        """The replication's workload at each of these lot sizes, from one set of draws."""
        drawn: dict[tuple[int, ...], tuple[_Drawn, KnownTimes]] = {}
        for sizes in lots:
            workload = self._wholes.get(replication, sizes)
            if workload is None:
                grains = tuple(map(math.gcd, self._grains, sizes, strict=True))
                drawn[grains] = drawn.get(grains) or (self._draw(replication, grains), {})
                workload = self._assemble(replication, *drawn[grains], sizes)
                self._wholes.offer(replication, sizes, workload, _bytes_of(workload))
            yield workload

    def _draw(self, replication: Replication, grains: tuple[int, ...]) -> _Drawn:
        drawn: _Drawn | None = self._draws.get(replication, grains)
        if drawn is None:
            orders = draw_orders(self.plant, replication, self.plant.end)
            paces = draw_paces(self.plant, replication, orders, grains)
            delivery = draw_deliveries(self.plant, replication)
            drawn = _Drawn(orders, paces, draw_failures(self.plant, replication), delivery)
            size = _bytes_of(chain(orders, *paces.values(), drawn.failures, [delivery]))
            self._draws.offer(replication, grains, drawn, size)
        return drawn

    def _assemble(
        self, replication: Replication, drawn: _Drawn, known: KnownTimes, sizes: tuple[int, ...]
    ) -> Workload:
        from kanban_problem.simulation.draws.lots import cut_into_lots  # Numba is slow to load

        lots = cut_into_lots(self.plant, replication, drawn.orders, drawn.paces, sizes, known)
        fixed = (*self._window, self.layout, self.plant.unit_values)
        return Workload._make((*fixed, *drawn.orders, *lots, *drawn.failures, drawn.delivery))
