import math

import numpy as np
import pytest
from pymoo.optimize import minimize

from algorithms import DistanceEffect, ModifiedSimulatedAnnealing, SimulatedAnnealing
from tests.algorithms.problems import Bowl, Table
from tests.algorithms.test_tabu import trial


def test_worse_moves_are_taken_with_the_metropolis_probability():
    search = SimulatedAnnealing(temperature=2).setup(Bowl(), seed=1)
    taken = [search.accept(trial(0, 4), trial(1, 1)) for _ in range(4000)]
    assert np.mean(taken) == pytest.approx(math.exp(-3 / 2), abs=0.02)


@pytest.mark.parametrize("kind", [SimulatedAnnealing, ModifiedSimulatedAnnealing])
def test_it_escapes_a_local_minimum_whatever_the_scale(kind):
    problems = [Table(scale * np.array([3, 1, 2, 2.5, 2, 0, 4])) for scale in (1, 2**-30)]
    for problem in problems:
        assert minimize(problem, kind([1]), ("n_eval", 400), seed=1).X == [5]
    assert problems[0].asked == problems[1].asked


def test_the_modified_one_opens_the_same_for_any_seed_and_keeps_to_permitted_moves():
    problems = [Bowl() for _ in range(2)]
    for seed, problem in enumerate(problems):
        search = ModifiedSimulatedAnnealing([9, 2, 8, 5], neighbourhood=DistanceEffect(range(4)))
        minimize(problem, search, ("n_eval", 200), seed=seed)
        assert (np.diff(problem.asked[1:], axis=1) >= 0).all()
    bottom = problems[0].asked.index((3, 3, 3, 3)) + 1
    assert problems[0].asked[:bottom] == problems[1].asked[:bottom]
    assert problems[0].asked != problems[1].asked
