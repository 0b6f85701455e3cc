"""The registry of metrics. Labels, units, directions, the schema and the report follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Protocol

import numpy as np
from pydantic import Field

from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, quoted, unknown

Line = Any  # a `Description`, whose keys are checked against this registry


class Totals(Protocol):
    """What metrics are computed from. The last axis of every array is the replication."""

    @property
    def line(self) -> Line:
        """The line that was run."""

    @property
    def hours(self) -> float:
        """The length of the horizon."""

    def __getitem__(self, metric: str) -> Floats:
        """Another metric."""

    def tally(self, name: str) -> Floats:
        """A tally of `simulation/engines/tallies.py`, with time in hours."""

    def valued(self, name: str) -> Floats:
        """A tally by product, with each unit at its `unit_value`."""

    def stations(self, names: Sequence[str]) -> dict[str, Floats]:
        """Return the named station metrics, with the station as a further last axis."""

    def lead_time_percentile(self, share: float) -> Floats:
        """Values whose mean is the time within which that share of all orders was completed."""


@dataclass(frozen=True)
class Need:
    """Something that a line file must say before a metric means anything."""

    what: str
    is_met: Callable[[Line], object]


@dataclass(frozen=True)
class Metric:
    """One figure of a design, which may be an objective or have a limit.

    Attributes:
        label: What a planner would call it.
        unit: "h" marks a time, which a line file may write in any unit.
        compute: Its value in each replication.
        more_is_better: Its direction as an objective.
        need: Without it the metric is refused, and left out of results.
        zero_without_need: Whether results hold it as 0 instead.
        by_product: Whether results give it for each product too.
        is_of: Whether a product has it.
        needs_customers: Whether only a product with customer orders has it.
        is_percentile: Whether it needs the lead times of single orders.
    """

    label: str
    unit: str
    compute: Callable[[Totals], Floats]
    more_is_better: bool = False
    need: Need | None = None
    zero_without_need: bool = False
    by_product: bool = False
    is_of: Callable[[Any], object] = bool
    needs_customers: bool = False
    is_percentile: bool = False

    @property
    def is_time(self) -> bool:
        """Whether it is in hours."""
        return self.unit == "h"

    @property
    def hours_power(self) -> int:
        """1 for a time and -1 for a rate, whose figures depend on the hours of a working day."""
        return {"h": 1, "units/h": -1}.get(self.unit, 0)

    def applies_to(self, line: Line) -> bool:
        """Whether the line says enough to compute it."""
        return self.need is None or bool(self.need.is_met(line))


def _ratio(total: Floats, count: Floats, otherwise: float) -> Floats:
    return np.where(count > 0, total / np.maximum(count, 1), otherwise)


def _compute_cycle_time(totals: Totals) -> Floats:
    gap_count = totals.tally("orders_finished") - 1
    return _ratio(totals.tally("completion_span"), gap_count, totals.hours)


def _per_hour(name: str) -> Callable[[Totals], Floats]:
    return lambda totals: totals.tally(name) / totals.hours


def pooled(total: Floats, count: Floats, otherwise: float) -> Floats:
    """Values whose mean is the ratio over all replications together, and that give its interval.

    A mean of their own ratios would flatter the busy ones. Each value is what its replication adds
    to the ratio of those before it, so the first n values do not depend on later replications.
    """
    totals, counts = total.cumsum(axis=-1), count.cumsum(axis=-1)
    is_defined = counts > 0
    ratios = np.where(is_defined, totals / np.where(is_defined, counts, 1), otherwise)
    ratios = np.where(is_defined, ratios, ratios[..., -1:])
    previous = np.concatenate([ratios[..., :1], ratios[..., :-1]], axis=-1)
    values: Floats = ratios + np.arange(ratios.shape[-1]) * (ratios - previous)
    return values


def _fill_rate(totals: Totals) -> Floats:
    return 1 - pooled(totals.tally("units_missed"), totals.tally("units_asked"), 0)


def _on_time(totals: Totals) -> Floats:
    return 1 - pooled(totals.tally("orders_late"), totals.tally("orders_due"), 1)


def _compute_pooled_time(total: str, count: str) -> Callable[[Totals], Floats]:
    return lambda totals: pooled(totals.tally(total), totals.tally(count), totals.hours)


def _compute_setup_share(totals: Totals) -> Floats:
    """Return the setup share of the station with the highest mean share over all replications."""
    shares = totals.stations(["setup"])["setup"]
    station_index = shares.mean(axis=-2, keepdims=True).argmax(axis=-1, keepdims=True)
    return np.take_along_axis(shares, station_index, axis=-1)[..., 0]


def _operating_cost(totals: Totals) -> Floats:
    costs = totals.line.costs
    if costs is None:
        return np.zeros_like(totals["wip"])
    events = (
        costs.setup * totals.tally("setups")
        + costs.transport * totals.tally("lots_moved")
        + costs.lost * totals.tally("units_lost")
    )
    return np.asarray(
        costs.carrying * totals["wip"]
        + costs.storage * totals["peak_wip"]
        + costs.holding * totals["stock"]
        + costs.backorder * totals["backorders"]
        + events * totals.line.clock.hours(costs.period) / totals.hours
    )


def utility_terms(line: Line, metric: Callable[[str], Floats]) -> dict[str, Floats]:
    """Each term of the line's utility before weighting, from its metric by replication."""
    terms = {}
    for name, term in line.utility.items():
        values, worst = metric(name), line.value_of(name, term.worst)
        terms[name] = term.curve(worst, values)
        if METRICS[name].is_percentile:
            # Only the mean of these values is the percentile, so they follow the tangent there.
            middle, step = values.mean(axis=-1, keepdims=True), 1e-6 * worst
            slope = (term.curve(worst, middle + step) - term.curve(worst, middle)) / step
            terms[name] = term.curve(worst, middle) + slope * (values - middle)
    return terms


