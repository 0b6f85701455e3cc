"""What every algorithm promises. To put a new one under contract, add it to `ALGORITHMS`."""

import pickle
import random
from functools import partial

import moocore
import numpy as np
import pytest
from pymoo.core.evaluator import Evaluator
from pymoo.core.problem import Problem
from pymoo.core.variable import Integer, Real
from pymoo.optimize import minimize
from pymoo.termination import get_termination

import algorithms
from algorithms import (
    ModifiedSimulatedAnnealing,
    Neighbourhood,
    ParetoTabuSearch,
    RacingSearch,
    SimulatedAnnealing,
    TabuSearch,
)
from algorithms.base import IntegerSearch
from kanban_problem import KanbanProblem
from tests.algorithms.problems import Bowl, Fenced, Flat, Holed, Named, Replicated

ALGORITHMS = {
    "tabu": TabuSearch,
    "tabu-first": partial(TabuSearch.variant, "random-first-best"),
    "tabu-distance": partial(TabuSearch.variant, "total-distance"),
    "tabu-distance-first": partial(TabuSearch.variant, "total-first-best"),
    "local": partial(TabuSearch, tabu_length=0),
    "tabu-with-memory": partial(TabuSearch, intensify_after=2, diversify_after=5, t_threshold=1),
    "tabu-adaptive": partial(TabuSearch, neighbourhood=Neighbourhood(adaptive=True)),
    "sa-adaptive": partial(SimulatedAnnealing, neighbourhood=Neighbourhood(adaptive=True)),
    "sa": SimulatedAnnealing,
    "modified-sa": ModifiedSimulatedAnnealing,
    "racing": RacingSearch,
    "pareto-tabu": ParetoTabuSearch,
    "racing for fronts": partial(RacingSearch),
}


@pytest.fixture(params=ALGORITHMS)
def make(request):
    return ALGORITHMS[request.param]


@pytest.fixture
def n_obj(make):
    return 2 if make().multi_objective or make is ALGORITHMS["racing for fronts"] else 1


def solve(problem, algorithm, budget=60, seed=1, **kwargs):
    return minimize(problem, algorithm, ("n_eval", budget), seed=seed, **kwargs)


def started(problem, algorithm, budget=60):
    return algorithm.setup(problem, termination=("n_eval", budget), seed=1)


def same(first, second):
    return np.array_equal(first.X, second.X) and np.array_equal(first.F, second.F)


def test_every_exported_algorithm_is_under_contract():
    exported = {getattr(algorithms, name) for name in algorithms.__all__}
    searches = {
        kind for kind in exported if isinstance(kind, type) and issubclass(kind, IntegerSearch)
    }
    assert searches - {IntegerSearch} == {type(make()) for make in ALGORITHMS.values()}


def test_minimize_next_and_ask_tell_agree(make, n_obj):
    problems = [Replicated(n_obj=n_obj) for _ in range(4)]
    result = solve(problems[0], make())
    stepped, asked, elsewhere = (started(problem, make()) for problem in problems[1:])
    while stepped.has_next():
        stepped.next()
    for algorithm, evaluator in ((asked, asked.evaluator), (elsewhere, Evaluator())):
        while algorithm.has_next():
            algorithm.tell(infills=evaluator.eval(algorithm.problem, algorithm.ask()))
    assert all(problem.asked == problems[0].asked for problem in problems)
    assert all(same(result, algorithm.result()) for algorithm in (stepped, asked, elsewhere))


@pytest.mark.parametrize("budget", [1, 2, 37])
def test_the_budget_is_met_exactly(make, n_obj, budget):
    problem = Bowl(n_obj=n_obj)
    assert solve(problem, make(), budget).algorithm.evaluator.n_eval == budget
    assert len(problem.asked) == budget
    assert np.min(problem.asked) >= -5 and np.max(problem.asked) <= 10


def test_the_default_run_finds_the_best_ever_seen_and_that_is_the_optimum(make, n_obj):
    problem = Bowl(n_var=3, n_obj=n_obj)
    result = minimize(problem, make(), seed=1)
    assert len(problem.asked) == 1000
    values = np.array(problem.values)
    best = values[moocore.is_nondominated(values)] if n_obj > 1 else values.min(keepdims=True)
    assert sorted(np.atleast_2d(result.F).tolist()) == sorted(best.tolist())
    assert np.array_equal(problem.objectives(np.atleast_2d(result.X)), np.atleast_2d(result.F))
    assert values.min(axis=0).tolist() == [0] * n_obj


def test_constraints_are_respected(make, n_obj):
    result = solve(Fenced(n_var=2, n_obj=n_obj), make([-5, -5]), 200)
    assert (np.atleast_2d(result.X)[:, 0] == 7).all()


def test_without_a_feasible_point_there_is_no_answer_unless_asked(make, n_obj):
    problem = Fenced(least=99, n_var=2, n_obj=n_obj)
    assert solve(problem, make(), 30).X is None
    problem.asked.clear()
    nearest = solve(problem, make(), 30, return_least_infeasible=True)
    assert np.atleast_2d(nearest.X)[0, 0] == max(x[0] for x in problem.asked)


def test_nan_never_wins(make, n_obj):
    assert np.isfinite(solve(Holed(n_obj=n_obj), make([3, 3, 3, 3])).F).all()
    assert solve(Flat(np.nan, n_obj=n_obj), make(), 30).X is None


@pytest.mark.parametrize("level", [0.0, np.inf, -1e300])
def test_a_flat_objective_is_no_trouble(make, n_obj, level):
    assert (level == solve(Flat(level, n_obj=n_obj), make(), 40).F).all()


