"""The wording of "what if demand is higher?"."""

from collections.abc import Iterator

from kanban_problem import Estimate, Line
from kanban_problem.metrics import AMPLE_CAPACITY, KEEPS_UP, NO_LOCK, Limit
from studies.report.blocks import Block, Section, Table
from studies.report.outcomes import VERDICTS, format_stability, money_metrics, service
from studies.report.robustness import in_binding_scenarios, offered
from studies.results.base import Judged
from studies.results.designs import Assessment, HigherDemand, WhatIf
from studies.wording import count, rough_percent, sentence, yes_no
from studies.wording.scales import label, products_limit, requirement, scale_of

HEADING = "More demand"
_MAX_CAPACITY_ERROR = 0.04  # a wider relative half-width is shown as a range
_UNSTEADY = "ever worse"
_KEEPS_UP_CELLS = {"holds": yes_no(True), "undecided": "not confirmed", "fails": yes_no(False)}


def more_demand(line: Line, judged: Judged) -> list[str]:
    """Which limit breaks first, if that was simulated, and when the line stops keeping up."""
    estimate, what_if = judged[KEEPS_UP.key], getattr(judged, "what_if", None)
    capacity = estimate.mean
    if not judged.keeps_up:
        return [_describe_shortfall(judged, estimate)]
    growth = rough_percent(capacity - 1)
    if (estimate.half_width or 0) > _MAX_CAPACITY_ERROR * capacity:
        low, high = rough_percent(max(estimate.low - 1, 0)), rough_percent(estimate.high - 1)
        growth = f"between {low} and {high}"
    room = f"It keeps up until demand grows by {growth}."
    if capacity <= 1:  # the stability test has longer runs than this estimate
        room = "It has no capacity to spare."
    if capacity >= AMPLE_CAPACITY:
        room = "Nothing limits its capacity."
    told = [*(_first_to_break(line, judged, what_if) if what_if else ()), room]
    return [" ".join([*told, *offered(judged), *in_binding_scenarios(judged)])]


def _describe_shortfall(judged: Judged, capacity: Estimate) -> str:
    """The stability test has the longer runs, so a `capacity` that contradicts it is omitted."""
    share = f"{rough_percent(capacity.mean)} of demand"
    if judged.stability_inconclusive:
        is_consistent = capacity.low <= 1 + _MAX_CAPACITY_ERROR
        return f"It may not keep up even now{f': capacity is about {share}' * is_consistent}."
    return f"It does NOT keep up even now{f': capacity is {share}' * (capacity.mean < 1)}."


def _more(level: HigherDemand) -> str:
    return f"+{level.increase:.0%}"


def _first_to_break(line: Line, today: Judged, what_if: WhatIf) -> Iterator[str]:
    first, last = what_if.first_to_break, what_if.levels[-1]
    doubts = [(at, it.limit) for at in what_if.levels for it in at.limits if it.verdict != "holds"]
    if missed := [check.limit for check in today.limits if check.verdict == "fails"]:
        yield f"Even now, {_named(line, missed[0], today)} is missed."
    elif first is None:
        if doubts:
            at, limit = doubts[0]
            yield f"At {_more(at)}, {_named(line, limit, at)} is too close to call."
        elif any(limit != KEEPS_UP for limit in line.limits):
            yield f"Every limit still holds at {_more(last)}."
    elif first == KEEPS_UP:
        yield "Capacity runs out first."
    elif first == NO_LOCK:
        yield "With more orders it can lock up."
    elif level := next((own for own in what_if.levels if own[first].verdict == "fails"), None):
        # Of many parts, the one that looks worst has had bad luck too, so its figure is not given.
        figure = _figure(line, today, level, first.metric, with_unit=True)
        is_of_many = first.product and _below_target(level, first.metric)[1:]
        if first.product and not is_of_many and figure != _UNSTEADY:
            figure = scale_of(line, first.metric, today).rough(level[first].value.mean, 2)
        figure = "" if figure == _UNSTEADY else f": {figure}{' overall' * bool(is_of_many)}"
        yield f"By {_more(level)}, {_named(line, first, level)} breaks first{figure}."
        if (earlier := what_if.levels[0])[first].verdict == "undecided":
            yield f"It may do so by {_more(earlier)}."
    else:  # the runs shown put it beyond a limit that was confirmed
        yield f"There is no room left under {_named(line, first, today)}."


