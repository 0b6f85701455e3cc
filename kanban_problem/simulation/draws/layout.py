"""The fixed part of a line as arrays of numbers, which is how engines read it."""

from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from kanban_problem.arrays import NONE, Floats, Ints, Records, record
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.station import QUEUE_RULES, SETUP_WHEN
from kanban_problem.plant import Plant
from kanban_problem.plant.flows import Flow
from kanban_problem.plant.loops import CardLoop, Holding, form_a_circle, holdings
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR, ticks

NEVER = 2**61
"""As a time."""
UNLIMITED = 0
"""As a number of servers."""
NO_SETUP = -1
"""As a setup time: the server needs no changeover."""
SKIPS = -2
"""As a setup time: the lot passes the station without a server."""
USUAL_SETUP = -2
"""In `Layout.changeovers`: the pair has no time of its own."""
FIRST_DRAW = -3
"""In `Layout.changeovers`, and downwards: the time is in that column of `Workload.changeover`."""
ON_CHANGE, EACH_ORDER, EACH_LOT = range(len(SETUP_WHEN))

FIFO, SHORTEST, DUE, PRIORITY, SAME_PRODUCT = range(len(QUEUE_RULES))

_STATION = record(
    *("servers", "first_server", "is_transport", "can_be_skipped", "batch", "setup_when", "matrix"),
    *("day", "opens", "open_for", "work_crew", "setup_crew", "repair_crew", "is_uniform"),
    *("rule", "first_operation"),
)
_OPERATION = record(
    *("station", "product", "step", "recipe", "next_here", "following", "back_to"),
    *("takes", "held_through", "first_freed", "last_freed"),
)
_PRODUCT = record("first", "lane", "due", "priority", "supplier", "first_link")
_LOOP = record("station", "is_stepwise", "is_kept")
_STOCK = record("container", "loses", "signals_on_demand", "has_review", "has_shelf", "components")


class Layout(NamedTuple):
    """Times are in ticks."""

    stations: Records
    operations: Records
    """`step` is the place in the route. `recipe` is the station's first operation with the same
    time, and `next_here` its next of all. A lot goes on to the `following` one, or for rework
    `back_to` an earlier one. It `takes` a card of one loop before it, which is `held_through`
    another. Each may be NONE. The cards from its release that it then returns are in `freed`."""
    freed: Ints
    kept: Floats  # by operation: the share of its units that finish good
    operation_times: Floats  # by operation: the expected time for a lot, and for each unit
    route_times: Floats  # the same by product
    products: Records
    """A lot waits in its `lane` of the backlog, behind those that need the same cards, and begins
    with its `first` operation. Its `components` are listed from its `first_link`."""
    components: Ints
    loops: Records
    on_release: Ints  # by product: the loops of which a lot takes a card then, filled up with NONE
    crews: Ints  # their sizes
    stocks: Records  # by product; a container of 0 means made to order
    changeovers: Ints  # by matrix, product changed from, and product changed to
    rule: int  # of the backlog
    day: int
    most_held: int  # of the cards that a lot queues for
    can_lock: bool
    is_serial: bool  # whether the serial recursion can run it

    @classmethod
    def of(cls, plant: Plant, loops: Sequence[CardLoop], is_serial: bool = False) -> Layout:
        """The layout of a plant with these loops of cards."""
        held = holdings(plant, loops)
        operations, freed, firsts = _operations(plant, loops, held)
        on_release = np.full((len(plant.flows), len(loops) + 1), NONE)
        for product, own in enumerate(held):
            taken = [loop for loop, _, _ in own if not loops[loop].taken_before]
            on_release[product, : len(taken)] = taken
        takes = np.append(operations["takes"], NONE)[firsts]
        # A lot that needs cards of both kinds could lose the first while it waits for the other.
        is_one_lane = plant.keeps_turns or ((takes != NONE) & (on_release[:, 0] != NONE)).any()
        kinds = np.column_stack([takes, on_release]) * (not is_one_lane)
        rule = FIFO if is_one_lane else QUEUE_RULES.index(plant.queue) % SAME_PRODUCT
        times = np.reshape([own.expected for own in plant.operations], (-1, 2)) * TICKS_PER_HOUR
        visits = np.array([own.visits for own in plant.operations])
        rows = [(own.station, bool(own.taken_before), own.is_kept_while_waiting) for own in loops]
        queued = np.flatnonzero(operations["takes"] != NONE)
        changes = np.bincount(queued, minlength=len(operations) + 1)
        changes -= np.bincount(operations["held_through"][queued] + 1, minlength=len(changes))
        return cls(
            _stations(plant),
            operations,
            freed,
            np.array([operation.kept for operation in plant.operations]),
            times,
            np.array([visits[route] @ times[route] for route in plant.routes]),
            _products(plant, firsts, np.unique(kinds, axis=0, return_inverse=True)[1].ravel()),
            np.array([link.component for link in plant.links], np.int64),
            np.array(rows, _LOOP),
            on_release,
            np.array(plant.crews, np.int64),
            np.array(list(map(_stock, plant.flows, map(len, plant.links_of), strict=True)), _STOCK),
            _changeovers(plant),
            rule,
            int(ticks(plant.day)),
            int(changes.cumsum().max()),
            form_a_circle(plant, loops),
            is_serial,
        )


