from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.optimize import minimize

from algorithms import (
    DistanceEffect,
    ModifiedSimulatedAnnealing,
    Neighbourhood,
    SimulatedAnnealing,
    TabuSearch,
)
from tests.algorithms.problems import Bowl


def everything(neighbourhood, x, low=1, high=39):
    neighbourhood.setup(Bowl(len(x), low=low, high=high))
    return neighbourhood.around(tuple(x)).take(10**6, np.random.default_rng(0))


@given(st.lists(st.integers(1, 4), min_size=1, max_size=5), st.integers(0, 5))
def test_it_hands_out_exactly_the_permitted_neighbours(x, ordered):
    ordered = min(ordered, len(x))
    expected = [
        point
        for point in product(*([v - 1, v, v + 1] for v in x))
        if min(point) >= 1 and max(point) <= 4 and list(point) != x
        if all(a <= b for a, b in pairwise(point[:ordered]))
    ]
    found = everything(DistanceEffect(range(ordered)), x, high=4)
    assert sorted(found) == expected or (not expected and found)


def test_the_papers_neighbourhood_has_2186_points():
    assert len(set(everything(Neighbourhood(), [5] * 7))) == 3**7 - 1


def test_a_start_with_no_permitted_neighbour_goes_on_from_its_equivalent():
    found = everything(DistanceEffect(range(5)), [14, 2, 3, 28, 6])
    assert found == everything(DistanceEffect(range(5)), [2, 2, 3, 6, 6])


def test_samples_from_sixty_variables_are_uniform():
    neighbourhood = Neighbourhood()
    neighbourhood.setup(Bowl(60))
    drawn = np.array(neighbourhood.around((0,) * 60).take(600, np.random.default_rng(0)))
    for change in (-1, 0, 1):
        assert np.abs((drawn == change).mean(axis=0) - 1 / 3).max() < 0.08


WIDE = {"low": -(10**8), "high": 10**9}


@pytest.mark.parametrize("search", [TabuSearch, SimulatedAnnealing, ModifiedSimulatedAnnealing])
def test_an_adaptive_step_crosses_a_wide_range_and_ends_on_the_optimum(search):
    algorithm = search([10**9, 5 * 10**8], neighbourhood=Neighbourhood(adaptive=True))
    assert minimize(Bowl(2, **WIDE), algorithm, ("n_eval", 1000), seed=1).X.tolist() == [3, 3]


@pytest.mark.parametrize("search", [TabuSearch, SimulatedAnnealing, ModifiedSimulatedAnnealing])
def test_steps_of_one_warn_that_they_cannot_cross_it(search):
    with pytest.warns(UserWarning, match=r"1,100,000,000 wide.*adaptive=True"):
        search().setup(Bowl(2, **WIDE), termination=("n_eval", 1000))


def test_long_steps_keep_the_bounds_and_the_order():
    neighbourhood = DistanceEffect(range(3), adaptive=True)
    found = np.array(everything(neighbourhood, [10, 15, 95], low=0, high=100))
    assert (np.diff(found) >= 0).all()
    assert [set(column) for column in found.T] == [{0, 10, 30}, {0, 15, 35}, {75, 95, 100}]
    assert neighbourhood.step((10, 15, 95), 0, 1) == (30, 30, 95)
    assert neighbourhood.step((10, 15, 95), 1, -1) == (0, 0, 95)
