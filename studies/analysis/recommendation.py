"""The chosen design, measured on the third family of random numbers and held against others."""

from typing import Any

from studies import wording
from studies.analysis.alternatives import alternatives
from studies.analysis.assessment import describe
from studies.analysis.binding import binding_obstacles, own_verdicts, with_binding
from studies.analysis.data_range import data_ranges
from studies.analysis.gain import gain_over, yardstick
from studies.analysis.milestones import retrace
from studies.analysis.offer import offer
from studies.analysis.stock.comparison import compare_stock
from studies.analysis.what_if import what_if
from studies.execution.decision import Decision
from studies.execution.measuring import measure_in_detail
from studies.execution.progress import Progress
from studies.results.base import Judged
from studies.results.designs import Confirmed
from studies.results.errors import Interrupted
from studies.wording.beaten import beaten
from studies.wording.obstacles import none_found, obstacles

_QUICK_REPLICATIONS, _MOST_SHOWN = 20, 300
_MILESTONES, _MILESTONE_REPLICATIONS = 12, 10


def report_on(decision: Decision, replications: int, progress: Progress) -> dict[str, Any]:
    """The fields of an `Optimization` about the design. No choice is made here."""
    search, problem, design = decision.search, decision.judged_on, decision.design
    evaluator, spent = problem.evaluator, decision.evaluations
    assert decision.choice is not None
    is_sampled = not all(map(problem.is_steering_only, problem.limits))
    tested_on = decision.choice.replications if is_sampled else 0
    # A design close to a limit gets more, so that its figures seldom seem to contradict the test.
    count = max(replications, min(tested_on // 10 * 10, 3 * replications, _MOST_SHOWN))
    measured = measure_in_detail(evaluator, design, count, progress)
    verdicts = decision.choice.verdicts
    fields = describe(
        evaluator,
        measured,
        confident=True,
        evaluations=spent,
        verdicts=own_verdicts(problem, verdicts),
    )
    judged = with_binding(problem, Judged(**fields), verdicts)
    fields |= {"binding": judged.binding, "feasible": judged.feasible}
    others = alternatives(decision, measured, replications, progress)
    fields["warnings"] += tuple(beaten(decision, judged, (*others.baselines, *others.sensitivity)))
    fields["stock_comparison"] = compare_stock(evaluator, measured)
    if baseline := yardstick({own.name: own for own in others.baselines}):
        fields["gain"] = gain_over(baseline, measured)
    fields["data_ranges"] = data_ranges(evaluator.simulator, measured, evaluator.seed)
    if judged.feasible:
        fields["what_if"] = what_if(evaluator, measured)
        fields["offer"] = offer(decision, measured, replications, progress)
    else:
        in_the_way = obstacles(search, judged, decision.settled)
        fields["obstacles"] = (*binding_obstacles(problem, judged), *in_the_way)
        fields["warnings"] = (none_found(fields["obstacles"]), *fields["warnings"])
    held = search.milestones(_MILESTONES) + [(spent, design)] * (design != search.design)
    confirmed = Confirmed(
        replications=tested_on,
        evaluations=spent - search.log.spent,
        settled=decision.settled,
    )
    steps = retrace(problem, held, min(replications, _MILESTONE_REPLICATIONS))
    return fields | vars(others) | {"progress": steps, "confirmation": confirmed}


def best_so_far(decision: Decision) -> dict[str, Any]:
    """The same after Ctrl-C, from a few replications. Raises `Interrupted` if there is none."""
    problem, spent = decision.judged_on, decision.evaluations
    if not decision.search.changes:
        raise Interrupted("Interrupted before the first evaluation.")
    measured = measure_in_detail(problem.evaluator, decision.design, _QUICK_REPLICATIONS)
    fields = describe(problem.evaluator, measured, confident=True, evaluations=spent)
    fields |= dict(with_binding(problem, Judged(**fields), None))
    message = f"Interrupted after {wording.count(spent, 'evaluation')}: this is the best so far."
    return fields | {"warnings": (message, *fields["warnings"]), "interrupted": True}
