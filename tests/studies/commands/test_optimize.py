from itertools import product

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling

import studies
from kanban_problem import Design, Estimate, Line, maxima, simulate
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.verdicts import check_limit
from kanban_problem.metrics import KEEPS_UP, Limit
from studies.execution import catalog
from studies.execution.budget import BudgetedProblem
from studies.execution.search import Search
from tests.support import UNCONSTRAINED, serial_line, small_line

CURRENT = Design([9, 9, 9], [20, 10])


@pytest.fixture(scope="module")
def result(small):
    return studies.optimize(small, budget=200, start=CURRENT, replications=40)


def test_the_recommendation_is_near_the_optimum_found_by_enumeration(small, result):
    cards = [c for c in product(range(1, 9), repeat=3) if sorted(c) == list(c)]
    designs = [Design(c, lots) for c in cards for lots in product([5, 10, 20], [5, 10])]
    measured = Evaluator(small, 77).measure(
        [result.design, *designs], 40, capacity_replications=0, steady_state=False
    )
    truth = list(measured.values())
    costs = [m["operating_cost"].mean for m in truth if m["lead_time"].high <= 4]
    assert result.feasible and result.keeps_up
    assert truth[0]["lead_time"].mean <= 4
    assert truth[0]["operating_cost"].mean <= 1.05 * min(costs)


def test_its_figures_are_those_of_simulate(result):
    assert (
        result.metrics == simulate(result.line_as_run, result.design, result.replications).metrics
    )
    assert 150 < result.evaluations <= 200
    assert result.design == result.design.canonical()


def test_the_same_on_any_number_of_cores(small, result):
    again = studies.optimize(small, budget=200, start=CURRENT, replications=40, jobs=1)
    assert again.to_json() == result.to_json()


def test_alternatives_are_paired_on_the_same_random_numbers(result):
    named = {other.name: other for other in result.baselines}
    assert list(named) == ["Current", "Push", "Best CONWIP", "Textbook formula"]
    assert named["Push"].design.cards == (maxima.CARDS,) * 3
    ours, theirs = (
        simulate(result.line_as_run, d, result.replications).samples["wip"]
        for d in (result.design, CURRENT)
    )
    assert named["Current"].difference["wip"] == Estimate.of(theirs - ours)


def test_the_best_conwip_cannot_lose_a_card(small, result):
    conwip = result.baselines[2]
    (level,) = set(conwip.design.cards)
    assert conwip.feasible
    assert simulate(small, Design([level - 1] * 3, conwip.design.lots), 40)["lead_time"].high > 4


def test_sensitivity_covers_each_station_and_product(result):
    changed = {other.name.split(":")[0] for other in result.sensitivity}
    assert changed == {"Saw", "Cart", "Drill", "Leg", "Rail"}


def test_the_penny_fab_needs_its_critical_wip_and_the_textbook_adds_a_quarter():
    table = serial_line([2] * 4, gap=2, warmup=80, horizon=400).model_dump()
    question = {"objective": {"minimize": "wip"}, "constraints": {"throughput": {"min": 0.5}}}
    result = studies.optimize(Line(**table | question), budget=80, replications=2)
    assert result.feasible
    assert result.metrics["wip"] == Estimate(4, 0)
    assert result.baselines[1].metrics["wip"].mean == 4
    assert result.baselines[2].design.cards == (2, 3, 4, 5)
    assert result.as_good  # more cards are never used


def test_a_design_that_does_not_keep_up_is_told_and_can_be_ruled_out(tmp_path):
    line = small_line(tmp_path, UNCONSTRAINED)
    behind = studies.optimize(line, budget=60, replications=10)
    assert behind.feasible and not behind.keeps_up
    assert f"ships {behind.metrics['demand_met'].mean:.1%}" in behind.warnings[0]
    assert "keeps_up = true" in behind.warnings[0]
    ahead = studies.optimize(line.keeping_up(), budget=100, replications=20)
    assert ahead.feasible and ahead.keeps_up


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (('max = "4 h"', 'max = "10 min"'), "no design that was tried"),
        (("uniform(1, 2)", "uniform(3, 4)"), '"Saw" is loaded 14'),
        (('max = "4 h" }', 'max = "4 h" }\nwip = { max = 6 }'), "did not also meet"),
        (("cards = [1, 12]", "cards = [1, 1]"), "most cards that [search] allows"),
    ],
)
def test_an_impossible_question_names_what_stands_in_the_way(tmp_path, change, words):
    result = studies.optimize(small_line(tmp_path, change), budget=120, replications=10)
    assert not result.feasible
    assert words in " ".join(result.obstacles)


