"""Warnings that only a line with stock can need."""

from collections.abc import Iterator, Sequence

from kanban_problem import Line, Measurement
from kanban_problem.errors import quoted
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.plant import Plant
from kanban_problem.plant.histories.recorded import Recorded
from studies import wording
from studies.results.base import Judged, LimitCheck
from studies.results.causes import Diagnosis, Topic
from studies.wording.histories import history_remarks

_MOST_SINGLY = 3  # warnings about products' fill rates


def lost_capacity(figures: Measurement | Judged) -> Iterator[str]:
    """For such a line, in place of the warning that its backlog grows."""
    capacity = figures[KEEPS_UP.key]
    if capacity.mean < KEEPS_UP.bound:
        yield Diagnosis(
            f"This design can make only {wording.percent(capacity)} of what is ordered, so orders "
            "are lost however many stock cards it has.",
            Topic.FALLING_BEHIND,
            explains=Topic.SERVICE_LIMIT,
        )


def missed_by_many(checks: Sequence[LimitCheck]) -> list[LimitCheck]:
    """The products' fill rates that do not hold, if they are too many for a warning each."""
    parts = [own for own in checks if own.limit.product and own.limit.metric == "fill_rate"]
    missed = [check for check in parts if check.verdict != "holds"]
    return missed if len(missed) > _MOST_SINGLY else []


def fill_rates_missed(checks: Sequence[LimitCheck], figures: Measurement | Judged) -> Iterator[str]:
    """One warning for those that fail, and one for those that are undecided."""
    for verdict, state in (("fails", "is missed"), ("undecided", "is too close to call")):
        own = [check.limit for check in checks if check.verdict == verdict]
        own.sort(key=lambda limit: figures[limit.key].mean - limit.bound)
        if own:
            yield Diagnosis(
                f"The fill rate {state} for {wording.some_of(str(it.product) for it in own)}. "
                f"{own[0].product} has {wording.percent(figures[own[0].key])}, where "
                f"{wording.number(100 * own[0].bound, 6)}% is wanted.",
                Topic.SERVICE_LIMIT,
            )


def stock_mistakes(line: Line) -> Iterator[str]:
    """What is valid but probably not meant."""
    shortages = {own.shortage for own in line.stocked.values()}
    for key, is_charged, needs in (
        ("holding", bool(shortages), "has stock"),
        ("backorder", "wait" in shortages, 'has stock with shortage = "wait"'),
        ("lost", "lost" in shortages, 'has stock with shortage = "lost"'),
    ):
        if line.costs and getattr(line.costs, key) and not is_charged:
            yield f"The {key} cost is never charged, since no product {needs}."


def history_warnings(line: Line, plant: Plant, lead_time: float) -> Iterator[str]:
    """What the history says of the products that are forecast from it."""
    if line.demand is None or line.calendar is None or not line.demand.forecast:
        return
    names = [product.name for product in line.products]
    for index, history in Recorded.of(line.demand, line.calendar, names).by_product().items():
        if forecast := plant.flows[index].forecast:
            remarks = history_remarks(history, forecast, lead_time)
            yield from (f"{quoted(names[index])} {remark}." for remark in remarks)
        elif index in line.stocked:
            yield (
                f"{quoted(names[index])} has had no order for weeks, but is simulated on its whole "
                "history. If it is dead, it needs no cards: take it out of the line."
            )


def misread_stock(line: Line) -> Iterator[str]:
    """A warning of fill-rate targets that no design can guarantee."""
    perfect = [
        quoted(line.products[n].name) for n, own in line.stocked.items() if own.fill_rate == 1
    ]
    if perfect:
        yield (
            f"The fill rate of 100% for {wording.some_of(perfect)} can only be shown for the runs "
            "made: where demand or times are random, some orders will find no stock. Ask for 99.9%."
        )
