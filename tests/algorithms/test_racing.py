import pickle

import numpy as np
import pytest
from pymoo.optimize import minimize

from algorithms import RacingSearch, TabuSearch
from kanban_problem import KanbanProblem
from tests.algorithms.problems import Bowl, Fenced, Noisy, NoisyLimit


def test_its_winner_holds_a_noisy_limit_where_the_best_seen_is_only_lucky():
    def winners(algorithm):
        runs = [minimize(NoisyLimit(s), algorithm, ("n_eval", 200), seed=s) for s in range(10)]
        return np.array([run.X[0] for run in runs])

    raced = winners(RacingSearch())
    assert raced.min() >= 20
    assert np.median(raced) <= 25
    assert np.median(winners(TabuSearch())) < 20


def test_it_says_when_nothing_holds_with_confidence():
    problem = NoisyLimit(1, least=60)
    result = minimize(
        problem, RacingSearch(), ("n_eval", 200), seed=1, return_least_infeasible=True
    )
    assert not result.opt[0].get("confident")
    assert result.X[0] >= 55


def test_further_blocks_count_in_the_budget_and_survive_pickling(small):
    whole = minimize(KanbanProblem(small), RacingSearch(), ("n_eval", 90), seed=1)
    blocks = [len(record.values) for record in whole.algorithm.records.values()]
    assert sum(blocks) == 90 > len(blocks)
    search = RacingSearch().setup(KanbanProblem(small), termination=("n_eval", 90), seed=1)
    while search.evaluator.n_eval < 70:
        search.next()
    resumed = pickle.loads(pickle.dumps(search)).run()
    assert (resumed.X.tolist(), resumed.F) == (whole.X.tolist(), whole.F)


def solve(problem, budget, seed=1, **kwargs):
    return minimize(problem, RacingSearch(), ("n_eval", budget), seed=seed, **kwargs)


def distance(result):
    return ((result.X - 3) ** 2).sum()


def test_on_an_ordinary_noisy_problem_it_returns_an_estimate_and_not_the_luckiest_draw():
    results = [solve(Noisy(seed), 150, seed) for seed in range(4)]
    assert np.mean([distance(result) for result in results]) <= 2  # the noise's sd is 10
    assert all(abs(result.F[0] - distance(result)) < 6 for result in results)
    assert all(result.problem.asked.count(tuple(result.X)) > 1 for result in results)


class Rippled(Noisy):
    """In each variable a deep local minimum every 12 steps; the least is at 3."""

    def objectives(self, X):
        z = (X - 3) / 12
        return (20 * z**2 + 150 * (1 - np.cos(2 * np.pi * z))).sum(axis=1, keepdims=True)


class Rough(Noisy):
    """A shallow cone in which each point has a fixed bump, of four times the sd of the noise."""

    bumps = np.random.default_rng(9).normal(0, 40, (60, 60))

    def objectives(self, X):
        return (3 * np.abs(X - 20).sum(axis=1) + self.bumps[tuple(X.T)])[:, np.newaxis]


def test_it_finds_the_lowest_of_many_ripples():
    results = [solve(Rippled(s, n_var=3, low=-15, high=60), 120, s) for s in range(4)]
    assert sum(distance(result) <= 3 for result in results) >= 3


def test_it_does_not_take_a_rough_function_for_noise():
    for seed in range(6):
        result = solve(Rough(seed, n_var=2, low=0, high=59), 80, seed)
        answer, *tried = result.problem.objectives(np.array([result.X, *result.problem.asked]))
        assert answer < min(tried) + 20
        assert pytest.approx(answer, abs=25) == result.F


def coin(values, random):
    return 1.0 * (random.random(values.shape) > 0.9 * np.exp(-values / 30))


