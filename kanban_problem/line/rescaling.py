"""More or fewer orders, of the same sizes; and the same orders in a longer or shorter day."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from kanban_problem import maxima
from kanban_problem.errors import InputError
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.description import Description
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.history import History, OrderLog
from kanban_problem.line.product import Product
from kanban_problem.line.settings import Constraint
from kanban_problem.line.units import Amount, Rate
from kanban_problem.metrics import METRICS

Rates = Callable[[Description], Sequence[float]]
"""Gives the units an hour that are simulated of each product. From a history, it may forecast."""


def times(value: float, factor: float) -> float:
    """The product, without the stray last digits that would make 50 × 1.1 no whole number."""
    return float(f"{value * factor:.12g}")


def _edited[ModelT: BaseModel](table: ModelT, **values: Any) -> ModelT:
    """A copy with those of the `values` that are not None. Nothing is checked."""
    return table.model_copy(update={key: own for key, own in values.items() if own is not None})


def with_demand[LineT: Description](
    line: LineT, factor: float, names: Collection[str], rates: Rates
) -> LineT:
    """With the named products ordered `factor` times as often."""
    if factor <= 0:
        raise InputError("must leave some demand; use a percentage above -100%")
    products = tuple(
        _edited(
            own,
            interarrival=own.interarrival and own.interarrival.scaled(1 / factor),
            demand=own.demand and Rate(times(own.demand.units, factor), own.demand.period),
        )
        if own.name in names
        else own
        for own in line.products
    )
    if line.demand is None:
        return _edited(line, products=products)
    day, wanted = line.clock.hours_per_day, dict.fromkeys(names, factor)
    trial = _edited(line, products=products, demand=_busier(line.demand, factor, wanted, day))
    # A forecast leans on the latest orders, where the few further ones may be more or less.
    for own, before, after in zip(line.products, rates(line), rates(trial), strict=True):
        if own.name in wanted and after:
            wanted[own.name] *= factor * before / after
    return _edited(trial, demand=_busier(line.demand, factor, wanted, day))


def _busier(history: History, factor: float, totals: Mapping[str, float], day: float) -> History:
    """Evenly spread orders are dropped, or repeated at the same hour of a block nearby.

    Their sizes then change by the little that multiplies each product's units as `totals` says.
    """
    log, parts = history.orders.in_order(), []
    if len(log) * factor > maxima.LOTS:
        raise InputError(f"gives the history more than {maxima.LOTS:,} orders; use less")
    block, end = min(history.block_days, history.days) * day, history.days * day
    for number, name in enumerate(log.names):
        rows = np.flatnonzero(log.products == number)
        hours, units = log.hours[rows], log.quantities[rows]
        if name in totals and len(rows):
            count = max(round(factor * len(rows)), 1)
            picks = ((np.arange(count) + 0.5) * len(rows) / count).astype(np.int64)
            moved = hours[picks] - block * (np.arange(count) - np.searchsorted(picks, picks))
            hours = np.where(moved < 0, moved % (end // block * block), moved)
            running = units[picks].cumsum() * (totals[name] * units.sum() / units[picks].sum())
            units = np.diff(np.rint(running).clip(1), prepend=0).astype(np.int64)
        parts.append((hours[units > 0], np.full((units > 0).sum(), number), units[units > 0]))
    hours, products, units = map(np.concatenate, zip(*parts, strict=True))
    return _edited(history, orders=OrderLog(hours, products, units, log.names).in_order())


def with_calendar[LineT: Description](line: LineT, calendar: Calendar | None) -> LineT:
    """What the customers and the accounts see stays the same, counted in working days.

    That is the demand, the due dates, the limits on times, the period of the costs and the length
    of a run. The work itself takes the hours that it did.
    """
    if line.calendar is None or calendar is None:  # there is no working day to keep
        return line.model_copy(update={"calendar": calendar})
    ratio = calendar.hours_per_day / line.calendar.hours_per_day
    weeks = len(calendar.days) / len(line.calendar.days)

    def span(amount: Amount | None, metric: str = "lead_time") -> Amount | None:
        power = METRICS[metric].hours_power
        if amount is None or (power == 1 and (amount.unit or line.time_unit) == "d"):
            return amount
        return Amount(times(amount.value, ratio**power), amount.unit)

    def gaps(own: Distribution) -> Distribution:
        shape = own.arguments[: own.family == "weibull"]
        longer = filter(None, map(span, own.arguments[len(shape) :]))
        return replace(own, arguments=(*shape, *longer))

    def limits(table: Mapping[str, Constraint | bool]) -> dict[str, Constraint | bool]:
        return {
            name: _edited(own, min=span(own.min, name), max=span(own.max, name))
            if isinstance(own, Constraint)
            else own
            for name, own in table.items()
        }

    def product(own: Product) -> Product:
        rate = own.demand
        factor = {"hour": 1 / ratio, "day": 1}.get(rate.period, weeks) if rate else 1
        return _edited(
            own,
            interarrival=own.interarrival and gaps(own.interarrival),
            demand=rate and Rate(times(rate.units, factor), rate.period),
            due=span(own.due),
            constraints=own.constraints and limits(own.constraints),
        )

    utility = {
        name: _edited(
            own,
            worst=span(own.worst, name),
            rate=own.rate and own.rate / ratio ** METRICS[name].hours_power,
        )
        for name, own in line.utility.items()
    }
    run, history = line.simulation, line.demand
    if history is not None:
        log = history.orders
        orders = OrderLog(log.hours * ratio, log.products, log.quantities, log.names)
        history = _edited(history, orders=orders)
    return _edited(
        line,
        calendar=calendar,
        products=tuple(map(product, line.products)),
        demand=history,
        costs=line.costs and _edited(line.costs, period=span(line.costs.period)),
        constraints=limits(line.constraints),
        utility=utility,
        simulation=_edited(run, warmup=span(run.warmup), horizon=span(run.horizon)),
    )
