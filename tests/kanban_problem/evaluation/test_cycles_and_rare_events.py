"""Stability and capacity where a short run is not representative. All values are hand-worked."""

import pytest

import studies
from kanban_problem import Design, Line, simulate
from studies.report.growth import more_demand


def create_line(stations, products, horizon, policy="conwip", objective="wip", **options):
    defaults = {"name": "P", "quantity": 1, "lot_sizes": [1]}
    return Line(
        time_unit="h",
        policy=policy,
        stations=stations,
        products=[defaults | product for product in products],
        objective={"minimize": objective},
        simulation={"horizon": horizon} | options.pop("simulation", {}),
        **options,
    )


@pytest.mark.parametrize("interarrival", ["exponential(0.05)", 0.05])
@pytest.mark.parametrize("card_count", [34, 39, 44])
def test_review_cycle_does_not_hide_a_trend(interarrival, card_count):
    """A card delivers one container per review, and 40 containers are ordered in that time."""
    stock = {"container": 20, "supplier": 8, "review": 40, "fill_rate": 0}
    product = {"interarrival": interarrival, "lot_sizes": [20], "stock": stock}
    line = create_line([], [product], 2000, "none", "stock")
    measured = simulate(line, Design([], [20], [card_count]), 4)
    assert measured.keeps_up == (card_count > 40)
    assert measured["capacity_ratio"].mean == pytest.approx(card_count / 40, abs=0.01)


def test_rare_long_repairs_count_towards_stability():
    """With one card, an order takes 0.2 * 1.4 + 0.2 = 0.48 h, and one arrives every 0.46 h."""
    stations = [
        {"name": "A", "time": 0.2, "breakdowns": {"between": 500, "repair": 200}},
        {"name": "B", "time": 0.2},
    ]
    line = create_line(stations, [{"interarrival": "exponential(0.46)"}], 100)
    measured = simulate(line, Design([1, 1], [1]), 10)
    assert not measured.keeps_up
    assert measured["capacity_ratio"].mean == pytest.approx(0.46 / 0.48, abs=0.02)


def test_rare_large_orders_count_towards_stability():
    """The mean order of 3 units holds the one card for 1.2 h, and one arrives every hour."""
    stations = [{"name": name, "time": 0.2} for name in "AB"]
    product = {"interarrival": "exponential(1)", "quantity": "choice(1: 1999, 4000: 1)"}
    assert not simulate(create_line(stations, [product], 200), Design([1, 1], [1]), 4).keeps_up


def test_lead_time_comes_from_long_runs_if_the_horizon_has_no_orders():
    """M/D/1 at a utilization of 50% has a lead time of 1.5 service times."""
    line = create_line([{"name": "A", "time": 1}], [{"interarrival": "exponential(2)"}], 0.001)
    assert simulate(line, Design([5], [1]))["lead_time"].mean == pytest.approx(1.5, abs=0.1)


def test_warmup_covers_the_supplier_time_if_stock_is_the_objective():
    """Of 4,400 units, 4,000 are in transit and on average 50 are gone from the open container."""
    stock = {"container": 100, "supplier": 400, "fill_rate": 0}
    product = {"interarrival": "exponential(0.1)", "lot_sizes": [100], "stock": stock}
    line = create_line([], [product], 200, "none", "stock", simulation={"warmup": 100})
    result = studies.assess(line, Design([], [100], [44]), 20)
    assert result["stock"].mean == pytest.approx(350, abs=30)


def test_lost_demand_is_not_an_overload():
    """Only the waiting product's 50% load is unavoidable."""
    stock = {"container": 1, "shortage": "lost", "fill_rate": 0.3}
    products = [
        {"name": "Lost", "interarrival": "exponential(1.5)", "stock": stock},
        {"name": "Waiting", "interarrival": "exponential(2)"},
    ]
    line = create_line([{"name": "A", "time": "exponential(1)"}], products, 1000)
    result = studies.optimize(line, budget=60, replications=10)
    assert result.feasible and not result.offer.overloaded
    assert "No cards can cope" not in more_demand(line, result)[0]
    assert "No design can keep up" not in " ".join(result.warnings)