def _utility(totals: Totals) -> Floats:
    terms = utility_terms(totals.line, totals.__getitem__)
    weighted = [totals.line.utility[name].weight * values for name, values in terms.items()]
    total: Floats = np.sum(weighted, axis=0)
    return total


def _has_due(product: Any) -> bool:
    return product.due is not None


_UTILITY = Need("a [utility] table", lambda line: line.utility)
_COSTS = Need("a [costs] table", lambda line: line.costs)
_VALUES = Need(
    "a unit_value for the products", lambda line: any(p.unit_value for p in line.products)
)
_STOCK = Need("a product with stock = { container = ... }", lambda line: line.stocked)
_DUE = Need('a product with due = "..."', lambda line: any(map(_has_due, line.products)))
_SETUPS = Need("a station or a route step with a setup", lambda line: line.has_setups)
_CIRCLE = Need("routes on which lots can lock up", lambda line: getattr(line, "can_lock", False))
_VALUED_STOCK = Need(
    f"{_STOCK.what} and a unit_value", lambda line: line.stocked and _VALUES.is_met(line)
)


class _Registry(dict[str, Metric]):
    """A name that it lacks is that of a user's own function, of which no more is known."""

    def __missing__(self, name: str) -> Metric:
        return Metric(name.replace("_", " ").capitalize(), "", lambda totals: totals.tally(name))


METRICS = _Registry(
    {
        "utility": Metric("Utility", "points", _utility, more_is_better=True, need=_UTILITY),
        "cycle_time": Metric("Time between finished orders", "h", _compute_cycle_time),
        "operating_cost": Metric(
            "Operating cost", "money/period", _operating_cost, need=_COSTS, zero_without_need=True
        ),
        "capital_loss": Metric(
            "Value of work in process",
            "money",
            lambda totals: totals.valued("wip") / totals.hours,
            need=_VALUES,
            zero_without_need=True,
        ),
        "wip": Metric("Work in process", "units", _per_hour("wip")),
        "peak_wip": Metric(
            "Peak work in process", "units", lambda totals: totals.tally("peak_wip")
        ),
        "throughput": Metric(
            "Throughput", "units/h", _per_hour("units_finished"), more_is_better=True
        ),
        "lead_time": Metric(
            "Lead time",
            "h",
            _compute_pooled_time("lead_time", "orders_finished"),
            by_product=True,
            needs_customers=True,
        ),
        "lead_time_p95": Metric(
            "Lead time of 95% of orders",
            "h",
            lambda totals: totals.lead_time_percentile(0.95),
            is_percentile=True,
        ),
        "flow_time": Metric(
            "Time from release to finish", "h", _compute_pooled_time("flow_time", "lots_finished")
        ),
        "demand_met": Metric(
            "Demand shipped",
            "share",
            lambda totals: _ratio(
                totals.tally("units_finished"), totals.tally("units_ordered"), 1.0
            ),
            more_is_better=True,
        ),
        "capacity_ratio": Metric(
            "Capacity", "× demand", lambda totals: totals.tally("capacity"), more_is_better=True
        ),
        "setup_share": Metric(
            "Highest share of time in setup", "share", _compute_setup_share, need=_SETUPS
        ),
        "fill_rate": Metric(
            "Fill rate",
            "share",
            _fill_rate,
            more_is_better=True,
            need=_STOCK,
            by_product=True,
            is_of=lambda product: product.stock,
        ),
        "stock": Metric("Stock", "units", _per_hour("stock"), need=_STOCK, by_product=True),
        "backorders": Metric(
            "Backorders", "units", _per_hour("backorders"), need=_STOCK, by_product=True
        ),
        "inventory_value": Metric(
            "Inventory value",
            "money",
            lambda totals: (totals.valued("stock") + totals.valued("wip")) / totals.hours,
            need=_VALUED_STOCK,
            by_product=True,
        ),
        "on_time": Metric(
            "Orders on time", "share", _on_time, True, _DUE, by_product=True, is_of=_has_due
        ),
        "tardiness": Metric(
            "Mean time late",
            "h",
            _compute_pooled_time("tardiness", "orders_due"),
            need=_DUE,
            by_product=True,
            is_of=_has_due,
        ),
        "lock_risk": Metric(
            "Risk of locking up", "share", lambda totals: totals.tally("lock_risk"), need=_CIRCLE
        ),
    }
)
PAPER_NAMES = {"ct": "cycle_time", "oc": "operating_cost", "cl": "capital_loss"}


