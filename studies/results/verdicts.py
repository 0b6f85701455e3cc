"""What stored figures say of a constraint."""

from collections.abc import Iterable

from kanban_problem import Line, Measurement
from kanban_problem.evaluation.verdicts import Verdict, check_limit, get_worst_verdict
from kanban_problem.metrics import KEEPS_UP, Limit
from studies.results.base import Judged, LimitCheck

Figures = Measurement | Judged


def excess(limits: Iterable[Limit], figures: Figures) -> float:
    """How far the unfavourable ends of the intervals are beyond the limits, as shares of them."""
    shares = [
        float(limit.excess(figures[limit.key].mean))
        + abs(limit.slope) * (figures[limit.key].half_width or 0)
        for limit in limits
    ]
    return sum(max(share, 0) for share in shares)


def check_stored_limit(line: Line, limit: Limit, judged: Judged) -> LimitCheck:
    """Return the verdict stored in `judged` for `limit`, or else one from its figures."""
    if stored := next((check for check in judged.limits if check.limit == limit), None):
        return stored
    stability: Verdict = "undecided" if judged.stability_inconclusive else "fails"
    if judged.keeps_up or not line.requires_stability(limit):
        stability = "holds"
    if limit == KEEPS_UP and not line.loses_all_shortages:
        return LimitCheck(limit=limit, verdict=stability)
    verdict = get_worst_verdict(stability, check_limit(limit, judged[limit.key]))
    return LimitCheck(limit=limit, verdict=verdict)