def test_a_limit_holds_only_if_its_whole_interval_does():
    most = Limit("lead_time", 7, is_max=True)
    assert [check_limit(most, Estimate(mean, 0.2)) for mean in (6.7, 6.9, 7.1, 7.3)] == [
        *("holds", "undecided", "undecided", "fails")
    ]
    assert check_limit(most, Estimate(7, 0)) == "holds"
    assert check_limit(KEEPS_UP, Estimate(1, 0)) == "fails"


def test_ctrl_c_gives_the_best_so_far(small):
    def press(stage, done, total):
        if done > 30:
            raise KeyboardInterrupt

    with pytest.raises(studies.Interrupted) as caught:
        studies.optimize(small, "sa", 1000, progress=press)
    assert caught.value.result.interrupted
    assert caught.value.result.evaluations == 31


INTEGER_DE = DE(pop_size=15, sampling=IntegerRandomSampling(), repair=RoundingRepair())


@pytest.mark.parametrize(
    ("algorithm", "n_obj"),
    [
        *((name, 1) for name in catalog.SINGLE),
        (INTEGER_DE, 1),
        *((name, 2) for name in catalog.MULTI),
    ],
)
def test_every_algorithm_meets_the_budget_and_repeats(small, algorithm, n_obj):
    problem = BudgetedProblem(small, 1, ["operating_cost", "wip"][:n_obj], jobs=1)
    method = catalog.build(algorithm, n_obj, problem.encode(CURRENT))
    budget = 47 if n_obj == 1 else 233
    first, second = (Search.on(problem, budget).run(method, 1) for _ in range(2))
    assert first.log.spent == budget
    assert list(first.log.tried) == list(second.log.tried)
    assert next(iter(first.log.tried)) == CURRENT or algorithm is INTEGER_DE
    assert np.all(np.diff([spent for spent, _ in first.changes]) >= 0)


def test_a_space_of_one_design(tmp_path):
    changes = ("[1, 12]", "[6, 6]"), ("[2, 5, 10, 20]", "[10]"), ("[5, 10]", "[10]")
    line = small_line(tmp_path, *changes)
    for name in ("racing", "tabu", "ga"):
        assert studies.optimize(line, name, 30, replications=5).design == Design([6] * 3, [10, 10])


def test_check_finds_the_lot_sizes_that_never_keep_up(paper):
    result = studies.check(paper)
    never = [(row.product, row.lot_size) for row in result.loads if row.keeps_up == "never"]
    assert never == [("A", 10), ("A", 20), ("B", 10)]
    assert result.bottleneck == "WS1"


def test_check_warns_of_a_short_run_only(small, tmp_path):
    assert not [warning for warning in studies.check(small).warnings if "too short" in warning]
    short = small_line(tmp_path, ('"30 h"', '"1 h"'), ('"150 h"', '"8 h"'))
    told = " ".join(studies.check(short).warnings)
    assert "warm-up of 1 h and the horizon of 8 h are too short" in told
    assert told.count("too short") == 1


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("unit_value = 10", ""), 'no unit_value for "Leg"'),
        (('kind = "transport"', ""), "transport cost is never charged"),
        (('max = "4 h"', "max = 4"), "A bare time is in min"),
        (('lead_time = { max = "4 h" }', "demand_met = { min = 95 }"), "written 0.95"),
    ],
)
def test_check_points_out_likely_slips(tmp_path, change, words):
    assert words in " ".join(studies.check(small_line(tmp_path, change)).warnings)


def test_design_with_little_spare_capacity_gets_its_steady_state_lead_time():
    """With one card it is an M/D/1 queue at a utilization of 96%."""
    line = serial_line([0.48, 0.48], gap="exponential(1)", warmup=20, horizon=200)
    tight, ample = (studies.assess(line, Design([n, n], [1]), 5) for n in (1, 9))
    assert tight["lead_time"].low < 0.96 + 0.96**2 / (2 * 0.04) < tight["lead_time"].high
    assert tight.long_run_hours and "only just keeps up" in " ".join(tight.warnings)
    assert not ample.warnings


def test_cards_that_are_never_used_are_not_recommended():
    table = serial_line([1, 1], gap="exponential(4)", warmup=40, horizon=400).model_dump()
    line = Line(**table | {"objective": {"minimize": "lead_time"}})
    assert studies.optimize(line, budget=200, replications=2).design.cards[-1] <= 3
