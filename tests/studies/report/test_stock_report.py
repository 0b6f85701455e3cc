"""What the results of a line with stock say, and what they leave out."""

import numpy as np
import pytest

import studies
from kanban_problem import Design, KanbanProblem, load_line
from studies.report.blocks import Table
from studies.report.documents import document
from tests.kanban_problem.simulation.engines.test_stock import DELAY, supermarket
from tests.studies.execution.test_stock_search import shop
from tests.support import near


def words(result):
    told = document(result)
    blocks = [block for section in told.sections for block in section.blocks]
    cells = [c for b in blocks if isinstance(b, Table) for row in (b.headers, *b.rows) for c in row]
    return [told.answer, *cells]


def test_the_formula_and_one_card_fewer_are_the_exact_ones():
    """Four orders an hour for 1 h, and a quarter more, are five cards."""
    line = supermarket(DELAY, "exponential(0.25)", {"signal": "demand"})
    others = studies.assess(line, Design([], [1], [10]), 20).stock_comparison
    assert others.formula.design.stock == (5,)
    assert near(others.formula["fill_rate"], 0.6288)
    assert near(others.one_card_fewer[0], 0.9786)
    assert all(point.fill_rate.mean > point.aim - 0.01 for point in others.curve)
    assert (np.diff([point.inventory.mean for point in others.curve]) > 0).all()


def test_many_parts_give_a_short_answer_and_one_warning(tmp_path):
    result = studies.assess(shop(20), Design([], [40] * 20, [4] * 20), 10, out=tmp_path)
    answer, *cells = words(result)
    assert "20 of 20 limits" in answer and len(answer) < 350
    assert sum("fill rate is missed" in warning for warning in result.warnings) == 1
    assert {"Trigger quantity", "Formula's fill rate"} <= set(cells)
    assert not any("Time between" in cell or "Lead time" in cell for cell in cells)
    assert "What service costs" in (tmp_path / "report.html").read_text("utf-8")


def test_a_product_made_to_order_keeps_its_lead_time():
    cells = words(studies.assess(shop(to_order=1), Design([], [20, 20], [6]), 3))
    assert {"Made to order", "Fill rate"} <= set(cells)
    assert any(cell.startswith("Lead time (") for cell in cells)


def test_lost_orders_make_no_backlog():
    line = supermarket({"time": 2}, 1, {"shortage": "lost"})
    (warning, *_) = warnings = studies.assess(line, Design([], [1], [3]), 2).warnings
    assert "Some orders are lost" in warning and "backlog" not in "".join(warnings)


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (shop(stock={"fill_rate": 1}), "fill rate of 100%"),
        (shop(costs={"period": 1, "lost": 5}), "lost cost is never charged"),
    ],
)
def test_check_sees_a_question_that_is_not_meant(line, warning):
    assert any(warning in text for text in studies.check(line).warnings)


def test_the_usual_front_is_inventory_against_fill_rate():
    front = studies.pareto(shop(stock={"fill_rate": None}), budget=150, replications=5)
    rates = [member["fill_rate"].mean for member in front.front]
    assert [goal.metric for goal in front.goals] == ["inventory_value", "fill_rate"]
    assert min(rates) < 0.85 and max(rates) > 0.99


def test_the_first_starts_on_the_press_shop_are_near_its_limits():
    problem = KanbanProblem(load_line("press-shop"))
    starts = problem.guide.starts(2, np.random.default_rng(0))
    value, excess = problem.evaluate(starts, return_values_of=["F", "G"])
    assert value[0, 0] < 1.25 * 51_340 and excess[0].max() < 0.01
    assert excess[1].max() < 0
