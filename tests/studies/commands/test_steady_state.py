"""No interface confirms an unstable design, and all of them give the same verdicts."""

import pytest
from pymoo.optimize import minimize

import studies
from algorithms import RacingSearch, Selection, select
from benchmarks.stability import audit_design, evaluate_line
from kanban_problem import Design, KanbanProblem, simulate
from kanban_problem.metrics import KEEPS_UP
from studies.execution.budget import BudgetedProblem
from studies.execution.decision import Decision
from studies.execution.progress import silent
from studies.report.documents import document
from tests.support import load_case_line, serial_line

INFEASIBLE_DESIGNS = [
    ("component-capacity", Design([], [1, 1, 5], [1, 4])),
    ("component-lead-time", Design([], [1, 1, 5], [6, 4])),
    ("starved-product", Design([1, 1, 1], [1] * 4)),
    ("slow-backlog", Design([1, 1], [1])),
    ("critical-stock", Design([], [1, 1], [20])),
    ("no-keeps-up", Design([1, 1, 1], [1])),
]


def recommend_design(line, seed=1):
    """Run the search and the selection of `optimize`, without its report."""
    decision = Decision.by_default(BudgetedProblem(line, seed), None, None, silent)
    decision.search_by_default()
    design = decision.choose()
    assert decision.choice.feasible
    return design


@pytest.mark.parametrize(("name", "design"), INFEASIBLE_DESIGNS)
def test_selection_and_simulate_reject_the_same_designs(name, design):
    line = load_case_line(name)
    problem = KanbanProblem(line)
    choice = Selection(problem).check(problem.encode(design), adapt=False)
    result = studies.assess(line, design, 1)
    assert not choice.feasible and not result.feasible
    stability_verdict = choice.verdicts[problem.limits.index(KEEPS_UP)]
    assert (stability_verdict == "holds") == result.keeps_up == (name == "component-lead-time")


def test_slow_design_is_measured_in_steady_state():
    """Runs of 60,000 h give 49 h, and the file's runs 22 h."""
    name, design = INFEASIBLE_DESIGNS[1]
    lead_time = simulate(load_case_line(name), design, 10)["lead_time"]
    assert 30 < lead_time.low < 49 < lead_time.high


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("slow-backlog", Design([2, 2], [1])),
        ("critical-stock", Design([], [1, 1], [21])),
        ("no-fill-rate", Design([1], [10], [5])),
    ],
)
def test_readme_recipe_agrees_with_optimize(name, expected):
    line = load_case_line(name)
    problem = KanbanProblem(line, seed=1)
    choice = select(problem, minimize(problem, RacingSearch(), ("n_eval", 160), seed=1))
    assert choice.feasible
    assert problem.design(choice.X) == recommend_design(line) == expected


@pytest.mark.parametrize("name", ["starved-product", "component-capacity", "no-keeps-up"])
def test_recommendation_is_feasible_in_much_longer_runs(name):
    line = load_case_line(name)
    audit = audit_design(line, recommend_design(line))
    assert audit.is_stable and not audit.violated_means


def test_audit_detects_unstable_designs():
    for name, design in (INFEASIBLE_DESIGNS[2], INFEASIBLE_DESIGNS[3]):
        assert not audit_design(load_case_line(name), design).is_stable


@pytest.mark.parametrize("policy", ["polca", "stage"])
def test_feasible_design_is_found_on_a_line_that_can_lock(policy):
    line = load_case_line("polca-feasible").with_policy(policy)
    problem = KanbanProblem(line).widened()
    choice = Selection(problem, most_replications=64).choose([1] * 3 + [0] * 3)
    assert choice.feasible and audit_design(line, problem.design(choice.X)).is_stable


def test_eight_hour_days_need_ten_cards():
    calendar = {"days": "mon-fri", "hours_per_day": 8}
    line = load_case_line("no-calendar").changed({"calendar": calendar})
    assert recommend_design(line).stock == (10,)


@pytest.mark.parametrize("seed", [1, 4, 17, 19, 25, 38])
def test_confirmed_design_of_generated_line_is_feasible(seed):
    outcome = evaluate_line(seed)
    assert outcome.is_confirmed and outcome.audit.is_stable
    assert not outcome.audit.clear_violations


def test_instability_is_the_stated_obstacle():
    line = load_case_line("slow-backlog").changed({"search.cards": [1, 1]})
    obstacles = " ".join(studies.optimize(line, replications=10).obstacles)
    assert "does not keep up with demand" in obstacles
    assert "lead time" not in obstacles  # its mean over the horizon is within the bound


def test_front_and_comparison_exclude_an_unstable_design():
    line = load_case_line("slow-backlog").changed({"search.cards": [1, 3]})
    front = studies.pareto(line, budget=20, objectives=["wip", "lead_time"], replications=4)
    assert min(member.design.cards[0] for member in front.front) == 2
    only_one_card = line.changed({"search.cards": [1, 1]})
    result = studies.compare(only_one_card, ["tabu"], 1, 1, replications=4, jobs=1)
    assert not result.runs[0].feasible and not result.runs[0].keeps_up


def test_choose_applies_the_stability_verdict_of_each_member():
    line = load_case_line("slow-backlog").changed({"constraints": {"keeps_up": False}})
    front = studies.pareto(line, budget=20, objectives=["wip", "lead_time"], replications=4)
    weights = {"wip": 1, "lead_time": 0}
    assert studies.choose(front, weights).design.cards[0] == 1
    assert studies.choose(front, weights, at_most={"lead_time": 1000}).design.cards[0] == 2


def test_inconclusive_stability_is_not_reported_as_instability():
    name, design = INFEASIBLE_DESIGNS[4]
    result = studies.assess(load_case_line(name), design, 4)
    assert result.stability_inconclusive and "NOT confirmed" in document(result).answer
    assert "grows without end" not in " ".join(result.warnings)


def test_component_without_customers_has_no_lead_time():
    result = studies.assess(load_case_line("component-metrics"), Design([], [1, 1], [3, 10]), 4)
    assert [product.lead_time is None for product in result.products] == [False, True]


def create_line_with_setups(**changes):
    """8 units come every 8 h, and each lot takes a setup of 0.5 h."""
    line = serial_line([0.1], gap=8, warmup=80, horizon=800, setup=0.5, setup_when="lot")
    return line.changed(
        {
            "calendar": {"days": "mon-fri", "hours_per_day": 8},
            "P.quantity": 8,
            "P.lot_sizes": [1, 2, 4, 8],
            "objective": {"minimize": "wip"},
            "current": {"cards": {"S0": 1}, "lots": {"P": 8}},
        }
    ).changed(changes)


def test_summary_states_changeovers_before_and_after():
    result = studies.optimize(create_line_with_setups(), replications=2)
    assert "S0: 8 a day and 50.0% of its time, from 1 and 6.2%" in str(document(result))


def test_setup_share_can_be_constrained():
    line = create_line_with_setups(constraints={"setup_share": {"max": "20%"}})
    result = studies.optimize(line, replications=2)
    assert result.feasible and result.design.lots == (4,)
    assert result["setup_share"].mean == pytest.approx(2 * 0.5 / 8)
