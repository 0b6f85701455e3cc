"""Supermarkets against exact theory and cases worked out by hand."""

import pytest

from kanban_problem import Design, InputError, KanbanProblem, Line, load_line, simulate
from tests.support import near


def supermarket(station, gap, stock=(), product=(), **table):
    own = {"interarrival": gap, "quantity": 1, "lot_sizes": [1], **dict(product)}
    return Line(
        **{"time_unit": "h", "policy": "none", "simulation": {"warmup": 200, "horizon": 4000}}
        | table,
        stations=[{"name": "Make", **station}],
        products=[{"name": "P", "stock": {"container": 1, **dict(stock)}, **own}],
    )


SERVER, DELAY = {"time": "exponential(0.8)"}, {"time": 1, "servers": "unlimited"}


@pytest.mark.parametrize(
    ("station", "gap", "stock", "cards", "fill_rate"),
    [
        (SERVER, 1, {}, 5, 0.6723),
        (SERVER, 1, {}, 14, 0.9560),
        (SERVER, 1, {"shortage": "lost"}, 5, 0.9112),
        (DELAY, 0.25, {}, 5, 0.4664),
        (DELAY, 0.25, {}, 9, 0.9780),
        (DELAY, 0.25, {"signal": "demand"}, 5, 0.6288),
        (DELAY, 0.25, {"signal": "demand"}, 9, 0.9786),
    ],
)
def test_fill_rates(station, gap, stock, cards, fill_rate):
    line = supermarket(station, f"exponential({gap})", stock)
    assert near(simulate(line, Design([], [1], [cards]), 100)["fill_rate"], fill_rate)


def test_the_costs_of_a_reorder_point():
    station = {"time": 2, "per": "lot", "servers": "unlimited", "kind": "transport"}
    costs = {"period": 1, "holding": 20, "backorder": 150, "transport": 100}
    line = supermarket(
        station, f"exponential({1 / 1.5})", {"signal": "demand"}, {"lot_sizes": [5]}, costs=costs
    )
    measured = simulate(line, Design([], [5], [8]), 200)
    assert near(measured["operating_cost"], 107.9236)
    assert near(measured["stock"], 3.1054)
    assert near(measured["backorders"], 0.1054)


def test_the_press_shop_agrees_with_an_independent_simulator():
    lots = [1500, 1200, 900, 600, 2000, 500, 500, 1000, 600, 500, 600, 400]
    stock = [27, 16, 11, 9, 26, 10, 9, 14, 9, 16, 16, 7]
    measured = simulate(load_line("press-shop"), Design([], lots, stock), 300)
    known = {"inventory_value": 51_340, "stock": 10_640, "wip": 3_085}
    assert {name: measured[name].mean for name in known} == pytest.approx(known, rel=0.01)
    assert measured["fill_rate"].mean == pytest.approx(0.983, abs=0.003)
    assert measured["backorders"].mean == pytest.approx(22, abs=5)


def test_a_card_comes_off_only_when_its_container_is_empty():
    """Ten units go in ten hours and take 3.5 h to make, so the three orders meanwhile wait."""
    station, product = {"time": 3.5, "per": "lot"}, {"lot_sizes": [10], "unit_value": 2}
    line = supermarket(station, 1, {"container": 10, "fill_rate": "90%"}, product)
    measured = simulate(line, Design([], [10], [1]), 1)
    assert measured["fill_rate"].mean == pytest.approx(0.7)
    assert measured["lead_time"].mean == pytest.approx((2.5 + 1.5 + 0.5) / 10)
    assert measured["stock"].mean == pytest.approx((7 * 0.5 + 6 + 5 + 4 + 3 + 2 + 1) / 10)
    assert measured["inventory_value"].mean == pytest.approx(2 * (2.45 + 3.5))
    problem = KanbanProblem(line, objectives="inventory_value")
    assert problem.evaluate([0, 1], return_values_of=["G"])[0] == pytest.approx(0.2 / 0.9)


@pytest.mark.parametrize(
    ("design", "words"),
    [
        (Design([], [10]), "needs 1, one for each product with stock"),
        (Design([], [15], [4]), "not a whole number of containers"),
        (Design([], [30], [2]), "use 3 or more"),
        (Design([3], [10], [2]), "leave the cards out"),
    ],
)
def test_a_design_that_cannot_work_is_refused(design, words):
    line = supermarket(SERVER, 1, {"container": 10}, {"lot_sizes": [10]})
    with pytest.raises(InputError, match=words):
        simulate(line, design, 1)
