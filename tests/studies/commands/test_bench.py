"""`compare` on any pymoo Problem, on several, and with one's own algorithm."""

import json

import numpy as np
import pytest
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Choice, Integer, Real
from pymoo.problems import get_problem

import studies
from algorithms import RacingSearch
from algorithms.problems import PROBLEMS
from kanban_problem import InputError, KanbanProblem, simulate
from studies.report.documents import document
from tests.algorithms.problems import Bowl, Fenced
from tests.studies.support import comparable

OWN = """
from algorithms import IntegerSearch

class Stay(IntegerSearch):
    def propose(self):
        return [self.best.x]

    def learn(self, trials):
        pass
"""


def test_gaps_are_to_the_true_optimum_and_ranks_are_across_the_problems():
    problems = [PROBLEMS["Ripples"](), Bowl(8), Fenced(n_var=8)]
    result = studies.compare(problems, ["random", "racing"], 3, 100, jobs=1)
    assert [own.name for own in result.problems] == ["Ripples", "Bowl", "Fenced"]
    for run in (run for run in result.runs if run.problem == "Ripples"):
        assert run.gap == problems[0].truth(run.X)[0, 0]
    assert {run.evaluations for run in result.runs} == {100}
    (test,), (first, second) = result.summary.tests, result.ranking
    assert (first.algorithm, test.better) == ("racing", "racing")
    assert first.mean_rank.mean == pytest.approx(1 + (test.wins + test.ties / 2) / 9)
    assert first.mean_rank.mean + second.mean_rank.mean == pytest.approx(3)


