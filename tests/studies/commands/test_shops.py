"""The commands on job shops and on linked loops."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import studies
from kanban_problem import Design, KanbanProblem, Line, load_line, simulate
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from studies.report.documents import document
from studies.report.page import page
from tests.support import chain, item, linked


def two_ways(policy, **more):
    ways = {"Up": ["A", "B"], "Down": ["B", "A"]}
    order = {"interarrival": "exponential(3.2)", "quantity": 1, "lot_sizes": [1], "due": 12}
    return Line(
        time_unit="h",
        policy=policy,
        stations=[{"name": name, "time": "uniform(0.4, 1.6)"} for name in "AB"],
        products=[{"name": name, "route": way, **order} for name, way in ways.items()],
        objective={"minimize": "wip"},
        simulation={"warmup": 100, "horizon": 600},
        **more,
    )


def test_on_a_small_shop_optimize_finds_what_an_enumeration_does():
    line = two_ways("generic", constraints={"lead_time": {"max": 4.6}}, search={"cards": [1, 6]})
    designs = [Design(cards, [1, 1]) for cards in product(range(1, 7), repeat=2)]
    problem = KanbanProblem(line)
    means = problem.columns(problem.run(designs, replications_of(9, Purpose.FRESH, 300))).mean(1)
    found = means[designs.index(studies.optimize(line, replications=10).design)]
    assert found[1] <= 0
    assert found[0] <= 1.01 * means[means[:, 1] <= 0, 0].min()


def test_a_design_that_locks_up_is_explained_and_never_recommended():
    line = two_ways("stage", search={"cards": [1, 40]})
    locked = studies.assess(line, Design([1, 1], [1, 1]), 5)
    assert (locked.locked, locked.feasible, len(locked.warnings)) == (("A", "B"), False, 1)
    assert 'locks up: in 5 of 5 runs lots at "A" and "B" wait in a circle' in locked.warnings[0]
    best = studies.optimize(line, replications=10)
    assert best.feasible
    assert not simulate(line, best.design, 300, seed=7).runs.tally("locked").any()
    cramped = studies.optimize(two_ways("stage", search={"cards": [1, 2]}), replications=5)
    assert not cramped.feasible and "can lock up at A and B" in cramped.warnings[0]


def test_a_limit_on_one_product_is_kept_and_the_report_gives_on_time_shares():
    table = two_ways("conwip").model_dump()
    table["product"][1].update(due=5, constraints={"on_time": {"min": "70%"}})
    result = studies.optimize(Line(**table), replications=20)
    assert result.feasible and result["on_time:Down"].high >= 0.7
    assert result["on_time:Up"].mean > result["on_time:Down"].mean
    assert "Orders on time (%)" in page(result)


def test_check_says_that_pooling_small_orders_would_do():
    order = {"interarrival": "exponential(20)", "quantity": 5, "lot_sizes": [5, 100]}
    table = {
        "time_unit": "min",
        "stations": [{"name": "Press", "time": 1, "setup": 20}],
        "objective": {"minimize": "lead_time"},
        "simulation": {"warmup": "80 h", "horizon": "800 h"},
    }
    apart, pooled = (
        studies.check(Line(**table, products=[order | {"name": n, "combine": c} for n in "AB"]))
        for c in (False, True)
    )
    assert "into lots of 100 would do, at a load of 55%" in apart.warnings[0]
    assert "no effect" in apart.warnings[0] and "add a server" not in apart.warnings[0]
    assert (apart.bottleneck_load, pooled.bottleneck_load) == pytest.approx((1.5, 0.55))


def exact_chain(cards, hours, rate, values):
    """The inventory value and the fill rate of a chain, from its supplier's end down."""
    owed, value, units = np.ones(1), 0.0, np.arange(60)
    for count, own, worth in zip(cards[::-1], hours[::-1], values[::-1], strict=True):
        short = np.convolve(owed, stats.poisson.pmf(units, rate * own))[:60]
        value += worth * (short @ np.maximum(count - units, 0) + rate * own)
        owed = np.append(short[: count + 1].sum(), short[count + 1 :])
    return value, short[:count].sum()


@pytest.mark.parametrize("values", [[10, 3, 1], [4, 3.5, 3]])
def test_a_chain_is_sized_within_two_percent_of_its_exact_optimum(values):
    hours, rate = [0.5, 1, 1.5], 4
    line = chain(hours, rate, values, 0.93, objective={"minimize": "inventory_value"}, horizon=400)
    every = [exact_chain(own, hours, rate, values) for own in product(range(1, 15), repeat=3)]
    result = studies.optimize(line, replications=20)
    value, fill_rate = exact_chain(result.design.stock, hours, rate, values)
    assert fill_rate >= 0.93
    assert value <= 1.02 * min(own for own, served in every if served >= 0.93)
    assert [link.component for link in result.value_stream.links] == ["S1", "S2"]
    assert "The value stream" in page(result)


