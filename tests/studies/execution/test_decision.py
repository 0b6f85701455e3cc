"""The finished answer: confirmed, and beaten by nothing in its own report."""

from itertools import product

import pytest
from pymoo.optimize import minimize

import studies
from algorithms import RacingSearch, select
from benchmarks.lines import generated_line
from kanban_problem import Design, KanbanProblem, Line, simulate
from kanban_problem.simulation.draws.streams import Purpose, Replication
from studies.results.designs import advantage
from tests.support import serial_line

EASY = Line(
    time_unit="min",
    stations=[{"name": name, "time": 0.5} for name in ("Cut", "Drill", "Pack")],
    products=[
        {"name": "Part", "interarrival": "exponential(1 h)", "quantity": 40, "lot_sizes": [10, 20]}
    ],
    objective={"minimize": "wip"},
    constraints={"keeps_up": True},
    simulation={"warmup": "20 h", "horizon": "200 h"},
)


@pytest.fixture(scope="module")
def result(small):
    return studies.optimize(small, seed=3)


def selected(line, design):
    problem = KanbanProblem(line).widened()
    choice = select(problem, problem.encode(design))
    return problem.design(choice.X), choice


@pytest.mark.parametrize("seed", [1, 2])
def test_minimize_and_select_give_what_optimize_does(small, seed):
    problem = KanbanProblem(small, seed)
    found = minimize(problem, RacingSearch(), ("n_eval", 125), seed=seed)
    designs = problem.design(select(problem, found).X), studies.optimize(small, seed=seed).design
    own, optimized = (simulate(small, design, 100)["operating_cost"].mean for design in designs)
    assert own == pytest.approx(optimized, rel=0.005)


def test_the_evaluations_reported_are_budget_enough_for_the_same_design(small, result):
    assert studies.optimize(small, budget=result.evaluations, seed=3).design == result.design


def test_capacity_that_equals_demand_does_not_keep_up():
    problem = KanbanProblem(EASY)
    assert problem.evaluate([1, 1, 1, 0], return_values_of=["G"])[0] > 0
    result = studies.optimize(EASY, replications=10)
    assert result.feasible
    assert result.design == Design([1, 1, 2], [10])
    assert result.metrics["capacity_ratio"].mean == pytest.approx(1.5, rel=0.01)


def test_nothing_in_the_report_beats_the_answer_and_ties_are_ties(small, result):
    assert result.feasible and result.confirmation.settled
    assert result.evaluations == 125 + result.confirmation.evaluations > 125
    for other in (*result.baselines, *result.sensitivity):
        assert not other.feasible or advantage(other, small.goal).low <= 0
    for tie in result.as_good:
        assert tie.difference["operating_cost"].low <= 0 <= tie.difference["operating_cost"].high
    assert result.metrics["lead_time"].mean <= 4
    assert not result.warnings


def test_a_neighbour_is_measured_until_it_is_decided_and_the_yardstick_in_full(small, result):
    counts = {other.name: other.replications for other in (*result.baselines, *result.sensitivity)}
    assert counts["Textbook formula"] == result.replications >= 100
    assert min(counts.values()) == 10
    size, ours = (
        result.metrics["operating_cost"].mean,
        simulate(result.line_as_run, result.design, 200, seed=5),
    )
    for other in result.sensitivity:
        own = simulate(result.line_as_run, other.design, 200, seed=5)
        truth = own["operating_cost"].mean - ours["operating_cost"].mean
        shown = other.difference["operating_cost"]
        assert shown.mean == pytest.approx(truth, abs=2 * shown.half_width + 1e-3 * size)
        if other.replications < max(own.replications for own in result.sensitivity):
            assert shown.half_width <= max(abs(shown.mean) / 2, 1e-3 * size)


