"""A product: its demand, its lot sizes, and its supermarket if it is made to stock."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    field_validator,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import (
    FrozenDict,
    Name,
    NotNegative,
    Positive,
    PositiveSpan,
    Span,
    TomlTable,
    one_of,
    whole,
)
from kanban_problem.line.route import Route
from kanban_problem.line.settings import ProductConstraints
from kanban_problem.line.times import Random
from kanban_problem.line.units import Rate, share


def _parse_fill_rate(value: object) -> float:
    if not 0 <= (fill_rate := share(value)) <= 1:
        raise InputError(f'must be from 0 to 1, as in 0.85 or "85%", not {quoted(value)}')
    return fill_rate


class Stock(TomlTable):
    """A supermarket from which a product's orders are served. Each stock card is one container."""

    container: Annotated[int, whole(1, maxima.UNITS)]
    """Units in a container."""
    fill_rate: Annotated[float, PlainValidator(_parse_fill_rate, float | str)] | None = None
    """The share of units that must be served from stock at once; 0 for no target.

    By default it is 95%, unless an objective, a constraint or a cost covers shortages.
    """
    shortage: Annotated[str, one_of("shortage", "wait", "lost")] = "wait"
    """What becomes of units that are ordered when there is no stock."""
    signal: Annotated[str, one_of("signal", "card", "demand")] = "card"
    """A card comes off when its container is emptied, or when a container's worth is ordered."""
    supplier: Random | None = None
    """Makes it bought: a lot arrives after this time, and passes no station."""
    review: PositiveSpan | None = None
    """The cards that are off are collected only so often, as by a milk run."""


class Combine(TomlTable):
    """Orders are pooled until a lot is full."""

    wait: Span | None = None
    """Or until the oldest has waited so long."""


def _combine(value: Any) -> Any:
    if not isinstance(value, bool | Mapping | Combine | None):
        raise InputError(f'must be true, false or like {{ wait = "4 h" }}, not {quoted(value)}')
    return {} if value is True else None if value is False else value


class Product(TomlTable):
    """A product, its stream of orders, and the lot sizes to choose from."""

    name: Name
    interarrival: Random | None = None
    """Time between two orders. Not needed if an order history has the product."""
    demand: Annotated[Rate, PlainValidator(Rate.parse, str), PlainSerializer(str)] | None = None
    """Instead of `interarrival`: units in a period, such as "2175 per month", in random orders."""
    quantity: Random | None = None
    """Units in an order, rounded to a whole number of at least 1."""
    lot_sizes: tuple[Annotated[int, whole(1, maxima.UNITS)], ...] = Field(min_length=1)
    """The lot sizes that a search may choose from."""
    unit_value: NotNegative = 0.0
    """Value of one unit in process, for `capital_loss` and `inventory_value`."""
    stock: Stock | None = None
    """Makes the product to stock instead of to order."""
    route: Route | None = None
    """Its steps, if it does not pass the stations in the order of the file."""
    uses: (
        Annotated[
            dict[str, Positive], Field(max_length=maxima.COMPONENTS), AfterValidator(FrozenDict)
        ]
        | None
    ) = None
    """How many of each stocked product go into one unit."""
    due: Span | None = None
    """An order is due so long after it comes."""
    priority: Annotated[int, whole(-maxima.UNITS, maxima.UNITS)] | None = None
    """Under the queue rule "priority", the lowest number goes first, and none goes last."""
    combine: Annotated[Combine | None, BeforeValidator(_combine, bool | Combine)] = None
    """Pools small orders into lots."""
    constraints: ProductConstraints | None = None
    """Limits on its own metrics."""

    @property
    def is_bought(self) -> bool:
        """Whether it comes from a supplier."""
        return self.stock is not None and self.stock.supplier is not None

    def distributions(self) -> Iterator[tuple[tuple[str | int, ...], Distribution]]:
        """Each distribution, with its place in the product."""
        found: list[tuple[tuple[str | int, ...], object]] = [((key,), own) for key, own in self]
        found += [(("stock", key), own) for key, own in self.stock or ()]
        for index, step in enumerate(self.route or ()):
            found += [(("route", index, key), own) for key, own in step]
        return ((path, own) for path, own in found if isinstance(own, Distribution))

    @model_validator(mode="after")
    def _one_way_to_get_it(self) -> Self:
        if self.is_bought and self.route is not None:
            raise PlacedError(
                "cannot go with a supplier, whose lots pass no station; keep one", "route"
            )
        if self.stock is not None and self.combine is not None:
            raise PlacedError("is for a product made to order; remove it, or the stock", "combine")
        return self

    @field_validator("lot_sizes")
    @classmethod
    def _sorted(cls, sizes: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(sorted(set(sizes)))

    @model_validator(mode="after")
    def _one_demand(self) -> Self:
        if self.demand is not None and self.interarrival is not None:
            raise PlacedError("says the same as interarrival; keep one of the two", "demand")
        return self

    @model_validator(mode="after")
    def _whole_containers(self) -> Self:
        container = self.stock.container if self.stock else 1
        for size in self.lot_sizes:
            if size % container:
                raise PlacedError(
                    f"{size} is not a whole number of containers of {container}; "
                    f"use sizes like {container}, {2 * container} and {3 * container}",
                    "lot_sizes",
                )
        return self

    @model_validator(mode="after")
    def _counts_units(self) -> Self:
        if self.quantity is None:
            return self
        written = quoted(self.quantity.written())
        if any(argument.unit for argument in self.quantity.arguments):
            raise PlacedError(f"counts units, so {written} must not be a time", "quantity")
        if not 0.5 <= self.quantity.mean <= maxima.UNITS:
            raise PlacedError(f"must be 1 to {maxima.UNITS:,} units, not {written}", "quantity")
        listed = self.quantity.family in ("constant", "choice")
        if listed and ((self.quantity.values % 1).any() or not self.quantity.values.all()):
            raise PlacedError(f"must be whole units, 1 or more, not {written}", "quantity")
        return self
