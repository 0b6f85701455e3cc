"""Limits hold in the long run, and figures come with the range that their data leave."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import studies
from kanban_problem import Design, Line, load_line, simulate
from kanban_problem.theory.run_length import start_bias


def tandem(most, **simulation):
    """Two exponential stations under CONWIP: n cards make n / (n + 1) an hour, of 0.78 asked."""
    return Line(
        time_unit="h",
        policy="conwip",
        stations=[{"name": name, "time": "exponential(1)"} for name in "AB"],
        products=[
            {"name": "P", "interarrival": "exponential(1.28)", "quantity": 1, "lot_sizes": [1]}
        ],
        objective={"minimize": "wip"},
        constraints={"lead_time": {"max": most}},
        simulation={"warmup": 10, "horizon": 150} | simulation,
    )


def test_the_start_bias_is_that_of_a_reflected_brownian_motion():
    def lacking(t):
        return 2 * (1 + t) * norm.sf(t**0.5) - 2 * t**0.5 * norm.pdf(t**0.5)

    assert start_bias(50, 20, 100) == pytest.approx(quad(lacking, 0.4, 2.4)[0] / 2)


@pytest.mark.parametrize("most", [14, 25])
def test_the_recommended_design_keeps_its_limit_however_long_it_runs(most):
    result = studies.optimize(tandem(most), replications=20)
    assert result.feasible and result.longer_warmup > 10
    assert (
        simulate(tandem(most, warmup=5000, horizon=40_000), result.design, 10)["lead_time"].mean
        <= most
    )


def test_a_finite_run_is_judged_as_it_is():
    line = tandem(25, finite=True)
    result = studies.optimize(line, replications=20)
    assert result.feasible and result.longer_warmup is None and result.design.cards[0] <= 4


@pytest.mark.parametrize(("cards", "verdict"), [(3, "fails"), (4, "fails"), (9, "holds")])
def test_simulate_judges_in_the_long_run_too(cards, verdict):
    """In the short run all three keep the limit. Three cards fall behind; four settle slowly."""
    design = Design([cards] * 2, [1])
    assert simulate(tandem(22, finite=True), design, 200)["lead_time"].high < 22
    assert studies.assess(tandem(22), design, 200).limits[0].verdict == verdict


MEASURED = """
time_unit = "h"
policy = "none"
[[station]]
name = "Few"
time = { file = "few.csv", column = "Hours" }
servers = "unlimited"
[[station]]
name = "Many"
time = { file = "many.csv", column = "Hours" }
servers = "unlimited"
[[product]]
name = "P"
interarrival = "exponential(1)"
quantity = 1
lot_sizes = [1]
[objective]
minimize = "wip"
[constraints]
lead_time = { max = 10.5 }
[simulation]
warmup = 100
horizon = 500
"""


def test_the_range_of_pure_delays_is_the_interval_of_their_measured_means(tmp_path, run):
    random, variance = np.random.default_rng(1), 0
    for name, count in (("few", 16), ("many", 900)):
        hours = random.uniform(2, 8, count)
        hours = (hours - hours.mean() + 5).round(2)
        variance += hours.var() / count
        (tmp_path / f"{name}.csv").write_text("\n".join(["Hours", *map(str, hours)]))
    (tmp_path / "line.toml").write_text(MEASURED)
    result = studies.assess(load_line(tmp_path / "line.toml"), Design([], [1]), 20)
    assert list(result.data_ranges) == ["wip", "lead_time"]
    found = result.data_ranges["lead_time"]
    assert (found.high - found.low) / 2 == pytest.approx(1.96 * variance**0.5, rel=0.25)
    assert found.low < 10 < found.high and found.file == "few.csv"
    shown = " ".join(run("simulate", "line.toml", "--lots", 1).stdout.split())
    assert "The main cause is few.csv. More data may show the limit to be broken." in shown


def stocked(**demand):
    """A delay of two days, and 20 a day for 20 weeks that become 40 for the last six."""
    orders = [[8.0 * day, "P", 20 if day < 100 else 40] for day in range(130)]
    return Line(
        time_unit="h",
        policy="none",
        calendar={"days": "mon-fri", "hours_per_day": 8},
        stations=[{"name": "Truck", "time": 15, "per": "lot", "servers": "unlimited"}],
        products=[{"name": "P", "lot_sizes": [10], "stock": {"container": 10, "fill_rate": 0.9}}],
        demand={"days": 130, "block_days": 5, "orders": orders} | demand,
        objective={"minimize": "stock"},
        simulation={"warmup": 80, "horizon": 800},
    )


def test_a_stocked_product_is_simulated_at_todays_level():
    design = Design([], [10], [8])
    assert simulate(stocked(), design, 5)["throughput"].mean == pytest.approx(5)
    assert simulate(stocked(forecast=False), design, 20)["throughput"].mean < 3.5
    assert any("rising" in text for text in studies.assess(stocked(), design, 5).warnings)