def test_no_choice_is_made_on_the_figures_shown(small, result, monkeypatch):
    stream = Replication.stream

    def other_figures(self, *source):
        return stream(self._replace(seed=99) if self.purpose == Purpose.FRESH else self, *source)

    front = studies.pareto(small, budget=150, objectives=["wip", "lead_time"], replications=5)
    monkeypatch.setattr(Replication, "stream", other_figures)
    again = studies.optimize(small, seed=3)
    assert (again.design, again.limits) == (result.design, result.limits)
    assert again.metrics != result.metrics
    other = studies.pareto(small, budget=150, objectives=["wip", "lead_time"], replications=9)
    assert [m.design for m in other.front] == [m.design for m in front.front]
    assert studies.choose(other).design == studies.choose(front).design


@pytest.mark.parametrize("start", [Design([12] * 3, [20, 10]), Design([1, 1, 1], [2, 5])])
def test_a_poor_or_failing_winner_is_led_to_the_optimum(small, start):
    design, choice = selected(small, start)
    cards = [c for c in product(range(1, 6), repeat=3) if sorted(c) == list(c)]
    designs = [design, *(Design(c, lots) for c in cards for lots in product([2, 5, 10], [5, 10]))]
    problem = KanbanProblem(small, seed=77, replications=60)
    F, G = problem.evaluate([problem.encode(other) for other in designs])
    assert choice.feasible
    assert F[0, 0] <= 1.02 * F[G[:, 0] <= -0.05].min()


def test_the_selection_does_not_try_one_by_one_the_designs_that_fail_alike():
    """Dozens differ only upstream, and all break the limit in the same few late replications."""
    result = studies.optimize(generated_line(7), seed=2, replications=2)
    assert result.feasible and result.confirmation.settled
    assert result.evaluations < 2500


def test_cards_that_cost_nothing_are_dropped():
    table = serial_line([2] * 4, gap=2, warmup=80, horizon=400).model_dump()
    line = Line(**table | {"objective": {"maximize": "throughput"}})
    assert selected(line, Design([30] * 4, [1]))[0] == Design([1, 2, 3, 4], [1])


@pytest.mark.parametrize("seed", [2, 3, 4])
def test_cards_that_only_a_rare_large_order_needs_are_kept(seed):
    """One run in twenty has an order of 12 lots, which the 12 servers can make at once."""
    order = {"interarrival": "exponential(4)", "quantity": "choice(1: 1000, 12: 1)"}
    line = Line(
        time_unit="h",
        stations=[{"name": name, "time": 1, "per": "lot", "servers": 12} for name in "AB"],
        products=[order | {"name": "P", "lot_sizes": [1]}],
        objective={"minimize": "lead_time"},
        constraints={"keeps_up": False},
        search={"cards": [1, 30]},
        simulation={"warmup": 10, "horizon": 200},
    )
    assert studies.optimize(line, seed=seed, replications=2).design.cards[0] == 12


@pytest.mark.parametrize("budget", [1, 2, 9, 40, 150])
def test_all_of_it_fits_inside_a_budget(small, budget):
    result = studies.optimize(small, budget=budget, replications=5)
    assert result.evaluations <= budget
    assert result.feasible or budget < 40


def test_a_named_algorithm_returns_its_own_result(small):
    poor = Design([12] * 3, [20, 10])
    result = studies.optimize(small, "tabu", 1, start=poor, replications=20)
    assert (result.design, result.evaluations) == (poor, 1)
    assert "the algorithm's own result" in " ".join(result.warnings)


def test_a_start_outside_the_search_space_is_measured_as_it_is(small):
    current = Design([40, 50, 3], [7, 100])
    result = studies.optimize(small, "sa", 1, start=current, replications=10)
    assert result.design == Design([3, 3, 3], [5, 10])
    assert result.baselines[0].design == current
    measured = simulate(result.line_as_run, current, result.replications)
    assert result.baselines[0].metrics["wip"] == measured["wip"]


def test_a_thin_margin_is_told_with_its_size_and_its_remedy():
    line = serial_line([0.97], gap=1, warmup=20, horizon=2000)
    (warning,) = studies.assess(line, Design([1], [1]), 3).warnings
    assert "3.1%" in warning
    assert "capacity_ratio = { min = 1.1 }" in warning
