"""The best fill rate for a capped inventory value, by marginal analysis over all the parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from kanban_problem import InputError
from studies.results.sizing import Choice, SizedGroup
from studies.sizing.terms import Supermarket
from studies.wording import number


def within(
    cap: float, markets: Sequence[Supermarket], priced: Sequence[SizedGroup]
) -> list[Supermarket]:
    """The markets with the settings that serve the most units for at most `cap`.

    `priced` has the choices of each part that has a cost, with rising cards. Money goes
    where it buys the most units, step by step along each part's concave envelope.
    """
    if not any(market.part.unit_cost is not None for market in markets):
        raise InputError(
            '--max-value needs each part\'s cost; name its column with --column unit_cost="HEADER"'
        )
    curves = {row: curve for group in priced for row, curve in group.curves.items()}
    chosen = {row: curve[0] for row, curve in curves.items()}
    if (left := cap - sum(own.value for own in chosen.values())) < 0:
        raise InputError(
            f"--max-value {number(cap)} is below the {number(cap - left)} that the work centres' "
            "lots alone hold; raise it"
        )
    steps = []
    for market in markets:
        for low, high in pairwise(_envelope(curves.get(market.part.row, ()))):
            worth = _slope(low, high) * market.loop.units_per_hour
            steps.append((-worth, market.part.name, low.cards, market.part.row, high))
    for *_, start, row, high in sorted(steps, key=lambda step: step[:4]):
        if chosen[row].cards >= start:  # else an earlier step did not fit
            # A step that does not fit whole is taken as far as the money goes.
            limit = chosen[row].value + left
            fits = [own for own in curves[row] if own.cards <= high.cards and own.value <= limit]
            best = max([chosen[row], *fits], key=lambda own: own.fill_rate)
            left, chosen[row] = limit - best.value, best
    return [replace(market, setting=chosen.get(market.part.row)) for market in markets]


def _slope(low: Choice, high: Choice) -> float:
    return (high.fill_rate - low.fill_rate) / max(high.value - low.value, 1e-12)


def _envelope(curve: Sequence[Choice]) -> Iterator[Choice]:
    kept: list[Choice] = []
    for own in curve:
        if not kept or own.fill_rate > kept[-1].fill_rate:
            while kept[1:] and _slope(kept[-2], kept[-1]) <= _slope(kept[-1], own):
                kept.pop()
            kept.append(own)
    return iter(kept)
