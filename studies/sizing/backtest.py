"""The backtest: cards sized on a history's earlier weeks, and replayed on the later ones."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kanban_problem import Estimate
from kanban_problem.plant.histories.forecasts import PERIOD_WEEKS
from studies.results.sizing import Backtest, Replayed, ReplayedTotal, SizedGroup, SizedPart
from studies.sizing.demand import with_forecasts
from studies.sizing.terms import FULL_SERVICE, Supermarket

FEWEST_WEEKS = 4
TOLERANCE = 0.02  # a smaller shortfall contradicts no promise


def weeks_of(markets: Sequence[Supermarket]) -> tuple[int, int] | None:
    """The weeks to size on and those to replay: the later half, up to a forecast's period."""
    history = next((market.history for market in markets if market.history), None)
    weeks = round(history.days / history.days_per_week) if history else 0
    later = min(weeks // 2, PERIOD_WEEKS)
    return (weeks - later, later) if weeks >= FEWEST_WEEKS else None


def earlier_markets(markets: Sequence[Supermarket]) -> list[Supermarket]:
    """The parts as they would have been seen before the later weeks, which they hold out.

    A part without a history is among them if it shares a work centre with one that has one.
    """
    if (weeks := weeks_of(markets)) is None:
        return []
    found, centres = [], {market.centre for market in markets if market.history} - {None}
    for market in markets:
        if market.setting:  # under a cap, the aim is the fill rate that the money buys now
            aim = min(max(market.setting.fill_rate, 0.1), FULL_SERVICE)
            market = replace(market, part=replace(market.part, fill_rate=aim), setting=None)
        market = replace(market, has_what_if=False, terms=replace(market.terms, max_value=None))
        if history := market.history:
            split = history.days - weeks[1] * history.days_per_week
            earlier, later = history.between(0, split), history.between(split, history.days)
            if len(earlier.hours):
                found.append(replace(market, demand=earlier, history=earlier, held_out=later))
        elif market.centre in centres:
            found.append(market)
    return with_forecasts(found)


def with_backtests(sized: Sequence[SizedGroup], tested: Sequence[SizedGroup]) -> list[SizedPart]:
    """The parts of `sized`, each with the backtest that `tested` has for its row."""
    found = {part.row: part.backtest for group in tested for part in group.parts if part.backtest}
    return [
        part.model_copy(update={"backtest": found.get(part.row)})
        if part.cards is not None
        else part
        for group in sized
        for part in group.parts
    ]


def backtest(markets: Sequence[Supermarket], parts: Sequence[SizedPart]) -> Backtest | None:
    """Over the `parts` that had orders in both the earlier and the later weeks."""
    weeks, tested = weeks_of(markets), [part.backtest for part in parts if part.backtest]
    if weeks is None or not tested:
        return None
    promised = float(np.mean([own.promised for own in tested]))
    achieved = _total([own.recommended for own in tested])
    current = [own.current for own in tested if own.current]
    variance = sum(own.chance**2 for own in tested) * PERIOD_WEEKS / weeks[1]
    margin = 2 * math.sqrt(variance) / len(tested)
    return Backtest(
        sized_weeks=weeks[0],
        replayed_weeks=weeks[1],
        parts=len(tested),
        promised=Estimate(promised, margin),
        recommended=achieved,
        formula=_total([own.formula for own in tested]),
        current=_total(current) if current else None,
        contradicts=promised - achieved.fill_rate > max(margin, TOLERANCE),
    )


def _total(replays: Sequence[Replayed]) -> ReplayedTotal:
    return ReplayedTotal(
        parts=len(replays),
        cards=sum(own.cards for own in replays),
        fill_rate=float(np.mean([own.fill_rate for own in replays])),
    )
