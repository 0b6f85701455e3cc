"""A design in the line's binding scenarios, on the random numbers of the figures shown."""

from collections.abc import Iterator, Sequence

from kanban_problem import KanbanProblem
from kanban_problem.errors import quoted
from kanban_problem.evaluation.verdicts import Verdict
from studies.analysis.judging import judge
from studies.results.base import Judged
from studies.wording import sentence, some_of
from studies.wording.line_warnings import overload
from studies.wording.scales import requirement


def own_verdicts(
    problem: KanbanProblem, verdicts: Sequence[Verdict] | None, scenario: str | None = None
) -> list[Verdict] | None:
    """Of the verdicts on all of the problem's limits, those on the line's or on one scenario's."""
    if verdicts is None:
        return None
    pairs = zip(problem.limits, verdicts, strict=True)
    return [verdict for limit, verdict in pairs if limit.scenario == scenario]


def with_binding[JudgedT: Judged](
    problem: KanbanProblem, judged: JudgedT, verdicts: Sequence[Verdict] | None
) -> JudgedT:
    """With its figures in each scenario. It stays feasible only if it is so in all."""
    under = {}
    for name, part in problem.under.items():
        measured = part.evaluator.measure([judged.design], judged.replications)[judged.design]
        tested = own_verdicts(problem, verdicts, name)
        under[name] = judge(part.evaluator, measured, confident=True, verdicts=tested)
    feasible = judged.feasible and all(own.feasible for own in under.values())
    return judged.model_copy(update={"binding": under, "feasible": feasible})


def binding_obstacles(problem: KanbanProblem, nearest: Judged) -> Iterator[str]:
    """A sentence for each scenario in which the design is not feasible."""
    for name, own in nearest.binding.items():
        part, opening = problem.under[name], f"In the binding scenario {quoted(name)}"
        missed = [requirement(part.line, it.limit) for it in own.limits if it.verdict != "holds"]
        if overloaded := list(overload(part.line, part.simulator.physics)):
            yield f"{opening}: {sentence(' '.join(overloaded))}"
        elif not own.feasible:
            yield f"{opening}, it is not confirmed to give {some_of(missed, 3)}."
