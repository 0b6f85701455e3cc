"""From a finished search to its front: the members, measured afresh."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from kanban_problem import Estimate, Line, Measurement
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.metrics import Goal, utility_terms
from kanban_problem.simulation.measuring.estimates import compute_half_width
from studies import wording
from studies.analysis.fronts import geometry
from studies.analysis.fronts.weighing import reweightings
from studies.analysis.gain import formula_for
from studies.analysis.judging import judge
from studies.execution.front import Chosen, FrontSearch
from studies.execution.measuring import measure_many
from studies.execution.points import knee
from studies.execution.progress import Progress, silent
from studies.results.errors import Interrupted
from studies.results.fronts import Member, SelectionMeans, suggested
from studies.wording.design_warnings import demand_warnings
from studies.wording.line_warnings import study_warnings
from studies.wording.obstacles import none_found, obstacles

_QUICK_REPLICATIONS = 5
_RESAMPLES = 200


def measure_front(
    found: FrontSearch, replications: int, progress: Progress, most: int | None = None
) -> dict[str, Any]:
    """The fields of a `Front` that say what the search found, from fresh replications.

    Its members are chosen before that, on replications of their own: `most`, if it must be quick.
    """
    chosen, current, spent = found.choose(most), found.current, found.evaluations
    problem = found.problem
    line, goals, evaluator = problem.line, problem.goals, problem.evaluator
    measured = measure_many(problem, chosen, replications, progress)
    front = [_member(evaluator, measured[design], own, spent) for design, own in chosen.items()]
    if feasible := front[0].feasible:
        front = _marked(front, list(chosen.values()), goals, found.steady)
        warnings = [*demand_warnings(front), *study_warnings(problem, front)]
    else:
        warnings = [none_found(obstacles(found.search, front[0]))]
    other = current or (formula_for(problem, suggested(front).design) if feasible else None)
    compared: dict[str, Any] = {}
    if other is not None:
        baseline = measure_many(problem, [other], replications, precise_capacity=True)[other]
        compared["current" if current else "formula"] = judge(evaluator, baseline, confident=True)
        front = [
            member.model_copy(update={"difference": baseline.subtract(measured[member.design])})
            for member in front
        ]
    return compared | {
        "goals": goals,
        "steady": found.steady if feasible else (),
        "evaluations": spent,
        "feasible": feasible,
        "warnings": tuple(warnings),
        "hypervolume": _hypervolume(line, goals, [measured[m.design] for m in front if m.feasible]),
        "front": front,
        "reweightings": tuple(reweightings(line, front)) if feasible else (),
    }


def _member(
    evaluator: Evaluator, measured: Measurement, chosen: Chosen, evaluations: int
) -> Member:
    line = evaluator.line
    terms = utility_terms(line, lambda metric: measured.runs[metric][0])
    chosen_terms = utility_terms(line, lambda metric: chosen.runs[metric][0])
    covariance = np.atleast_2d(np.cov(list(terms.values()))).tolist() if terms else []
    return Member(
        **dict(
            judge(
                evaluator,
                measured,
                confident=True,
                evaluations=evaluations,
                verdicts=chosen.verdicts,
            )
        ),
        utility_terms={name: float(values.mean()) for name, values in terms.items()},
        utility_covariance=tuple(map(tuple, covariance)),
        selection=SelectionMeans(
            objectives=tuple(chosen.objectives.tolist()),
            utility_terms={name: float(values.mean()) for name, values in chosen_terms.items()},
        ),
    )


def _marked(
    front: list[Member], chosen: list[Chosen], goals: Sequence[Goal], steady: Sequence[str]
) -> list[Member]:
    """By the runs that chose them. An objective that hardly varies has no best, and no say."""
    varies = [goal.metric not in steady for goal in goals]
    points = np.array([own.objectives for own in chosen])
    ends = zip(goals, points.argmin(axis=0).tolist(), strict=True)
    marks = {f"best {goal.metric}": index for goal, index in ends if goal.metric not in steady}
    marks["knee"] = knee(points * varies)
    if "utility" in front[0].metrics:
        marks["best utility"] = int(np.argmax([own.runs["utility"].mean() for own in chosen]))
    return [
        member.model_copy(update={"marks": tuple(m for m, at in marks.items() if at == index)})
        for index, member in enumerate(front)
    ]


def _hypervolume(line: Line, goals: Sequence[Goal], front: list[Measurement]) -> Estimate | None:
    """Its interval is by a bootstrap over the replications."""
    worst = geometry.worst_values(line, goals)
    if worst is None or not front:
        return None
    samples = np.array([[m.runs[goal.metric][0] for goal in goals] for m in front])
    count = samples.shape[2]

    def volume(chosen: Any) -> float:
        return geometry.hypervolume(samples[:, :, chosen].mean(axis=2) / worst)

    resampled = map(volume, np.random.default_rng(0).integers(count, size=(_RESAMPLES, count)))
    # A bootstrap's variance is too small by (n - 1) / n, and few replications need Student's t.
    deviation = float(np.std(list(resampled), ddof=1)) * count / math.sqrt(count - 1)
    return Estimate(volume(slice(None)), compute_half_width(deviation, count))


def front_so_far(search: FrontSearch) -> dict[str, Any]:
    """The same after Ctrl-C, from a few replications. Raises `Interrupted` if there is none."""
    if not search.evaluations:
        raise Interrupted("Interrupted before the first evaluation.")
    spent = wording.count(search.evaluations, "evaluation")
    message = f"Interrupted after {spent}: this is the front so far."
    found = measure_front(search, _QUICK_REPLICATIONS, silent, _QUICK_REPLICATIONS)
    return found | {"warnings": (message, *found["warnings"]), "interrupted": True}
