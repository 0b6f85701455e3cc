"""The advice for a fractional X must work as it is given."""

import re

import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.optimize import minimize

from kanban_problem import InputError, KanbanProblem


@pytest.mark.parametrize("kind", [GA, DE, PSO])
def test_following_the_advice_mends_the_run(kind, small):
    problem = KanbanProblem(small, jobs=1)
    with pytest.raises(InputError) as refusal:
        minimize(problem, kind(pop_size=10), ("n_eval", 60), seed=1)
    known = {operator.__name__: operator for operator in (IntegerRandomSampling, RoundingRepair)}
    advice = {key: known[name]() for key, name in re.findall(r"(\w+)=(\w+)\(", str(refusal.value))}
    result = minimize(problem, kind(pop_size=10, **advice), ("n_eval", 60), seed=1)
    assert result.algorithm.evaluator.n_eval >= 60
    assert problem.design(result.X).lots
