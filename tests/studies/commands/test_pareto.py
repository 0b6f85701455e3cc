import moocore
import numpy as np
import pytest

import studies
from kanban_problem import InputError, Line, simulate
from studies.analysis.fronts import geometry
from studies.execution.points import knee, non_dominated
from studies.report.documents import document
from tests.support import UNCONSTRAINED, small_line


@pytest.fixture(scope="module")
def result(unconstrained):
    return studies.pareto(unconstrained, budget=200, replications=10)


def test_the_front_is_re_measured_and_holds_nothing_dominated_or_equivalent(unconstrained, result):
    points = geometry.objectives_of(result.front, result.goals)
    chosen_on = np.array([member.selection.objectives for member in result.front])
    assert (chosen_on[:, np.newaxis] <= chosen_on).all(axis=2).sum() == len(points) > 10
    assert not (1.01 * points[:, np.newaxis] <= points).all(axis=2).any()
    assert len({member.design.canonical() for member in result.front}) == len(points)
    member = result.front[3]
    assert member.metrics["wip"] == simulate(unconstrained, member.design, 10)["wip"]
    assert {member.keeps_up for member in result.front} == {True, False}


def test_the_extremes_the_knee_and_the_utilitys_pick_are_marked(result):
    marked = {mark: member for member in result.front for mark in member.marks}
    assert "knee" in marked
    for metric, best in (("capital_loss", min), ("cycle_time", min), ("utility", max)):
        values = [member.metrics[metric].mean for member in result.front]
        assert marked[f"best {metric}"].metrics[metric].mean == best(values)


def test_limits_hold_and_a_metric_to_maximise_is_maximised(small):
    result = studies.pareto(
        small, "nsga2", 200, objectives=["wip", "capacity_ratio"], replications=10
    )
    assert all(member.metrics["lead_time"].high <= 4 for member in result.front)
    assert np.all(np.diff([member.metrics["capacity_ratio"].mean for member in result.front]) > 0)


def test_with_nothing_feasible_the_nearest_is_shown(tmp_path):
    result = studies.pareto(small_line(tmp_path, ('"4 h"', '"1 min"')), budget=30, replications=3)
    assert not result.feasible
    assert [member.feasible for member in result.front] == [False]


def test_new_weights_are_priced_as_a_new_simulation_would(unconstrained, result):
    choice = studies.choose(result, {"cycle_time": 9})
    table = unconstrained.model_dump()
    table["utility"]["cycle_time"]["weight"] = 9
    expected = simulate(Line(**table), choice.design, 10)["utility"]
    assert vars(choice.metrics["utility"]) == pytest.approx(vars(expected))


def test_only_the_ratios_of_the_weights_matter(paper):
    result = studies.pareto(paper, budget=500, replications=2)
    usual, *_ = picks = [entry.pick for entry in result.reweightings]
    assert picks[1] == usual
    assert len(set(picks)) > 2
    assert studies.choose(result, {"ct": 3, "oc": 3, "cl": 3}).design == result.front[usual].design


def test_choosing_within_limits(result):
    choice = studies.choose(result, at_most={"lead_time": "180 min"}, keeps_up=True)
    assert choice.feasible and choice.keeps_up
    assert choice.metrics["lead_time"].high <= 3
    assert not studies.choose(result, at_least={"throughput": 1e6}).feasible
    with pytest.raises(InputError, match="0 or more"):
        studies.choose(result, {"cycle_time": -1})


def test_geometry_by_hand():
    points = np.array([[0, 0.9], [0.2, 0.2], [0.8, 0], [0.5, 0.5], [0.2, 0.2]])
    assert non_dominated(points) == [0, 1, 2]
    assert knee(points[:3]) == 1
    assert geometry.hypervolume(points) == pytest.approx(0.2 * 0.1 + 0.6 * 0.8 + 0.2)


def test_a_choice_keeps_the_warnings_of_its_front(tmp_path):
    line = small_line(tmp_path, UNCONSTRAINED, ('"150 h"', '"10 h"'))
    front = studies.pareto(line, budget=30, objectives=["wip", "lead_time"], replications=3)
    assert any("horizon" in warning for warning in front.warnings)
    of_the_line = {text for text in front.warnings if "on the front" not in text}
    assert of_the_line <= set(studies.choose(front).warnings)


def test_the_ends_are_as_good_as_optimize_and_what_hardly_varies_keeps_no_member(small):
    result = studies.pareto(small, replications=100)
    best = studies.optimize(small, replications=100)
    cheapest = next(member for member in result.front if "best operating_cost" in member.marks)
    assert cheapest["operating_cost"].mean <= 1.01 * best["operating_cost"].mean
    assert all(member["lead_time"].low <= 4 for member in result.front)
    assert result.steady == ("cycle_time",)
    assert not any("best cycle_time" in member.marks for member in result.front)
    assert "hardly varies" in document(result).answer
    assert moocore.is_nondominated([own.selection.objectives[1:] for own in result.front]).all()
