import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import poisson

from kanban_problem.theory.replenishment import ExactLoop, Loop, Withdrawals


def exact(per_hour, sizes, container, lead_time, signal="card", shares=(1.0,)):
    return ExactLoop(Loop(Withdrawals(per_hour, sizes, shares), container, lead_time, 0, signal))


@pytest.mark.parametrize(
    ("signal", "cards", "fill_rate"),
    [("card", 5, 0.4664), ("card", 9, 0.9780), ("demand", 5, 0.6288), ("demand", 9, 0.9786)],
)
def test_four_orders_in_a_lead_time(signal, cards, fill_rate):
    assert exact(4, (1,), 1, 1, signal).long_run(cards).fill_rate == pytest.approx(
        fill_rate, abs=5e-5
    )


@pytest.mark.parametrize("load", [0.05, 0.5, 0.9, 0.99])
def test_one_card_is_a_single_server(load):
    found = exact(load, (40,), 40, 1).long_run(1)
    assert found == pytest.approx((1 - load, 40 * (1 - load)), rel=1e-6)


def test_a_loop_that_only_just_keeps_up_serves_next_to_nothing():
    assert exact(0.9999, (1,), 1, 1).long_run(1).fill_rate == pytest.approx(1e-4, abs=1e-4)


@pytest.mark.parametrize("mean", [0.01, 3, 250, 40_000])
def test_the_demand_signal_is_poisson(mean):
    cards = math.ceil(mean + 1.5 * mean**0.5)
    found = exact(mean, (7,), 7, 1, "demand").long_run(cards)
    assert found.fill_rate == pytest.approx(poisson.cdf(cards - 1, mean), abs=1e-7)


def test_single_units_from_containers_are_a_reorder_point_system():
    # The inventory position is uniform on 21..30, and a unit is served if it exceeds the demand.
    expected = poisson.cdf(np.arange(20, 30), 18).mean()
    assert exact(18, (1,), 10, 1, "demand").long_run(3).fill_rate == pytest.approx(expected)


def test_cards_that_cannot_carry_the_demand_serve_nothing():
    assert exact(4, (1,), 1, 1).long_run(4) == (0, 0)


@settings(max_examples=60)
@given(st.floats(0.01, 3000), st.integers(1, 700), st.integers(1, 500))
def test_more_cards_and_the_earlier_signal_serve_more(orders, size, container):
    card, demand = (exact(orders, (size,), container, 1, s) for s in ("card", "demand"))
    spread = size * max(orders, 1) ** 0.5
    counts = sorted({int((orders * size + z * spread) / container) + 2 for z in (0, 1, 2, 12)})
    rates = [card.long_run(n).fill_rate for n in counts]
    assert np.diff(rates).min(initial=0) >= -1e-6
    assert rates[-1] == pytest.approx(1, abs=1e-5)
    for cards, rate in zip(counts, rates, strict=True):
        assert rate <= demand.long_run(cards).fill_rate + 1e-4
        # Every card is on a container in stock or under way, the open one being partly used.
        units = card.long_run(cards).stock + orders * size
        assert (cards - 1) * container - 0.01 * spread <= units <= cards * container + 0.01 * spread
