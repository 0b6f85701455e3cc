"""What a recommended design gains, and loses, against what the plant would otherwise do."""

import math
from collections.abc import Mapping

from kanban_problem import Design, Estimate, KanbanProblem
from studies.analysis.stock.formula import FORMULA, formula_design
from studies.results.designs import Alternative, Change, Gain
from studies.results.verdicts import Figures

CURRENT, TEXTBOOK = "Current", "Textbook formula"


def yardstick[T](named: Mapping[str, T]) -> T | None:
    """Of the baselines by name: the current design, or else the formula's."""
    return next((named[name] for name in (CURRENT, FORMULA, TEXTBOOK) if name in named), None)


def formula_for(problem: KanbanProblem, design: Design) -> Design | None:
    """The formula's design at the same lot sizes; None if there are no cards to work out."""
    if design.stock:
        return formula_design(problem.simulator, design, problem.seed)
    space = problem.space
    return space.policy.baselines(space.line, space.physics, design).get(TEXTBOOK)


def gain_over(baseline: Alternative, own: Figures) -> Gain:
    """`own` is the recommended design, at best on just the replications of `baseline`."""
    widening = math.sqrt(own.replications / baseline.replications)
    changes = {}
    for metric, difference in baseline.difference.items():
        amount, before = Estimate(0.0 - difference.mean, difference.half_width), baseline[metric]
        spread = (own[metric].half_width or 0) * widening
        has_share = metric != "utility" and before.low > 0  # a utility's zero is arbitrary
        changes[metric] = Change(
            amount=amount, share=_share(amount, before, spread) if has_share else None
        )
    return Gain(against=baseline.name, changes=changes)


def _share(change: Estimate, before: Estimate, after_half_width: float) -> Estimate:
    """By the delta method. The three half-widths give the covariance of the paired runs."""
    share = change.mean / before.mean
    variance = (
        (1 + share) * (change.half_width or 0) ** 2
        + share * (1 + share) * (before.half_width or 0) ** 2
        - share * after_half_width**2
    )
    return Estimate(share, math.sqrt(max(variance, 0)) / before.mean)