def _products(plant: Plant, firsts: Ints, lanes: Ints) -> Records:
    rows, flows = np.zeros(len(firsts), _PRODUCT), plant.flows
    rows["first"], rows["lane"] = firsts, lanes
    rows["due"] = [NEVER if flow.due is None else ticks(flow.due) for flow in flows]
    rows["priority"] = [NEVER if flow.priority is None else flow.priority for flow in flows]
    is_bought = np.array([flow.supplier is not None for flow in flows])
    rows["supplier"] = np.where(is_bought, is_bought.cumsum() - 1, NONE)
    for number, link in reversed(list(enumerate(plant.links))):
        rows["first_link"][link.product] = number
    return rows


def _stock(flow: Flow, components: int) -> tuple[int, ...]:
    if (own := flow.stock) is None:
        return 0, 0, 0, 0, flow.is_one_job, components
    terms = own.shortage == "lost", own.signal == "demand", own.review is not None
    return own.container, *terms, True, components


def _stations(plant: Plant) -> Records:
    rows, first_server, matrices = [], 0, 0
    for station, numbers in zip(plant.stations, plant.operations_at, strict=True):
        operations = [plant.operations[number] for number in numbers]
        can_be_skipped = any(own.time is None for own in operations)
        can_change = len(operations) > 1 or station.setup_when != "change"
        sets_up = station.changeovers or (can_change and any(own.setup for own in operations))
        shift = ticks(np.array([station.shift.day, station.shift.offset, station.shift.hours]))
        rows.append(
            (
                *(station.servers or UNLIMITED, first_server, station.is_transport),
                *(can_be_skipped, station.batch or 0, SETUP_WHEN.index(station.setup_when)),
                matrices if station.changeovers else NONE,
                *shift.tolist(),
                *(station.crews.get(task, NONE) for task in ("work", "setup", "repair")),
                # Uniform: every lot is served, and it makes no difference by which server.
                not (sets_up or station.between_failures or can_be_skipped),
                *(QUEUE_RULES.index(station.queue), numbers[0] if numbers else NONE),
            )
        )
        first_server += station.servers or 1
        matrices += bool(station.changeovers)
    return np.array(rows, _STATION)


def _operations(
    plant: Plant, loops: Sequence[CardLoop], held: list[list[Holding]]
) -> tuple[Records, Ints, Ints]:
    """The records, the loops that they free, and each product's first operation."""
    rows, freed = np.full(len(plant.operations), NONE, _OPERATION), []
    recipes: dict[tuple[int, Distribution | None], int] = {}
    for loop, first, last in chain(*held):
        if loops[loop].taken_before:
            rows["takes"][first], rows["held_through"][first] = loop, last
        else:
            freed.append((last, loop))
    after, numbers = np.array(sorted(freed), np.int64).reshape(-1, 2).T
    every = np.arange(len(rows))
    rows["first_freed"], rows["last_freed"] = np.searchsorted(after, [every, every + 1])
    rows["station"] = [own.station for own in plant.operations]
    rows["product"] = [own.product for own in plant.operations]
    rows["step"] = [step for route in plant.routes for step in range(len(route))]
    rows["back_to"] = [
        n - own.back if own.rework else NONE for n, own in enumerate(plant.operations)
    ]
    rows["recipe"] = [
        recipes.setdefault((own.station, own.time), number) if own.batch else number
        for number, own in enumerate(plant.operations)
    ]
    for here in plant.operations_at:
        rows["next_here"][here[:-1]] = here[1:]
    # A lot needs no card for just one operation in which it has no time.
    is_bypassed = (rows["held_through"] == every) & (rows["first_freed"] == rows["last_freed"])
    firsts = []
    for route in plant.routes:
        visited = [n for n in route if plant.operations[n].time or not is_bypassed[n]]
        visited = visited or list(route[-1:])
        rows["following"][visited[:-1]] = visited[1:]
        firsts.append(visited[0] if visited else NONE)
    return rows, numbers.copy(), np.array(firsts, np.int64)


def random_changeovers(plant: Plant) -> list[list[tuple[int, int, Distribution]]]:
    """By the product changed to: the station, the product before and the time, if it is random."""
    found: list[list[tuple[int, int, Distribution]]] = [[] for _ in plant.flows]
    for number, station in enumerate(plant.stations):
        for (before, after), time in station.changeovers.items():
            if not time.is_constant:
                found[after].append((number, before, time))
    return found


def _changeovers(plant: Plant) -> Ints:
    count = len(plant.flows)
    stations = [number for number, own in enumerate(plant.stations) if own.changeovers]
    matrices = np.full((len(stations), count, count), USUAL_SETUP, np.int64)
    for matrix, station in zip(matrices, stations, strict=True):
        for pair, time in plant.stations[station].changeovers.items():
            matrix[pair] = int(ticks(time.mean)) or NO_SETUP
    for after, columns in enumerate(random_changeovers(plant)):
        for column, (station, before, _) in enumerate(columns):
            matrices[stations.index(station), before, after] = FIRST_DRAW - column
    return matrices
