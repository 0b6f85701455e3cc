"""The wording of designs that must survive more than today: the offer, and binding scenarios."""

from collections.abc import Iterator

from kanban_problem import Line
from kanban_problem.errors import quoted
from kanban_problem.metrics import KEEPS_UP
from studies.report.blocks import Section, Table
from studies.report.outcomes import VERDICTS, format_stability, telling_metrics
from studies.report.settings import in_a_sentence, settings
from studies.results.base import Judged
from studies.results.designs import Optimization
from studies.wording import count, some_of
from studies.wording.scales import amount, scale_of


def offered(result: Judged) -> Iterator[str]:
    """What it takes to keep the limits with more demand, or that nothing can."""
    if not isinstance(result, Optimization) or (offer := result.offer) is None:
        return
    more, other, goal = f"+{offer.increase:.0%}", offer.alternative, result.line.goal
    if offer.overloaded:
        yield f"No cards can cope with {more}: that needs more capacity."
    elif other is None:
        yield f"No cards were found that are sure to keep the limits at {more}."
    elif other.design == result.design:
        yield f"It needs no change for {more}."
    elif goal is not None:
        change, today = other.difference[goal.metric], result[goal.metric].mean
        share = change.mean / today if today > 0 and goal.metric != "utility" else None
        scale = scale_of(result.line, goal.metric, result)
        price = scale.move(change.mean, share)
        if change.low <= 0 <= change.high:
            price = f"makes no measurable change to {scale.name}"
        what = in_a_sentence(result.line, other.design)
        yield f"To keep the limits at {more}, set {what}: that {price}."
        if not other.feasible:
            yield "It is not confirmed to keep them today."


def in_binding_scenarios(judged: Judged) -> Iterator[str]:
    """In which of them the limits hold, and in which they do not."""
    for holds, told in ((True, "also hold"), (False, "are NOT confirmed")):
        if names := [quoted(n) for n, own in judged.binding.items() if own.feasible == holds]:
            yield f"The limits {told} in {some_of(names, 3)}."


def robustness_sections(result: Optimization) -> Iterator[Section]:
    """The design in each binding scenario, or the one that is offered for more demand."""
    line = result.line
    if result.binding:
        lines = line.binding
        columns = {name: (lines[name], own) for name, own in result.binding.items()}
        table = _table(line, result, {"As it is": (line, result)} | columns)
        yield Section("In the binding scenarios", [table])
    other, busier = (
        (result.offer.alternative, result.offer.busier) if result.offer else (None, None)
    )
    if other and busier and other.design != result.design:
        columns = {"Demand today": (line, other), other.name: (line, busier)}
        method = (
            f"The best design that a short search found for the higher demand, measured on "
            f"{count(other.replications, 'run')}. For a closer search, add a [[scenario]] "
            'with set = { demand = "+10%" } and binding = true.'
        )
        blocks = (settings(line, other.design), _table(line, result, columns), method)
        yield Section("A design for more demand", blocks)


def _table(line: Line, result: Judged, columns: dict[str, tuple[Line, Judged]]) -> Table:
    def cell(own_line: Line, own: Judged, metric: str) -> str:
        """With its unit, since a scenario may have working days of another length."""
        return amount(own_line, metric, own[metric]) if metric in own.metrics else ""

    def worst(own: Judged) -> str:
        verdicts = [check.verdict for check in own.limits]
        order = sorted(verdicts, key=list(VERDICTS).index)
        return VERDICTS[order[-1]].replace("holds", "hold") if order else ""

    metrics = telling_metrics(line)[:3]
    rows = [
        [scale_of(line, metric, result).label, *(cell(*own, metric) for own in columns.values())]
        for metric in dict.fromkeys([*metrics, KEEPS_UP.metric])
    ]
    rows.append(["Keeps up", *(format_stability(own) for _, own in columns.values())])
    rows.append(["Limits", *(worst(own) for _, own in columns.values())])
    return Table(["", *columns], rows)
