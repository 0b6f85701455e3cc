import math

import pytest

from kanban_problem import Design, Line, Policy, simulate
from kanban_problem.plant import Plant
from kanban_problem.theory.loads import Physics
from kanban_problem.theory.run_length import run_length_needed
from tests.support import serial_line


def test_the_papers_loads_by_hand(paper):
    transport = 360 / 40 * 6 / 60
    expected = [(27 * 3.6 + 9 * 2) / 120, transport, (27 * 3 + 9 * 2) / 180, transport, 81 / 120]
    loads = Physics(Plant.of(paper)).load_range([40, 40])
    assert loads.before_setups.tolist() == pytest.approx(expected)


def test_the_load_with_setups_is_close_to_the_simulated_one(small):
    shares = simulate(small, Design([99] * 3, [10, 10]), 200).station_samples
    simulated = (shares["working"] + shares["setup"]).mean(axis=0)
    assert Physics(Plant.of(small)).load([10, 10]) == pytest.approx(simulated, abs=0.015)


def test_the_critical_cards_of_the_penny_fab():
    physics = Physics(Plant.of(serial_line([2] * 4, gap=5)))
    assert Policy().start(physics, [1]).tolist() == pytest.approx([1, 2, 3, 4])


def test_the_warm_up_follows_the_relaxation_time_of_m_m_1():
    def needed(load):
        line = serial_line([f"exponential({load})"], gap="exponential(1)")
        return run_length_needed(Physics(Plant.of(line)), [1]).warmup

    assert needed(0.9) == pytest.approx(2 * (2 * 0.81 / 0.01 + 0.9), rel=0.1)
    assert needed(1.1) == math.inf


@pytest.mark.parametrize("unit", [1, 100_000])
def test_random_order_sizes_have_their_distributions_mean(unit):
    line = Line.model_validate(
        {
            "time_unit": "h",
            "station": [{"name": "Saw", "time": 1e-9}],
            "product": [
                {
                    "name": "Leg",
                    "interarrival": 10,
                    "quantity": f"uniform({10 * unit}, {20 * unit})",
                    "lot_sizes": [10 * unit],
                }
            ],
            "simulation": {"warmup": 10, "horizon": 100},
        }
    )
    (flow,) = Plant.of(line).flows
    assert flow.shares.sum() == pytest.approx(1)
    assert flow.sizes @ flow.shares == pytest.approx(15 * unit, rel=0.002)