def test_a_seed_repeats_and_global_generators_stay_untouched(make, n_obj):
    before = pickle.dumps((np.random.get_state(), random.getstate()))  # noqa: NPY002
    problems, algorithm = [Bowl(n_obj=n_obj) for _ in range(3)], make()
    for problem, seed in zip(problems, (0, 0, 2), strict=True):
        solve(problem, algorithm, 40, seed)
    assert problems[0].asked == problems[1].asked != problems[2].asked
    assert pickle.dumps((np.random.get_state(), random.getstate())) == before  # noqa: NPY002


def test_pickled_at_every_step_it_ends_the_same(make, n_obj):
    whole = solve(Replicated(n_obj=n_obj), make())
    algorithm = started(Replicated(n_obj=n_obj), make())
    while algorithm.has_next():
        algorithm = pickle.loads(pickle.dumps(algorithm))
        batch = algorithm.evaluator.eval(algorithm.problem, algorithm.ask())
        algorithm, batch = pickle.loads(pickle.dumps((algorithm, batch)))
        algorithm.tell(infills=batch)
    assert algorithm.problem.asked == whole.problem.asked
    assert same(algorithm.result(), whole)


CHECKPOINTS = []


def checkpoint(algorithm):
    CHECKPOINTS.append(pickle.dumps(algorithm))


def test_a_checkpoint_from_a_callback_resumes(make, n_obj):
    CHECKPOINTS.clear()
    whole = solve(Bowl(n_obj=n_obj), make(), callback=checkpoint)
    resumed = pickle.loads(CHECKPOINTS[0])
    assert same(resumed.run(), whole)
    assert resumed.n_iter == whole.algorithm.n_iter


def test_callbacks_history_and_verbose_output(make, n_obj, capsys):
    counts = []
    result = solve(
        Fenced(least=0, n_obj=n_obj),
        make(),
        40,
        callback=lambda algorithm: counts.append(algorithm.evaluator.n_eval),
        save_history=True,
        verbose=True,
    )
    assert [entry.evaluator.n_eval for entry in result.history] == counts
    assert counts[-1] == 40
    printed = capsys.readouterr().out.splitlines()
    assert "n_eval" in printed[1]
    assert len(printed) == 3 + len(counts)


def test_other_terminations_work(make, n_obj):
    result = minimize(Bowl(n_obj=n_obj), make(), get_termination("n_gen", 3), seed=1)
    assert result.algorithm.n_iter == 4


@pytest.mark.parametrize(("n_var", "high"), [(3, 2), (1, 3), (2, 3)])
def test_a_tiny_space_ends_cleanly(make, n_obj, n_var, high):
    result = solve(Bowl(n_var, n_obj, low=2, high=high), make())
    assert (np.atleast_2d(result.X) == high).all()


@pytest.mark.filterwarnings("ignore:the budget allows")
def test_thirty_variables_and_wide_bounds(make, n_obj):
    problem = Bowl(32, n_obj, low=-(10**9), high=10**9)
    problem.non_decreasing = range(30)
    assert solve(problem, make(), 50).algorithm.evaluator.n_eval == 50


def test_named_integer_variables_give_the_same_run(make, n_obj):
    rows = solve(Bowl(2, n_obj), make([9, -4]))
    named = solve(Named(n_obj), make({"a": -4, "b": 9}))
    assert named.problem.bowl.asked == rows.problem.asked
    assert [[x["b"], x["a"]] for x in np.atleast_1d(named.X)] == np.atleast_2d(rows.X).tolist()


def test_named_variables_that_it_cannot_handle_are_refused(make, n_obj):
    for variable, words in (
        (Real(bounds=(0, 1)), "'a' is a Real"),
        (Integer(), "'a' needs bounds"),
    ):
        with pytest.raises(ValueError, match=words):
            solve(Problem(vars={"a": variable}, n_obj=n_obj), make())
    with pytest.raises(ValueError, match="x0 needs the variables"):
        solve(Named(n_obj), make({"a": 1, "c": 2}))


def test_on_a_kanban_line(make, n_obj, small):
    problem = KanbanProblem(small, objectives=["operating_cost", "lead_time"][:n_obj], jobs=1)
    start = [12, 12, 12, 2, 1]
    result = solve(problem, make(start), 120)
    assert result.algorithm.evaluator.n_eval == 120
    assert (result.G <= 0).all()
    assert np.atleast_2d(result.F)[:, 0].min() < problem.evaluate(start)[0][0]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"vtype": float}, "vtype=int"),
        ({"xl": None, "xu": None}, "bounds"),
        ({"xu": np.inf}, "finite integers"),
        ({"xl": 0.5}, "finite integers"),
    ],
)
def test_a_problem_it_cannot_handle_is_refused(make, n_obj, change, words):
    problem = Problem(**{"n_var": 2, "n_obj": n_obj, "xl": 0, "xu": 5, "vtype": int} | change)
    with pytest.raises(ValueError, match=words):
        solve(problem, make())


def test_wrong_arguments_are_refused(make, n_obj):
    with pytest.raises(TypeError, match="'calback'; did you mean 'callback'"):
        make(calback=print)
    with pytest.raises(TypeError, match="'verbos'"):
        solve(Bowl(n_obj=n_obj), make(), verbos=True)
    if not isinstance(make(), RacingSearch):  # which takes any number
        with pytest.raises(ValueError, match="objective"):
            solve(Bowl(n_obj=3 - n_obj), make())
    with pytest.raises(ValueError, match=r"x0\[3\] is 99"):
        solve(Bowl(n_obj=n_obj), make([0, 0, 0, 99]))
