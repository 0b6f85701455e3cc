"""What a worker does for one scenario: first choose its best design, and later measure it."""

from dataclasses import dataclass, field

from kanban_problem import Design, InputError, KanbanProblem, Line, Measurement, Policy
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.evaluation.verdicts import Verdict
from kanban_problem.metrics import Limit
from kanban_problem.policies import policy_of
from studies.analysis.assessment import in_detail
from studies.analysis.binding import binding_obstacles, own_verdicts, with_binding
from studies.analysis.judging import judge
from studies.analysis.scenarios.variants import Variant
from studies.execution.budget import BudgetedProblem
from studies.execution.decision import Decision
from studies.execution.measuring import measure_in_detail
from studies.execution.progress import silent
from studies.execution.tasks import require_versions
from studies.results.base import Frozen, Judged, versions
from studies.results.scenarios import Compared, ScenarioResult
from studies.wording.line_warnings import overload

Samples = dict[str, list[float]]


@dataclass(frozen=True)
class InUse:
    """The design in use, and the policy that it is run by."""

    design: Design
    policy: str | Policy

    def on(self, line: Line) -> Line | None:
        """The line as the design would run it; None if it does not fit."""
        line = line.without_scenarios().with_policy(self.policy)
        try:
            policy_of(line).complete(line, self.design)
        except InputError:
            return None
        return line


class Best(Frozen):
    """What the selection found for a scenario."""

    design: Design
    evaluations: int
    feasible: bool
    verdicts: tuple[tuple[Limit, Verdict], ...] | None
    warmup_days: float
    ran_out: bool
    """Whether the budget ended the selection."""


@dataclass(frozen=True)
class Choosing:
    """The search and the selection of `optimize`."""

    name: str
    variant: Variant
    in_use: InUse | None
    budget: int | None
    seed: int
    versions: dict[str, str] = field(default_factory=versions)


def choose(task: Choosing) -> Best:
    """The design in use is among the candidates, if it is one of the scenario's designs."""
    require_versions(task.versions)
    line, in_use = task.variant.line, task.in_use
    fits = in_use is not None and in_use.on(line) is not None
    start = line.adopted(in_use.design, in_use.policy) if in_use and fits else None
    problem = BudgetedProblem(line, task.seed, jobs=1)
    decision = Decision.by_default(problem, start, task.budget, silent)
    decision.search_by_default()
    decision.choose()
    decision.hold_against_special_cases()
    choice, clock, limits = decision.choice, line.clock, decision.problem.limits
    assert choice is not None
    return Best(
        design=decision.design,
        evaluations=decision.evaluations,
        feasible=choice.feasible,
        verdicts=None
        if choice.verdicts is None
        else tuple(zip(limits, choice.verdicts, strict=True)),
        warmup_days=decision.judged_on.evaluator.warmup / clock.hours_per_day,
        ran_out=not decision.settled,
    )


class Measured(Frozen):
    """A scenario's figures, with the replications from which differences are taken."""

    result: ScenarioResult
    best: Samples
    in_use: Samples


@dataclass(frozen=True)
class Measuring:
    """The runs that are shown. They pair best if all scenarios have the same `warmup_days`."""

    name: str
    variant: Variant
    best: Best
    in_use: InUse
    warmup_days: float
    replications: int
    seed: int
    versions: dict[str, str] = field(default_factory=versions)


def measure_both(task: Measuring) -> Measured:
    """The scenario's best design, and the design in use."""
    require_versions(task.versions)
    (name, changes, varied, line), best, seed = task.variant, task.best, task.seed
    warmup = max(task.warmup_days, best.warmup_days) * line.clock.hours_per_day
    problem = KanbanProblem(line, seed, jobs=1).with_warmup(warmup)
    evaluator, tested = problem.evaluator, dict(best.verdicts or ())
    verdicts = None if best.verdicts is None else [tested[it] for it in problem.limits]
    measured = measure_in_detail(evaluator, best.design, task.replications)
    fields = in_detail(
        evaluator,
        measured,
        confident=True,
        evaluations=best.evaluations,
        verdicts=own_verdicts(problem, verdicts),
    )
    judged = with_binding(problem, Judged(**fields), verdicts)
    in_use, in_use_runs = None, None
    if (task.in_use.design, task.in_use.policy) == (best.design, line.policy):
        in_use, in_use_runs = Judged(**fields), measured
    elif in_use_line := task.in_use.on(evaluator.line):
        in_use, in_use_runs = _left_as_it_is(in_use_line, task)
    result = ScenarioResult(
        **fields | dict(judged),
        name=name,
        changes=changes,
        varied=varied,
        hours_per_day=line.clock.hours_per_day,
        obstacles=(*overload(line, problem.simulator.physics),)
        or (*binding_obstacles(problem, judged),),
        in_use=None if in_use is None else Compared(**dict(in_use)),
    )
    return Measured(result=result, best=_samples(measured), in_use=_samples(in_use_runs))


def _left_as_it_is(line: Line, task: Measuring) -> tuple[Judged, Measurement]:
    evaluator, design = Evaluator(line, task.seed, jobs=1), task.in_use.design
    measured = evaluator.measure([design], task.replications)[design]
    return judge(evaluator, measured, confident=True), measured


def _samples(measured: Measurement | None) -> Samples:
    return {name: own.tolist() for name, own in measured.samples.items()} if measured else {}
