"""What a history says of one part or product: a moved level, too few orders, one large order."""

from collections.abc import Iterator

import numpy as np

from kanban_problem.plant.histories.forecasts import Forecast
from kanban_problem.plant.histories.recorded import Recorded
from studies.wording import count, number

_FEW_ORDERS, _FEW_WEEKS = 10, 4
_STANDS_OUT = 2  # times the next largest order
_WEIGHTY = 0.1  # of all units; a fill rate of 90% could not do without such an order


def history_remarks(
    history: Recorded, forecast: Forecast | None, lead_time: float
) -> Iterator[str]:
    """Each continues a sentence that begins with the part. `lead_time` is in hours."""
    recent = forecast.recent if forecast else history
    if forecast and (shift := forecast.level.shift):
        weeks = max(round(shift.days / history.days_per_week), 1)
        before, now = (number(level, 2) for level in (shift.before, shift.now))
        if shift.kind == "dead":
            yield f"is dead, with no order in the last {weeks} weeks, so it needs no cards"
            return
        if shift.kind == "new":
            yield f"is new, so it is sized for the {now} units a day since it began"
        else:
            yield f"is {shift.kind}, from {before} units a day, so it is sized for today's {now}"
        if weeks < _FEW_WEEKS:
            yield f"has had today's level for only {count(weeks, 'week')}, too short to be sure of"
    if len(recent.hours) < _FEW_ORDERS:
        yield f"has under {_FEW_ORDERS} orders in the history, too few to be sure of"
    second, largest = np.sort(np.append([0, 0], history.quantities[-len(recent.hours) :]))[-2:]
    usual = max(_STANDS_OUT * second, recent.units_per_hour * lead_time)
    if second and largest > max(usual, _WEIGHTY * recent.quantities.sum()):
        yield (
            f"hangs on one order of {largest:,} units, where the next largest is {second:,}; if "
            "such orders are planned apart, take it out of the history for fewer cards"
        )
