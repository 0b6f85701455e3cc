"""What a recommendation is worth: other designs on the same random numbers."""

import math
from dataclasses import dataclass
from functools import partial

from kanban_problem import Design, Estimate, Measurement
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.simulation.measuring.scoring import Samples
from studies.analysis.binding import own_verdicts, with_binding
from studies.analysis.gain import CURRENT, yardstick
from studies.analysis.judging import judge
from studies.analysis.stock.formula import FORMULA, formula_design
from studies.execution.decision import Decision
from studies.execution.measuring import measure_many
from studies.execution.progress import Progress
from studies.results.designs import Alternative, advantage

_FEWEST = 10
_SHARED = 20  # more designs than this share the replications that so many would get
_CLEAR = 2  # half-widths
_FINE = 1e-3  # a half-width, as a share of the objective, that is not worth narrowing


@dataclass(frozen=True)
class Alternatives:
    """The designs that a recommendation is shown beside, by their part in the report."""

    baselines: tuple[Alternative, ...]
    as_good: tuple[Alternative, ...]
    sensitivity: tuple[Alternative, ...]


def _is_decided(
    decision: Decision, own: Measurement, most: int, other: Design, runs: Samples
) -> bool:
    """Whether more runs would tell the reader nothing, of its objective or of its limits.

    The bars are so high that stopping at them hardly biases the figures.
    """
    problem, count = decision.judged_on, runs.replication_count
    if count < max(own.replications // 10, _FEWEST):
        return False
    goal = problem.goals[0]
    loss = Estimate.of(goal.sign * (runs[goal.metric][0] - own.runs[goal.metric][0][:count]))
    reach, fine = loss.half_width or 0, _FINE * abs(own[goal.metric].mean)
    if abs(loss.mean) <= _CLEAR * reach and reach > fine:
        return False
    if decision.verdicts(other) is not None:
        return True
    for limit in (it for it in problem.line.limits if it.metric != KEEPS_UP.metric):
        excess = Estimate.of(limit.excess(runs[limit.key][0]))
        distance, reach = abs(excess.mean), excess.half_width or 0
        could_be_shown = distance > reach * math.sqrt(count / most)
        if distance < _CLEAR * reach and (could_be_shown or loss.mean < -fine):
            return False
    return True


def alternatives(
    decision: Decision, recommended: Measurement, count: int, progress: Progress
) -> Alternatives:
    """Measure the baselines, contenders and neighbours on the first `count` of its replications.

    The design that the gain is stated against gets all of its own, so that the figures add up.
    """
    problem, design = decision.judged_on, recommended.design
    space, goal = decision.problem.space, problem.goals[0]
    named = _baselines(decision, design)
    near = {
        name: other
        for name, other in decision.search.problem.space.changes(design)
        if space.allows(other)
    }
    rivals = [d for d in dict.fromkeys([*decision.contenders(), *near.values()]) if d != design]
    own = recommended.first(count)
    in_full = list(filter(None, [yardstick(named)]))
    shown = dict.fromkeys([*named.values(), *rivals, *near.values()])
    designs = [other for other in shown if other not in in_full]
    most = min(max(count * _SHARED // len(shown or [design]), count // 5, _FEWEST), count)
    is_enough = partial(_is_decided, decision, own, most)
    measured = measure_many(problem, designs, most, progress, is_enough)
    runs = recommended.replications
    measured |= measure_many(problem, in_full, runs, precise_capacity=True)

    def alternative(other: Design, name: str) -> Alternative:
        difference, verdicts = measured[other].subtract(recommended), decision.verdicts(other)
        tested = own_verdicts(problem, verdicts)
        judged = judge(problem.evaluator, measured[other], confident=True, verdicts=tested)
        if judged.feasible:
            judged = with_binding(problem, judged, verdicts)
        outside = not space.allows(other)
        return Alternative(**dict(judged), name=name, difference=difference, outside_range=outside)

    others = [alternative(rival, str(rival)) for rival in rivals]
    ties = [a for a in others if a.feasible and _is_a_tie(advantage(a, goal))]
    return Alternatives(
        baselines=tuple(alternative(other, name) for name, other in named.items()),
        as_good=tuple(sorted(ties, key=lambda tie: -advantage(tie, goal).mean)),
        sensitivity=tuple(alternative(other, name) for name, other in near.items()),
    )


def _baselines(decision: Decision, design: Design) -> dict[str, Design]:
    problem, space = decision.problem, decision.problem.space
    usual = space.policy.baselines(space.line, space.physics, design)
    current = {CURRENT: decision.current} if decision.current else {}
    push = {name: usual.pop(name) for name in list(usual)[:1]}
    if design.stock:
        usual[FORMULA] = formula_design(problem.simulator, design, problem.seed)
    return current | push | decision.special_cases | usual


def _is_a_tie(gain: Estimate) -> bool:
    return gain.low <= 0 <= gain.high
