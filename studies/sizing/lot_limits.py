"""The smallest lots that a work centre may make, under a price or a cap on its changeovers."""

from collections.abc import Sequence

import numpy as np

from kanban_problem import InputError, maxima
from kanban_problem.arrays import Floats
from kanban_problem.line.units import Clock, Rate
from studies.sizing.terms import Supermarket


def require_costs(markets: Sequence[Supermarket]) -> None:
    """Raises `InputError` if a changeover has a price, and a work centre's inventory has none."""
    costed = {market.centre for market in markets if market.part.unit_cost}
    for market in markets:
        if market.terms.setup_cost and market.centre and market.centre not in costed:
            raise InputError(
                f"--setup-cost needs the cost of the parts at {market.part.work_centre}; fill it "
                'in, name its column with --column unit_cost="HEADER", or use --max-setup'
            )


def smallest_lots(
    markets: Sequence[Supermarket], values: Sequence[float], machines: int
) -> list[int]:
    """In containers: the economic lot sizes, as far as each part's minimum and multiple allow.

    Under a cap, an hour of setup also has a price: the lowest at which the lots keep within it.
    `values` are the parts' unit costs.
    """
    terms, parts = markets[0].terms, [market.part for market in markets]
    rates = np.array([market.loop.units_per_hour for market in markets])
    setups = np.array([part.setup_time * (len(parts) > 1) for part in parts])
    container, minimum, multiple = np.array([(p.container, p.minimum, p.multiple) for p in parts]).T
    clock = Clock("h", terms.calendar.hours_per_day, len(terms.calendar.days))
    # A lot is half in stock on average, and whole at the machine while it runs.
    held = (0.5 + rates * [part.run_time for part in parts]) * values
    held *= clock.per_hour(Rate(terms.holding_rate, "year"))

    def lots(price_of_an_hour: float) -> Floats:
        prices = (terms.setup_cost or 0) * (setups > 0) + price_of_an_hour * setups
        steps = np.sqrt(rates * prices / held) / container / multiple
        # n steps cost less than n + 1 until the economic size is their geometric mean.
        return np.asarray(np.maximum(np.ceil(np.sqrt(steps**2 + 0.25) - 0.5) * multiple, minimum))

    def fits(price_of_an_hour: float) -> bool:
        hours = rates / (lots(price_of_an_hour) * container) @ setups
        return terms.max_setup is None or bool(hours <= terms.max_setup * machines)

    low, high = 1 / maxima.NUMBER, maxima.NUMBER
    while high > 1.000001 * low:
        middle = (low * high) ** 0.5
        low, high = (low, middle) if fits(middle) else (middle, high)
    return [int(count) for count in lots(0 if fits(0) else high)]
