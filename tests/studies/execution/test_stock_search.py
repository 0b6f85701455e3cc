"""The stock optimiser against optima that are known exactly."""

from itertools import product

import pytest

import studies
from kanban_problem import Design, KanbanProblem, Line, simulate
from kanban_problem.io.line_files import line_table
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from studies.analysis.stock.choice import size_stock
from studies.results.errors import Interrupted
from tests.kanban_problem.simulation.engines.test_stock import DELAY, SERVER, supermarket

SHORT = {"warmup": 100, "horizon": 1000}


@pytest.mark.parametrize("seed", [1, 2])
def test_the_exact_optimum_of_a_reorder_point(seed):
    line = supermarket(
        {"time": 2, "per": "lot", "servers": "unlimited", "kind": "transport"},
        f"exponential({1 / 1.5})",
        {"signal": "demand"},
        {"lot_sizes": list(range(1, 13))},
        costs={"period": 1, "holding": 20, "backorder": 150, "transport": 100},
        objective={"minimize": "operating_cost"},
        simulation=SHORT,
    )
    assert studies.optimize(line, replications=10, seed=seed).design == Design([], [5], [8])


@pytest.mark.parametrize(
    ("station", "gap", "stock", "cards"),
    [
        (SERVER, 1, {"fill_rate": 0.946}, 14),  # 1 - 0.8^K: 13 cards give 0.945
        (SERVER, 1, {"fill_rate": 0.9, "shortage": "lost"}, 5),  # four cards give 0.878
        (DELAY, 0.25, {"fill_rate": 0.97}, 9),
        (DELAY, 0.25, {"fill_rate": 0.45}, 5),
        (DELAY, 0.25, {"fill_rate": 0.6, "signal": "demand"}, 5),
    ],
)
def test_the_fewest_cards_that_reach_a_fill_rate(station, gap, stock, cards):
    line = supermarket(station, f"exponential({gap})", stock, objective={"minimize": "stock"})
    answer = size_stock(line, effort=0.3)
    assert (answer.design.stock, answer.feasible) == ((cards,), True)


def shop(parts=2, policy="none", stock=(), to_order=0, **table):
    own = {"container": 10, "fill_rate": 0.9} | dict(stock)
    return Line(
        **{
            "objective": {"minimize": "inventory_value"},
            "simulation": {"warmup": 20, "horizon": 200},
        }
        | table,
        time_unit="h",
        policy=policy,
        stations=[
            {"name": "Press", "time": 0.06 / parts, "setup": 0.5 / parts},
            {"name": "Wash", "time": f"exponential({0.4 / parts})", "per": "lot"},
        ],
        products=[
            {"name": f"P{n}", "interarrival": "exponential(1)", "quantity": "choice(5, 10, 15)"}
            | {"lot_sizes": [10, 20, 40, 80], "unit_value": 1 + 4 * (n % 2)}
            | ({"stock": own} if n >= to_order else {})
            for n in range(parts)
        ],
    )


def truth(line, designs):
    """F and G of each design, on runs that no choice was made on."""
    problem = KanbanProblem(line)
    return problem.columns(problem.run(designs, replications_of(9, Purpose.FRESH, 300))).mean(1)


def test_it_is_near_the_best_of_all_designs():
    line = shop(stock={"signal": "demand"})
    answer = size_stock(line, effort=0.25)
    every = [
        Design([], lots, stock)
        for lots in product([20, 40], repeat=2)
        for stock in product(range(4, 9), repeat=2)
    ]
    own, *others = truth(line, [answer.design, *every])
    assert answer.feasible and (own[1:] <= 0).all()
    assert own[0] <= 1.03 * min(other[0] for other in others if (other[1:] <= 0).all())


@pytest.mark.parametrize(
    "line",
    [
        shop(6, stock={"shortage": "lost"}),
        shop(5, "stage"),
        shop(3, "conwip", to_order=1, constraints={"lead_time": {"max": 1.5}}),
    ],
    ids=["lost", "stage", "mixed"],
)
def test_its_limits_truly_hold_and_no_two_cards_are_spare(line):
    answer = size_stock(line, effort=0.1)
    fewer = KanbanProblem(line).space.with_lots(
        answer.design, answer.design.lots, [max(count - 2, 1) for count in answer.design.stock]
    )
    own, lower = truth(line, [answer.design, fewer])
    assert answer.feasible and (own[1:] <= 0).all()
    assert (lower[1:] > 0).sum() >= len(fewer.stock) - 1


def test_one_fill_rate_for_all_serves_the_cheap_part_better():
    line = shop(stock={"fill_rate": None}, constraints={"fill_rate": {"min": 0.93}})
    measured = simulate(line, size_stock(line, effort=0.1).design, 200)
    assert 0.93 <= measured["fill_rate"].mean <= 0.96
    assert measured["fill_rate:P0"].mean > measured["fill_rate:P1"].mean


def test_the_answer_does_not_depend_on_the_threads():
    line = shop(5, stock={"shortage": "lost"})
    assert size_stock(line, effort=0.03, jobs=1) == size_stock(line, effort=0.03, jobs=2)


@pytest.mark.parametrize("budget", [1, 7, 150])
def test_all_of_it_fits_into_a_budget(budget):
    result = studies.optimize(shop(policy="generic"), budget=budget, replications=4)
    assert result.evaluations <= budget
    assert result.feasible or budget < 100


@pytest.mark.parametrize("stage", ["Searching", "Confirming"])
def test_an_interruption_keeps_the_best_so_far(stage):
    def progress(now, done, _):
        if now == stage and done > 40:
            raise KeyboardInterrupt

    with pytest.raises(Interrupted) as caught:
        studies.optimize(shop(), progress=progress)
    assert 0.85 < caught.value.result["fill_rate"].mean < 0.98


def test_a_stock_that_only_outlasts_the_run_is_no_answer():
    line = supermarket(
        {"time": 1.3},
        "exponential(1)",
        {"fill_rate": 0.9},
        objective={"minimize": "stock"},
        simulation=SHORT,
    )
    assert not size_stock(line, effort=0.02).feasible


def test_lot_sizes_far_apart_and_a_range_of_cards():
    table = line_table(shop(5, stock={"container": 1}, search={"stock": [1, 400]}))
    for own in table["product"]:
        own["lot_sizes"] = [1, 20, 390]
    answer = size_stock(Line(**table), effort=0.03)
    assert answer.feasible and answer.design.lots == (20,) * 5


def test_an_order_history_gives_the_demand(tmp_path):
    """Ten units every morning take two and a half days to come back, so three cards."""
    days = [f"2026-01-{day:02},P,10" for day in range(5, 31) if day % 7 not in (3, 4)]
    (tmp_path / "orders.csv").write_text("\n".join(["Date,Product,Quantity", *days]))
    line = Line(
        time_unit="h",
        policy="none",
        calendar={"days": "mon-fri", "hours_per_day": 8},
        demand={"file": str(tmp_path / "orders.csv")},
        stations=[{"name": "Supplier", "time": 20, "per": "lot", "servers": "unlimited"}],
        products=[
            {"name": "P", "lot_sizes": [10, 20], "stock": {"container": 10, "fill_rate": 0.95}}
        ],
        objective={"minimize": "stock"},
        simulation={"warmup": 80, "horizon": 400},
    )
    assert size_stock(line, effort=0.02).design == Design([], [10], [3])
