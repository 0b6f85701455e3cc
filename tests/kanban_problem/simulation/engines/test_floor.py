"""The rules of the floor against values worked out by hand or by exact theory."""

import math

import pytest

from kanban_problem import Design, Line, simulate, trace
from kanban_problem.plant import Plant
from kanban_problem.simulation.measuring.simulator import physics_of
from tests.support import near

DAY_OF_16 = {"days": "mon-fri", "hours_per_day": 16, "start": "06:00"}


def floor(stations, *products, horizon="400 h", **table):
    """Times are in minutes, and there are no cards."""
    defaults = {"quantity": 1, "lot_sizes": [1]}
    return Line(
        **{"time_unit": "min", "policy": "none", **table},
        stations=[{"name": f"S{n}", **station} for n, station in enumerate(stations)],
        products=[
            {"name": name, **defaults, **own} for name, own in zip("ABC", products, strict=False)
        ],
        simulation={"warmup": "16 h", "horizon": horizon},
    )


def lots(line):
    return [product.lot_sizes[0] for product in line.products]


def run(line, replications=1):
    return simulate(line, Design([], lots(line)), replications)


def loads(line):
    return physics_of(Plant.of(line)).load_range(lots(line))


def test_a_setup_for_each_order():
    station = {"time": 3, "setup": 20, "setup_when": "order"}
    hourly = floor([station], {"interarrival": 60, "quantity": 2})
    assert run(hourly)["lead_time"].mean == pytest.approx(26 / 60)
    often = floor([station], {"interarrival": 20, "quantity": 2})
    assert loads(often).least[0] == pytest.approx(1.3)
    assert run(often)["capacity_ratio"].mean == pytest.approx(1 / 1.3, rel=1e-3)


def test_a_setup_for_each_lot_and_for_the_first():
    line = floor(
        [{"time": 3, "setup": 20, "setup_when": "lot"}], {"interarrival": 60, "quantity": 2}
    )
    assert run(line)["lead_time"].mean == pytest.approx(46 / 60)
    assert loads(line).least[0] == pytest.approx(46 / 60)
    assert [event.what for event in trace(line, Design([], [1]))][:5].count("setup") == 1


@pytest.mark.parametrize("long", [60, "uniform(30, 90)"])
def test_a_changeover_matrix(long):
    matrix = {"A": {"B": 5}, "B": {"C": 5}, "C": {"A": long}}
    line = floor([{"time": 1, "setup": 999, "changeover": matrix}], *[{"interarrival": 200}] * 3)
    assert run(line, 40).stations[0]["setup"].mean == pytest.approx(0.35, abs=0.003)
    assert loads(line).least[0] == pytest.approx(0.35 + 3 / 200, rel=1e-3)


def test_a_pair_without_a_time_uses_setup():
    line = floor(
        [{"time": 1, "setup": 30, "changeover": {"A": {"B": 10}}}], *[{"interarrival": 120}] * 2
    )
    assert run(line).stations[0]["setup"].mean == pytest.approx(40 / 120)


def test_a_pure_delay():
    stations = [{"time": 1}, {"time": 60, "per": "lot", "servers": "unlimited"}]
    line = floor(stations, {"interarrival": 30, "quantity": 10})
    assert run(line)["lead_time"].mean == pytest.approx(70 / 60)


def test_an_oven_runs_lots_together():
    product = {"interarrival": "exponential(60)", "quantity": 40, "lot_sizes": [10]}
    line = floor([{"time": "4 h", "batch": 200}], product, horizon="2000 h")
    assert run(line, 5)["capacity_ratio"].mean == pytest.approx(1.25, rel=0.005)
    assert loads(line).likely[0] == pytest.approx(0.8)
    events = trace(line, Design([], [10]))
    released = {event.lot: event.hours for event in events if event.what == "release"}
    flows = [event.hours - released[event.lot] for event in events if event.what == "finish"]
    assert min(flows) == pytest.approx(4)


def test_an_oven_takes_the_longest_time_and_several_runs_for_a_large_lot():
    oven = {"time": {"A": 60, "B": 180}, "batch": 10}
    mixed = run(floor([oven], *[{"interarrival": 600}] * 2))
    assert [product["lead_time"].mean for product in mixed.products] == pytest.approx([3, 3])
    large = floor(
        [{"time": 60, "batch": 10}], {"interarrival": 600, "quantity": 25, "lot_sizes": [25]}
    )
    assert run(large)["lead_time"].mean == pytest.approx(3)


