"""What an engine is given and what it hands back. Each engine counts in its own way."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from kanban_problem.arrays import Ints, Records, record
from kanban_problem.policies import Policy
from kanban_problem.simulation.draws.layout import Layout
from kanban_problem.simulation.draws.workload import Workload

# A tally of ticks, or of something × ticks, is marked True; metrics get it in hours.
LINE_TALLIES = {
    "lots_finished": False,
    "completion_span": True,  # from the first order completion to the last
    "flow_time": True,  # summed over lots
    "peak_wip": False,
    "setups": False,
    "lots_moved": False,
    "capacity": False,  # of a second run: in units an hour, which the simulator divides by demand
    "lock_risk": False,  # 1 if it locked up, or would with half of the cards
    "locked": False,  # 1 if it did
}
PRODUCT_TALLIES = {
    "units_ordered": False,
    "units_finished": False,
    "orders_finished": False,
    "lead_time": True,  # summed over orders
    "wip": True,
    "units_asked": False,  # ordered from stock
    "units_missed": False,  # of those, not served at once
    "units_lost": False,
    "stock": True,
    "backorders": True,
    "units_asked_by_lots": False,  # these three are the parts that other products account for
    "units_missed_by_lots": False,
    "backorders_by_lots": True,
    "orders_due": False,  # finished orders that had a due date
    "orders_late": False,
    "tardiness": True,
}
STATION_TALLIES = ("working", "setup", "down", "crew_wait", "queue", "held_up")
"""All in ticks. The first four are summed over servers, and stop outside the station's hours."""
CREW_TALLIES = ("busy",)
LINK_TALLIES = ("lots", "starved")
"""The lots that ordered a component, and those that had to wait for it."""

_LINE, _PRODUCT, _STATION, _CREW, _LINK = (
    record(*names, of=np.float64)
    for names in (
        LINE_TALLIES,
        PRODUCT_TALLIES,
        (*STATION_TALLIES, "setups", "locked"),
        CREW_TALLIES,
        LINK_TALLIES,
    )
)


class Tallies(NamedTuple):
    """The counts of some runs. All but the first have a further axis, of what they belong to."""

    line: Records
    products: Records
    stations: Records
    crews: Records
    links: Records

    @classmethod
    def zeros(cls, layout: Layout, *runs: int) -> Tallies:
        """For runs in an array of that shape."""
        return cls(
            np.zeros(runs, _LINE),
            np.zeros((*runs, len(layout.stocks)), _PRODUCT),
            np.zeros((*runs, len(layout.stations)), _STATION),
            np.zeros((*runs, len(layout.crews)), _CREW),
            np.zeros((*runs, len(layout.components)), _LINK),
        )


class Cards(NamedTuple):
    """The cards of some runs, a row each."""

    loops: Ints
    stock: Ints  # by product; 0 for those made to order

    def rows(self, rows: Any) -> Cards:
        """Some of the runs."""
        return Cards(self.loops[rows], self.stock[rows])


class Schedule(NamedTuple):
    """When things happened in a run; later than its end if they did not."""

    called: Ints  # by lot: when it was called for
    release: Ints  # by lot
    finish: Ints  # by lot
    completion: Ints  # by order
    held: Ints  # by lot: the operations before which it took the cards that it has; or NONE
    awaited: Ints  # by lot, if lots can lock up: the loop that it waits for at the end; or NONE

    @classmethod
    def empty(cls, workload: Workload) -> Schedule:
        """Room for a run of `workload`."""
        called, release, finish = np.empty((3, len(workload.units)), np.int64)
        held = np.empty((len(called), workload.layout.most_held), np.int64)
        awaited = np.empty(len(called) * workload.layout.can_lock, np.int64)
        return cls(called, release, finish, np.empty_like(workload.order_arrival), held, awaited)


def lead_times_of(workload: Workload, completion: Ints) -> Ints:
    """Of the orders completed in the window, given when each order was."""
    measured = (completion > workload.warmup) & (completion <= workload.end)
    lead_times: Ints = (completion - workload.order_arrival)[measured]
    return lead_times


class Engine(Protocol):
    """A deterministic simulator. An event counts if `warmup < time <= end`."""

    @property
    def has_own_rule(self) -> bool:
        """Whether it may release lots otherwise than the policy says."""

    def run(
        self, workload: Workload, policy: Policy, cards: Cards, detailed: bool
    ) -> tuple[Tallies, Schedule]:
        """Run each row of `cards`; the schedule is the last one's.

        Unless `detailed`, stations need only `held_up`, `setup` and `setups`.
        """
