"""The question asked of a line: costs, utility, objective, constraints, range and run length."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    StrictBool,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.arrays import Floats
from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.fields import (
    Bound,
    FrozenDict,
    MetricName,
    NotNegative,
    Positive,
    PositiveSpan,
    Span,
    TomlTable,
    at,
    one_of,
    whole,
)
from kanban_problem.metrics import METRICS, PAPER_NAMES, metric_name

_LARGEST_EXPONENT = 300.0  # keeps a utility, and its variance, finite


class Costs(TomlTable):
    """The coefficients of `operating_cost`."""

    period: PositiveSpan
    """The working time that one figure of operating cost covers."""
    carrying: NotNegative = 0.0
    """Per unit of mean WIP, per period."""
    storage: NotNegative = 0.0
    """Per unit of peak WIP, per period."""
    setup: NotNegative = 0.0
    """Per changeover."""
    transport: NotNegative = 0.0
    """Per lot moved by a transport station."""
    holding: NotNegative = 0.0
    """Per unit of mean stock, per period."""
    backorder: NotNegative = 0.0
    """Per unit of mean backorders, per period."""
    lost: NotNegative = 0.0
    """Per unit of demand that is lost."""


class UtilityTerm(TomlTable):
    """One metric's utility: 10 where the metric is 0, falling to 0 at `worst`."""

    shape: Annotated[str, one_of("shape", "linear", "concave", "convex")] = "linear"
    worst: PositiveSpan
    rate: Positive | None = None
    """Curvature, per unit of the metric (per hour for times). By default ln 11 / worst."""
    weight: NotNegative = 1.0

    @model_validator(mode="after")
    def _rate_needs_a_curve(self) -> Self:
        if self.shape == "linear" and self.rate is not None:
            raise PlacedError('has no effect on a "linear" shape; remove it', "rate")
        return self

    def curve(self, worst: float, value: Floats) -> Floats:
        """The utility of `value`. It and `worst` are in the metric's own unit."""
        if self.shape == "linear":
            return 10 * (1 - value / worst)
        rate = self.rate or math.log(11) / worst
        if self.shape == "concave":
            return 11 - np.exp(np.minimum(rate * value, _LARGEST_EXPONENT))
        # At the default rate this is exp(rate (worst - value)) - 1: the concave curve turned about.
        return 10 * (1 - np.expm1(-rate * value) / math.expm1(-rate * worst))


class Objective(TomlTable):
    """The metric to search on."""

    minimize: MetricName | None = None
    maximize: MetricName | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.minimize is None) == (self.maximize is None):
            raise InputError('needs one of minimize and maximize, as in minimize = "wip"')
        return self


class Constraint(TomlTable):
    """Bounds on a metric's mean."""

    min: Bound | None = None
    max: Bound | None = None

    @model_validator(mode="after")
    def _at_least_one(self) -> Self:
        if self.min is None and self.max is None:
            raise InputError('needs min or max, as in { max = "7 h" }')
        return self


class SearchRange(TomlTable):
    """Where a search may look."""

    cards: tuple[Annotated[int, whole(1, maxima.CARDS)], ...] | None = None
    """The fewest and the most cards at any station."""
    stock: tuple[Annotated[int, whole(1, maxima.CARDS)], ...] | None = None
    """The fewest and the most stock cards of any product."""

    @model_validator(mode="after")
    def _ranges(self) -> Self:
        for key, ends in self:
            if ends is not None and (len(ends) != 2 or ends[0] > ends[1]):
                raise PlacedError(
                    f"must be [fewest, most], such as [1, 30], not {quoted(ends)}", key
                )
        return self


class Simulation(TomlTable):
    """The length of a replication, and how many make one evaluation."""

    warmup: Span | None = None
    """Time simulated before measuring starts. By default it is estimated, or 0 if `finite`."""
    horizon: PositiveSpan
    """Time measured."""
    replications: Annotated[int, whole(1, maxima.REPLICATIONS)] = 4
    """Replications in one evaluation of a search."""
    finite: StrictBool = False
    """Whether limits are meant for just such a run from an empty line, and not for the long run."""


def _by_metric(table: Any, *also: str) -> Any:
    if not isinstance(table, Mapping):
        return table
    named = {}
    for written, entry in table.items():
        name = str(written).strip().lower()
        if name not in also:
            try:
                name = metric_name(written)
            except InputError:
                raise PlacedError(unknown("metric", written, [*METRICS, *also]), written) from None
        if name in named:
            raise PlacedError(f"{quoted(name)} is given twice; keep one", written)
        named[name] = entry
    return named


def _terms(table: Any) -> Any:
    terms = _by_metric(table)
    for name in terms if isinstance(terms, Mapping) else ():
        if METRICS[name].more_is_better:
            raise PlacedError("a utility falls as its metric grows; use one to keep low", name)
    return terms


def _constraint(name: str, entry: Any) -> Any:
    if name == "keeps_up" and not isinstance(entry, bool):
        raise InputError(f"must be true or false, not {quoted(entry)}")
    if name != "keeps_up" and not isinstance(entry, Mapping | Constraint):
        raise InputError(f"must be a table such as {{ max = 10 }}, not {quoted(entry)}")
    if isinstance(entry, Mapping) and METRICS[name].unit not in ("share", "× demand"):
        for key, value in entry.items():
            if "%" in str(value):
                raise PlacedError(f"is in {METRICS[name].unit}, so it cannot be {value}", key)
    return entry


def _constraints(table: Any) -> Any:
    named = _by_metric(table, "keeps_up")
    if not isinstance(named, Mapping):
        return named
    return {name: at(name, _constraint, name, entry) for name, entry in named.items()}


def _of_a_product(table: Any) -> Any:
    named, own = _constraints(table), [name for name in METRICS if METRICS[name].by_product]
    for name in named if isinstance(named, Mapping) else ():
        if name not in own:
            raise PlacedError(f"is of the whole line; a product has {', '.join(own)}", name)
    return named


def _written(constraints: dict[str, Constraint | bool]) -> Any:
    return {
        name: entry if isinstance(entry, bool) else entry.model_dump(exclude_none=True)
        for name, entry in constraints.items()
    }


def _keyed_by_metric(*also: str) -> Any:
    return Field(json_schema_extra={"propertyNames": {"enum": [*METRICS, *PAPER_NAMES, *also]}})


Utility = Annotated[
    dict[str, UtilityTerm], BeforeValidator(_terms), AfterValidator(FrozenDict), _keyed_by_metric()
]
Constraints = Annotated[
    dict[str, Constraint | StrictBool],
    BeforeValidator(_constraints),
    AfterValidator(FrozenDict),
    PlainSerializer(_written),
    _keyed_by_metric("keeps_up"),
]
ProductConstraints = Annotated[
    dict[str, Constraint],
    BeforeValidator(_of_a_product),
    AfterValidator(FrozenDict),
    PlainSerializer(_written),
    _keyed_by_metric(),
]
