"""Minimum orders, reviews and shared delays, against the engine and a plain model of the rules."""

import heapq

import numpy as np
import pytest

from kanban_problem import Design, Line, simulate
from kanban_problem.simulation.draws.streams import Purpose, Replication
from kanban_problem.simulation.loop_runs import LoopRun
from kanban_problem.theory.replenishment import ExactLoop, Loop, Reviews, Withdrawals

MIXED = Withdrawals(0.5, (7, 30), (0.75, 0.25))


def simulated(loop, cards):
    return LoopRun(loop, Replication(1, Purpose.FRESH, 0), 0, 400_000).measure(cards)


def agree(one, other):
    return abs(one.mean - other.mean) <= 1.6 * np.hypot(one.half_width, other.half_width)


@pytest.mark.parametrize(("cards", "fill_rate"), [(6, 0.5401), (10, 0.9149), (11, 0.9517)])
def test_a_weekly_order_has_its_known_fill_rate(cards, fill_rate):
    loop = Loop(Withdrawals(1, (1,)), 1, 3, signal="demand", reviews=Reviews(5))
    assert ExactLoop(loop).long_run(cards).fill_rate == pytest.approx(fill_rate, abs=5e-5)


@pytest.mark.parametrize("signal", ["card", "demand"])
@pytest.mark.parametrize(
    ("demand", "sd", "lot", "review", "cards"),
    [
        (MIXED, 0, 3, None, 11),
        (Withdrawals(0.15, (40,)), 0, 4, None, 11),
        (MIXED, 0, 1, 16, 14),
        (MIXED, 0, 2, 7, 13),
        (MIXED, 9, 1, None, 10),
        (MIXED, 9, 3, 12, 14),
    ],
)
def test_a_loop_is_the_line_with_a_supplier(demand, sd, lot, review, cards, signal):
    loop = Loop(demand, 20, 18, sd, signal, 8, lot, lot, review and Reviews(review))
    sizes = ", ".join(f"{n}: {w}" for n, w in zip(demand.sizes, demand.shares, strict=True))
    stock = {"container": 20, "signal": signal, "supplier": f"gamma(18, {sd})", "review": review}
    product = {"name": "A", "lot_sizes": [loop.lot], "stock": stock, "quantity": f"choice({sizes})"}
    line = Line(
        time_unit="h",
        policy="none",
        calendar={"days": "mon-fri", "hours_per_day": 8},
        products=[product | {"interarrival": f"exponential({1 / demand.per_hour})"}],
        simulation={"warmup": 2000, "horizon": 30_000},
    )
    truth, found = (
        simulate(line, Design((), [loop.lot], [cards]), 30, jobs=1),
        simulated(loop, cards),
    )
    assert 0.4 < truth["fill_rate"].mean < 0.98
    assert agree(found.fill_rate, truth["fill_rate"])
    assert agree(found.stock, truth["stock"])
    assert loop.is_exact == (not sd)
    if loop.is_exact:
        for value, name in zip(
            ExactLoop(loop).long_run(cards), ("fill_rate", "stock"), strict=True
        ):
            assert abs(value - truth[name].mean) <= 1.6 * truth[name].half_width


def by_the_day(loop, cards, weekdays, days=60_000):
    """Each morning a delivery may come, and then an order goes out. An hour stands for a day."""
    stock, ordered, asked, served, under_way = cards, 0, 0, 0, []
    for day, demand in enumerate(np.random.default_rng(0).poisson(2, days).tolist()):
        while under_way and under_way[0][0] <= day:
            stock += heapq.heappop(under_way)[1]
        loose = asked - ordered - max(-stock, 0) * (loop.signal == "card")
        if day % 5 in weekdays and (order := loose - loose % loop.multiple) >= loop.minimum:
            heapq.heappush(under_way, (day + loop.lead_time, order))
            ordered += order
        asked, served, stock = asked + demand, served + min(max(stock, 0), demand), stock - demand
    return served / asked


@pytest.mark.parametrize("signal", ["card", "demand"])
@pytest.mark.parametrize(
    ("weekdays", "minimum", "multiple", "cards"),
    [((0, 3), 1, 1, 13), ((1,), 9, 1, 19), ((0, 1, 3), 6, 2, 15)],
)
def test_weekdays_and_a_minimum_above_the_multiple(weekdays, minimum, multiple, cards, signal):
    loop = Loop(Withdrawals(2, (1,)), 1, 3, 0, signal, 1, minimum, multiple, Reviews(5, weekdays))
    truth = by_the_day(loop, cards, weekdays)
    assert 0.5 < truth < 0.97
    assert simulated(loop, cards).fill_rate.mean == pytest.approx(truth, abs=0.015)
    if loop.is_exact:
        assert ExactLoop(loop).long_run(cards).fill_rate == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("reviews", "lead_time", "trip"),
    [
        (Reviews(5), 5, 5),
        (Reviews(5), 5.1, 10),
        (Reviews(5, (0, 3)), 3, 5),
        (Reviews(5, (0, 3)), 2, 2.5),
    ],
)
def test_a_card_waits_for_the_first_review_after_it_is_back(reviews, lead_time, trip):
    assert reviews.round_trip(lead_time) == pytest.approx(trip)
