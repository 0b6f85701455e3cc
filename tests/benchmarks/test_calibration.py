from itertools import product

import pytest

from benchmarks.calibration import REPORTED, descend, fit, priced
from kanban_problem import Design, KanbanProblem, simulate
from tests.support import small_line


def test_the_fit_recovers_the_costs_that_made_its_targets(paper):
    truth = priced(paper, carrying=0.7, setup=2, unit_value=90)
    targets = {design: simulate(truth, design, 2)["utility"].mean for design in REPORTED}
    fitted = fit(paper, 0.7, targets, replications=2)
    assert (fitted.costs.setup, fitted.products[1].unit_value) == pytest.approx((2, 90), rel=1e-3)


def test_the_descent_ends_where_trying_every_design_does(tmp_path):
    changes = ("[1, 12]", "[1, 6]"), ("[2, 5, 10, 20]", "[10, 20]"), ("[5, 10]", "[10]")
    problem = KanbanProblem(small_line(tmp_path, *changes), seed=4, replications=4)
    every = list(
        product(*(range(int(a), int(b) + 1) for a, b in zip(problem.xl, problem.xu, strict=True)))
    )
    F, G = problem.evaluate(every)
    _, best = min((f, x) for (f,), g, x in zip(F, G, every, strict=True) if g.max() <= 0)
    assert descend(problem.line, [Design([6, 6, 6], [10, 10])], 4) == problem.design(best)
