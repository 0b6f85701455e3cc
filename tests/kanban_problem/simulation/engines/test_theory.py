"""The simulator against results that are known without it."""

import math

import numpy as np
import pytest

from kanban_problem import Design, Estimate, Line, load_line, simulate
from tests.support import near, serial_line

AMPLE = 100_000


@pytest.mark.parametrize("engine", ["numba", "simpy"])
@pytest.mark.parametrize("cards", [1, 2, 3, 4, 7])
def test_penny_fab_with_constant_times(cards, engine):
    line = serial_line([2] * 4, gap=1, warmup=80, horizon=160)
    result = simulate(line, Design([cards] * 4, [1]), 1, engine=engine)
    assert result["throughput"].mean == pytest.approx(min(cards / 8, 0.5), abs=1e-12)
    assert result["capacity_ratio"].mean == pytest.approx(min(cards / 8, 0.5), abs=1e-12)
    assert result["wip"].mean == result["peak_wip"].mean == cards
    assert not result.keeps_up


@pytest.mark.parametrize(
    ("means", "servers", "cards", "throughput", "wip"),
    [
        *(([2] * 4, None, [w] * 4, w / (2 * (w + 3)), w) for w in (1, 3, 8)),
        ([1, 1, 1], None, [1, 2, 3], 0.581560, 2.354610),
        ([2, 1, 3], [2, 1, 3], [2, 3, 6], 0.660967, 4.767320),
    ],
)
def test_saturated_exponential_lines_match_their_markov_chains(
    means, servers, cards, throughput, wip
):
    line = serial_line(
        [f"exponential({mean})" for mean in means], servers=servers, gap=1, horizon=10_000
    )
    result = simulate(line, Design(cards, [1]), 30)
    assert near(result["throughput"], throughput)
    assert near(result["wip"], wip)


def erlang_c_time(arrivals, mean, servers):
    offered = arrivals * mean
    waiting = offered**servers / math.factorial(servers) / (1 - offered / servers)
    chance = waiting / (waiting + sum(offered**k / math.factorial(k) for k in range(servers)))
    return mean + chance * mean / (servers - offered)


def open_line(times, **options):
    line = serial_line(times, gap="exponential(1)", warmup=500, horizon=10_000, **options)
    return simulate(line, Design([AMPLE] * len(times), [1]), 40)


@pytest.mark.parametrize(("mean", "servers"), [(0.7, 1), (1.5, 2), (4, 5)])
def test_m_m_c(mean, servers):
    result = open_line([f"exponential({mean})"], servers=[servers])
    time = erlang_c_time(1, mean, servers)
    assert near(result["lead_time"], time)
    assert near(result.stations[0]["queue"], time - mean)
    assert near(result.stations[0]["working"], mean / servers)
    assert result.keeps_up


def test_the_95th_percentile_of_m_m_1():
    assert near(open_line(["exponential(0.5)"])["lead_time_p95"], math.log(20))


def test_jackson():
    means, servers = [0.6, 1.4, 2.0], [1, 2, 3]
    result = open_line([f"exponential({mean})" for mean in means], servers=servers)
    assert near(result["wip"], sum(map(erlang_c_time, [1] * 3, means, servers, strict=True)))


@pytest.mark.parametrize(
    ("time", "mean", "variance"),
    [
        (0.7, 0.7, 0),
        ("uniform(0.2, 1)", 0.6, 0.8**2 / 12),
        ("triangular(0, 0.6, 1.2)", 0.6, 0.06),
        ("lognormal(0.6, 0.5)", 0.6, 0.25),
        ("gamma(0.6, 0.9)", 0.6, 0.81),
        ("normal(0.6, 0.1)", 0.6, 0.01),
        ("weibull(2, 0.7)", 0.7 * math.pi**0.5 / 2, 0.49 * (1 - math.pi / 4)),
        ("choice(0.2: 3, 2: 1)", 0.65, 1.03 - 0.65**2),
    ],
)
def test_pollaczek_khinchine(time, mean, variance):
    assert near(open_line([time])["lead_time"], mean + (variance + mean**2) / (2 * (1 - mean)))