def metric_name(text: object) -> str:
    """The metric that `text` names, in any letter case or by the paper's abbreviation."""
    name = str(text).strip().lower().replace("-", "_").replace(" ", "_")
    name = PAPER_NAMES.get(name, name)
    if name not in METRICS:
        raise InputError(unknown("metric", text, METRICS))
    return name


def inventory_metric(line: Line) -> str:
    """What best says how much a line with stock holds."""
    return "inventory_value" if METRICS["inventory_value"].applies_to(line) else "stock"


def needs_percentiles(line: Line, keys: Sequence[str]) -> bool:
    """Whether any of these metrics rests on a percentile."""
    used = [*keys, *(line.utility if "utility" in keys else ())]
    return any(METRICS[key.partition(":")[0]].is_percentile for key in used)


@dataclass(frozen=True)
class Goal:
    """A metric to minimise or maximise."""

    metric: str
    maximize: bool

    @property
    def sign(self) -> float:
        """The factor that turns the metric into something to minimise."""
        return -1.0 if self.maximize else 1.0


@dataclass(frozen=True)
class Limit:
    """One side of a constraint, in the metric's own unit: on the line, or on one `product`."""

    metric: str
    bound: float
    is_max: bool
    product: Annotated[str | None, Field(exclude_if=lambda name: name is None)] = None
    scenario: Annotated[str | None, Field(exclude_if=lambda name: name is None)] = None
    """Among a Problem's limits: the binding scenario in which it must hold."""

    @property
    def key(self) -> str:
        """What a measurement is asked for: "wip", or "fill_rate:Clip" for a product."""
        return self.metric if self.product is None else f"{self.metric}:{self.product}"

    @property
    def slope(self) -> float:
        """Of `excess`, by the metric."""
        return (1.0 if self.is_max else -1.0) / (abs(self.bound) or 1.0)

    def excess(self, value: Floats | float) -> Floats:
        """How far `value` is beyond the limit, as a share of the bound: pymoo's G.

        A line at exactly its capacity does not keep up; any other limit may be met exactly.
        Rounding must not decide either case.
        """
        rounding = 1e-9 if self == KEEPS_UP else -1e-9
        return np.asarray(self.slope * (value - self.bound) + rounding)

    def is_met_by(self, value: float) -> bool:
        """Return whether `value` of the limit's metric is on the allowed side of the bound."""
        return bool(self.excess(value) <= 0)

    @property
    def asks_for_better(self) -> bool:
        """False for a limit that guards the unusual side, such as a least WIP."""
        return self.is_max != METRICS[self.metric].more_is_better

    def __str__(self) -> str:
        if self.scenario is not None:
            return f"{replace(self, scenario=None)} in {quoted(self.scenario)}"
        if self == KEEPS_UP:
            return "keeps up with demand"
        if self == NO_LOCK:
            return "does not lock up"
        unit = " h" if METRICS[self.metric].is_time else ""
        return f"{self.key} {'at most' if self.is_max else 'at least'} {self.bound:g}{unit}"


KEEPS_UP = Limit("capacity_ratio", 1.0, is_max=False)
NO_LOCK = Limit("lock_risk", 0.0, is_max=True)
"""Of every line whose lots can wait in a circle for each other's cards."""
AMPLE_CAPACITY = 1000.0
"""The most that `capacity_ratio` can be. A line of pure delays has that."""
