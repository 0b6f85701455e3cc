"""What a part's history gives cause to say of it."""

from collections.abc import Iterator
from dataclasses import replace

from kanban_problem.plant.histories.forecasts import Forecast
from studies.sizing.terms import Supermarket
from studies.wording.histories import history_remarks

_FAR_APART = 1.5  # the ratio of a history's demand to the table's that is worth a remark


def with_remarks(market: Supermarket) -> Supermarket:
    """With those remarks added to its part's."""
    return replace(market, part=market.part.noting(*_remarks(market)))


def _remarks(market: Supermarket) -> Iterator[str]:
    if market.history is None:
        return
    forecast = market.demand if isinstance(market.demand, Forecast) else None
    yield from history_remarks(market.history, forecast, market.part.lead_time)
    real, stated, day = market.units_per_hour, market.part.demand, market.history.hours_per_day
    if stated and real and not 1 / _FAR_APART < real / stated < _FAR_APART:
        yield (
            f"is sized for the history's {real * day:,.1f} units a day, far from the table's "
            f"{stated * day:,.1f}"
        )