def _named(line: Line, limit: Limit, figures: Judged | HigherDemand) -> str:
    if limit == NO_LOCK:
        return "the need not to lock up"
    if limit == KEEPS_UP:
        return "keeping up"
    if not limit.product:
        return f"the limit on {label(line, limit.metric)}"
    below = _below_target(figures, limit.metric)
    return products_limit(line, limit.metric, below if below[1:] else [limit.product])


def _below_target(figures: Judged | HigherDemand, metric: str) -> list[str]:
    failed = [own.limit for own in figures.limits if own.verdict == "fails"]
    return [limit.product for limit in failed if limit.product and limit.metric == metric]


def _figure(line: Line, today: Judged, level: HigherDemand, metric: str, with_unit: bool) -> str:
    if not level.keeps_up and line.worsens_without_end(metric):
        return _UNSTEADY
    scale, value = scale_of(line, metric, today), level.metrics[metric]
    return scale.rough(value.mean, 2) if with_unit else scale.cell(value)


def growth_section(result: Assessment) -> Iterator[Section]:
    """The limits and the main figures at each level of demand, the first to break first."""
    line, what_if = result.line, result.what_if
    if what_if is None:
        return
    levels, rows = what_if.levels, []
    limits = [own.limit for own in levels[0].limits]
    weakest = {limit.metric: limit for limit in reversed(limits) if limit.product}.values()
    now = {check.limit: check.verdict for check in result.limits}
    columns: list[Judged | HigherDemand] = [result, *levels]
    for limit in limits:
        if limit in weakest:
            title = f"Products that clearly miss their limit on {label(line, limit.metric)}"
            title = "Parts clearly below their fill rate" if limit.metric == "fill_rate" else title
            rows.append([title, *(f"{len(_below_target(own, limit.metric)):,}" for own in columns)])
        elif limit == NO_LOCK:
            runs = (not own.metrics[limit.metric].mean for own in columns)
            rows.append(["Does not lock up", *map(yes_no, runs)])
        elif limit == KEEPS_UP:
            cells = [_KEEPS_UP_CELLS[level[limit].verdict] for level in levels]
            rows.append(["Keeps up", format_stability(result), *cells])
        elif not limit.product:
            figures = [scale_of(line, limit.metric, result).cell(result[limit.key])]
            figures += [_figure(line, result, own, limit.metric, with_unit=False) for own in levels]
            verdicts = [now[limit], *(level[limit].verdict for level in levels)]
            cells = [f"{f}: {VERDICTS[v]}" for f, v in zip(figures, verdicts, strict=True)]
            rows.append([sentence(requirement(line, limit)), *cells])
    is_limited = result[KEEPS_UP.key].mean < AMPLE_CAPACITY
    for metric in (*[KEEPS_UP.metric] * is_limited, service(line), *money_metrics(line)[:1]):
        if not any(limit.key == metric and limit != KEEPS_UP for limit in limits):
            scale = scale_of(line, metric, result)
            cells = [_figure(line, result, level, metric, with_unit=False) for level in levels]
            rows.append([scale.title, scale.cell(result[metric]), *cells])
    method = (
        "The design stays as it is, and gets more orders of the same sizes and mix: "
        f"{count(levels[0].replications, 'run')} at each level. The limits are in the order in "
        "which they break, as far as these runs can tell."
    )
    if any(_UNSTEADY in cell for row in rows for cell in row):
        method += f' A figure is "{_UNSTEADY}" where the backlog grows without end.'
    table = Table(["", "Demand today", *(f"Demand {_more(level)}" for level in levels)], rows)
    blocks: list[Block] = [table, method]
    yield Section("What if demand is higher?", blocks)
