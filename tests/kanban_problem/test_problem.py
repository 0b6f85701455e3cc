import copy
import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize

from kanban_problem import Design, InputError, KanbanProblem, simulate
from kanban_problem import problem as problem_module
from studies.execution.genetic import ga
from tests.support import small_line

X = np.array([[2, 3, 5, 1, 0], [9, 3, 5, 1, 0], [3, 3, 5, 1, 0], [1, 1, 1, 0, 0]])


def test_x_is_cards_then_indices_into_the_sorted_lot_sizes(paper):
    problem = KanbanProblem(paper)
    assert problem.xl.tolist() == [1] * 5 + [0, 0]
    assert problem.xu.tolist() == [39] * 5 + [5, 5]
    assert problem.design([14, 2, 3, 28, 6, 4, 0]) == Design([2, 2, 3, 6, 6], [60, 10])
    assert problem.encode(Design([5] * 5, [60, 120])).tolist() == [5] * 5 + [4, 5]


def test_utility_is_negated(paper):
    assert KanbanProblem(paper).evaluate([2, 2, 4, 5, 6, 3, 3])[0] == pytest.approx(-25.14, abs=0.2)


def test_values_come_by_replication_and_rows_do_not_affect_each_other(small):
    out = KanbanProblem(small).evaluate(X, return_as_dictionary=True)
    assert out["F_replications"].shape == (4, 4, 1)
    assert np.array_equal(out["F_replications"].mean(axis=1), out["F"])
    assert out["F"][1] == out["F"][2] != out["F"][0]
    assert out["G"][0].max() < 0 < out["G"][3].min()
    assert KanbanProblem(small, jobs=1).evaluate(X[2])[0] == out["F"][2]


def test_g_is_the_excess_as_a_share_of_each_bound(tmp_path):
    limits = 'lead_time = { max = "240 min" }\nwip = { min = 10, max = 20 }\nkeeps_up = true'
    line = small_line(tmp_path, ('lead_time = { max = "4 h" }', limits))
    F, G = KanbanProblem(line, objectives=["lead_time", "wip", "capacity_ratio"]).evaluate(X[0])
    assert G.tolist() == pytest.approx([F[0] / 4 - 1, 1 - F[1] / 10, F[1] / 20 - 1, 1 + F[2]])


def test_the_search_never_sees_the_random_numbers_of_simulate(small):
    problem = KanbanProblem(small, seed=1)
    seen = problem.evaluate(X[[0] * 5], blocks=range(5), return_as_dictionary=True)[
        "F_replications"
    ]
    fresh = simulate(small, problem.design(X[0]), 20, seed=1).samples["operating_cost"]
    assert len({*seen.ravel(), *fresh}) == 40


def test_independent_noise_differs_at_every_evaluation_but_repeats_from_its_seed(small):
    first, second = (KanbanProblem(small, common_random_numbers=False) for _ in range(2))
    values = first.evaluate(X[[0, 0, 0]])[0]
    assert len(np.unique(values)) == 3
    assert np.array_equal(second.evaluate(X[[0, 0, 0]])[0], values)


def test_copies_leave_the_caches_behind(small):
    problem = KanbanProblem(small)
    empty = len(pickle.dumps(problem))
    values = problem.evaluate(X)[0]
    assert len(pickle.dumps(problem)) < empty + 2000
    for twin in (pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert np.array_equal(twin.evaluate(X)[0], values)


def test_a_full_cache_forgets_without_changing_results(small, monkeypatch):
    values = KanbanProblem(small).evaluate(X)[0]
    monkeypatch.setattr(problem_module, "_CACHE_BYTES", 2500)
    problem = KanbanProblem(small)
    assert np.array_equal(problem.evaluate(X)[0], values)
    assert len(problem._cache) == 2


def test_pymoos_ga_works_with_integer_operators(small):
    result = minimize(KanbanProblem(small), ga(None), ("n_eval", 200), seed=1)
    assert result.G[0] <= 0
    assert result.F[0] < KanbanProblem(small).evaluate([12, 12, 12, 2, 1])[0][0]


def test_fractions_are_refused_with_the_operators_to_use(small):
    with pytest.raises(InputError, match=r"IntegerRandomSampling.*RoundingRepair"):
        minimize(KanbanProblem(small), GA(), ("n_eval", 10), seed=1)


@pytest.mark.parametrize("x", [[0, 3, 5, 1, 0], [2, 3, 5, 10, 0], [2, 3, np.nan, 1, 0], [2, 3, 5]])
def test_points_outside_the_space_are_refused(small, x):
    with pytest.raises(InputError, match="X"):
        KanbanProblem(small).evaluate(np.array([x]))


def test_the_guide_stays_in_the_space_and_its_canonical_form_keeps_each_design(paper):
    from pymoo.core.individual import Individual

    problem, random = KanbanProblem(paper), np.random.default_rng(1)
    starts = problem.guide.starts(50, random)
    moves = [
        problem.guide.moves(Individual(X=x), 40, random) for x in [*starts, problem.xu.astype(int)]
    ]
    rows = np.concatenate([starts, *moves])
    assert ((problem.xl <= rows) & (rows <= problem.xu)).all()
    assert problem.space.designs(problem.guide.canonical(rows)) == problem.space.designs(rows)
