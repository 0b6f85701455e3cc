"""The compiled draws, held against SciPy's distributions."""

import math

import numpy as np
import pytest
from scipy import stats

from kanban_problem import Line
from kanban_problem.line.distributions import Distribution
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR
from kanban_problem.simulation.draws.streams import Purpose, Replication
from kanban_problem.simulation.measuring.simulator import Simulator

SIGMA = math.sqrt(math.log1p(1.5**2))
TRUTH = {
    "uniform(1, 4)": stats.uniform(1, 3),
    "triangular(1, 2, 6)": stats.triang(0.2, 1, 5),
    "triangular(1, 1, 3)": stats.triang(0, 1, 2),
    "exponential(2)": stats.expon(scale=2),
    "gamma(2, 0.5)": stats.gamma(16, scale=0.125),
    "gamma(2, 2.5)": stats.gamma(0.64, scale=3.125),
    "normal(9, 1)": stats.norm(9, 1),
    "lognormal(2, 3)": stats.lognorm(SIGMA, scale=2 * math.exp(-(SIGMA**2) / 2)),
    "weibull(1.5, 2)": stats.weibull_min(1.5, scale=2),
}


def workload(stations, lot_size=1, *, sizes=None, quantity=1000, orders=100, number=0):
    product = {"name": "P", "interarrival": 1, "quantity": quantity}
    line = Line(
        name="Draws",
        time_unit="h",
        stations=[{"name": f"S{n}"} | station for n, station in enumerate(stations)],
        products=[product | {"lot_sizes": sizes or [lot_size]}],
        simulation={"warmup": 0, "horizon": orders},
    )
    return Simulator(line).workloads.get(Replication(1, Purpose.SEARCH, number), (lot_size,))


def hours(load):
    return np.diff(load.work_before, axis=1) / TICKS_PER_HOUR


@pytest.mark.parametrize("time", TRUTH)
def test_the_time_of_a_unit_a_lot_and_a_setup_follow_the_distribution_independently(time):
    load = workload([{"time": time, "setup": time}, {"time": time, "per": "lot"}])
    columns = np.column_stack([hours(load), load.setup[:, 0] / TICKS_PER_HOUR])
    for drawn in columns.T:
        assert stats.kstest(drawn, TRUTH[time].cdf).pvalue > 1e-3
    ranks = stats.rankdata(np.column_stack([columns[1:], columns[:-1]]), axis=0)
    assert np.abs(np.corrcoef(ranks.T) - np.eye(6)).max() < 4.5 / math.sqrt(len(ranks))


def test_the_tails_of_a_normal_have_their_share():
    load = workload([{"time": "normal(9, 1)"}] * 8, orders=400)
    scores = np.abs(hours(load).ravel() - 9)
    for beyond in (2, 3, 3.7, 4.1, 4.4):
        count = int((scores > beyond).sum())
        assert stats.binomtest(count, len(scores), 2 * stats.norm.sf(beyond)).pvalue > 1e-3


def test_a_normal_is_cut_off_at_zero():
    drawn = hours(workload([{"time": "normal(1, 2)"}]))
    assert (drawn == 0).mean() == pytest.approx(stats.norm.cdf(-0.5), abs=0.005)


@pytest.mark.parametrize(
    ("time", "chances"),
    [("choice(1, 2, 3)", [1 / 3] * 3), ("choice(1: 1, 2: 0.1, 3: 8.9)", [0.1, 0.01, 0.89])],
)
def test_a_choice_has_its_chances(time, chances):
    values, counts = np.unique(hours(workload([{"time": time}])).round(6), return_counts=True)
    assert values.tolist() == [1, 2, 3]
    assert stats.chisquare(counts, counts.sum() * np.array(chances)).pvalue > 1e-3


@pytest.mark.parametrize(
    ("time", "per", "truth"),
    [
        ("exponential(2)", 1, stats.gamma(10, scale=2)),
        ("gamma(2, 0.5)", 5, stats.gamma(32, scale=0.125)),
        ("normal(9, 1)", 2, stats.norm(45, math.sqrt(5))),
    ],
)
def test_a_lot_takes_the_sum_of_independent_draws(time, per, truth):
    drawn = hours(workload([{"time": time, "per": per}], 10, sizes=[5, 10], orders=400))
    assert stats.kstest(drawn.ravel(), truth.cdf).pvalue > 1e-3


@pytest.mark.parametrize("time", ["uniform(1, 4)", "gamma(2, 1)"])
@pytest.mark.parametrize("per", [1, 4, 7, 50])
def test_an_order_has_the_same_work_and_first_setup_at_any_lot_size(time, per):
    station = {"time": time, "per": per, "setup": "exponential(1)"}
    loads = [workload([station], n, sizes=[6, 9, 30], quantity=47, orders=2000) for n in (6, 9, 30)]
    work = [np.bincount(load.order, hours(load)[:, 0]) for load in loads]
    setups = [load.setup[np.unique(load.order, return_index=True)[1]] for load in loads]
    assert np.allclose(work, work[0], atol=1e-6)
    assert np.array_equal(setups[0], setups[1])
    assert np.array_equal(setups[0], setups[2])
    mean = 47 / per * (2.5 if "uniform" in time else 2)
    assert stats.ttest_1samp(work[0], mean).pvalue > 1e-3


def test_replications_share_nothing():
    one, other = (hours(workload([{"time": "uniform(1, 4)"}], number=n)).ravel() for n in (0, 1))
    assert abs(np.corrcoef(one, other)[0, 1]) < 4 / math.sqrt(len(one))


@pytest.mark.parametrize("time", TRUTH)
def test_a_distribution_knows_its_mean_and_variance(time):
    known = Distribution.parse(time)
    assert (known.mean, known.variance) == pytest.approx(TRUTH[time].stats())


def test_the_moments_of_a_normal_allow_for_its_cut_and_those_of_a_choice_for_its_weights():
    first, second = (stats.norm(1, 2).expect(lambda x, n=n: x**n, lb=0) for n in (1, 2))
    cut, choice = Distribution.parse("normal(1, 2)"), Distribution.parse("choice(1: 3, 5: 1)")
    assert (cut.mean, cut.variance) == pytest.approx((first, second - first**2))
    assert (choice.mean, choice.variance) == (2, 3)
