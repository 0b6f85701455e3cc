import json

import numpy as np
import pytest
from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.operators.repair.rounding import RoundingRepair
from pymoo.operators.sampling.rnd import IntegerRandomSampling
from pymoo.util.ref_dirs import get_reference_directions

import studies
from algorithms import RacingSearch, TabuSearch
from algorithms.base import IntegerSearch
from kanban_problem import Design, KanbanProblem
from studies.execution import catalog
from studies.execution.budget import BudgetedProblem
from studies.execution.search import Search
from studies.execution.starts import SharedStarts
from studies.report.documents import command, document

CURRENT = Design([9, 9, 9], [20, 10])
INTEGERS = {"sampling": IntegerRandomSampling(), "repair": RoundingRepair()}
DIRECTIONS = get_reference_directions("das-dennis", 2, n_partitions=5)


class Jitter(IntegerSearch):
    def learn(self, trials):
        pass

    def propose(self):
        return [tuple(x) for x in self.space.sample(self.random_state, 5).tolist()]


def tried(line, algorithm, n_obj, guided, seed=3):
    problem = BudgetedProblem(line, seed, ["operating_cost", "wip"][:n_obj], jobs=1)
    starts = SharedStarts.draw(problem, problem.encode(CURRENT), guided, 80, seed)
    method = starts.give(catalog.build(algorithm, n_obj), problem)
    log = Search.on(problem, 80).run(method, seed).log
    assert log.spent == 80
    assert starts.came_first(problem)
    return list(log.tried)


@pytest.mark.parametrize(
    ("algorithm", "n_obj"),
    [
        *((name, 1) for name in catalog.SINGLE),
        *((name, 2) for name in catalog.MULTI),
        *((kind(pop_size=size, **INTEGERS), 1) for kind in (GA, DE, PSO) for size in (7, 30)),
        (Jitter(), 1),
        (MOEAD(DIRECTIONS, n_neighbors=3, **INTEGERS), 2),
    ],
)
def test_every_algorithm_begins_with_the_start_and_the_guides(unconstrained, algorithm, n_obj):
    problem = KanbanProblem(unconstrained)
    rows = problem.guide.starts(10, np.random.default_rng(3))
    expected = list(dict.fromkeys([CURRENT, *map(problem.design, rows)]))
    assert len(expected) > 7
    assert tried(unconstrained, algorithm, n_obj, guided=True)[: len(expected)] == expected


@pytest.mark.parametrize("name", ["racing", "pareto-tabu", "own guide"])
def test_without_starts_no_guide_is_asked_for_any(small, monkeypatch, name):
    guide = KanbanProblem(small).guide
    monkeypatch.setattr(type(guide), "starts", lambda *_: pytest.fail("the guide was asked"))
    algorithm = RacingSearch(guide=guide) if name == "own guide" else name
    assert tried(small, algorithm, 1 + (name == "pareto-tabu"), guided=False)[0] == CURRENT


def test_an_algorithm_with_starts_of_its_own_keeps_them_and_is_named(small):
    x0 = KanbanProblem(small).encode(CURRENT)
    entrants = {"a": "sa", "b": TabuSearch(x0), "c": GA(sampling=x0[None], repair=RoundingRepair())}
    result = studies.compare(small, entrants, 1, 12, replications=2, jobs=1)
    assert [run.had_shared_starts for run in result.runs] == [True, False, False]
    assert [warning[0] for warning in result.warnings if "not begin" in warning] == ["b", "c"]
    assert result.runs[1].progress[0].design == CURRENT
    assert "Every algorithm but b and c began" in document(result).sections[0].blocks[0]


def test_the_result_says_which_was_used(run, small):
    words = [
        "compare",
        "paper",
        "--algorithms",
        "sa",
        "--runs",
        "1",
        "--budget",
        "5",
        "--replications",
        "2",
        "--jobs",
        "1",
    ]
    assert json.loads(run(*words, "--json").stdout)["settings"]["starts"] is True
    assert "without promising starts" in run(*words, "--no-starts").stdout
    result = studies.compare(small, ["sa"], 1, 5, starts=False, replications=2, jobs=1)
    assert "--no-starts" in command(result)
