"""The stability test and the relaxation time against queueing theory."""

import numpy as np
import pytest

from kanban_problem import Design, Line, simulate
from kanban_problem.evaluation import stability
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.warmup import estimate_relaxation_time
from kanban_problem.simulation.measuring.time_bins import average_cumulative_sums
from tests.support import load_case_line, serial_line


def sample_reflected_walks(drift, step_count, trial_count):
    """Return Lindley's recursion with unit variance, by run, trial and step."""
    random = np.random.default_rng(1)
    sums = random.normal(drift, 1, (stability.RUN_COUNT, trial_count, step_count)).cumsum(axis=-1)
    return sums - np.minimum(np.minimum.accumulate(sums, axis=-1), 0)


def test_critical_queue_is_not_confirmed():
    walks = sample_reflected_walks(0, 200, 2000)
    assert stability.check_stationarity(walks).sum() <= 2
    assert stability.detect_linear_growth(walks).mean() < 0.01


@pytest.mark.parametrize(("drift", "is_stable"), [(-0.2, True), (0.2, False)])
def test_clear_drift_decides(drift, is_stable):
    walks = sample_reflected_walks(drift, 2000, 100)
    assert (stability.check_stationarity(walks) == is_stable).all()
    assert (stability.detect_growth(walks) != is_stable).all()
    assert (stability.detect_linear_growth(walks) != is_stable).mean() > 0.9


def test_relaxation_time_matches_reflected_brownian_motion():
    walks = sample_reflected_walks(-0.2, 100_000, 1)
    assert estimate_relaxation_time(walks, 1.0) == pytest.approx(1 / 0.2**2, rel=0.2)


def test_cumulative_sums_are_averaged_within_bins():
    times, weights, rows = np.array([[5, 10, 15, 99], [2, 1, 4, 7], [0, 0, 1, 1]])
    assert average_cumulative_sums(times, weights, rows, (2, 2), 10).tolist() == [[1, 3], [0, 2]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("cards", "is_stable"), [(2, False), (3, False), (4, True), (9, True)])
def test_conwip_is_stable_only_above_its_exact_threshold(cards, is_stable, seed):
    """n cards make n / (n + 1) an hour, so 3 cards have a capacity ratio of exactly 1."""
    line = serial_line(["exponential(1)"] * 2, gap=f"exponential({4 / 3})").with_policy("conwip")
    state = Evaluator(line, seed).check_stability(Design([cards] * 2, [1]))
    assert (state.verdict == "holds") == is_stable


@pytest.mark.parametrize(
    ("interarrival", "is_stable"), [(1, True), (0.999, False), ("exponential(1)", False)]
)
def test_full_utilization_is_stable_only_without_randomness(interarrival, is_stable):
    assert simulate(serial_line([1], gap=interarrival), Design([9], [1]), 1).keeps_up == is_stable


def test_periodic_backlog_is_stable():
    line = serial_line([0.13], gap=7.3).changed({"P.quantity": 53})
    assert simulate(line, Design([1], [1]), 1).keeps_up


def test_starved_product_is_identified():
    evaluator = Evaluator(load_case_line("starved-product"))
    state = evaluator.check_stability(Design([1, 1, 1], [1] * 4))
    assert (state.verdict, state.affected_products) == ("fails", (3,))


def test_large_stock_does_not_hide_an_unstable_loop():
    """One station card makes a unit in 1.1 h, but the stock outlasts every run."""
    line = serial_line([0.55, 0.55], gap="exponential(1)").changed({"P.stock": {"container": 1}})
    assert not simulate(line, Design([1, 1], [1], [1_000_000]), 1).keeps_up


@pytest.mark.parametrize(("spare_rate", "is_stable"), [(0.2, True), (1.2, False)])
def test_lost_sales_do_not_count_as_backlog(spare_rate, is_stable):
    """The kit loses what it cannot get. Customers who order the part itself wait."""
    demand = {"quantity": 1, "lot_sizes": [1]}
    kit = {"name": "Kit", "interarrival": "exponential(0.5)", "uses": {"Part": 1}}
    part = {"name": "Part", "interarrival": f"exponential({1 / spare_rate})"}
    line = Line(
        time_unit="h",
        policy="none",
        stations=[{"name": "Bench", "time": {"Kit": 0.1}}],
        products=[
            kit | demand | {"stock": {"container": 1, "shortage": "lost"}},
            part | demand | {"stock": {"container": 1, "supplier": 2}},
        ],
        simulation={"horizon": 500},
    )
    assert Evaluator(line).check_stability(Design([], [1, 1], [3, 2])).verdict == (
        "holds" if is_stable else "fails"
    )


def test_outcome_is_independent_of_threads_warmup_and_other_designs(small):
    design, other = Design([2, 3, 4], [5, 5]), Design([1, 1, 1], [10, 5])
    evaluator = Evaluator(small.with_warmup(500), jobs=2)
    together = evaluator.measure([other, design], 2)[design].get_steady_state()
    assert together == Evaluator(small, jobs=1).check_stability(design)
