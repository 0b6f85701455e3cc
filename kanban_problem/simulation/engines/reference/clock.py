"""Time in the SimPy engine: the order of simultaneous events, working hours, and averages."""

from collections.abc import Generator
from typing import Any, NamedTuple

import simpy
from simpy.events import EventPriority

from kanban_problem.simulation.draws.layout import NEVER
from kanban_problem.simulation.engines.reference.run import Run

Process = Generator[simpy.Event, Any]
PLACES = 2**40
"""More than a station has visits."""


class Turn(simpy.Event):
    """A timeout that takes a given place among the events of its instant."""

    def __init__(self, env: simpy.Environment, delay: int, place: int) -> None:
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, EventPriority(simpy.events.NORMAL + 1 + place), delay)


class Signal(simpy.Event):
    """Wakes a lot in the order in which lots were let go, those just released included."""

    def give(self) -> None:
        """Now."""
        self._ok, self._value = True, None
        self.env.schedule(self, simpy.events.URGENT)


class Hours(NamedTuple):
    """When a station works, in ticks: from `opens` into each `day`, for `open_for`."""

    day: int = 1
    opens: int = 0
    open_for: int = 1

    def until_open(self, now: int) -> int:
        """0 if it is open."""
        into = (now - self.opens) % self.day
        return 0 if into < self.open_for else self.day - into

    def until_closed(self, now: int) -> int:
        """For a station that is open."""
        return NEVER if self.open_for >= self.day else self.open_for - (now - self.opens) % self.day

    def worked_by(self, now: int) -> int:
        """Its working time up to `now`, from an arbitrary start."""
        days, into = divmod(now - self.opens, self.day)
        return days * self.open_for + min(into, self.open_for)


class Level:
    """A quantity that steps up and down, with its area and its lasting peak over the window."""

    def __init__(self, line: Run) -> None:
        self.env, self.workload = line.env, line.workload
        self.hours = Hours()
        """In which it counts: by default, all."""
        self.value = self.area = self.peak = 0.0
        self.since = 0

    def add(self, change: float) -> None:
        """Step up or down, now."""
        now = int(self.env.now)
        start, stop = max(self.since, self.workload.warmup), min(now, self.workload.end)
        if stop > start:
            self.area += self.value * (self.hours.worked_by(stop) - self.hours.worked_by(start))
            self.peak = max(self.peak, self.value)
        self.value += change
        self.since = now

    def total(self) -> float:
        """The area up to now: the level × ticks."""
        self.add(0)
        return self.area