def test_sized_alone_an_assembly_of_many_parts_misses_its_target():
    parts = [item(f"C{n}", supplier=4 + n, value=5) for n in range(6)]
    end = item("End", 0.1, rate=1, uses={own["name"]: 1 for own in parts}, value=40, fill_rate=0.9)
    result = studies.optimize(
        linked(end, *parts, objective={"minimize": "inventory_value"}), replications=20
    )
    assert result.feasible and result["fill_rate"].high >= 0.9
    assert result.value_stream.alone["fill_rate"].high < 0.9


@pytest.mark.parametrize("hours", [2, None])
def test_a_pure_delay_is_no_bottleneck(hours):
    nut = item("Nut", hours, rate=1.5, fill_rate=0.9, **{} if hours else {"supplier": 2})
    line = linked(nut, objective={"minimize": "stock"})
    checked, result = studies.check(line), studies.optimize(line, replications=10)
    assert (checked.bottleneck, result.bottleneck, result.design.stock) == ("", "", (6,))
    assert "no bottleneck" in document(checked).answer
    assert "The bottleneck is" not in page(result) + page(checked)


@pytest.mark.parametrize("policy", ["generic", "stage", "polca", "conwip", "none"])
def test_every_command_takes_the_job_shop(policy, tmp_path):
    line = load_line("job-shop").with_policy(policy)
    line = Line(
        **line.model_dump() | {"simulation": {"warmup": "2 d", "horizon": "20 d", "finite": True}}
    )
    result = studies.optimize(line, budget=30, replications=3)
    assert studies.check(line).bottleneck == "Lathe"
    assert "Grind" in page(result)
    if policy == "polca":
        assert studies.pareto(line, budget=30, objectives=["wip", "on_time"], replications=2).front
        assert not studies.compare(line, ["racing", "ga"], 1, 20, replications=2, jobs=1).failures


def cell(product, station=None, **table):
    """One press and a product that is ordered every 15 minutes."""
    clip = {"name": "Clip", "interarrival": "exponential(15)", "quantity": 1, "lot_sizes": [4]}
    return Line(
        **{
            "time_unit": "min",
            "policy": "none",
            "stations": [{"name": "Press", "time": 1} | (station or {})],
            "products": [clip | {"unit_value": 1} | product],
            "objective": {"minimize": "inventory_value"},
            "simulation": {"warmup": "100 h", "horizon": "500 h"},
        }
        | table
    )


def test_a_pile_of_orders_saves_no_setups_that_the_plant_would_pay():
    part = {"interarrival": "exponential(40)", "quantity": 4, "lot_sizes": [4]}
    line = Line(
        time_unit="min",
        policy="none",
        stations=[
            {"name": "Mill", "time": "exponential(2)", "setup": 10},
            {"name": "Wash", "time": 1},
        ],
        products=[
            {"name": "Shaft", "route": ["Mill", "Wash", "Mill"]} | part,
            {"name": "Hub", "route": ["Mill"]} | part,
        ],
        simulation={"warmup": "100 h", "horizon": "1000 h"},
    )
    measured = simulate(line, Design([], [4, 4]), 10)
    assert not measured.keeps_up
    assert measured["capacity_ratio"].mean == pytest.approx(measured["demand_met"].mean, abs=0.05)


@pytest.mark.parametrize(
    ("supplier", "reviews"), [(None, 1), ("3.9 h", 1), ("uniform(4.5 h, 5 h)", 2)]
)
def test_a_card_in_constant_use_takes_a_whole_number_of_reviews(supplier, reviews):
    line = cell({"stock": {"container": 4, "review": "4 h", "supplier": supplier}})
    measured = simulate(line, Design([], [4], [3]), 40)
    assert measured["capacity_ratio"].mean == pytest.approx(3 * 4 / (4 * reviews) / 4, rel=0.01)
    assert measured["demand_met"].mean == pytest.approx(0.75 / reviews, abs=0.03)


@pytest.mark.parametrize("policy", ["none", "generic"])
def test_an_idle_station_does_not_stop_a_bought_part_from_keeping_up(policy):
    line = cell({"stock": {"container": 4, "supplier": "2 h"}}, policy=policy)
    result = studies.assess(line, Design([1] * (policy != "none"), [4], [4]), replications=40)
    # 16 units in 2 h, against 8
    assert result["capacity_ratio"].mean == pytest.approx(2, rel=0.01)
    assert "no bottleneck" in str(document(result))


def test_components_do_not_distort_an_end_products_own_figures():
    def kit(shortage):
        stock = {"container": 1, "fill_rate": 0.9, "shortage": shortage}
        line = cell({"lot_sizes": [1], "stock": stock}, {"time": 5})
        part = {"name": "Wire", "lot_sizes": [1], "unit_value": 1}
        table = line.model_dump()
        table["product"][0]["uses"] = {"Wire": 1}
        table["product"] = [*table["product"], part | {"stock": {"container": 1, "supplier": 60}}]
        return Line(**table)

    for line in map(kit, ("wait", "lost")):
        result = studies.assess(line, Design([], [1, 1], [3, 6]), replications=20)
        fewer = simulate(line, Design([], [1, 1], [2, 6]), 20)["fill_rate:Clip"]
        assert result.stock_comparison.one_card_fewer == (fewer, None)
        assert result.value_stream.alone.design.stock[0] <= 3
