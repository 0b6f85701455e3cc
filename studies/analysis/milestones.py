"""What a search would have recommended along the way, re-measured."""

from collections.abc import Sequence

from kanban_problem import Design, KanbanProblem
from kanban_problem.metrics import KEEPS_UP
from studies.results.designs import Milestone


def retrace(
    problem: KanbanProblem, milestones: Sequence[tuple[int, Design]], replications: int
) -> tuple[Milestone, ...]:
    """Return the objective and the feasibility of each design that a search held."""
    evaluator, objective = problem.evaluator, problem.goals[0].metric
    metrics = [
        objective,
        *(it.metric for it in evaluator.line.limits if not evaluator.is_stability(it)),
    ]
    measured = evaluator.measure(
        [design for _, design in milestones],
        replications,
        capacity_replications=None if KEEPS_UP.metric in metrics else 0,
        steady_state=evaluator.requires_steady_state([objective]),
    )
    return tuple(
        Milestone(
            evaluations=evaluations,
            design=design,
            objective=measured[design][objective],
            feasible=evaluator.is_feasible_on_average(measured[design]),
        )
        for evaluations, design in milestones
    )