def test_one_shift_of_two():
    line = floor([{"time": 1, "hours_per_day": 8}], {"interarrival": 1}, calendar=DAY_OF_16)
    assert run(line)["throughput"].mean == pytest.approx(30)
    half = floor([{"time": 1, "hours_per_day": 8}], {"interarrival": 4}, calendar=DAY_OF_16)
    assert run(half).stations[0]["working"].mean == pytest.approx(0.5)
    assert loads(half).likely[0] == pytest.approx(0.5)


def test_work_stops_at_closing_and_frees_its_operator():
    """A lot comes at 06:00 and needs 10 h: 8 from 14:00 that day, and 2 from 14:00 the next."""
    station = {"time": "10 h", "start": "14:00", "crew": {"work": "Op"}}
    line = floor([station], {"interarrival": "80 h"}, calendar=DAY_OF_16, crews=[{"name": "Op"}])
    measured = run(line)
    assert measured["lead_time"].mean == pytest.approx(26)
    assert measured.crews[0].mean == pytest.approx((4 * 10 + 8) / 200)  # the fifth is not done


def test_uptime():
    station = {"time": 1, "breakdowns": {"uptime": "85%", "repair": "exponential(10)"}}
    line = floor([station], {"interarrival": 0.9})
    assert near(run(line, 20)["throughput"], 51)
    assert loads(line).likely[0] == pytest.approx(1 / 0.9 / 0.85)


@pytest.mark.parametrize("scrap", ["10%", {"A": 0.1}])
def test_scrap_loads_the_stations_before_it_too(scrap):
    line = floor([{"time": 1}, {"time": 1, "scrap": scrap}, {"time": 1}], {"interarrival": 2})
    measured = run(line)
    expected = pytest.approx([5 / 9, 5 / 9, 0.5], rel=1e-3)
    assert [station["working"].mean for station in measured.stations] == expected
    assert loads(line).likely.tolist() == expected
    assert measured["throughput"].mean == pytest.approx(30, rel=1e-3)


def test_one_operator_for_three_stations():
    stations = [{"time": 1, "crew": {"work": "Op"}}] * 3
    line = floor(stations, {"interarrival": 2}, crews=[{"name": "Op", "size": 1}])
    measured = run(line)
    assert measured["throughput"].mean == pytest.approx(20, rel=1e-3)
    assert measured.crews[0].mean == pytest.approx(1)
    assert measured.stations[0]["crew_wait"].mean == pytest.approx(2 / 3, rel=1e-3)
    assert loads(line).likely.tolist() == pytest.approx([0.5, 0.5, 0.5, 1.5])


def test_ten_servers_and_one_fitter():
    """The machine-repair model: the number that are up is Poisson, cut off at ten."""
    weights = [10**up / math.factorial(up) for up in range(11)]
    truth = sum(up * weight for up, weight in enumerate(weights)) / sum(weights)
    assert truth == pytest.approx(7.854, abs=5e-4)
    breakdowns = {"between": "exponential(300)", "repair": "exponential(30)"}
    station = {"time": 60, "servers": 10, "breakdowns": breakdowns, "crew": {"repair": "Fitter"}}
    line = floor([station], {"interarrival": 4}, crews=[{"name": "Fitter"}], horizon="1000 h")
    assert near(run(line, 40).stations[0]["working"], truth / 10)


def test_a_worker_stays_through_a_repair_and_can_do_it_alone():
    breakdowns = {"between": 30, "repair": 10}
    for fitter in ("Op", "Fitter"):
        station = {"time": 1, "breakdowns": breakdowns, "crew": {"work": "Op", "repair": fitter}}
        line = floor([station], {"interarrival": 2}, crews=[{"name": "Op"}, {"name": "Fitter"}])
        expected = pytest.approx([2 / 3, 1 / 6 if fitter == "Fitter" else 0], rel=1e-2)
        assert [crew.mean for crew in run(line).crews] == expected
        assert loads(line).likely[1:].tolist() == expected


@pytest.mark.parametrize(
    "rate", ["2175 per month", "500 per week", "100/day", "12.5 an hour", "26090 units per year"]
)
def test_demand_as_a_rate(rate):
    product = {"demand": rate, "quantity": "choice(10, 40)", "lot_sizes": [10]}
    line = floor([{"time": 1}], product, calendar={"days": "mon-fri", "hours_per_day": 8})
    assert 8 * Plant.of(line).units_per_hour == pytest.approx(100, rel=1e-3)
    assert near(run(line, 100)["throughput"], 12.5)
