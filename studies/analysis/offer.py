"""The best design that keeps the limits with more demand, and what it costs today."""

from kanban_problem import InputError, Measurement
from kanban_problem.evaluation.backlog import compute_unavoidable_loads
from studies.analysis.judging import judge
from studies.analysis.what_if import with_more_demand
from studies.execution.budget import BudgetedProblem
from studies.execution.decision import Decision
from studies.execution.measuring import measure_many
from studies.execution.progress import Progress
from studies.results.designs import Alternative, Offer
from studies.wording.line_warnings import lightest_lots

INCREASE = 0.1
_EFFORT, _SMALLEST = 0.25, 0.01  # an offer is worth less time than the recommendation


def offer(
    decision: Decision, recommended: Measurement, count: int, progress: Progress
) -> Offer | None:
    """On `count` runs. None if the line has no limits, or says itself what a design must survive.

    It is chosen on the busier line alone, which takes half the runs of a binding scenario.
    """
    today = decision.judged_on
    if today.under or not decision.search.problem.limits:
        return None
    try:
        line = with_more_demand(today.line, INCREASE)
    except InputError:  # a run would be too large
        return None
    problem = BudgetedProblem(line, today.seed, jobs=today.jobs)
    physics = problem.simulator.physics
    if compute_unavoidable_loads(physics, lightest_lots(line, physics)).least.max(initial=0) >= 1:
        return Offer(increase=INCREASE, overloaded=True)
    assert decision.choice is not None
    further = Decision.from_design(
        problem,
        decision.design,
        lambda _, done, total: progress("Allowing for more demand", done, total),
        _EFFORT,
        _SMALLEST * abs(float(decision.choice.F[0])) or None,
    )
    if not (further.choice and further.choice.feasible):
        return Offer(increase=INCREASE)
    design, busier = further.design, further.judged_on
    measured, verdicts = recommended, decision.choice.verdicts
    if design != recommended.design:
        measured, verdicts = measure_many(today, [design], count)[design], None
    then = measure_many(busier, [design], count)[design]
    return Offer(
        increase=INCREASE,
        alternative=Alternative(
            **dict(judge(today.evaluator, measured, confident=True, verdicts=verdicts)),
            name=f"Demand {INCREASE:+.0%}",
            difference=measured.subtract(recommended),
        ),
        busier=judge(busier.evaluator, then, confident=True, verdicts=further.choice.verdicts),
    )
