"""The default search with several objectives, judged by true values."""

import moocore
import numpy as np
import pytest
from pymoo.optimize import minimize

from algorithms import ParetoTabuSearch, RacingSearch, Selection, select_front
from algorithms.problems import PROBLEMS, NoisyProblem
from algorithms.racing.gaussian_process import GaussianProcess, Readings
from algorithms.racing.standings import best_first
from kanban_problem import KanbanProblem, simulate


def volume(problem, objectives):
    front = problem.pareto_front()
    reference = front.max(axis=0) + 0.1 * np.ptp(front, axis=0)
    return moocore.hypervolume(objectives, ref=reference) / moocore.hypervolume(
        front, ref=reference
    )


def test_its_front_is_nearer_the_true_one_than_that_of_first_draws_and_claims_no_more():
    problem = PROBLEMS["ZDT1"](1)
    raced, drawn = (
        minimize(problem, search, ("n_eval", 400), seed=1)
        for search in (RacingSearch(), ParetoTabuSearch())
    )
    true = volume(problem, problem.truth(raced.X))
    assert 1 - true < (1 - volume(problem, problem.truth(drawn.X))) / 2
    assert volume(problem, raced.F) == pytest.approx(true, rel=0.1)
    assert moocore.is_nondominated(raced.F).all()


def test_no_member_breaks_a_noisy_limit():
    problem = PROBLEMS["Desks"](2)
    result = minimize(problem, RacingSearch(), ("n_eval", 300), seed=2)
    assert (problem.truth(result.X)[:, 2] <= 0).all()
    assert volume(problem, problem.truth(result.X)[:, :2]) > 0.95


def test_on_a_line_the_members_keep_the_limit_on_new_runs(small):
    problem = KanbanProblem(small, objectives=["wip", "operating_cost"], jobs=1)
    result = minimize(problem, RacingSearch(), ("n_eval", 300), seed=1)
    assert all(member.get("confident") for member in result.opt)
    assert all(simulate(small, problem.design(x), 200)["lead_time"].mean <= 4 for x in result.X)


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_test_problems_draws_have_its_truth_as_their_mean_and_none_beats_its_front(name):
    problem = PROBLEMS[name](3)
    X = np.random.default_rng(0).integers(problem.xl, problem.xu + 1, (300, problem.n_var))
    draws = problem.draw(np.repeat(X[:1], 400, axis=0))
    error = draws.std(axis=0) / 20 + 1e-9
    assert (np.abs(draws.mean(axis=0) - problem.truth(X[:1])[0]) < 4.5 * error).all()
    if problem.variables * np.log(problem.ends[1] - problem.ends[0] + 1) < 12:
        objectives, limits = np.hsplit(problem.truth(X), [problem.n_obj])
        for point in objectives[(limits <= 0).all(axis=1)]:
            assert (problem.pareto_front() <= point + 1e-9).all(axis=1).any()


def test_the_order_has_the_front_first_and_spread_and_the_infeasible_last():
    values = [[0, 9, 0], [4, 4, 0], [4.1, 3.9, 0], [9, 0, 0], [5, 5, 0], [8, 8, 0], [0, 0, 1]]
    assert best_first(np.array(values), 2).tolist() == [1, 0, 3, 2, 4, 5, 6]


def test_readings_that_are_taken_in_roughly_still_sharpen_the_model():
    random = np.random.default_rng(1)
    x, asked = random.uniform(-1, 1, (2, 1000, 2))
    noisy = (x**2).sum(axis=1) + random.normal(0, 0.5, 1000)
    readings, errors = Readings(x, noisy, np.ones(1000), np.zeros(1000), np.zeros(1000)), []
    for given in (readings[:60], readings):
        process = GaussianProcess(2)
        process.fit(given, 60)
        errors.append((process.mean(asked) - (asked**2).sum(axis=1)).std())
    assert errors[1] < errors[0] / 2


class Steps(NoisyProblem):
    """More x costs 10 each, and gains 10 up to x = 5 and next to nothing beyond. It must be 2."""

    variables, ends, objectives, constraints, sd = 1, (0, 9), 2, 1, (0.3, 0.3, 0.5)

    def truth(self, X):
        x = X[:, 0]
        return np.column_stack([100 + 10.0 * x, 200 - 10 * np.minimum(x, 5) - x / 20, 1.5 - x])


def test_a_selected_front_has_no_broken_limit_and_no_lead_that_is_too_small_to_matter():
    front = select_front(Selection(Steps(1)), [[x] for x in range(10)])
    assert sorted(int(member.X[0]) for member in front) == [2, 3, 4, 5]
    (nearest,) = select_front(Selection(Steps(1)), [[0], [1]])
    assert (nearest.X.tolist(), nearest.feasible) == ([1], False)
