"""Weighing the members of a measured front against each other."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from kanban_problem import Estimate, InputError, Line
from kanban_problem.errors import quoted, unknown
from kanban_problem.line.fields import bound
from kanban_problem.line.units import number
from kanban_problem.metrics import METRICS, Goal, Limit, metric_name
from kanban_problem.simulation.measuring.estimates import compute_half_width
from studies.analysis.fronts.geometry import objectives_of
from studies.execution.points import normalised
from studies.results.base import Judged
from studies.results.fronts import Front, Member, Reweighting
from studies.results.verdicts import check_stored_limit, excess
from studies.wording.design_warnings import HOW_TO_KEEP_UP, design_warnings

Weights = Mapping[str, float]
_FACTOR = 5


def utility_of(member: Member, weights: Weights) -> Estimate:
    """The member's utility under other weights, with its interval."""
    vector = np.array([weights[name] for name in member.utility_terms])
    variance = max(float(vector @ np.array(member.utility_covariance) @ vector), 0.0)
    mean = float(vector @ list(member.utility_terms.values()))
    return Estimate(mean, compute_half_width(math.sqrt(variance), member.replications))


def _chosen_utility(member: Member, weights: Weights) -> float:
    terms = member.selection.utility_terms if member.selection else member.utility_terms
    return sum(weights[name] * term for name, term in terms.items())


def reweightings(line: Line, members: Sequence[Member]) -> Iterator[Reweighting]:
    """Scaling all weights together changes nothing. Scaling one moves the pick."""
    own = {name: term.weight for name, term in line.utility.items()}
    if len(own) < 2:
        return
    plans = {
        "as in the line file": own,
        f"all × {_FACTOR}": {n: w * _FACTOR for n, w in own.items()},
    }
    for name, weight in own.items():
        plans[f"{name} ÷ {_FACTOR}"] = own | {name: weight / _FACTOR}
        plans[f"{name} × {_FACTOR}"] = own | {name: weight * _FACTOR}
    for name, weights in plans.items():
        best = int(np.argmax([_chosen_utility(member, weights) for member in members]))
        yield Reweighting(name=name, weights=weights, pick=best)


def _has_utility(line: Line, goals: Sequence[Goal]) -> bool:
    return all(goal.metric in line.utility for goal in goals)


def _scores(
    line: Line,
    members: Sequence[Member],
    goals: Sequence[Goal],
    weights: Weights,
    steady: Sequence[str],
) -> list[float]:
    if _has_utility(line, goals):
        return [_chosen_utility(member, weights) for member in members]
    chosen_on = [member.selection.objectives for member in members if member.selection]
    points = np.array(chosen_on) if chosen_on else objectives_of(members, goals)
    shortfall = normalised(points) @ [weights[g.metric] * (g.metric not in steady) for g in goals]
    return [-float(value) for value in shortfall]


def weights_for(line: Line, goals: Sequence[Goal], given: Weights) -> dict[str, float]:
    """Every weight by metric: those `given`, and else the utility's own or 1."""
    weights = {goal.metric: 1.0 for goal in goals}
    if _has_utility(line, goals):
        weights = {name: term.weight for name, term in line.utility.items()}
    for written, weight in given.items():
        if (name := written if written in weights else metric_name(written)) not in weights:
            raise InputError(f"weights: {unknown('weight', written, weights)}")
        try:
            weights[name] = number(weight)
        except InputError as error:
            raise InputError(f"the weight of {name} {error}") from None
        if weight < 0:
            raise InputError(f"the weight of {name} must be 0 or more, not {quoted(weight)}")
    if not any(weights.values()):
        raise InputError("the weights are all 0; make at least one larger")
    return weights


def read_bounds(front: Front, given: Mapping[str, float | str]) -> dict[str, float]:
    """Limits as the user wrote them, such as "90 min", in their metrics' own units."""
    bounds, line = {}, front.line
    for written, value in given.items():
        if (name := written) in METRICS or name not in (goal.metric for goal in front.goals):
            line.require(name := metric_name(written))
        try:
            amount = bound(value)
            bounds[name] = line.value_of(name, amount) if amount.unit else amount.value
        except InputError as error:
            raise InputError(f"the limit on {name}: {error}") from None
    return bounds


def pick(front: Front, weights: Weights, limits: Sequence[Limit]) -> dict[str, Any]:
    """The fields of a `Choice` about the best member within `limits`, or else the nearest."""
    line, members = front.line, front.front
    found = [
        tuple(check_stored_limit(line, limit, member) for limit in limits) for member in members
    ]
    allowed = [i for i, own in enumerate(found) if all(c.verdict == "holds" for c in own)]
    scores = _scores(line, members, front.goals, weights, front.steady)
    nearest = min(range(len(members)), key=lambda i: excess(limits, members[i]))
    index = max(allowed, key=lambda i: scores[i], default=nearest)
    metrics = dict(members[index].metrics)
    if _has_utility(line, front.goals):
        metrics["utility"] = utility_of(members[index], weights)
    refusal = () if allowed else ("No design on the front meets the limits with 95% confidence.",)
    chosen = members[index].model_copy(update={"limits": found[index]})
    return {name: getattr(chosen, name) for name in Judged.model_fields} | {
        "metrics": metrics,
        "feasible": bool(allowed),
        "warnings": (
            *refusal,
            *design_warnings(chosen, front.line),
            *(text for text in front.warnings if HOW_TO_KEEP_UP not in text),  # of other designs
        ),
        "candidates": len(allowed),
    }
