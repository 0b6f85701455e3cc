"""What one run says of other counts of stock cards, against runs at those counts."""

from dataclasses import replace

import numpy as np
import pytest

from kanban_problem import Design, Line
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.simulation.measuring.simulator import Simulator


def two_parts_and_a_special(**stock):
    orders = {"interarrival": "exponential(1)", "quantity": "choice(2, 5, 9)", "lot_sizes": [20]}
    return Line(
        time_unit="h",
        policy="conwip",
        stations=[
            {"name": "Cut", "time": "gamma(0.04, 0.02)", "setup": 0.1},
            {"name": "Ship", "time": "exponential(2)", "per": "lot", "servers": "unlimited"},
        ],
        products=[
            {"name": "A", **orders, "stock": {"container": 10, **stock}},
            {"name": "Special", **orders},
            {"name": "B", **orders, "stock": {"container": 1, **stock}},
        ],
        simulation={"warmup": 50, "horizon": 1000},
    )


def foreseen_and_true(line, ran, other, name, count=30):
    numbers = replications_of(3, Purpose.SEARCH, count)
    simulator, design = Simulator(line, jobs=2), Design([8, 8], [20, 20, 20], ran)
    curve = Shortfalls.observe(simulator, design, numbers).curves[name]
    runs = simulator.run([replace(design, stock=other)], numbers)
    return curve[[0, 1], other], runs.tallies.products[name][0].mean(axis=0)[[0, 2]]


@pytest.mark.parametrize("name", ["units_missed", "stock", "backorders"])
@pytest.mark.parametrize("other", [(2, 20), (5, 33), (9, 70)])
def test_the_shortfall_is_exact_if_demand_is_the_signal(name, other):
    line = two_parts_and_a_special(signal="demand")
    np.testing.assert_allclose(*foreseen_and_true(line, (4, 45), other, name), rtol=1e-9)


def test_very_many_cards_are_interpolated():
    line = two_parts_and_a_special(signal="demand")
    np.testing.assert_allclose(*foreseen_and_true(line, (4, 150), (5, 50), "stock"), rtol=0.01)


@pytest.mark.parametrize("shortage", ["wait", "lost"])
def test_the_curves_are_close_if_cards_are_the_signal(shortage):
    line = two_parts_and_a_special(shortage=shortage)
    found = foreseen_and_true(line, (7, 62), (8, 64), "units_missed", 200)
    np.testing.assert_allclose(*found, rtol=0.15)
