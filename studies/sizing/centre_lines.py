"""The line that stands for a work centre: its machines, then each part's lead time as a delay."""

import math
from collections import Counter
from collections.abc import Sequence
from statistics import median
from typing import Any

import numpy as np

from kanban_problem import InputError, Line, maxima
from kanban_problem.arrays import Floats
from kanban_problem.io.line_files import line_table
from kanban_problem.line.history import History, OrderLog
from kanban_problem.line.parts import Part
from kanban_problem.plant import Plant
from kanban_problem.simulation.measuring.simulator import physics_of
from kanban_problem.theory.replenishment import Withdrawals
from kanban_problem.theory.run_length import run_length_needed
from studies.sizing.lot_limits import smallest_lots
from studies.sizing.options import validated
from studies.sizing.terms import Supermarket

_DELAY = "Lead time"
_LOT_STEPS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
_LOT_REACH = 5  # times the economic lot size, up and down
_ORDERS_IN_A_RUN = 60_000
_PIECES_OF_A_CONTAINER = 10


def centre_line(markets: Sequence[Supermarket], *, may_overload: bool = False) -> Line:
    """Raises `InputError` if the work centre cannot make these parts, whatever its lot sizes."""
    name, terms = _printable(markets[0].part.work_centre or ""), markets[0].terms
    if len(markets) > maxima.PRODUCTS:
        raise InputError(f"{name} has {len(markets):,} parts, and the most is {maxima.PRODUCTS}")
    stated = sorted({m.part.machines for m in markets if m.part.machines}) or [1]
    if stated[1:]:
        raise InputError(f"{name} has {stated[0]} machine(s) in one row and {stated[1]} in another")
    load = sum(m.loop.units_per_hour * m.part.run_time for m in markets) / stated[0]
    if load >= 1 and not may_overload:
        raise InputError(
            f"{name} is loaded {load:.0%} before any setup, so no cards can serve its demand; "
            "check the run times' unit, --hours-per-day and --days, or add a column of machines"
        )
    names, values = _names(markets), _unit_values(markets)
    economic = _economic_lots(markets, values, max(1 - load, 0.01) * stated[0])
    smallest = smallest_lots(markets, values, stated[0])
    economic = np.maximum(
        economic, [n * m.part.container * (n > 1) for n, m in zip(smallest, markets, strict=True)]
    )
    table: dict[str, Any] = {
        "name": name,
        "time_unit": "s",
        "policy": "none",
        "calendar": terms.calendar,
        "station": _stations(name, stated[0], dict(zip(names, markets, strict=True))),
        "product": list(map(_product, names, markets, values, economic, smallest, strict=True)),
        "demand": _history(names, markets),
        "objective": {"minimize": "inventory_value"},
        "simulation": {"horizon": "1 h"},
    }
    draft = validated(Line.model_validate, table, f"the line of {name}:")
    table["simulation"] = _run_length(draft, markets, economic)
    return validated(Line.model_validate, table, f"the line of {name}:")


def with_horizon(line: Line, days: int) -> Line:
    """With runs that measure so many working days. Raises `InputError` if they are too large."""
    table = line_table(line.model_copy(update={"demand": None}))
    table["demand"] = line.demand
    table["simulation"] |= {"horizon": f"{days * line.clock.hours_per_day} h"}
    return validated(Line.model_validate, table, f"the line of {line.name}:")


def _printable(name: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in name)[:180].strip() or "?"


def _names(markets: Sequence[Supermarket]) -> list[str]:
    names = [_printable(market.part.name) for market in markets]
    repeats = Counter(name.casefold() for name in names)
    # A table of times with the key "file" would name a file of measurements.
    return [
        f"{name} (row {market.part.row})"
        if repeats[name.casefold()] > 1 or name == "file"
        else name
        for name, market in zip(names, markets, strict=True)
    ]


def _unit_values(markets: Sequence[Supermarket]) -> list[float]:
    """A part without a cost counts as a usual one, so that its stock is not taken to be free."""
    usual = median([m.part.unit_cost for m in markets if m.part.unit_cost] or [1.0])
    return [market.part.unit_cost or usual for market in markets]


def _economic_lots(markets: Sequence[Supermarket], values: Sequence[float], idle: float) -> Floats:
    """In units: the least cycle stock for which setups take half of the `idle` machines' time."""
    rates = np.array([market.loop.units_per_hour for market in markets])
    setups = np.array([market.part.setup_time * (len(markets) > 1) for market in markets])
    scale = np.sqrt(rates * setups * values).sum() / (idle / 2)
    return np.asarray(scale * np.sqrt(rates * setups / values))


def _seconds(hours: float) -> float:
    return float(f"{hours * 3600:.8g}")


def _random_time(mean: float, sd: float) -> float | str:
    if not sd:
        return _seconds(mean)
    if sd == mean:
        return f"exponential({_seconds(mean):.8g})"
    return f"gamma({_seconds(mean):.8g}, {_seconds(sd):.8g})"


