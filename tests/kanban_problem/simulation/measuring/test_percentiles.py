import math

import numpy as np
import pytest

from kanban_problem import Design, Estimate, KanbanProblem, Line, simulate
from kanban_problem.simulation.measuring.percentiles import LeadTimes, pooled_percentile
from tests.support import serial_line

QUEUE = serial_line(["exponential(1)"], gap="exponential(1.25)", warmup=400, horizon=300)
TRUTH = math.log(20) / 0.2
ONE_CARD = Design([1], [1])


@pytest.fixture(scope="module")
def queue():
    return simulate(QUEUE, ONE_CARD, 4000, jobs=1)


def test_the_percentile_of_an_m_m_1_queue_on_short_runs(queue):
    estimate = queue["lead_time_p95"]
    assert abs(estimate.mean - TRUTH) < 2 * estimate.half_width < 1.5


def test_its_interval_covers(queue):
    runs = queue.runs.lead_times.reshape(80, 50)
    estimates = [Estimate.of(pooled_percentile(some, 0.95, 0)) for some in runs]
    assert sum(estimate.low <= TRUTH <= estimate.high for estimate in estimates) >= 70


@pytest.mark.parametrize(("orders", "error"), [(200, 1e-12), (50_000, 2e-3)])
def test_it_is_that_of_all_orders_together(orders, error):
    random = np.random.default_rng(1)
    runs = [random.exponential(scale, orders) for scale in (1, 1, 2, 5)]
    values = pooled_percentile([LeadTimes.of(run) for run in runs], 0.95, 0)
    assert values.mean() == pytest.approx(np.percentile(np.concatenate(runs), 95), rel=error)


def test_a_designs_blocks_average_to_the_percentile_of_them_all():
    question = {"objective": {"minimize": "lead_time_p95"}}
    line = Line(**QUEUE.model_dump() | question | {"constraints": {"lead_time_p95": {"max": 20}}})
    F, G = KanbanProblem(line).evaluate([[1, 0]] * 10, blocks=list(range(10)))
    together, _ = KanbanProblem(line, replications=40).evaluate([1, 0])
    assert F.mean() == pytest.approx(together[0])
    assert G[:, 0].mean() == pytest.approx(together[0] / 20 - 1)


def test_a_curved_utility_is_that_of_the_percentile():
    utility = {"lead_time_p95": {"worst": 30, "shape": "concave"}}
    measured = simulate(Line(**QUEUE.model_dump() | {"utility": utility}), ONE_CARD, 50)
    expected = 11 - 11 ** (measured["lead_time_p95"].mean / 30)
    assert measured["utility"].mean == pytest.approx(expected)
