"""An order history in working time, held by the line so that it travels without its file."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from operator import eq
from typing import Annotated, Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, GetCoreSchemaHandler, GetPydanticSchema, StrictBool
from pydantic.json_schema import SkipJsonSchema
from pydantic_core import core_schema

from kanban_problem import maxima
from kanban_problem.line.fields import Name, NotNegative, TomlTable, whole

Order = tuple[float, str, int]
"""The working hour at which an order came, its product's name, and its quantity in units."""


def _frozen(values: ArrayLike, dtype: type) -> NDArray[Any]:
    """An array over bytes, which nothing can make writable."""
    return np.frombuffer(np.asarray(values, dtype).tobytes(), dtype)


class OrderLog(Sequence[Order]):
    """Orders that read like a tuple of (hour, product, quantity), held as arrays for their number.

    `products` are indices into `names`. A log cannot be changed.
    """

    __slots__ = ("hours", "names", "products", "quantities")
    hours: NDArray[np.float64]
    products: NDArray[np.int64]
    quantities: NDArray[np.int64]
    names: tuple[str, ...]

    def __init__(
        self, hours: ArrayLike, products: ArrayLike, quantities: ArrayLike, names: Iterable[str]
    ) -> None:
        object.__setattr__(self, "hours", _frozen(hours, np.float64))
        object.__setattr__(self, "products", _frozen(products, np.int64))
        object.__setattr__(self, "quantities", _frozen(quantities, np.int64))
        object.__setattr__(self, "names", tuple(names))

    @classmethod
    def of(cls, orders: Iterable[Order]) -> OrderLog:
        """The log of these orders, in the order given."""
        if isinstance(orders, OrderLog):
            return orders
        hours, written, quantities = zip(*orders, strict=True)
        numbers = {name: number for number, name in enumerate(dict.fromkeys(written))}
        return cls(hours, [numbers[name] for name in written], quantities, numbers)

    def in_order(self) -> OrderLog:
        """The orders sorted by hour, then product name, then quantity."""
        ranks = np.argsort(np.argsort(np.array(self.names, object)))[self.products]
        rest = ranks * (maxima.UNITS + 1) + self.quantities
        later = np.diff(self.hours)
        if ((later > 0) | ((later == 0) & (np.diff(rest) >= 0))).all():
            return self
        rows = np.argsort(rest)
        rows = rows[np.argsort(self.hours[rows], kind="stable")]
        return OrderLog(self.hours[rows], self.products[rows], self.quantities[rows], self.names)

    def totals(self) -> dict[str, tuple[int, int]]:
        """For each name, its number of orders and their units together."""
        counts = np.bincount(self.products, minlength=len(self.names)).tolist()
        units = np.bincount(self.products, self.quantities, len(self.names)).tolist()
        return {name: (counts[at], round(units[at])) for at, name in enumerate(self.names)}

    def ordered_names(self) -> set[str]:
        """The names of the products that have an order."""
        return {name for name, (count, _) in self.totals().items() if count}

    def __len__(self) -> int:
        return len(self.hours)

    @overload
    def __getitem__(self, at: int) -> Order: ...
    @overload
    def __getitem__(self, at: slice) -> tuple[Order, ...]: ...
    def __getitem__(self, at: int | slice) -> Order | tuple[Order, ...]:
        if isinstance(at, slice):
            return tuple(
                OrderLog(self.hours[at], self.products[at], self.quantities[at], self.names)
            )
        return float(self.hours[at]), self.names[self.products[at]], int(self.quantities[at])

    def __iter__(self) -> Iterator[Order]:
        names = map(self.names.__getitem__, self.products.tolist())
        return zip(self.hours.tolist(), names, self.quantities.tolist(), strict=True)

    def __add__(self, other: Iterable[Order]) -> tuple[Order, ...]:
        return (*self, *other)

    def __radd__(self, other: Iterable[Order]) -> tuple[Order, ...]:
        return (*other, *self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OrderLog | tuple):
            return NotImplemented
        return self is other or (len(self) == len(other) and all(map(eq, self, other, strict=True)))

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 10 else f"<{len(self):,} orders from {self[0]}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return OrderLog, (self.hours, self.products, self.quantities, self.names)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("an order history cannot be changed")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)


def _as_triples(_: object, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
    """A log is written and checked as a list of triples. One that a reader made is taken as is."""
    triple = tuple[NotNegative, Name, Annotated[int, whole(1, maxima.UNITS)]]
    triples = handler.generate_schema(Annotated[tuple[triple, ...], Field(min_length=1)])
    return core_schema.no_info_wrap_validator_function(
        lambda value, check: value if isinstance(value, OrderLog) else OrderLog.of(check(value)),
        triples,
        serialization=core_schema.plain_serializer_function_ser_schema(tuple),
    )


class History(TomlTable):
    """Orders as they came in."""

    days: Annotated[int, whole(1, 100_000)]
    """The working days that the history covers."""
    orders: Annotated[OrderLog, GetPydanticSchema(_as_triples)]
    """Each order as [working hour, product, quantity]."""
    block_days: Annotated[int, whole(1, 100_000)] = 1
    """How many consecutive working days are resampled together."""
    forecast: StrictBool = True
    """Whether stocked products get a forecast from it, or are sized on it just as it was."""
    file: SkipJsonSchema[str] = Field(default="the order history", exclude=True)
    last_day: SkipJsonSchema[dt.date | None] = Field(default=None, exclude=True)
    notes: SkipJsonSchema[tuple[str, ...]] = Field(default=(), exclude=True)
    warnings: SkipJsonSchema[tuple[str, ...]] = Field(default=(), exclude=True)
