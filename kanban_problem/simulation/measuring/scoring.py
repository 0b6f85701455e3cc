"""From the tallies of some runs to their metrics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kanban_problem.arrays import Floats
from kanban_problem.line.design import Design
from kanban_problem.line.floor import open_hours
from kanban_problem.metrics import METRICS
from kanban_problem.model import Line
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR, ticks
from kanban_problem.simulation.engines.tallies import (
    LINE_TALLIES,
    PRODUCT_TALLIES,
    STATION_TALLIES,
    Tallies,
)
from kanban_problem.simulation.measuring.percentiles import pooled_percentile

_OF_SERVERS = ("working", "setup", "down", "crew_wait")


@lru_cache
def _hours_between(start: float, end: float) -> float:
    return float(ticks(end) - ticks(start)) / TICKS_PER_HOUR


@dataclass(frozen=True, eq=False)
class Samples:
    """Runs of designs. `samples["wip"]` is that metric by design and replication.

    A key such as "fill_rate:Clip" gives it for one product.
    """

    line: Line
    plant: Plant
    tallies: Tallies
    lead_times: NDArray[Any] | None
    """A `LeadTimes` for each run, if they were kept."""
    product: int | None = None
    """The only product that counts, if not all do."""
    designs: Sequence[Design] = ()
    """By row."""

    @cached_property
    def hours(self) -> float:
        """The length of the horizon."""
        return _hours_between(self.plant.warmup, self.plant.end)

    @property
    def replication_count(self) -> int:
        """The number of columns."""
        return int(self.tallies.line.shape[1])

    @cached_property
    def _computed(self) -> dict[str, Floats]:
        return {}

    def __getitem__(self, key: str) -> Floats:
        if key not in self._computed:
            metric, _, name = key.partition(":")
            names = [product.name for product in self.line.products] if name else []
            totals = replace(self, product=names.index(name)) if name else self
            self._computed[key] = METRICS[metric].compute(totals)
        return self._computed[key]

    def tally(self, name: str) -> Floats:
        """A tally by design and replication, with time in hours."""
        if name in LINE_TALLIES:
            counts: Floats = self.tallies.line[name]
            return counts / (TICKS_PER_HOUR if LINE_TALLIES[name] else 1)
        return self._of_products(name, None)

    def valued(self, name: str) -> Floats:
        """A tally by product, summed with each unit at its `unit_value`."""
        return self._of_products(name, self.plant.unit_values)

    def _of_products(self, name: str, weights: Floats | None) -> Floats:
        own = self.tallies.products[name]
        if self.plant.links and self.product is None:  # the whole line's are the customers' alone
            if f"{name}_by_lots" in PRODUCT_TALLIES:
                own = np.maximum(own - self.tallies.products[f"{name}_by_lots"], 0)
            elif name == "units_finished":
                own = own * [flow.sold for flow in self.plant.flows]
        own = own if weights is None else own * weights
        counts: Floats = own.sum(axis=-1) if self.product is None else own[..., self.product]
        return counts / (TICKS_PER_HOUR if PRODUCT_TALLIES[name] else 1)

    def lead_time_percentile(self, share: float) -> Floats:
        """By design, values whose mean is that percentile of all its orders, in hours."""
        assert self.lead_times is not None, "the runs did not keep their lead times"
        return np.array([pooled_percentile(row, share, self.hours) for row in self.lead_times])

    def stations(self, names: Sequence[str] = STATION_TALLIES) -> dict[str, Floats]:
        """The mean queue, and shares of time. The last axis is the station.

        A server's states are shares of its station's own hours, and 0 if servers are unlimited.
        """
        plant = self.plant
        offered = [
            (step.servers or np.inf) * self._open([step.shift])
            for step in (plant.stations if set(names) & set(_OF_SERVERS) else ())
        ]
        hours = {name: offered if name in _OF_SERVERS else self.hours for name in names}
        return {name: self.tallies.stations[name] / TICKS_PER_HOUR / hours[name] for name in names}

    def crew_loads(self) -> Floats:
        """The share of their hours in which members were taken. The last axis is the crew."""
        crews = enumerate(self.plant.crews)
        offered = [size * self._open(self.plant.shifts_of(crew)) for crew, size in crews]
        loads: Floats = self.tallies.crews["busy"] / TICKS_PER_HOUR / offered
        return loads

    def _open(self, shifts: Any) -> float:
        return open_hours(shifts, self.plant.warmup, self.plant.end) or np.inf

    def part(self, designs: Any, replications: Any = slice(None)) -> Self:
        """A copy of some rows and columns."""
        part = self._changed(lambda own: own[:, replications].take(designs, axis=0))
        return replace(part, designs=self.designs and [self.designs[row] for row in designs])

    def extended(self, *more: Samples) -> Self:
        """With the further replications of the same designs."""
        if not more:
            return self
        return self._changed(lambda *own: np.concatenate(own, 1, dtype=own[0].dtype), *more)

    def _changed(self, change: Any, *others: Samples) -> Self:
        parts = zip(self.tallies, *(other.tallies for other in others), strict=True)
        lead_times = [self.lead_times, *(other.lead_times for other in others)]
        return replace(
            self,
            tallies=Tallies(*(change(*part) for part in parts)),
            lead_times=None if any(own is None for own in lead_times) else change(*lead_times),
        )

    @property
    def nbytes(self) -> int:
        """The memory that it takes."""
        kept = () if self.lead_times is None else self.lead_times.flat
        return sum(part.nbytes for part in self.tallies) + sum(run.hours.nbytes for run in kept)
