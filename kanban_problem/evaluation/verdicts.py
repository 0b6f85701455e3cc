"""Verdicts on constraints."""

from typing import Literal

from kanban_problem.metrics import Limit
from kanban_problem.simulation.measuring.estimates import Estimate

Verdict = Literal["holds", "undecided", "fails"]
_VERDICTS_BY_SEVERITY: tuple[Verdict, ...] = ("holds", "undecided", "fails")


def check_limit(limit: Limit, estimate: Estimate) -> Verdict:
    """Return "holds" or "fails" if the whole interval lies on one side of `limit`."""
    ends = [limit.is_met_by(estimate.low), limit.is_met_by(estimate.high)]
    return "holds" if all(ends) else "undecided" if any(ends) else "fails"


def get_worst_verdict(*verdicts: Verdict) -> Verdict:
    """Return "fails" if any verdict is that, else "undecided" if any is that, else "holds"."""
    return max(verdicts, key=_VERDICTS_BY_SEVERITY.index, default="holds")
