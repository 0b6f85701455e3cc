"""The capacity ratio against exact values and against much longer runs."""

import pytest

from benchmarks.stability import audit_design
from kanban_problem import Design, Line, simulate
from tests.support import load_case_line


@pytest.mark.parametrize(
    ("name", "design", "expected"),
    [
        ("critical-stock", Design([], [1, 1], [20]), 20 / 20),
        ("critical-stock", Design([], [1, 1], [21]), 21 / 20),
        ("critical-stock", Design([], [1, 1], [50]), 50 / 20),
        ("slow-backlog", Design([1], [1]), 60 / (25 + 32.5 / 0.9)),
        ("component-capacity", Design([], [1, 1, 5], [1, 4]), 0.877 / 1.176),
        ("component-lead-time", Design([], [1, 1, 5], [6, 4]), 1.017),
    ],
)
def test_capacity_ratio_matches_known_value(name, design, expected):
    measured = simulate(load_case_line(name), design)
    assert measured["capacity_ratio"].mean == pytest.approx(expected, rel=0.015)
    assert measured.keeps_up == (expected > 1)


def test_low_priority_product_does_not_distort_capacity():
    """The rare product bears the whole overload, but the station's utilization sets the limit."""
    order = {"quantity": 1, "lot_sizes": [1]}
    line = Line(
        time_unit="h",
        policy="none",
        queue="priority",
        stations=[{"name": "Lathe", "time": "exponential(0.8)"}],
        products=[
            order | {"name": "Common", "interarrival": f"exponential({1 / 0.9})", "priority": 1},
            order | {"name": "Rare", "interarrival": "exponential(10)", "priority": 2},
        ],
        simulation={"horizon": 2000},
    )
    assert simulate(line, Design([], [1, 1]))["capacity_ratio"].mean == pytest.approx(
        1.25, rel=0.03
    )


def test_capacity_of_design_that_starves_a_product_separates_stable_from_unstable():
    line, design = load_case_line("starved-product"), Design([2, 2, 2], [1] * 4)
    ratio = simulate(line, design)["capacity_ratio"].mean
    below, above = (
        audit_design(line.changed({"demand": f"{factor * ratio - 1:+.1%}"}), design).is_stable
        for factor in (0.97, 1.03)
    )
    assert below and not above