@pytest.mark.parametrize(
    "noise",
    [
        coin,
        lambda f, random: (5 + f) * random.exponential(size=f.shape),
        lambda f, random: f + 5 * random.standard_t(2, f.shape),
        lambda f, random: 1e-12 * random.normal(f, 5),
        lambda f, random: np.where(f > 60, np.nan, random.normal(f, 5)),
        lambda f, random: np.where(f > 60, np.inf, random.normal(f, 5)),
    ],
    ids=["coin", "skewed and proportional", "outliers", "tiny", "nan", "infinite"],
)
def test_other_kinds_of_noise(noise):
    assert distance(solve(Noisy(1, noise, n_var=2, high=20), 200)) <= 4


def test_rare_large_values_are_part_of_the_mean():
    def spiky(values, random):
        return random.normal(values, 1) + 100 * (random.random(values.shape) < 0.05)

    results = [solve(Noisy(seed, spiky, n_var=2), 1000, seed) for seed in range(4)]
    errors = [result.F[0] - (distance(result) + 5) for result in results]
    assert abs(np.mean(errors)) < 2  # without the spikes, F would be 5 too low
    assert np.mean([distance(result) for result in results]) <= 1


def test_a_problem_without_noise_loses_little_to_repeats():
    problem = Bowl(6, high=60)
    assert solve(problem, 200).F == 0
    assert len(set(problem.asked)) >= 196


def test_a_small_noisy_space_takes_the_whole_budget():
    result = solve(Noisy(1, n_var=1, low=-1, high=0), 200)
    assert (result.X.tolist(), len(result.problem.asked)) == ([0], 200)


def test_an_ordinary_noisy_limit_holds():
    class Unsure(Fenced):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["G"] = self.random.normal(out["G"] - 0.5, 1.5)

    for seed in range(3):
        problem = Unsure(n_var=2)
        problem.random = np.random.default_rng(seed)
        result = solve(problem, 120, seed)
        assert result.opt[0].get("confident")
        assert result.X[0] >= 7
        assert distance(result) <= 26  # no worse than (8, 4)


def test_an_equality_holds_under_a_noisy_objective():
    class Shared(Noisy):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out)
            out["H"] = X.sum(axis=1) - 21

    result = solve(Shared(1, n_var=3, n_eq_constr=1), 150)
    assert result.X.sum() == 21
    assert result.H == 0
    assert distance(result) <= 54  # (7, 7, 7) has 48


def test_a_noisy_run_survives_pickling():
    whole = solve(Noisy(1), 50)
    search = RacingSearch().setup(Noisy(1), termination=("n_eval", 50), seed=1)
    while search.has_next():
        search = pickle.loads(pickle.dumps(search))
        search.next()
    assert search.problem.asked == whole.problem.asked
    assert search.result().F == whole.F


def test_one_replication_is_not_taken_for_no_noise():
    results = [solve(NoisyLimit(seed, replications=1), 200, seed) for seed in range(6)]
    assert all(result.X[0] >= 20 and result.opt[0].get("confident") for result in results)
    hasty = solve(NoisyLimit(1, replications=1), 6, return_least_infeasible=True)
    assert not hasty.opt[0].get("confident")


def test_it_follows_an_objective_that_a_subclass_changed(small):
    class Target(KanbanProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["F"] = out["F"] + 1e6 * np.abs(X[:, 2:3] - 11)

    result = solve(Target(small, jobs=1), 120)
    assert result.X[2] == 11
    assert result.opt[0].get("F_replications").mean() == pytest.approx(result.F[0])


@pytest.mark.parametrize(("given", "first_batch"), [(2, 10), (15, 15)])
def test_given_starts_come_first_and_count_among_the_starts(given, first_batch):
    x0 = [[index - 5, 0, 0, 0] for index in range(given)]
    X = RacingSearch(x0).setup(Bowl(), termination=("n_eval", 80), seed=1).ask().get("X")
    assert (X[:given].tolist(), len(X)) == (x0, first_batch)


def test_it_learns_that_variables_act_by_their_ratios():
    class Ratios(Bowl):
        def objectives(self, X):
            logs = np.log(X / [30, 400, 7, 2000])
            return ((logs - np.roll(logs, 1, axis=1) / 2) ** 2).sum(axis=1, keepdims=True)

    assert np.median([solve(Ratios(low=1, high=10**5), 60, seed).F[0] for seed in range(15)]) < 0.02
