"""What is said of a recommendation that another design in its report beats."""

from collections.abc import Iterable, Iterator

from studies import wording
from studies.execution.decision import Decision
from studies.results.base import Judged
from studies.results.designs import Alternative, advantage
from studies.wording import scales

_WORTH_A_WARNING = 0.001  # as a share of the objective


def beaten(decision: Decision, judged: Judged, others: Iterable[Alternative]) -> Iterator[str]:
    """What beats the design, and why it was not taken."""
    problem = decision.judged_on
    goal, size = problem.goals[0], abs(judged.metrics[problem.goals[0].metric].mean)
    better = [
        other
        for other in others
        if other.feasible
        and (
            not judged.feasible
            or (
                advantage(other, goal).low > 0
                and advantage(other, goal).mean > _WORTH_A_WARNING * size
            )
        )
    ]
    allowed = [other for other in better if not other.outside_range]
    if best := max(allowed or better, key=lambda a: advantage(a, goal).mean, default=None):
        gain = scales.amount(problem.line, goal.metric, advantage(best, goal))
        fact = f"{wording.design(best.design)} " + (
            f"is better by {gain}" if judged.feasible else "meets the limits"
        )
        if best.outside_range:
            yield f"The range under [search] rules out a better design: {fact}. Widen the range."
        elif not decision.improves:
            yield f"This is the algorithm's own result, and {fact}. The default one improves on it."
        elif not decision.settled:
            yield f"The budget ended before the choice was settled: {fact}. Leave out --budget."
        else:
            is_near = advantage(best, goal).mean < 10 * _WORTH_A_WARNING * size
            opening = "A near tie: on" if is_near else "On"
            yield f"{opening} the runs shown {fact}, but not on those that made the choice."


def budget_ran_out(where: str) -> str:
    """Of a study with several selections."""
    return (
        f"The budget ended before the choice was settled {where}, so better designs may exist. "
        "Leave out --budget."
    )
