"""Scenarios against the line as it is, paired by replication."""

from collections.abc import Sequence

import numpy as np

from kanban_problem import Estimate
from kanban_problem.metrics import METRICS, Goal
from kanban_problem.simulation.measuring.estimates import subtract_independent
from studies.analysis.scenarios.work import Measured, Samples
from studies.results.scenarios import ScenarioResult, ScenarioStudy


def compared(measured: Sequence[Measured], has_calendar: bool) -> list[ScenarioResult]:
    """The first is the line as it is. Only a line with a calendar has days to count in."""
    first, found = measured[0], []
    for own in measured:
        days = first.result.hours_per_day / own.result.hours_per_day if has_calendar else 1.0
        update: dict[str, object] = {
            "difference": _paired(own.best, first.best, days),
            "retuning": _paired(own.best, own.in_use),
        }
        if in_use := own.result.in_use:
            difference = _paired(own.in_use, first.in_use, days)
            update["in_use"] = in_use.model_copy(update={"difference": difference})
        found.append(own.result.model_copy(update=update))
    return found


def _paired(own: Samples, other: Samples, days: float = 1.0) -> dict[str, Estimate]:
    differences = {}
    for name in (name for name in own if name in other):
        values = np.multiply(own[name], days ** METRICS[name].hours_power)
        if len(values) == len(other[name]):
            differences[name] = Estimate.of(values - other[name])
        else:  # only one of them is from long runs
            estimates = Estimate.of(values), Estimate.of(np.array(other[name]))
            differences[name] = subtract_independent(*estimates)
    return differences


def gain(own: ScenarioResult, goal: Goal) -> Estimate:
    """By how much its best design is better than the best for the line as it is."""
    difference = own.difference.get(goal.metric, Estimate(0.0, 0.0))
    return Estimate(-goal.sign * difference.mean, difference.half_width)


def ranked(study: ScenarioStudy) -> list[ScenarioResult]:
    """The changes that have a sound design, from the one that buys most.

    A binding scenario is a risk to survive, and its design has less to bear than the others.
    """
    (first, *others), goal = study.scenarios, study.line.goal
    assert goal is not None
    risks = [own.name for own in study.line.scenarios if own.binding]
    options = [own for own in others if own.name not in risks]
    sound = [own for own in options if own.feasible and own.keeps_up >= first.keeps_up]
    return sorted(sound, key=lambda own: -gain(own, goal).mean)
