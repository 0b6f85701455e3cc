"""What a line means where it omits stability, a fill rate, the calendar or the warm-up."""

import json

import pytest
from pymoo.optimize import minimize

import studies
from algorithms import RacingSearch, select
from kanban_problem import Design, InputError, KanbanProblem, load_line, simulate
from kanban_problem.io.line_files import dump_line
from kanban_problem.line.defaults import has_ambiguous_days
from kanban_problem.metrics import KEEPS_UP, Limit
from tests.support import load_case_line, serial_line

DEFAULT_TARGET = Limit("fill_rate", 0.95, is_max=False, product="A")
COST_OBJECTIVE = {"objective": {"minimize": "operating_cost"}}
CALENDAR = {"days": "mon-fri", "hours_per_day": 8}


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [DEFAULT_TARGET, KEEPS_UP]),
        ({"constraints.keeps_up": False}, [DEFAULT_TARGET]),
        ({"simulation.finite": True}, [DEFAULT_TARGET]),
        ({"A.stock.shortage": "lost"}, [DEFAULT_TARGET]),
        ({"A.stock.fill_rate": 0}, [KEEPS_UP]),
        ({"objective": {"maximize": "fill_rate"}}, [KEEPS_UP]),
        ({"costs": {"period": 1, "backorder": 5}} | COST_OBJECTIVE, [KEEPS_UP]),
        ({"costs": {"period": 1, "backorder": 5}}, [DEFAULT_TARGET, KEEPS_UP]),
        ({"costs": {"period": 1, "lost": 5}} | COST_OBJECTIVE, [DEFAULT_TARGET, KEEPS_UP]),
        ({"constraints.backorders.max": 3}, [Limit("backorders", 3, is_max=True), KEEPS_UP]),
    ],
)
def test_default_limits(changes, expected):
    assert list(load_case_line("no-fill-rate").changed(changes).limits) == expected


def test_component_gets_no_default_target():
    assert [limit.product for limit in load_case_line("critical-stock").limits] == [None, None]


def test_fill_rate_objective_replaces_default_target():
    problem = KanbanProblem(load_case_line("no-fill-rate"), 1, ["inventory_value", "fill_rate"])
    assert problem.limits == (KEEPS_UP,)


def test_paper_opts_out_of_stability(paper):
    assert paper.limits == ()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, False),
        ({"simulation.horizon": "90 d"}, False),
        ({"P.demand": "3 per hour"}, False),
        ({"P.demand": "3 per day"}, True),
        ({"P.interarrival": "1 d"}, True),
        ({"P.due": "2 d"}, True),
        ({"constraints.lead_time.max": "2 d"}, True),
        ({"P.demand": "3 per day", "calendar": CALENDAR}, False),
        ({"P.demand": "3 per day", "time_unit": "d"}, False),
        ({"P.demand": "3 per week", "time_unit": "d"}, True),
    ],
)
def test_ambiguous_days(changes, expected):
    assert has_ambiguous_days(serial_line([0.1], gap=1).changed(changes)) == expected


def run_recipe(line):
    problem = KanbanProblem(line)
    return select(problem, minimize(problem, RacingSearch(), ("n_eval", 10), seed=1))


@pytest.mark.parametrize(
    "recommend",
    [
        studies.optimize,
        studies.pareto,
        run_recipe,
        lambda line: studies.whatif(line, {"Saw.time": [1]}),
    ],
)
def test_recommendation_requires_calendar(recommend):
    with pytest.raises(InputError, match=r"add a \[calendar\]"):
        recommend(load_case_line("no-calendar"))


def test_line_without_calendar_can_be_checked():
    assert any(
        "[calendar]" in text for text in studies.check(load_case_line("no-calendar")).warnings
    )


def test_omitted_warmup_is_estimated():
    """By Little's law, a delay of 50 h holds 50 units. An empty start would give 37.5."""
    line = serial_line([50], servers=["unlimited"], gap=1).with_policy("none")
    line, design = line.changed({"simulation": {"horizon": 100}}), Design([], [1])
    result = studies.assess(line, design, 2)
    assert result["wip"].mean == simulate(line, design, 2)["wip"].mean == pytest.approx(50)
    assert result.line_as_run.warmup_hours >= 50 and "warm-up" not in " ".join(result.warnings)
    finite = line.changed({"simulation.finite": True})
    assert simulate(finite, design, 2)["wip"].mean == pytest.approx(37, abs=1)


@pytest.fixture
def line_with_omissions():
    changes = {"A.stock.fill_rate": False, "simulation.warmup": False}
    return load_case_line("no-calendar").changed(changes)


def assert_has_original_defaults(line):
    assert (line.limits, line.warmup_hours, line.clock.hours_per_day) == ((), 0, 24)
    line.require_calendar()


def test_stored_files_of_version_0_2_keep_their_meaning(line_with_omissions, tmp_path):
    stored = json.loads(studies.check(line_with_omissions).to_json())
    del stored["defaults_revision"]
    (tmp_path / "result.json").write_text(json.dumps(stored))
    (tmp_path / "line-as-run.toml").write_text(dump_line(line_with_omissions))
    assert_has_original_defaults(load_line(tmp_path / "line-as-run.toml"))
    result = studies.load_result(tmp_path)
    assert_has_original_defaults(result.line)
    (tmp_path / "result.json").write_text(result.to_json())
    assert studies.load_result(tmp_path) == result


def test_new_stored_files_keep_the_current_defaults(line_with_omissions, tmp_path):
    studies.check(line_with_omissions, out=tmp_path)
    assert load_line(tmp_path / "line-as-run.toml") == line_with_omissions
    assert studies.load_result(tmp_path).line == line_with_omissions