def test_a_subclass_of_the_lines_problem_is_judged_by_its_own_objective(small):
    class Target(KanbanProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            super()._evaluate(X, out, *args, **kwargs)
            out["F"] = abs(X[:, 2:3] - 11.0)

    result = studies.compare(Target(small, jobs=1), ["racing", "ga"], 1, 60, replications=8, jobs=1)
    assert all(((abs(run.X[0][2] - 11),),) == run.F for run in result.runs if run.X)
    assert result.summary.best_known.mean == 0


def test_real_variables_get_pymoos_own_operators_and_its_known_front():
    result = studies.compare(get_problem("zdt1", n_var=3), ["nsga2", "random"], 1, 900, jobs=1)
    assert 0 < result.runs[0].gap < result.runs[1].gap
    assert any(value % 1 for value in result.runs[0].X[0])
    with pytest.raises(InputError, match="variables of ZDT1; choose from nsga2"):
        studies.compare(get_problem("zdt1"), ["racing"])


def test_the_command_takes_ones_own_algorithm_and_lines_of_the_suite_and_resumes(run, tmp_path):
    (tmp_path / "staying.py").write_text(OWN)
    words = ["compare", "short-light,Peaks", "--algorithms", "staying:Stay,sa", "--runs", 2]
    words += ["--budget", 20, "--replications", 4, "--jobs", 1, "--out", "study"]
    assert "ranked first" in run(*words).stdout
    first = studies.load_result(tmp_path / "study")
    assert {(own.problem, own.algorithm) for own in first.runs} == {
        (problem, name) for problem in ("short-light", "Peaks") for name in ("staying:Stay", "sa")
    }
    next((tmp_path / "study/runs").iterdir()).unlink()
    again = run(*words, "--json")
    assert "7 of 8 were stored" in again.stderr
    assert json.loads(again.stdout)["ranking"] == first.model_dump(mode="json")["ranking"]
    assert comparable(studies.load_result(tmp_path / "study")) == comparable(first)
    assert "Peaks" in (tmp_path / "study/summary.csv").read_text()


@pytest.mark.parametrize(
    ("words", "told"),
    [
        ("paper --algorithms nowhere:Search", "No module named 'nowhere'"),
        ("paper --algorithms math:pi", "is a float, not a pymoo Algorithm"),
        ("suite --start 1,2", "--start is for one line"),
        ("Peaks,nowhere.toml", "nowhere.toml: no such file"),
    ],
)
def test_bad_input_is_one_message(run, words, told):
    done = run("compare", *words.split())
    assert (done.exit_code, len(done.stderr.splitlines())) == (2, 1)
    assert told in done.stderr


def total_cards(design, metrics):
    return sum(design.cards)


def test_a_function_is_an_objective_or_a_limit(small):
    limits = [lambda design, metrics: design.lots[0] - 5]
    problem = KanbanProblem(
        small, 1, [total_cards, lambda _, m: 2 * m["wip"], "wip"], limits=limits
    )
    F, G = problem.evaluate([2, 3, 4, 2, 0])
    assert (F[0], F[1], G[-1]) == (9, pytest.approx(2 * F[2]), pytest.approx(5))


def test_a_front_of_a_function_is_shown_and_stored(unconstrained, tmp_path):
    objectives = [total_cards, "lead_time"]
    studies.pareto(unconstrained, budget=80, objectives=objectives, replications=4, out=tmp_path)
    stored = studies.load_result(tmp_path)
    for member in stored.front:
        assert member["total_cards"].mean == sum(member.design.cards)
        assert member["wip"] == simulate(stored.line_as_run, member.design, 4)["wip"]
    assert "Total cards" in (tmp_path / "report.html").read_text()
    assert studies.choose(stored, {"total_cards": 1, "lead_time": 0}).design.cards == (1, 1, 1)
    assert studies.choose(stored, at_most={"total_cards": 3}).design.cards == (1, 1, 1)


class OwnNoise(Problem):
    """As a user would write it: with a generator of its own, and no word on its variables."""

    def __init__(self, noise=0.0, **options):
        super().__init__(n_var=2, xl=0, xu=3, **options)
        self.noise, self.random = noise, np.random.default_rng(1)

    def _evaluate(self, X, out, *args, **kwargs):
        out["F"] = 50 * ((X - 1.25) ** 2).sum(axis=1) + self.random.normal(0, self.noise, len(X))


def test_the_same_answer_gets_the_same_value_whatever_the_search_drew():
    result = studies.compare(OwnNoise(1.0, vtype=int), ["racing", "random"], 3, 70, jobs=1)
    assert len({(run.X, run.F) for run in result.runs}) == 1
    assert {run.evaluations for run in result.runs} == {70}


def test_variables_are_real_unless_the_problem_or_an_algorithm_needs_integers():
    class Known(OwnNoise):
        def truth(self, X):
            return 50 * ((X - 1.25) ** 2).sum(axis=1)

    real, whole = (studies.compare(Known(), [name], 1, 230, jobs=1) for name in ("ga", "tabu"))
    assert real.runs[0].F[0][0] < 1 and "taken to be real" in real.warnings[0]
    assert whole.runs[0].F == ((6.25,),) and "taken to be integers" in whole.warnings[0]


@pytest.mark.parametrize(
    "other", [Integer(bounds=(0, 1)), Real(bounds=(0, 1)), Choice(options=["a", "b"])]
)
def test_named_variables_of_any_kind(other):
    class Named(ElementwiseProblem):
        def _evaluate(self, X, out, *args, **kwargs):
            out["F"] = abs(X["count"] - 3)

    problem = Named(vars={"count": Integer(bounds=(0, 30)), "other": other})
    result = studies.compare(problem, runs=1, budget=150, jobs=1)
    assert not result.failures and {"ga", "random"} <= {run.algorithm for run in result.runs}
    assert next(run for run in result.runs if run.algorithm == "ga").X[0][0] == 3


def test_by_default_only_algorithms_that_meet_on_every_problem_are_ranked():
    result = studies.compare("Peaks,MosoA", runs=1, budget=20, jobs=1)
    assert {own.algorithm for own in result.ranking} == {"racing", "random"}


def test_ones_own_algorithm_for_another_number_of_objectives_is_refused(small):
    with pytest.raises(InputError, match="cannot take 2 objectives"):
        studies.pareto(small, "algorithms:TabuSearch", objectives=["wip", "lead_time"])


def test_a_run_that_fails_ranks_last():
    class Fragile(RacingSearch):
        def prepare(self, problem):
            assert problem.n_var < 8
            super().prepare(problem)

    result = studies.compare([Bowl(2), Bowl(8)], [Fragile(), "random"], 1, 40, jobs=1)
    assert len(result.failures) == 1
    ranks = {own.algorithm: own.mean_rank.mean for own in result.ranking}
    assert ranks == {"random": 1.25, "Fragile": 1.75}  # both solve the small bowl
    assert "Fragile" in str(document(result))
