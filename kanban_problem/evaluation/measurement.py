"""The figures of one design, on random numbers on which no choice was made."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from kanban_problem.arrays import Floats
from kanban_problem.evaluation.long_runs import SteadyState
from kanban_problem.line.design import Design
from kanban_problem.metrics import KEEPS_UP, METRICS
from kanban_problem.simulation.measuring.estimates import Estimate, subtract_independent
from kanban_problem.simulation.measuring.scoring import Samples


@dataclass(frozen=True, eq=False)
class Measurement:
    """One design's results. `measurement["wip"]` is short for `measurement.metrics["wip"]`."""

    design: Design
    runs: Samples = field(repr=False)
    """What the engine counted in the replications."""
    is_detailed: bool = field(repr=False)
    """Whether all station metrics were counted."""
    get_steady_state: Callable[[], SteadyState] = field(repr=False)
    """Returns the outcome of the stability test, which runs on the first call."""
    capacity_ratios: Floats | None = field(default=None, repr=False)
    """By run, if the capacity ratio was estimated."""
    long_runs: Samples | None = field(default=None, repr=False)
    """If the warm-up is too short for the design: the runs that give its backlog's metrics."""

    @cached_property
    def samples(self) -> dict[str, Floats]:
        """Each metric by replication.

        A percentile, a mean time or a fill rate is of all replications together. Its entries have
        that figure as their mean and give its interval, but are not each replication's own figure.
        `capacity_ratio`, and any metric that comes from `long_runs`, may have fewer entries.
        """
        samples = {}
        for name, metric in METRICS.items():
            if name != KEEPS_UP.metric:
                if metric.zero_without_need or metric.applies_to(self.runs.line):
                    samples[name] = self._get_source(name)[name][0]
            elif self.capacity_ratios is not None:
                samples[name] = self.capacity_ratios
        return samples

    @cached_property
    def station_samples(self) -> dict[str, Floats]:
        """Each station metric by replication and station."""
        stations = self.runs.stations() if self.is_detailed else self.runs.stations(["held_up"])
        if not self.runs.plant.crews:
            stations.pop("crew_wait", None)
        return {name: values[0] for name, values in stations.items()}

    @property
    def replications(self) -> int:
        """How many runs the figures rest on."""
        return self.runs.replication_count

    @cached_property
    def metrics(self) -> dict[str, Estimate]:
        """Of the whole line, by name."""
        return {name: self[name] for name in self.samples}

    @property
    def stations(self) -> list[dict[str, Estimate]]:
        """For each station, its shares of time and its mean queue in lots."""
        return [
            {name: Estimate.of(values[:, index]) for name, values in self.station_samples.items()}
            for index in range(len(self.runs.plant.stations))
        ]

    @property
    def products(self) -> list[dict[str, Estimate]]:
        """For each product, its lead time if it has customers, and any stock metrics."""
        line = self.runs.line
        names = [name for name in self.samples if METRICS[name].by_product]
        customer_products = set(line.customer_products)
        return [
            {
                name: self[f"{name}:{product.name}"]
                for name in names
                if METRICS[name].is_of(product)
                and (index in customer_products or not METRICS[name].needs_customers)
            }
            for index, product in enumerate(line.products)
        ]

    @property
    def crews(self) -> list[Estimate]:
        """Each crew's load."""
        return [Estimate.of(load) for load in self.runs.crew_loads()[0].T]

    @property
    def keeps_up(self) -> bool:
        """Whether the design is confirmed stable: no product's backlog grows without bound."""
        return self.get_steady_state().verdict == "holds"

    def values(self, key: str) -> Floats:
        """A metric by replication. A key such as "fill_rate:Clip" gives it for one product."""
        return self._get_source(key)[key][0] if ":" in key else self.samples[key]

    def __getitem__(self, key: str) -> Estimate:
        return Estimate.of(self.values(key))

    def first(self, count: int) -> Measurement:
        """On only the first `count` replications."""
        return replace(self, runs=self.runs.part([0], slice(count)))

    def subtract(self, other: Measurement) -> dict[str, Estimate]:
        """Return each metric minus that of `other`, paired over the runs that both have."""
        differences = {}
        for name, values in self.samples.items():
            if self.is_from_long_runs(name) != other.is_from_long_runs(name):
                differences[name] = subtract_independent(self[name], other[name])
            else:
                count = min(len(values), len(other.samples[name]))
                differences[name] = Estimate.of(
                    np.subtract(values[:count], other.samples[name][:count])
                )
        return differences

    def is_from_long_runs(self, key: str) -> bool:
        """Return whether the metric `key` comes from `long_runs` instead of the replications."""
        metric = key.partition(":")[0]
        # A utility is defined on runs of the horizon's length.
        is_affected = metric != "utility" and self.runs.line.depends_on_backlog(metric)
        return is_affected and self.long_runs is not None

    def _get_source(self, key: str) -> Samples:
        return self.long_runs if self.long_runs and self.is_from_long_runs(key) else self.runs
