"""What `size` assumed, and what it has to say of single rows: a sentence for each."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence

from kanban_problem.errors import quoted
from kanban_problem.line.units import Clock, Rate
from kanban_problem.theory.stock import SAFETY
from studies.results.sizing import SizedPart
from studies.sizing.terms import Supermarket, Terms
from studies.wording import count, number

_ROWS_TOLD = 20
_EXAMPLES = 3
_DEMANDS = {
    "history": "comes from the order history, whose days are replayed in random order, in blocks "
    "of consecutive days",
    "forecast": "is a forecast from the order history: its weeks at today's level, in random "
    "order, each as much larger or smaller as new weeks turned out for parts that looked alike",
    "none": "is nil",
    "nothing": "is random (Poisson) withdrawals of one container, since nothing is given on how it "
    "varies",
    "withdrawal": "is random (Poisson) withdrawals of the typical quantity",
    "sd": "is random withdrawals of the size that gives the sd of daily demand, with days "
    "independent of each other",
    "both": "is withdrawals of the typical quantity, as evenly spaced or as bunched as the sd of "
    "daily demand needs, with days independent of each other",
}
# By whether a part has a minimum order, and whether it has delivery days.
_ORDERS = {
    (False, False): "each container is ordered on its own, on any day and with no minimum",
    (True, False): "the smallest order allowed is placed as soon as its cards are off",
    (False, True): "the cards that are off are sent one lead time before each delivery",
    (True, True): "the cards that are off are sent one lead time before each delivery, as far as "
    "the minimum order and the order multiple allow",
}
_SIGNALS = {
    "card": "A card comes off when its container is emptied",
    "demand": "A replenishment is ordered as soon as its quantity has been asked for, in stock or "
    "not",
}


def assumptions(markets: Sequence[Supermarket], terms: Terms) -> Iterator[str]:
    """Everything that the cards rest on and the table does not say."""

    def some(n: int) -> str:
        return "every part" if n == len(markets) else count(n, "part")

    calendar = terms.calendar
    week, day = len(calendar.days), calendar.hours_per_day
    month = 1 / Clock("h", day, week).per_hour(Rate(1, "month")) / day
    yield (
        f"A week has {count(week, 'working day')} of {day:g} hours, so a month has {month:.2f} and "
        f"a year {12 * month:.0f} (see --days and --hours-per-day)."
    )
    if without := sum(market.part.fill_rate is None for market in markets):
        yield (
            f"The target for {some(without)} is to serve {number(100 * terms.fill_rate, 5)}% of "
            "the units from stock at once (see --fill-rate)."
        )
    if terms.max_value is not None:
        yield (
            f"The cards serve the most units that an inventory value of {number(terms.max_value)} "
            "allows, whatever the targets. A part with no unit cost keeps its target."
        )
    for kind, n in Counter(map(_demand_kind, markets)).most_common():
        yield f"The demand for {some(n)} {_DEMANDS[kind]}."
    if any(market.history for market in markets):
        yield "A delivery at the very moment of an order in the history is too late for it."
    yield f"{_SIGNALS[terms.signal]} (see --signal), and demand that finds no stock waits."
    made = [market.part for market in markets if market.part.work_centre]
    yield from _of_suppliers([m for m in markets if not m.part.work_centre], some)
    if varying := sum(part.lead_time_sd > 0 for part in made):
        yield f"After the work centre, each lot of {some(varying)} has its own (gamma) lead time."
    if constant := sum(not market.part.lead_time_sd for market in markets):
        yield f"The lead time of {some(constant)} is constant."
    yield from _of_lots(terms, bool(made))
    if made:
        machines = "" if any(part.machines for part in made) else "is one machine that "
        yield (
            f"A work centre {machines}makes only the table's parts, first come first served, in "
            "constant times, with a setup at each change of part; the lead time follows."
        )
        if any(part.current_lot is None for part in made):
            yield (
                "Where a work centre's current lot size is not given, the current cards "
                "are tried with the recommended one (see --column current_lot)."
            )
        if len({not part.unit_cost for part in made}) > 1:
            yield "In choosing lot sizes, a part with no cost has its work centre's median."
    yield (
        f"The formula is daily demand × lead time × {1 + terms.safety:g} / container, rounded up"
        f" (see --safety). The reports of a line file use {1 + SAFETY:g} instead."
    )
    if made:
        yield (
            "At a work centre the formula is given the whole lead time, queues included, and the "
            "cards that wait for a lot to be complete."
        )
    if any(m.loop.reviews or m.part.minimum > 1 for m in markets if not m.part.work_centre):
        yield (
            "For a supplier, the formula is also given the mean wait for the next order day, and "
            "the cards that wait for a minimum order to be complete."
        )
    unvalued = sum(market.part.unit_cost is None for market in markets)
    yield "Inventory is the mean of the stock and of what is being replenished" + (
        f"; its value leaves out {some(unvalued)} with no unit cost."
        if 0 < unvalued < len(markets)
        else "."
    )


def _of_suppliers(bought: Sequence[Supermarket], some: Callable[[int], str]) -> Iterator[str]:
    kinds = Counter((market.part.minimum > 1, bool(market.loop.reviews)) for market in bought)
    for kind, n in kinds.most_common():
        yield f"For {some(n)}, {_ORDERS[kind]}. The supplier has no limit on capacity."
    if undated := sum(
        bool(m.history and m.loop.reviews and not m.part.delivery_days) for m in bought
    ):
        yield (
            f"The first order day of {some(undated)} is the day after the history. If demand has "
            "a weekly rhythm, add a column of delivery weekdays."
        )
    if varying := sum(market.part.lead_time_sd > 0 for market in bought):
        yield (
            f"For {some(varying)}, all that is ordered on one day shares a random (gamma) lead "
            "time. A late delivery does not hold up those ordered on other days."
        )


def _of_lots(terms: Terms, any_made: bool) -> Iterator[str]:
    if not any_made and (terms.max_setup or terms.setup_cost):
        yield "No part is made at a work centre, so --max-setup and --setup-cost change nothing."
    if any_made and terms.max_setup:
        yield (
            f"Changeovers take at most {number(100 * terms.max_setup)}% of a work centre's hours, "
            "even if every lot needs one."
        )
    if any_made and terms.setup_cost:
        yield (
            f"No lot is below its economic size, at {number(terms.setup_cost)} a changeover and "
            f"{number(100 * terms.holding_rate)}% a year for inventory (see --holding-rate)."
        )
    elif any_made:
        yield "A changeover costs nothing but the machine's time (see --setup-cost)."


def _demand_kind(market: Supermarket) -> str:
    if not market.demand.units_per_hour:
        return "none"
    if market.history:
        return "forecast" if market.terms.forecast else "history"
    if market.part.demand_sd is None:
        return "withdrawal" if market.part.withdrawal else "nothing"
    return "both" if market.part.withdrawal else "sd"


def row_name(part: SizedPart) -> str:
    """Such as: row 7 ("00417")."""
    return f"row {part.row}" + f" ({quoted(part.part)})" * bool(part.part)


def row_warnings(parts: Sequence[SizedPart]) -> Iterator[str]:
    """The rows that were not sized, and then the remarks on others, gathered by their kind."""
    bad = defaultdict(list)
    for part in parts:
        if part.reason:
            bad[part.reason].append(part)
    for reason, own in list(bad.items())[:_ROWS_TOLD]:
        yield f"Not sized: {_rows(own)}: {reason}."
    if untold := sum(map(len, list(bad.values())[_ROWS_TOLD:])):
        yield f"Not sized: {count(untold, 'more row')}. --out and --json give every reason."
    kinds = defaultdict(list)
    for part in parts:
        for remark in part.remarks:
            kinds[re.sub(r'"[^"]*"|[\d.,]+', "", remark)].append((part, remark))
    for (first, remark), *others in list(kinds.values())[:_ROWS_TOLD]:
        likewise = f" Likewise {_rows([part for part, _ in others])}." if others else ""
        yield f"R{row_name(first)[1:]}: {remark}.{likewise}"


def _rows(parts: Sequence[SizedPart]) -> str:
    more = f" and {len(parts) - _EXAMPLES:,} more" * (len(parts) > _EXAMPLES)
    return ", ".join(map(row_name, parts[:_EXAMPLES])) + more
