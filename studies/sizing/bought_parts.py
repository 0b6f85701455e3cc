"""The fewest cards with which an independent loop meets its target."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from statistics import NormalDist
from typing import TYPE_CHECKING

from kanban_problem import Estimate, InputError, maxima
from kanban_problem.simulation.draws.streams import Purpose, Replication
from kanban_problem.theory.replenishment import ExactLoop, Loop, Withdrawals
from studies.analysis.what_if import INCREASES
from studies.results.sizing import CardCount, Choice, SizedGroup, SizedPart
from studies.sizing.terms import FULL_SERVICE, Supermarket, unsized

if TYPE_CHECKING:
    from kanban_problem.simulation.loop_runs import LoopRun

_Measure = Callable[[int], tuple[Estimate, Estimate]]
"""The fill rate and the stock that a number of cards gives."""

_STEPS_IN_ALL = 40_000_000
_FEWEST_STEPS, _MOST_STEPS = 20_000, 2_000_000
_FINE_STEPS = 12  # under a cap, counts are tried one by one so far, and then ever wider apart
_FRESH_SHARE = 4  # a figure that is only shown needs less precision than a close choice


def steps_for(simulated: int) -> int:
    """The run of each of so many simulated loops, so that a large table stays quick."""
    return min(max(_STEPS_IN_ALL // max(simulated, 1), _FEWEST_STEPS), _MOST_STEPS)


def size_loops(markets: Sequence[Supermarket], steps: int) -> SizedGroup:
    """Size each loop on its own. One that must be simulated gets runs of `steps`."""
    parts, curves = [], {}
    for market in markets:
        try:
            if not market.demand.units_per_hour:
                parts.append(_without_demand(market))
            elif market.wants_curve:
                curves[market.part.row] = tuple(_choices(market, steps))
            else:
                parts.append(_size_loop(market, steps))
        except InputError as error:
            parts.append(unsized(market.part, str(error)))
    return SizedGroup(parts=tuple(parts), curves=curves)


def _size_loop(market: Supermarket, steps: int) -> SizedPart:
    loop, current = market.loop, market.part.current_cards
    fresh_steps = max(steps // _FRESH_SHARE, _FEWEST_STEPS)
    run = None if loop.is_exact else _run(market, loop, Purpose.FRESH, fresh_steps)
    measure = cache(run.measure) if run else _exact(loop)
    if market.setting:
        cards = market.setting.cards
    else:
        cards = _fewest_for(
            _measure(market, loop, Purpose.SEARCH, steps) if run else measure, market
        )
    formula = market.formula_cards(loop.mean_delay, loop.lot)
    counts = [_count(market, measure, n) for n in (cards, formula, current) if n is not None]
    return market.sized(
        counts[0],
        counts[1],
        None if current is None else counts[2],
        _at_higher_demand(market, cards, fresh_steps) if market.has_what_if else [],
        exact=loop.is_exact,
        by_period=run.by_period(cards) if run and market.history and cards else None,
        replayed=_replayed(market, counts),
    )


def _count(market: Supermarket, measure: _Measure, cards: int) -> CardCount:
    loop = market.loop
    fill_rate, stock = measure(cards) if cards else (Estimate(0.0, 0.0),) * 2
    keeps_up = loop.keeps_up(cards)
    under_way = loop.under_way if keeps_up else cards * loop.container
    inventory = Estimate(stock.mean + under_way, stock.half_width)
    return market.count(cards, loop.lot, fill_rate, stock, inventory, keeps_up)


def _without_demand(market: Supermarket) -> SizedPart:
    """No cards are needed. The current ones hold full containers that nobody takes."""
    container, current, counts = market.part.container, market.part.current_cards, []
    for cards in (0, 0, current or 0):
        stock = Estimate(float(cards * container), 0.0)
        counts.append(market.count(cards, container, Estimate(1.0, 0.0), stock, stock, True))
    now, replayed = None if current is None else counts[2], _replayed(market, counts)
    return market.sized(counts[0], counts[1], now, [], exact=True, replayed=replayed)


def _replayed(market: Supermarket, counts: Sequence[CardCount]) -> list[float]:
    """The fill rates on the orders that were held out, if there are any."""
    if market.held_out is None or not len(market.held_out.hours):
        return []
    run = _run(market, replace(market.loop, demand=market.held_out), Purpose.FRESH, None)
    return [run.replayed(own.cards) for own in counts]


def _choices(market: Supermarket, steps: int) -> Iterator[Choice]:
    """No cards, and then from the fewest that keep up until hardly anything is missed."""
    loop, cost = market.loop, market.part.unit_cost or 0
    measure = _measure(market, loop, Purpose.SEARCH, steps)
    fewest = cards = loop.fewest_cards
    yield (own := Choice(cards=0, lot=loop.lot, fill_rate=0, value=0))
    while own.fill_rate < FULL_SERVICE and cards <= maxima.CARDS:
        count = _count(market, measure, cards)
        # The high end, so that the value that is then shown stays within the cap.
        value = (count.inventory.high + (count.inventory.half_width or 0)) * cost
        yield (own := Choice(cards=cards, lot=own.lot, fill_rate=count.fill_rate.mean, value=value))
        cards += 1 + (cards - fewest) // _FINE_STEPS


def _at_higher_demand(market: Supermarket, cards: int, steps: int) -> list[Estimate]:
    """The fill rates. None if such a demand is beyond what can be simulated."""
    if not cards:
        return [Estimate(0.0, 0.0)] * len(INCREASES)
    loops = [market.loop.with_demand(1 + increase) for increase in INCREASES]
    try:
        return [_measure(market, loop, Purpose.FRESH, steps)(cards)[0] for loop in loops]
    except InputError:
        return []


def _measure(market: Supermarket, loop: Loop, purpose: Purpose, steps: int) -> _Measure:
    """By theory where that applies, and else on one run."""
    return _exact(loop) if loop.is_exact else cache(_run(market, loop, purpose, steps).measure)


def _run(market: Supermarket, loop: Loop, purpose: Purpose, steps: int | None) -> LoopRun:
    from kanban_problem.simulation.loop_runs import LoopRun, shortest_run  # Numba is slow to load

    length = 0 if steps is None else max(steps, shortest_run(loop))
    return LoopRun(loop, Replication(market.terms.seed, purpose, 0), market.stream, length)


def _exact(loop: Loop) -> _Measure:
    theory = ExactLoop(loop)

    @cache
    def measure(cards: int) -> tuple[Estimate, Estimate]:
        fill_rate, stock = theory.long_run(cards)
        return Estimate(fill_rate, 0.0), Estimate(stock, 0.0)

    return measure


def _surely(fill_rate: Estimate) -> float:
    """The low end of a fill rate's interval, taken on the logarithm of the share that is missed.

    Shortages come in rare spells, so a run that sees too few also sees too little spread. With
    the plain interval, twice as many parts get too few cards.
    """
    missed = 1 - fill_rate.mean
    if not missed or not fill_rate.half_width:
        return fill_rate.mean
    return 1 - missed * math.exp(min(fill_rate.half_width / missed, 10))


def _guess(loop: Loop, target: float) -> int:
    """By the normal approximation. Starting there halves the counts that are tried."""
    demand = loop.source
    if isinstance(demand, Withdrawals):
        dispersion = demand.dispersion
    else:
        dispersion = float(demand.quantities @ demand.quantities.astype(float))
        dispersion /= float(demand.quantities.sum())
    units = loop.units_per_hour * loop.mean_delay
    safety = NormalDist().inv_cdf(target) * math.sqrt(units * max(dispersion, 0))
    return math.ceil((units + safety) / loop.container) + loop.minimum


def _fewest_for(measure: _Measure, market: Supermarket) -> int:
    """The fewest cards whose fill rate's whole interval meets the target, by bisection."""

    def meets(cards: int) -> bool:
        return _surely(measure(cards)[0]) >= market.target

    high = min(max(_guess(market.loop, market.target), 1), maxima.CARDS)
    low, stride = high - 1, 1
    while not meets(high):
        if high == maxima.CARDS:
            raise InputError(f"would need over {maxima.CARDS:,} cards; check its figures' units")
        low, high, stride = high, min(high + stride, maxima.CARDS), 2 * stride
    while low and meets(low):
        low, high, stride = max(low - stride, 0), low, 2 * stride
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    return high
