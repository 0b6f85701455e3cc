"""Each product's demand in hours and units: drawn from distributions, or from a history."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from kanban_problem import maxima
from kanban_problem.arrays import Floats, Ints
from kanban_problem.line.components import Link
from kanban_problem.line.description import Description
from kanban_problem.line.distributions import Distribution, exponential
from kanban_problem.line.product import Product, Stock
from kanban_problem.line.units import Clock
from kanban_problem.plant.histories.forecasts import Forecast, forecasts
from kanban_problem.plant.histories.recorded import Recorded

_SAMPLE = 200_000  # order sizes


def whole_units(draws: Floats) -> Ints:
    """Draws rounded to whole units, of which there is at least one."""
    return np.clip(np.rint(draws), 1, maxima.UNITS).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Flow:
    """A product's demand: drawn from its distributions, or None where the history has it.

    The rate and the sizes of its orders include those of the products that use it.
    """

    interarrival: Distribution | None
    quantity: Distribution | None
    orders_per_hour: float
    sizes: Ints
    shares: Floats
    stock: Stock | None = None
    lot_sizes: tuple[int, ...] = (1,)
    forecast: Forecast | None = None
    """Of a stocked product with a history. Its orders are drawn from this instead."""
    pooled_for: float | None = None
    """The longest that an order waits for others to fill its lot, if orders are pooled."""
    supplier: Distribution | None = None
    review: float | None = None
    due: float | None = None
    priority: int | None = None
    sold: float = 1.0
    """The share of its units that customers order. The rest go into other products."""

    @property
    def is_one_job(self) -> bool:
        """Whether its lots are cut from all its demand together, and not from each order."""
        return self.stock is not None or self.pooled_for is not None

    @property
    def outside(self) -> float:
        """The mean hours that a lot waits to be collected, and for a supplier."""
        return (self.review or 0) / 2 + (self.supplier.mean if self.supplier else 0)

    @cached_property
    def units_per_hour(self) -> float:
        """The rate of demand."""
        return self.orders_per_hour * float((self.sizes * self.shares).sum())

    def lots(self, lot_size: int) -> tuple[Ints, Floats]:
        """The sizes of lot that come up, full and remainder, and how many of each in an hour."""
        if self.is_one_job:
            wait = math.inf if self.pooled_for is None else self.pooled_for
            pool = self.units_per_hour * (wait + 1 / self.orders_per_hour)
            units = lot_size if pool >= lot_size else pool
            return np.array([math.ceil(units)]), np.array([self.units_per_hour / units])
        full, rest = np.divmod(self.sizes, lot_size)
        rates = self.orders_per_hour * np.append(full @ self.shares, self.shares[rest > 0])
        return np.append(lot_size, rest[rest > 0]), rates

    def lots_per_hour(self, lot_size: int) -> float:
        """At that lot size, remainders included."""
        return float(self.lots(lot_size)[1].sum())

    def jobs_per_hour(self, lot_size: int) -> float:
        """How often work joins the backlog: an order, or one lot of pooled orders or for stock."""
        return self.lots_per_hour(lot_size) if self.is_one_job else self.orders_per_hour


def demand_of(line: Description) -> tuple[tuple[Flow, ...], Recorded | None]:
    """The flows by product, and the orders of those that come from the history as it was."""
    history, own, ahead = None, {}, {}
    if line.demand is not None and line.calendar is not None:
        history = Recorded.of(line.demand, line.calendar, [p.name for p in line.products])
        own = history.by_product()
        stocked = [index for index in line.stocked if index in own and line.demand.forecast]
        ahead = dict(zip(stocked, forecasts([own[index] for index in stocked]), strict=True))
        # A product of a line must have some demand, so a dead one is left as it was.
        ahead = {index: found for index, found in ahead.items() if found.units_per_hour}
        history = history.only(~np.isin(history.products, list(ahead)))
    flows = (_flow(line, at, ahead.get(at) or own.get(at)) for at in range(len(line.products)))
    return tuple(
        _with_terms(flow, product, line.clock)
        for flow, product in zip(flows, line.products, strict=True)
    ), (history if history and len(history.hours) else None)


def _with_terms(flow: Flow, product: Product, clock: Clock) -> Flow:
    stock, combine = product.stock, product.combine
    return replace(
        flow,
        stock=stock,
        lot_sizes=product.lot_sizes,
        pooled_for=None if not combine else clock.hours(combine.wait) if combine.wait else math.inf,
        supplier=stock.supplier.in_hours(clock) if stock and stock.supplier else None,
        review=clock.hours(stock.review) if stock and stock.review else None,
        due=clock.hours(product.due) if product.due else None,
        priority=product.priority,
    )


def with_components(flows: Sequence[Flow], links: Sequence[Link]) -> tuple[Flow, ...]:
    """With the orders that products place for their components. `links` go from the top down."""
    found = list(flows)
    for link in links:
        user, own = found[link.product], found[link.component]
        each = user.units_per_hour / user.jobs_per_hour(user.lot_sizes[len(user.lot_sizes) // 2])
        size = int(whole_units(np.array(each * link.count_in_one)))
        drawn = user.units_per_hour * link.count_in_one
        rates = np.append(own.shares * own.orders_per_hour, drawn / size)
        found[link.component] = replace(
            own,
            orders_per_hour=float(rates.sum()),
            sizes=np.append(own.sizes, size),
            shares=rates / rates.sum(),
            sold=own.sold * own.units_per_hour / (own.units_per_hour + drawn),
        )
    return tuple(found)


@lru_cache(maxsize=64)
def _order_sizes(quantity: Distribution) -> tuple[Ints, Floats]:
    if quantity.family in ("constant", "choice"):
        return whole_units(quantity.values), quantity.probabilities
    if quantity.family == "uniform" and 0 < np.ptp(quantity.values) < _SAMPLE:
        return _uniform_sizes(*quantity.values)
    # Other rounded draws have no simple form; a fixed sample is ample for rates and loads.
    return _shares(whole_units(quantity.draw(np.random.default_rng(0), _SAMPLE)))


def _uniform_sizes(low: float, high: float) -> tuple[Ints, Floats]:
    sizes = np.arange(*whole_units(np.array([low, high])) + np.array([0, 1]))
    shares = np.diff((sizes[:-1] + 0.5 - low) / (high - low), prepend=0, append=1)
    return sizes[shares > 0], shares[shares > 0]


def _shares(units: Ints) -> tuple[Ints, Floats]:
    """The different sizes in rising order, and each one's share."""
    sizes, counts = np.unique(units, return_counts=True)
    return sizes, counts / len(units)


def _flow(line: Description, index: int, history: Recorded | Forecast | None) -> Flow:
    if history is not None:
        forecast = history if isinstance(history, Forecast) else None
        units = (history.recent if isinstance(history, Forecast) else history).quantities
        rate = history.units_per_hour / units.mean()
        return Flow(None, None, float(rate), *_shares(units), forecast=forecast)
    product = line.products[index]
    quantity = product.quantity
    if quantity is None or not (product.interarrival or product.demand):  # only a component
        return Flow(None, None, 0.0, np.empty(0, np.int64), np.empty(0))
    sizes, shares = _order_sizes(quantity)
    if product.demand is not None:
        interarrival = exponential(float(sizes @ shares) / line.clock.per_hour(product.demand))
    else:
        assert product.interarrival is not None
        interarrival = product.interarrival.in_hours(line.clock)
    return Flow(interarrival, quantity, 1 / interarrival.mean, sizes, shares)
