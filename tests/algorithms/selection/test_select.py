"""The selection on problems whose means are known."""

import numpy as np
import pytest
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer
from pymoo.optimize import minimize

from algorithms import RacingSearch, Selection, select
from algorithms.selection import LimitTest, select_front

NOISES = {
    "normal": lambda random, shape: random.normal(size=shape),
    "exponential": lambda random, shape: random.exponential(size=shape) - 1,
    "lognormal": lambda random, shape: (random.lognormal(0, 0.8, shape) - np.exp(0.32)) / 1.304,
    "long on the other side": lambda random, shape: 1 - random.exponential(size=shape),
}


class Noisy(Problem):
    """`means` gives F and then G of rows of X. The noise has mean 0 and deviation `sd`."""

    def __init__(self, means, n_var, high, sd=1.0, noise="normal", seed=1, limits=0, n_obj=1):
        super().__init__(n_var, n_obj, n_ieq_constr=limits, xl=0, xu=high, vtype=int)
        self.means, self.sd, self.noise = means, sd, NOISES[noise]
        self.random, self.calls = np.random.default_rng(seed), 0

    def _evaluate(self, X, out, *args, **kwargs):
        self.calls += len(X)
        means = np.column_stack(self.means(X))
        values = means + self.sd * self.noise(self.random, means.shape)
        out["F"], out["G"] = values[:, : self.n_obj], values[:, self.n_obj :]


def bowl(X):
    return [100 + ((X - [3, 12, 7]) ** 2).sum(axis=1)]


def knapsack(X):
    """The best is (6, 0, 4), of 72; from (4, 2, 4) only a pair of steps leads towards it."""
    return [100 - X @ [4, 2, 1] + 3 * (4 - X[:, 2]).clip(0), X.sum(axis=1) - 10.5]


def passing_rate(excess, noise, trials):
    test, random, passed = LimitTest(0.975, 512), np.random.default_rng(1), 0
    for _ in range(trials):
        values = excess + NOISES[noise](random, (512, 1))
        passed += next(filter(None, (test.look(values[:n]) for n in test.looks))) == ("holds",)
    return passed / trials


@pytest.mark.parametrize("noise", NOISES)
def test_a_limit_that_is_just_broken_passes_no_more_often_than_is_stated(noise):
    assert 0.002 < passing_rate(1e-9, noise, 3000) <= 0.025


@pytest.mark.parametrize("noise", NOISES)
def test_a_limit_that_holds_by_a_quarter_of_a_deviation_passes(noise):
    assert passing_rate(-0.25, noise, 200) >= 0.95


@pytest.mark.parametrize("noise", NOISES)
def test_a_neighbour_that_is_better_by_the_smallest_difference_is_seldom_missed(noise):
    """And one that is worse by as much is seldom taken."""
    wrong = 0
    for seed in range(100):
        problem = Noisy(lambda X: [1.0 * X[:, 0]], 1, 1, noise=noise, seed=seed)
        wrong += select(problem, [seed % 2], smallest_difference=1).X[0]
    assert wrong <= 2


def test_it_takes_the_result_of_minimize_and_ends_at_the_optimum():
    problem = Noisy(bowl, 3, 20)
    result = minimize(problem, RacingSearch(), ("n_eval", 20), seed=1)
    choice = select(problem, result)
    assert (choice.X.tolist(), choice.settled, choice.feasible) == ([3, 12, 7], True, True)
    assert choice.F[0] == pytest.approx(100, abs=0.3)


@pytest.mark.parametrize("start", [[4, 2, 4], [6, 6, 6], [0, 0, 0]])
def test_it_slides_along_a_limit_from_either_side(start):
    choice = select(Noisy(knapsack, 3, 6, sd=0.3, limits=1), start)
    assert (choice.X.tolist(), choice.verdicts) == ([6, 0, 4], ("holds",))


@pytest.mark.parametrize("budget", [0, 1, 7, 60, 400])
def test_a_budget_is_never_exceeded_and_a_small_one_still_buys_a_test(budget):
    problem = Noisy(knapsack, 3, 6, sd=0.3, limits=1)
    choice = select(problem, [2, 2, 2], budget=budget)
    assert problem.calls == choice.evaluations <= budget
    assert not choice.settled
    assert choice.feasible == (budget >= 7)


def test_an_impossible_limit_gives_the_nearest_point_and_says_so():
    problem = Noisy(lambda X: [X[:, 0], 12 - X[:, 0]], 1, 9, sd=0.1, limits=1)
    choice = select(problem, [2])
    assert (choice.X.tolist(), choice.feasible, choice.verdicts) == ([9], False, ("fails",))


@pytest.mark.parametrize("start", [0, 7])
def test_points_that_give_no_number_are_never_chosen(start):
    problem = Noisy(lambda X: [np.where(X[:, 0] < 1, np.nan, X[:, 0]), -X[:, 0]], 1, 9, 0, limits=1)
    assert select(problem, [start]).X.tolist() == [1]


def test_variables_may_have_names():
    class Named(Problem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = [(x["a"] - 2) ** 2 + x["b"] + 1 for x in X]

    problem = Named(vars={"a": Integer(bounds=(0, 9)), "b": Integer(bounds=(0, 9))})
    assert select(problem, {"a": 8, "b": 3}).X == {"a": 2, "b": 0}


def test_a_front_has_the_points_that_pass_and_are_not_dominated():
    def means(X):
        return [X[:, 0] + X[:, 1], X[:, 1] - X[:, 0], X[:, 0] - 2.5]

    selection = Selection(Noisy(means, 2, 4, 0.2, limits=1, n_obj=2), most_replications=40)
    front = select_front(selection, [[a, b] for a in range(5) for b in range(2)])
    assert [own.X.tolist() for own in front] == [[0, 0], [1, 0], [2, 0]]


@pytest.mark.parametrize("option", [{"confidence": 95}, {"budget": -1}, {"smallest_difference": 0}])
def test_a_wrong_option_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        select(Noisy(bowl, 3, 20), [0, 0, 0], **option)
