import math

import numpy as np
import pytest
from pymoo.core.individual import Individual
from pymoo.optimize import minimize
from scipy import stats

from algorithms import Scan, TabuSearch
from algorithms.trial import Trial, t_score
from tests.algorithms.problems import Bowl, Table

TWO_VALLEYS = [5, 2, 3, 4, 6, 1, 0, 7]


def trial(x, *values):
    individual = Individual(X=np.array([x]), F=np.array([np.mean(values)]))
    return Trial.of(individual.set("F_replications", np.array(values, float)[:, np.newaxis]))


def walk(problem, algorithm, budget):
    path = []
    minimize(
        problem,
        algorithm,
        ("n_eval", budget),
        seed=1,
        callback=lambda a: path.append(a.current and a.current.x[0]),
    )
    return path


def test_accept():
    search, best, local = TabuSearch(), trial(0, 1), trial(1, 5)
    search.tabu_list.append((9,))
    assert search.accept(trial(9, 0), best, local)  # tabu, but the best ever
    assert not search.accept(trial(9, 3), best, local)
    assert search.accept(trial(8, 3), best, local)
    assert not search.accept(trial(8, 6), best, local)


def test_the_t_score_is_the_paired_one():
    ours, theirs = (3.1, 4.0, 2.2, 5.0), (3.3, 4.9, 2.1, 5.4)
    expected = stats.ttest_rel(theirs, ours).statistic
    assert t_score(trial(0, *ours), trial(1, *theirs)) == pytest.approx(expected)


def test_zero_variance():
    assert t_score(trial(0, 1, 2), trial(1, 2, 3)) == math.inf
    assert t_score(trial(0, 1, 2), trial(1, 1, 2)) == 0


def test_only_a_positive_threshold_makes_the_t_clause_a_test():
    lucky, rival = trial(0, 0, 9, 1, 9), trial(1, 5, 5, 5, 5)
    assert TabuSearch().beats(lucky, rival)
    assert not TabuSearch(t_threshold=1.64).beats(lucky, rival)
    assert TabuSearch(t_threshold=1.64).beats(trial(0, 4, 4.1, 4, 3.9), rival)


def test_the_tabu_list_carries_the_search_over_a_hill_where_local_search_cycles():
    assert walk(Table(TWO_VALLEYS), TabuSearch([1], tabu_length=2), 11) == [1, 2, 3, 4, 5, 6]
    assert walk(Table(TWO_VALLEYS), TabuSearch([1], tabu_length=0), 11) == [1, 2, 1, 2, 1, 2]


def test_intensification_returns_to_the_best_and_diversification_leaves():
    slope = Table([0, *range(1, 40)])
    assert walk(slope, TabuSearch([0], intensify_after=3), 6) == [0, 1, 2, 0]
    assert walk(slope, TabuSearch([0], diversify_after=3), 7)[-1] > 30


@pytest.mark.parametrize(
    ("name", "batch"),
    [
        ("RANDOM SAMPLING", 25),
        ("random-first-best", 1),
        ("total-distance", 29),
        ("total-first-best", 1),
    ],
)
def test_each_variant_scans_its_share(name, batch):
    problem = Bowl()
    problem.non_decreasing = range(3)
    search = TabuSearch.variant(name, [8, 8, 8, 8]).setup(problem, seed=1)
    search.next()
    assert len(search.ask()) == batch  # 10 ordered triples times 3, less the centre


def test_first_best_moves_at_the_first_improvement():
    problem = Bowl(n_var=1, high=20)
    path = walk(problem, TabuSearch([15], scan=Scan(first_best=True)), 12)
    assert path == np.minimum.accumulate([x for (x,) in problem.asked]).tolist()
