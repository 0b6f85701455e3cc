"""Forecasts from made-up histories whose truth is known."""

import numpy as np
import pytest

from kanban_problem.plant.histories.forecasts import forecasts
from kanban_problem.plant.histories.levels import level_of
from kanban_problem.plant.histories.recorded import Recorded
from kanban_problem.simulation.draws.forecasts import forecast_orders


def daily(units):
    """One order at the start of each working day that has any units."""
    units = np.rint(units).astype(np.int64)
    days = np.flatnonzero(units)
    return Recorded(8.0 * days, 0 * days, units[days], len(units), 8.0, 5, 5)


def draw(forecast, weeks, shared=1, own=2):
    generators = (np.random.default_rng(seed) for seed in (shared, own))
    return forecast_orders(forecast, *generators, 40 * weeks - 1)


@pytest.mark.parametrize("days", [7, 40, 123, 780])
def test_steady_demand_stays_just_as_it_is_even_among_lumpy_parts(days):
    random = np.random.default_rng(1)
    lumpy = [daily(random.lognormal(1, 1.5, days)) for _ in range(10)]
    hours, units = draw(forecasts([daily([50] * days), *lumpy])[0], 60)
    assert (hours.tolist(), set(units.tolist())) == (list(range(0, 2400, 8)), {50})


@pytest.mark.parametrize(
    ("means", "kind", "now"),
    [
        ([0] * 100 + [40] * 30, "new", 40),
        ([40] * 90 + [0] * 40, "dead", 0),
        ([20] * 80 + [30] * 50, "rising", 30),
        ([60] * 80 + [15] * 50, "falling", 15),
        (np.linspace(20, 80, 130), "rising", 80),
        ([0] * 40 + [90] * 50 + [20] * 40, "falling", 20),
    ],
)
def test_the_level_is_todays(means, kind, now):
    level = level_of(daily(np.random.default_rng(3).poisson(means)))
    assert level.shift.kind == kind
    assert 8 * level.units_per_hour == pytest.approx(now, rel=0.08)


@pytest.mark.parametrize(("weeks", "rate"), [(8, 3), (26, 0.1), (26, 1), (104, 0.5)])
def test_a_constant_level_is_seldom_taken_to_have_moved(weeks, rate):
    random = np.random.default_rng(weeks)
    histories = random.poisson(rate, (400, 5 * weeks)) * random.lognormal(2, 1, (400, 5 * weeks))
    assert sum(level_of(daily(own)).shift is not None for own in histories) <= 6


@pytest.mark.parametrize("gap", [2, 3, 10, 21])
def test_a_standing_order_keeps_its_quantity(gap):
    (forecast,) = forecasts([daily(300 * (np.arange(260) % gap == 0))])
    assert set(draw(forecast, 200)[1].tolist()) == {300}


@pytest.mark.parametrize("days", [5, 12])
def test_a_new_part_begins_with_its_first_order(days):
    assert 8 * level_of(daily([0] * (130 - days) + [50] * days)).units_per_hour == 50


def test_a_holiday_at_the_end_is_no_fall():
    level = level_of(daily([50] * 120 + [0] * 9 + [50]))
    assert 8 * level.units_per_hour > 40


def test_a_short_history_of_a_lumpy_part_expects_larger_orders_than_it_holds():
    random = np.random.default_rng(5)
    histories = [daily(random.lognormal(2, 1.3, 60)) for _ in range(60)]
    # Of 13 weeks that are alike, the last is the largest with a chance of 1 in 13.
    beyond = []
    for history, forecast in zip(histories, forecasts(histories), strict=True):
        hours, units = draw(forecast, 1000)
        weekly = np.bincount((hours // 40).astype(int), units)
        beyond.append((weekly > history.by_block(history.quantities).max()).mean())
    assert np.mean(beyond) == pytest.approx(1 / 13, abs=0.02)


def test_parts_that_peaked_together_do_so_again():
    weeks = np.random.default_rng(7).uniform(20, 80, 30).repeat(5)
    both = forecasts([daily(weeks), daily(3 * weeks)])
    first, second = (draw(own, 500, own=seed)[1] for seed, own in enumerate(both))
    assert np.corrcoef(first[:2000], second[:2000])[0, 1] > 0.7