def _stations(name: str, machines: int, markets: dict[str, Supermarket]) -> list[dict[str, Any]]:
    parts = {own: market.part for own, market in markets.items()}
    centre: dict[str, Any] = {"name": name, "servers": machines}
    centre["time"] = {own: _seconds(part.run_time) for own, part in parts.items()}
    if any(part.setup_time for part in parts.values()):
        centre["setup"] = {own: _seconds(part.setup_time) for own, part in parts.items()}
    delays = {
        own: _random_time(part.lead_time, part.lead_time_sd)
        for own, part in parts.items()
        if part.lead_time
    }
    label = _DELAY if name.casefold() != _DELAY.casefold() else "Delay"
    delay = {"name": label, "servers": "unlimited", "per": "lot", "time": delays}
    return [centre, delay] if delays else [centre]


def _lot_sizes(part: Part, economic: float, smallest: int) -> list[int]:
    """Around the `economic` lot, from the `smallest` in containers up, and the current one."""
    unit = part.container * part.multiple
    ladder = sorted({round(step * 10**power) for power in range(6) for step in _LOT_STEPS})
    low, high = economic / unit / _LOT_REACH, economic / unit * _LOT_REACH
    first = max((at for at, count in enumerate(ladder) if count <= low), default=0)
    counts = [count for count in ladder[first:] if count <= max(high, 4 if economic else 1)]
    counts += [math.ceil((part.current_lot or counts[0] * unit) / unit)]
    return [max(count * unit, smallest * part.container) for count in counts]


def _product(
    name: str, market: Supermarket, value: float, economic: float, smallest: int
) -> dict[str, Any]:
    container = market.part.container
    product = {
        "name": name,
        "lot_sizes": sorted(set(_lot_sizes(market.part, economic, smallest))),
        "unit_value": value,
        "stock": {
            "container": container,
            "fill_rate": market.target,
            "signal": market.terms.signal,
        },
    }
    if not isinstance(market.demand, Withdrawals):
        return product
    stream = _coarser(market.demand, container)
    sizes = ", ".join(f"{n}: {w:.8g}" for n, w in zip(stream.sizes, stream.shares, strict=True))
    return product | {
        "interarrival": _random_time(1 / stream.per_hour, stream.gap_cv / stream.per_hour),
        "quantity": f"choice({sizes})" if stream.sizes[1:] else stream.sizes[0],
    }


def _coarser(stream: Withdrawals, container: int) -> Withdrawals:
    """Tiny withdrawals as fewer and steadier ones, with the same mean and variance.

    For single units it leaves a third of the work.
    """
    size = container // _PIECES_OF_A_CONTAINER
    if size < 2 * stream.mean_size or size < stream.dispersion:
        return stream
    rate = stream.per_hour * stream.mean_size / size
    return Withdrawals(rate, (size,), gap_cv=math.sqrt(max(stream.dispersion, 0) / size))


def _history(names: Sequence[str], markets: Sequence[Supermarket]) -> History | None:
    recorded = {
        name: market.history for name, market in zip(names, markets, strict=True) if market.history
    }
    if not recorded:
        return None
    own = list(recorded.values())
    orders = OrderLog(
        np.concatenate([history.hours for history in own]),
        np.repeat(np.arange(len(own)), [len(history.hours) for history in own]),
        np.concatenate([history.quantities for history in own]),
        recorded,
    )
    return History(
        days=own[0].days,
        orders=orders.in_order(),
        block_days=own[0].block_days,
        forecast=markets[0].terms.forecast,
    )


def _run_length(line: Line, markets: Sequence[Supermarket], economic: Floats) -> dict[str, str]:
    """Long enough to forget that the supermarket starts full, even for the slowest part.

    A length from the orders alone gives 2% more inventory value at a work centre loaded 90%.
    """
    plant = Plant.of(line)
    lots = [
        min((size for size in product.lot_sizes if size >= own), default=product.lot_sizes[-1])
        for product, own in zip(line.products, economic, strict=True)
    ]
    cycle = max(
        max(lot / market.loop.units_per_hour, 1 / flow.orders_per_hour) + market.part.lead_time
        for lot, market, flow in zip(lots, markets, plant.flows, strict=True)
    )
    needed = run_length_needed(physics_of(plant), lots)
    affordable = _ORDERS_IN_A_RUN / plant.orders_per_hour
    warmup = max(min(max(needed.warmup, 3 * cycle), affordable / 5), cycle)
    horizon = max(min(max(needed.horizon, 10 * warmup, affordable / 8), affordable), 3 * cycle)
    scale = min(0.9 * maxima.HOURS / (warmup + horizon), 1)
    return {
        key: f"{float(f'{hours * scale:.2g}'):g} h"
        for key, hours in (("warmup", warmup), ("horizon", horizon))
    }
