"""Sentences that would be true of the figures, and yet mislead whoever acts on them."""

import pytest

import studies
from kanban_problem import Design, Line
from studies.cli import terminal
from studies.report.blocks import Table
from studies.report.documents import document
from studies.report.page import page
from tests.studies.execution.test_stock_search import shop
from tests.support import serial_line

STOCK = {"container": 1}
# Every lot takes 3 h. Cap is served from ample stock, and ordered 50 times as often as Special.
MIXED = {
    "time_unit": "h",
    "policy": "none",
    "stations": [{"name": "Kiln", "servers": "unlimited", "per": "lot", "time": 3}],
    "products": [
        {"name": "Cap", "interarrival": 1, "quantity": 1, "lot_sizes": [1], "stock": STOCK},
        {"name": "Special", "interarrival": 50, "quantity": 1, "lot_sizes": [1]},
    ],
    "simulation": {"warmup": 10, "horizon": 500},
}


@pytest.fixture
def shown(capsys):
    def show(result, details=False):
        terminal.show(result, details)
        return " ".join(capsys.readouterr().out.split())

    return show


@pytest.fixture(scope="module")
def stocked():
    return studies.optimize(shop(), budget=30, replications=6, jobs=1)


def test_stock_does_not_hide_the_lead_time_of_what_is_made_to_order(shown):
    result = studies.assess(Line(**MIXED), Design([], [1, 1], [9]), 2)
    assert result["lead_time"].mean < 0.1
    text = shown(result, details=True)
    assert "Lead time of Special: 3 h" in text
    assert "Lead time:" not in text and "95% of orders" not in text


def test_a_station_with_time_to_spare_is_not_blamed_for_too_few_cards(shown):
    """One card for three stations of 0.5 h leaves each idle two thirds of the time."""
    starved = studies.assess(serial_line([0.5] * 3, gap=1, horizon=300), Design([1] * 3, [1]), 2)
    assert "loaded only 33%: try more cards" in shown(starved)
    swamped = studies.assess(serial_line([2], gap=1, horizon=300), Design([5], [1]), 2)
    assert "The bottleneck is" in shown(swamped)


def test_the_floor_is_told_not_to_wait_for_a_full_oven(shown):
    oven = Line(**MIXED | {"stations": [{"name": "Kiln", "batch": 9, "time": 3}]})
    result = studies.assess(oven, Design([], [1, 1], [9]), 2)
    assert "Start Kiln as soon as a lot is waiting" in shown(result, details=True)
    assert "Transports" not in page(result)


def test_a_line_s_formula_is_named_with_its_safety_factor(stocked, shown):
    assert "ERP formula (safety factor 25%)" in document(stocked).answer
    assert "safety factor 25%" in shown(studies.assess(shop(), stocked.design, 2))


def test_a_change_that_breaks_one_part_s_target_names_the_part(stocked):
    (section,) = (s for s in document(stocked).sections if s.title == "If you change one thing")
    table = next(block for block in section.blocks if isinstance(block, Table))
    verdicts = {row[0]: row[-1] for row in table.rows}
    named = [
        (verdicts[other.name], broken[0])
        for other in stocked.sensitivity
        if len(broken := [c.limit.product for c in other.limits if c.verdict == "fails"]) == 1
    ]
    assert named and all(verdict == f"BROKEN: {part}" for verdict, part in named)


def test_figures_from_fewer_runs_are_said_to_be_so(stocked, shown):
    fewest = min(other.replications for other in stocked.sensitivity)
    for runs in (fewest, 10 * fewest):
        text = shown(stocked.model_copy(update={"replications": runs}), details=True)
        assert ("Some of these had fewer runs" in text) == (runs > fewest)


def test_a_sizing_says_its_target_its_formula_and_what_the_inventory_buys(tmp_path, shown):
    """Four on order on average. Five cards serve 62.9% and nine 97.9%, by Poisson's law."""
    (tmp_path / "parts.csv").write_text("Part,Daily demand,Lead time (days),Container\nA,4,1,1\n")
    result = studies.size(tmp_path / "parts.csv", safety="20%", signal="demand")
    text = shown(result)
    assert "the formula's cards (safety factor 20%)" in text and "target of 95%" in text
    assert "Better Fill rate: from 62.9% to 97.9%" in text
    assert "Simulated" not in shown(result, details=True)