def test_breakdowns_match_the_effective_process_time():
    work, between, repair = 0.5, 8.0, 2.0
    failures = {"between": f"exponential({between})", "repair": f"exponential({repair})"}
    result = open_line([work], breakdowns=failures)
    availability = between / (between + repair)
    mean = work / availability
    squared_cv = 2 * availability * (1 - availability) * repair / work
    assert near(result["lead_time"], mean + mean**2 * (1 + squared_cv) / (2 * (1 - mean)))
    assert near(result.stations[0]["working"], work)
    assert near(result.stations[0]["down"], mean - work)
    assert near(result["capacity_ratio"], 1 / mean)


@pytest.mark.parametrize("cards", [1, 2, 7, 23])
def test_capacity_is_exact_even_if_few_lots_fit_the_horizon(cards):
    line = serial_line([4.1], gap=4, warmup=20, horizon=200)
    assert simulate(line, Design([cards], [1]), 1)["capacity_ratio"].mean == pytest.approx(4 / 4.1)


def test_a_fully_loaded_line_never_keeps_up():
    line = serial_line(["exponential(4)"], gap=4, warmup=20, horizon=200)
    assert not any(simulate(line, Design([3], [1]), 2, seed=seed).keeps_up for seed in range(10))


def test_littles_law():
    line = serial_line(["uniform(0, 1.4)", "gamma(1.2, 1)"], servers=[1, 2], gap="exponential(1)")
    samples = simulate(line, Design([2, 4], [1]), 10).samples
    np.testing.assert_allclose(samples["wip"], samples["throughput"] * samples["flow_time"], 0.005)


def test_intervals_cover_the_truth_95_times_in_100():
    line = serial_line(["exponential(2)"] * 4, gap=2, warmup=100, horizon=300)
    values = simulate(line, Design([3] * 4, [1]), 2000).samples["throughput"]
    estimates = [Estimate.of(five) for five in values.reshape(-1, 5)]
    assert np.mean([e.low <= 0.25 <= e.high for e in estimates]) == pytest.approx(0.95, abs=0.03)


@pytest.mark.parametrize(
    ("cards", "lot", "expected"),
    [
        ([1, 2, 4, 5, 10], 40, (1.973, 142.2, 165.2, 17_069, 0.508, 24.859)),
        ([14, 2, 3, 28, 6], 60, (1.495, 256.7, 269.8, 30_807, 0.670, 24.792)),
        ([5] * 5, 60, (1.335, 300.0, 335.6, 35_994, 0.751, 24.560)),
        ([15] * 5, 60, (1.021, 848.9, 658.4, 101_869, 0.981, 14.61)),
        ([2, 2, 4, 5, 6], 40, (1.542, 189.1, 252.5, 22_697, 0.650, 25.139)),
    ],
)
def test_the_papers_line_matches_an_independent_simulator(paper, cards, lot, expected):
    result = simulate(paper, Design(cards, [lot, lot]), 100)
    names = ("cycle_time", "wip", "operating_cost", "capital_loss", "demand_met", "utility")
    for name, value in zip(names, expected, strict=True):
        assert result[name].mean == pytest.approx(
            value, abs=2 * result[name].half_width + 3e-4 * value
        )


def test_the_bracket_cell_matches_an_independent_simulator():
    result = simulate(load_line("bracket-cell"), Design([1, 4, 9, 11, 11], [10, 10, 15]), 200)
    assert near(result["operating_cost"], 1044)
    assert near(result["lead_time"], 6.5)


def test_a_line_that_finishes_no_order_reports_the_horizon():
    line = Line(**serial_line([500], gap=5, warmup=0, horizon=100).model_dump())
    result = simulate(line, Design([1], [1]), 2)
    assert result["cycle_time"].mean == result["lead_time"].mean == 100
    assert result["throughput"].mean == 0
